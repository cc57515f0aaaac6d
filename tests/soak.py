"""Kill writers at random moments, and check that the store holds only whole runs: `python tests/soak.py [KILLS]`."""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import levelwise

WRITER = """
import pathlib, random, sys
sys.path.insert(0, sys.argv[3])
import levelwise, support
from levelwise.store import transactions
transactions.SMALL_STORE = int(sys.argv[2])
folder = pathlib.Path(sys.argv[1])
while True:
    models = [support.pair_model(folder / name, name, a=random.randrange(1, 10**6) / 10**6) for name in "xy"]
    print(levelwise.run(*models, store=folder / "store" / "soak.duckdb")[0].version, flush=True)
"""
READER = "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); sys.stdin.read()"


def soak(folder, kills, seed=0):
    """Returns how often each kind of file was left behind. Each publish has a run of both x and y."""
    rng, store, left = random.Random(seed), folder / "store" / "soak.duckdb", Counter()
    for kill in range(kills):
        with ExitStack() as stack:
            if kill % 3 == 2:
                stack.enter_context(_started(READER, store)).stdout.readline()
            writer = stack.enter_context(_started(WRITER, folder, kill % 2 * 2**24, Path(__file__).parent))
            acknowledged = int(writer.stdout.readline())
            time.sleep(rng.uniform(0, 0.6))
            writer.kill()
            acknowledged = max([acknowledged, *map(int, writer.stdout.read().split())])
        left.update(path.name.removeprefix(store.name) for path in store.parent.iterdir() if path != store)
        found = levelwise.Store(store).sql(
            "select system, list(version order by version) from runs group by all order by all"
        )
        count = len(found.row(0)[1])
        assert count >= acknowledged
        assert found.rows() == [(system, list(range(1, count + 1))) for system in "xy"]
        assert list(store.parent.iterdir()) == [store]
    assert levelwise.Store(store).verify().is_empty()
    return left


def _started(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


if __name__ == "__main__":
    total = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{total} kills left only whole runs. Cleared afterwards: {dict(soak(Path(scratch), total))}")

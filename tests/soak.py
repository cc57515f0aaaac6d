"""Kill writers at random moments, and check that nothing is lost: `python tests/soak.py [KILLS [WRITERS]]`.

The store starts in format 1, and a fifth of the kills hit its migration. The rest hit a crowd of writers beside open
readers. Most are aimed at the writer that has the lock, since the others only wait.
"""

import lzma
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
import uuid
from collections import Counter
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
from support import pair_model

import levelwise
from levelwise.runner import store_access
from levelwise.store import transactions
from levelwise.store.migrations import migrations
from levelwise.store.store_files import StoreFiles

FIXTURE = Path(__file__).parent / "project" / "formats" / "1.duckdb.xz"
PATIENCE = 300
# Each publish has a run of both x and y, under a label of its own.
PUBLISHED = """
    select list(label order by version), list(version order by version)
    from runs where system in ('x', 'y') group by system order by system"""
ORIGINAL = """
    select system, version, level, round(probability, 12), (select note from notes)
    from runs join level_probabilities using (run_id) where system not in ('x', 'y') order by all"""

# Processes are forked from one that has done the imports, but has never used DuckDB or polars, whose threads would
# not survive a fork.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["levelwise.api"])


@dataclass
class Site:
    """What the processes share. None of it has a lock, which a killed process would keep."""

    folder: Path
    holder: object = field(default_factory=lambda: PROCESSES.RawValue("i", 0))
    turn_seconds: object = field(default_factory=lambda: PROCESSES.RawValue("d", 0))
    is_over: object = field(default_factory=lambda: PROCESSES.RawValue("b", False))

    @property
    def store(self):
        return self.folder / "store" / "soak.duckdb"

    def note(self, kind, text):
        with (self.folder / kind).open("a") as file:
            file.write(f"{text}\n")

    def noted(self, kind):
        return (self.folder / kind).read_text().split() if (self.folder / kind).exists() else []


def time_turns(site):
    """Have this process tell when it holds the writers' lock, and how long a whole turn took."""
    writers_lock = store_access.writers_lock

    @contextmanager
    def timed(files, wait=True):
        with writers_lock(files, wait):
            start, site.holder.value = time.monotonic(), os.getpid()
            try:
                yield
            finally:
                site.holder.value = 0
            if wait:
                site.turn_seconds.value = time.monotonic() - start

    store_access.writers_lock = timed


def migrator(site):
    time_turns(site)
    levelwise.Store(site.store).sql("select 1")


def writer(site):
    time_turns(site)
    rng, folder = random.Random(), site.folder / "models" / str(os.getpid())
    while True:
        # Without a limit, every write that can goes straight into the file.
        transactions.SMALL_STORE = rng.choice([0, 2**24])
        models = [pair_model(folder / name, name, a=rng.randrange(10**9, 10**12) / 10**12) for name in "xy"]
        label = uuid.uuid4().hex
        levelwise.run(*models, store=site.store, label=label)
        site.note("acknowledged", label)
        if site.is_over.value:
            return


def analyst(site):
    """Keeps a plain DuckDB connection open for a while, during which its data must not change."""
    while not site.is_over.value:
        acknowledged = site.noted("acknowledged")
        try:
            connection = duckdb.connect(site.store, read_only=True)
        except duckdb.IOException as error:
            assert "Could not set lock" in str(error)
        else:
            with connection:
                rows = connection.sql(PUBLISHED).fetchall()
                check_published(rows, acknowledged)
                time.sleep(random.uniform(0, 3))
                assert connection.sql(PUBLISHED).fetchall() == rows
            site.note("reads", "analyst")
        # Only while nobody has the store open can a write go straight into it.
        time.sleep(random.uniform(0, 6))


def command_reader(site):
    while not site.is_over.value:
        acknowledged = site.noted("acknowledged")
        check_published(levelwise.Store(site.store).sql(PUBLISHED).rows(), acknowledged)
        site.note("reads", "command")
        time.sleep(random.uniform(0, 3))


def check_published(rows, acknowledged):
    labels = rows[0][0] if rows else []
    assert rows in ([], [(labels, list(range(1, len(labels) + 1)))] * 2), "a publish is there in part"
    assert len(set(labels)) == len(labels), "a publish is there twice"
    assert set(acknowledged) <= set(labels), "a publish is lost"


def contents(path):
    """The format and the fixture's rows, as any client finds them."""
    with duckdb.connect(path, read_only=True) as connection:
        ((version,),) = connection.sql("select max(version) from _facts.migrations").fetchall()
        return version, connection.sql(ORIGINAL).fetchall()


class Killer:
    """Starts and kills processes, and counts what they leave beside the store."""

    def __init__(self, site, seed):
        self.site, self.rng, self.processes, self.left = site, random.Random(seed), {}, Counter()

    def start(self, role):
        process = PROCESSES.Process(target=role, args=(self.site,))
        process.start()
        self.processes[process.pid] = process
        return process.pid

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert not any(process.exitcode for process in self.processes.values()), "a process failed"
            assert time.monotonic() < deadline, "the processes are stuck"
            time.sleep(0.005)
        return found

    def wait_for_all(self):
        self.wait_until(lambda: all(process.exitcode == 0 for process in self.processes.values()))
        self.processes.clear()

    def wait_into_turn(self, seconds):
        time.sleep(self.rng.uniform(0, seconds))

    def kill(self, pid):
        """Returns whether it held the lock. It is stopped first, so that the next holder cannot clear up unseen."""
        process = self.processes.pop(pid)
        if process.exitcode is None:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGSTOP)
        if was_holder := self.site.holder.value == pid:
            names = (path.name.removeprefix(self.site.store.name) for path in self.site.store.parent.iterdir())
            self.left.update(name.partition("-")[0] for name in names if name and not name.endswith(".backup"))
            self.site.holder.value = 0
        process.kill()
        process.join()
        assert process.exitcode in (0, -signal.SIGKILL), "a process failed"
        return was_holder


def kill_migrations(killer, kills, original):
    """A killed migration leaves the store whole in either format, and the next starts among its leavings."""
    site, backup = killer.site, killer.site.store.with_name("soak.duckdb.format-1.backup")
    unmigrated = site.store.read_bytes()
    killer.start(migrator)
    killer.wait_for_all()
    seconds = site.turn_seconds.value
    while kills:
        version, rows = contents(site.store)
        assert (version in (1, len(migrations())), rows) == (True, original)
        assert contents(backup) == (1, original) if backup.exists() else version == 1
        if version > 1:
            backup.unlink()
            site.store.write_bytes(unmigrated)
        with duckdb.connect(site.store, read_only=True) if kills % 2 else nullcontext():
            pid = killer.start(migrator)
            killer.wait_until(lambda pid=pid: site.holder.value == pid or killer.processes[pid].exitcode == 0)
            killer.wait_into_turn(1.2 * seconds)
            kills -= killer.kill(pid)


def kill_writers(killer, kills, writer_count):
    """Returns how many of the killed held the lock."""
    site, files, holders = killer.site, StoreFiles(killer.site.store), 0

    def is_committing():
        return site.holder.value and files.spill.exists() and (files.log.exists() or files.draft.log.exists())

    for role in analyst, analyst, command_reader:
        killer.start(role)
    writers = [killer.start(writer) for _ in range(writer_count)]
    killer.wait_until(lambda: site.noted("acknowledged"))
    for kill in range(kills):
        if kill % 3:
            killer.wait_until(lambda: site.holder.value)
            killer.wait_into_turn(1.5 * site.turn_seconds.value)
        else:
            # The commit, checkpoint and swap are a short part of a turn, and the part that matters most.
            killer.wait_until(is_committing)
            killer.wait_into_turn(0.15 * site.turn_seconds.value)
        holder = site.holder.value
        victim = holder if holder in writers and kill % 10 != 9 else killer.rng.choice(writers)
        holders += killer.kill(victim)
        writers[writers.index(victim)] = killer.start(writer)
    site.is_over.value = True
    killer.wait_for_all()
    return holders


def soak(folder, kills, writers, seed=0):
    """Returns a count of what happened, and one of the kinds of file that the kills left behind."""
    site = Site(folder)
    killer = Killer(site, seed)
    site.store.parent.mkdir()
    site.store.write_bytes(lzma.decompress(FIXTURE.read_bytes()))
    _, original = contents(site.store)
    in_migration = kills // 5 if len(migrations()) > 1 else 0
    try:
        if in_migration:
            kill_migrations(killer, in_migration, original)
        holders = kill_writers(killer, kills - in_migration, writers)
    finally:
        for process in killer.processes.values():
            process.kill()
    store, acknowledged = levelwise.Store(site.store), site.noted("acknowledged")
    rows = store.sql(PUBLISHED).rows()
    check_published(rows, acknowledged)
    assert contents(site.store) == (len(migrations()), original)
    assert [path for path in site.store.parent.iterdir() if path.suffix != ".backup"] == [site.store]
    assert (differences := store.verify()).is_empty(), differences
    counts = {
        "kills during the migration": in_migration,
        "kills of the writer with the lock": holders,
        "kills of other writers": kills - in_migration - holders,
        "publishes acknowledged": len(acknowledged),
        "publishes stored": len(rows[0][0]),
        "reads": len(site.noted("reads")),
    }
    return counts, killer.left


if __name__ == "__main__":
    total, crowd = [*map(int, sys.argv[1:]), *(1000, 32)[len(sys.argv) - 1 :]]
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        happened, cleared = soak(Path(scratch), total, crowd)
    print(f"{total:,} kills among {crowd} writers lost nothing, in {time.monotonic() - began:.0f} s.")
    print(*(f"  {what}: {number:,}" for what, number in happened.items()), sep="\n")
    print(f"  left behind, and cleared: {dict(cleared)}")

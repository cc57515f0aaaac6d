"""What the blocks' probabilities add to solving a run: `python benchmarks/block_probabilities.py [FOLDER]`.

FOLDER holds Open-PSA files, such as the Aralia set. Times are processor seconds in process, from the file to every
fact of every run. The store's share of a run is not in them.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import workloads
from measuring import print_table, seconds

from levelwise import jit
from levelwise.errors import LimitError
from levelwise.readers import read_system
from levelwise.runner.solving import compile_run, solve_run

DATA = Path(__file__).parent.parent / "data"


def solve(path, leave_out):
    start = time.process_time()
    runs = read_system(path).runs
    model = replace(runs[0].model, leave_out=leave_out)
    runs = [replace(run, model=model) for run in runs]
    compiled = compile_run(runs[0], "auto")
    solution = [solve_run(run, compiled) for run in runs][-1]
    return time.process_time() - start, solution


def row(title, path):
    try:
        first, solution = solve(path, ())
    except LimitError:
        return [title, "refused", "", "", ""]
    repeats = 3 if first < 2 else 1
    without, whole = (min(solve(path, own)[0] for _ in range(repeats)) for own in (("block_probabilities",), ()))
    given = f"{solution.facts.tables['run_blocks'].height:,} of {len(solution.run.model.structure.used_blocks):,}"
    return [title, given, seconds(without), seconds(whole), f"{whole / without - 1:+.0%}"]


def rows(scratch, folder):
    yield row("tree of 50,000 components", workloads.tree(scratch / "tree", 50_000))
    for example in "data-centre", "pump-station", "compressor-station", "safety-function":
        yield row(example, DATA / example / "system.toml")
    for path in sorted(Path(folder).glob("*.xml")) if folder else ():
        yield row(path.stem, path)


if __name__ == "__main__":
    jit.dispatch.start_compiling()
    with tempfile.TemporaryDirectory() as made:
        header = ["model", "blocks given", "without", "with", "more"]
        print_table(header, rows(Path(made), sys.argv[1] if len(sys.argv) > 1 else None))

"""Fault trees beside SCRAM: `python benchmarks/fault_trees.py FOLDER [TREE ...]`.

FOLDER holds Open-PSA files and an answers.csv with the columns `tree` and `top_probability`, as for the Aralia set.
levelwise is timed in process, from the file to the facts of a run: first for what SCRAM is asked, which is the top
probability and importance, and then for every view. SCRAM is timed as a command, and so is levelwise once more.
"""

import csv
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measuring import isolated, print_table, run_into_new_store, seconds, timed

from levelwise import jit
from levelwise.errors import LimitError
from levelwise.readers import ReadOptions, read_system
from levelwise.runner.solving import compile_run, solve_run

SCRAM = ["scram", "--bdd", "--probability", "true", "--importance", "true", "--limit-order", "1"]
SCRAM_TIMEOUT = 90
NOT_ASKED_OF_SCRAM = ("minimal_vectors", "block_probabilities")


def solve(path, leave_out=()):
    run = read_system(path, ReadOptions(leave_out=leave_out)).runs[0]
    facts = solve_run(run, compile_run(run, "auto")).facts
    # Birnbaum importance is SQL over these rows; an event that never matters has none, and an importance of 0.
    net = facts.tables.get("run_net_derivatives")
    unknown = 0 if net is None else net["net_probability"].null_count()
    return facts.tables["run_levels"]["probability"][0], len(run.probabilities), unknown


def ours(path, warm_up):
    jit.dispatch.start_compiling()
    solve(warm_up)
    start = time.perf_counter()
    try:
        duration, found = timed(lambda: solve(path, NOT_ASKED_OF_SCRAM), repeats=3)
    except LimitError:
        return time.perf_counter() - start, None, None
    return duration, found, timed(lambda: solve(path), repeats=3 if duration < 1 else 1)[0]


def scram(path):
    with tempfile.TemporaryDirectory() as scratch:
        arguments = [*SCRAM, path, "-o", Path(scratch) / "report.xml"]
        # Without a pipe to wait on, a time limit would be kept by polling, and add up to 50 ms.
        run = partial(subprocess.run, arguments, check=True, capture_output=True, timeout=SCRAM_TIMEOUT)
        try:
            return timed(run, repeats=3)[0]
        except subprocess.TimeoutExpired:
            return None


def rows(folder, chosen):
    with (folder / "answers.csv").open() as file:
        answers = {folder / f"{row['tree']}.xml": row["top_probability"] for row in csv.DictReader(file)}
    ratios = []
    for path, answer in answers.items():
        if chosen and path.stem not in chosen:
            continue
        (duration, found, every_view), peak = isolated(ours, path, next(iter(answers)))
        theirs = scram(path)
        peer = seconds(theirs) if theirs else f"over {SCRAM_TIMEOUT} s"
        if not found:
            yield [path.stem, "", f"refused in {seconds(duration)}", peer, "", "", "", f"{peak:.0f} MB"]
            continue
        probability, events, unknown = found
        assert not answer or math.isclose(probability, float(answer), rel_tol=1e-5), (path, probability)
        assert not unknown, f"{path}: {unknown} events have no importance"
        with tempfile.TemporaryDirectory() as scratch:
            whole = run_into_new_store(Path(scratch), path, "--direct", repeats=1)[0]
        ratios += [[theirs / own for own in (duration, every_view, whole)]] if theirs else []
        ratio = f"{theirs / duration:.1f}×" if theirs else ""
        yield [path.stem, events, seconds(duration), peer, ratio, seconds(every_view), seconds(whole), f"{peak:.0f} MB"]
    means = [f"{statistics.geometric_mean(column):.2g}×" for column in zip(*ratios, strict=True)]
    yield ["geometric mean of SCRAM's time over ours", "", "", "", *means, ""]


if __name__ == "__main__":
    if len(sys.argv) < 2 or not shutil.which("scram"):
        sys.exit(f"{__doc__}\nIt needs the scram command.")
    header = ["tree", "events", "levelwise", "SCRAM", "ratio", "every view", "whole command", "peak memory"]
    print_table(header, rows(Path(sys.argv[1]), sys.argv[2:]))

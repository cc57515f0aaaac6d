"""Fault trees beside SCRAM: `python benchmarks/fault_trees.py FOLDER`.

FOLDER holds Open-PSA files and an answers.csv with the columns `tree` and `top_probability`, as for the Aralia set.
levelwise is timed in process, from the file to every fact of a run. SCRAM is timed as a command.
"""

import csv
import math
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measuring import isolated, print_table, seconds, timed

from levelwise import jit
from levelwise.engines import compile_structure, independent_facts
from levelwise.errors import LimitError
from levelwise.readers import read_system

SCRAM = ["scram", "--bdd", "--probability", "true", "--importance", "true", "--limit-order", "1"]
SCRAM_TIMEOUT = 60


def solve(path):
    run = read_system(path).runs[0]
    facts = independent_facts(run.model, compile_structure(run.model), run.probabilities)
    # Birnbaum importance is SQL over these rows; an event that never matters has none, and an importance of 0.
    net = facts.tables.get("run_net_derivatives")
    unknown = 0 if net is None else net["net_probability"].null_count()
    return facts.tables["run_levels"]["probability"][0], len(run.probabilities), unknown


def ours(path, warm_up):
    jit.dispatch.start_compiling()
    solve(warm_up)
    start = time.perf_counter()
    try:
        return timed(lambda: solve(path), repeats=3)
    except LimitError:
        return time.perf_counter() - start, None


def scram(path):
    with tempfile.TemporaryDirectory() as scratch:
        arguments = [*SCRAM, path, "-o", Path(scratch) / "report.xml"]
        # Without a pipe to wait on, a time limit would be kept by polling, and add up to 50 ms.
        run = partial(subprocess.run, arguments, check=True, capture_output=True, timeout=SCRAM_TIMEOUT)
        try:
            return timed(run, repeats=3)[0]
        except subprocess.TimeoutExpired:
            return None


def rows(folder):
    with (folder / "answers.csv").open() as file:
        answers = {folder / f"{row['tree']}.xml": row["top_probability"] for row in csv.DictReader(file)}
    our_total = their_total = 0
    for path, answer in answers.items():
        (duration, found), peak = isolated(ours, path, next(iter(answers)))
        theirs = scram(path)
        if found:
            probability, events, unknown = found
            assert not answer or math.isclose(probability, float(answer), rel_tol=1e-5), (path, probability)
            assert not unknown, f"{path}: {unknown} events have no importance"
        if found and theirs:
            our_total, their_total = our_total + duration, their_total + theirs
        result = [events, f"{probability:.6g}"] if found else ["", "refused: node budget"]
        peer = seconds(theirs) if theirs else f"over {SCRAM_TIMEOUT} s"
        yield [path.stem, *result, seconds(duration), peer, f"{peak:.0f} MB"]
    yield ["solved by both", "", f"ratio {our_total / their_total:.2f}", seconds(our_total), seconds(their_total), ""]


if __name__ == "__main__":
    if len(sys.argv) != 2 or not shutil.which("scram"):
        sys.exit(f"{__doc__}\nIt needs the scram command.")
    print_table(["tree", "events", "top probability", "levelwise", "SCRAM", "peak memory"], rows(Path(sys.argv[1])))

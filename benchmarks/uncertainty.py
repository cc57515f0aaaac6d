"""Sampling beside SCRAM, and what it adds to a monthly run from a log.

    python benchmarks/uncertainty.py FOLDER [--time-limit 120] [--trees NAME...]

FOLDER holds Open-PSA files, as for the Aralia set. Each probability is made lognormal with the error factor 3, and both
take 10,000 samples. levelwise is timed in process, from the file to every fact of a run. SCRAM is timed as a command,
and a tree that it does not finish within the time limit is left out. "In sampling alone" sets our sampling
against the time that SCRAM reports for its own.
"""

import argparse
import math
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from measuring import isolated, print_table, run_into_new_store, seconds, timed

from levelwise import jit
from levelwise.readers import ReadOptions, read_system
from levelwise.runner.solving import compile_run, model_facts
from levelwise.uncertainty.uncertainty_facts import uncertainty_facts

SAMPLES = 10_000
SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "--uncertainty", "true"]
PUMP_STATION = Path(__file__).parent.parent / "data" / "pump-station"
MOST_ERRORS = 4
"""How many standard errors the two may differ by."""


def made_lognormal(path, folder):
    text, count = re.subn(
        r'<float value="[^"]+"\s*/>',
        r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>',
        path.read_text(),
    )
    assert count, f"{path} has no probabilities"
    (folder / path.name).write_text(text)
    return folder / path.name


def solve(path):
    """The time of the sampling alone, and its result."""
    run = read_system(path, ReadOptions(samples=SAMPLES)).runs[0]
    compiled = compile_run(run, "auto")
    model_facts(run, compiled)
    duration, facts = timed(lambda: uncertainty_facts(run, compiled), repeats=1)
    return duration, facts.tables["run_uncertainty"].row(0, named=True)


def ours(path):
    """The first solving is not timed: it loads the compiled kernels."""
    jit.dispatch.start_compiling()
    solve(path)
    return timed(lambda: solve(path), repeats=3)


def scram(path, limit):
    """The time, and the report."""
    report = path.with_suffix(".report")
    arguments = [*SCRAM, "--num-trials", str(SAMPLES), path, "-o", report]
    run = partial(subprocess.run, arguments, check=True, capture_output=True, timeout=limit)
    first = timed(run, repeats=1)[0]
    return timed(run, repeats=3)[0] if first < 1 else first, ElementTree.parse(report)


def tree_rows(paths, limit, folder):
    ratios, left_out = [], []
    for path in (made_lognormal(path, folder) for path in paths):
        try:
            theirs, report = scram(path, limit)
        except subprocess.TimeoutExpired:
            left_out.append(path.stem)
            continue
        (duration, (sampling, found)), peak = isolated(ours, path)
        assert found["sample_count"] == SAMPLES, (path, found)
        mean, deviation = (float(report.find(f".//{name}").get("value")) for name in ("mean", "standard-deviation"))
        # Stratified samples err no more than SCRAM's plain ones.
        errors = abs(found["below_mean"] - mean) / (deviation * math.sqrt(2 / SAMPLES))
        assert errors < MOST_ERRORS, (path, found, mean)
        their_sampling = float(report.findtext(".//calculation-time/uncertainty"))
        ratios.append((theirs / duration, their_sampling / sampling))
        means = f"{found['below_mean']:.4g}", f"{mean:.4g}", f"{errors:.1f}"
        whole, alone = (f"{ratio:.1f}" for ratio in ratios[-1])
        yield [path.stem, *means, seconds(duration), seconds(theirs), whole, alone, f"{peak:.0f} MB"]
    for title, summed in ("geometric mean (target 5)", statistics.geometric_mean), ("least (target 1)", min):
        yield [title, *[""] * 5, *(f"{summed(own):.1f}" for own in zip(*ratios, strict=True)), ""]
    if left_out:
        yield [", ".join(left_out), *[""] * 4, f"over {limit:g} s", "", "", ""]


def monthly_row(folder):
    """The two take turns, so that other work on the machine slows both alike."""
    run = partial(run_into_new_store, folder, PUMP_STATION, "--every", "month", "--direct", repeats=1)
    turns = [(run()[0], run("--samples", 0)[0]) for _ in range(5)]
    sampled, plain = map(statistics.median, zip(*turns, strict=True))
    return ["pump station, `--every month --direct`", seconds(sampled), seconds(plain), f"{sampled / plain:.2f}", 1.5]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=120, help="for SCRAM on one tree, in seconds")
    parser.add_argument("--trees", nargs="*", help="only these")
    given = parser.parse_args()
    if not shutil.which("scram"):
        sys.exit("It needs the scram command.")
    paths = [path for path in sorted(given.folder.glob("*.xml")) if given.trees is None or path.stem in given.trees]
    answers = ["tree", "mean", "SCRAM's mean", "standard errors apart"]
    with tempfile.TemporaryDirectory() as name:
        print_table(
            [*answers, "levelwise", "SCRAM", "times faster", "in sampling alone", "peak memory"],
            tree_rows(paths, given.time_limit, Path(name)),
        )
        print_table(["command", "with uncertainty", "without", "ratio", "target ratio"], [monthly_row(Path(name))])


if __name__ == "__main__":
    main()

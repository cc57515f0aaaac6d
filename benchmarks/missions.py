"""Mission averages beside RePyability, and a large mission as a whole command: `python benchmarks/missions.py`.

All figures are made up. levelwise is timed from the model file to every fact of a run, with importance, the curve and
the worst moment. RePyability builds its diagram and computes `mission_unavailability` alone.
"""

import random
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from measuring import importing, isolated, print_table, run_into_new_store, seconds, timed_run, warmed
from workloads import write_lines

YEAR = 8760


def tested_pairs(parts, interval, mttr, offsets):
    """Pairs of unlike parts, as (failure rate, MTTR, test interval, first test), whose tests take turns."""
    rng = random.Random(parts)
    own = [
        (rng.randint(10, 50) / 1e7, mttr, interval, interval * (index % offsets + 1) / offsets)
        for index in range(parts)
    ]
    return list(zip(own[::2], own[1::2], strict=True))


def write_pairs(folder, pairs, years):
    """A series of 1-out-of-2 pairs."""
    lines = ["levels = 2", "[mission]", f"average_over = {years * YEAR}", "[components]"]
    for stage, pair in enumerate(pairs):
        for side, (rate, mttr, interval, first) in zip("ab", pair, strict=True):
            keys = f"failure_rate = {rate}, mttr = {mttr}, test_interval = {interval}, first_test = {first}"
            lines.append(f"x{stage}{side} = {{ {keys} }}")
    stages = [f"pair{stage}" for stage in range(len(pairs))]
    lines += [
        "[blocks]",
        *(f'{name} = {{ kind = "parallel", of = ["x{n}a", "x{n}b"] }}' for n, name in enumerate(stages)),
    ]
    lines.append(f'top = {{ kind = "series", of = {stages} }}')
    return write_lines(folder, lines)


def theirs(pairs, years):
    from repyability import PerfectReliability, RepairableRBD
    from surpyval import Exponential

    def average():
        joints = ["in", *(f"joint{stage}" for stage in range(1, len(pairs))), "out"]
        edges, parts = [], dict.fromkeys(joints[1:-1], PerfectReliability)
        for stage, (pair, (before, after)) in enumerate(zip(pairs, pairwise(joints), strict=True)):
            for side, (rate, mttr, interval, first) in zip("ab", pair, strict=True):
                edges += [(before, name := f"x{stage}{side}"), (name, after)]
                parts[name] = {
                    "reliability": Exponential.from_params([rate]),
                    "repairability": Exponential.from_params([1 / mttr]) if mttr else "instant",
                    "inspection": {"interval": interval, "offset": first % interval},
                }
        return RepairableRBD(edges, parts).mission_unavailability(years * YEAR)

    return warmed(average)


def peer_row(folder, title, pairs, years=10):
    (duration, tables), _ = isolated(timed_run, write_pairs(folder, pairs, years))
    (their_duration, their_average), _ = isolated(theirs, pairs, years)
    average = tables["run_levels"]["probability"][0]
    np.testing.assert_allclose(average, their_average, rtol=1e-6)
    ratio, difference = their_duration / duration, abs(average / their_average - 1)
    return [
        title,
        f"{average:.6g}",
        f"{difference:.0e}",
        seconds(duration),
        seconds(their_duration),
        f"{ratio:.2f}×",
        "10×",
    ]


def peer_rows(folder):
    for mttr, repair in ((0, "instant repair"), (8, "repair in 8 h")):
        yield peer_row(folder / f"pair-{mttr}", f"1-out-of-2, {repair}", tested_pairs(2, YEAR, mttr, 1))
        yield peer_row(folder / f"pairs-{mttr}", f"50 parts, staggered, {repair}", tested_pairs(50, YEAR, mttr, 4))


def command_rows(folder):
    """A quarter has 13 weeks, and the tests of the parts are spread over either those or one time each."""
    for offsets in (13, 200):
        path = write_pairs(folder / f"offsets-{offsets}", tested_pairs(200, YEAR / 4, 8, offsets), 20)
        imports = importing()
        duration, peak = run_into_new_store(folder, path, "--direct", repeats=3)
        title = f"200 parts, quarterly tests at {offsets} offsets, 20 years"
        yield [title, seconds(duration), f"{peak:.0f} MB", seconds(imports), f"{duration / imports:.1f}", 15]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["yearly tests, 10 years", "PFDavg", "difference", "levelwise", "RePyability", "ratio", "target"]
        print_table(header, peer_rows(Path(scratch)))
        header = ["`run --direct`", "time", "peak memory", "imports", "ratio", "target ratio"]
        print_table(header, command_rows(Path(scratch)))

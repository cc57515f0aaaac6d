"""The search for upgrades beside RePyability: `python benchmarks/upgrades.py`.

levelwise is timed from the model file to every fact of a run, with the whole front. RePyability's `allocate_redundancy`
gives the best design for one budget.
"""

import random
import tempfile
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
from measuring import isolated, print_table, run_into_new_store, seconds, timed_run, warmed
from workloads import write_lines

FYFFE = (
    ((0.9, 1, 3), (0.93, 1, 4), (0.91, 2, 2), (0.95, 2, 5)),
    ((0.95, 2, 8), (0.94, 1, 10), (0.93, 1, 9)),
    ((0.85, 2, 7), (0.9, 3, 5), (0.87, 1, 6), (0.92, 4, 4)),
    ((0.83, 3, 5), (0.87, 4, 6), (0.85, 5, 4)),
    ((0.94, 2, 4), (0.93, 2, 3), (0.95, 3, 5)),
    ((0.99, 3, 5), (0.98, 3, 4), (0.97, 2, 5), (0.96, 2, 4)),
    ((0.91, 4, 7), (0.92, 4, 8), (0.94, 5, 9)),
    ((0.81, 3, 4), (0.9, 5, 7), (0.91, 6, 6)),
    ((0.97, 2, 8), (0.99, 3, 9), (0.96, 4, 7), (0.91, 3, 8)),
    ((0.83, 4, 6), (0.85, 4, 5), (0.9, 5, 6)),
    ((0.94, 3, 5), (0.95, 4, 6), (0.96, 5, 6)),
    ((0.79, 2, 4), (0.82, 3, 5), (0.85, 4, 6), (0.9, 5, 7)),
    ((0.98, 2, 5), (0.99, 3, 5), (0.97, 2, 6)),
    ((0.9, 4, 6), (0.92, 4, 7), (0.95, 5, 6), (0.99, 6, 9)),
)
"""The reliability, cost and weight of each kind of unit in each stage.

From D. E. Fyffe, W. W. Hines and N. K. Lee, "System reliability allocation and a computational algorithm", IEEE
Transactions on Reliability 17(2), 1968.
"""
BUDGET, WEIGHT = 130, 191
INSTALLED = (2, 0, 3, 2, 1, 1, 0, 0, 0, 1, 2, 0, 0, 2)
"""An upgrade starts from a working system, so each stage has one unit of a kind that the best design uses."""
MOST_ADDED = 5
"""Of each kind."""
MOST_UNITS = 8
"""In each stage, for RePyability, as in its own test of this problem."""

KINDS = (4, 6, 9, 7, 5)
DEMANDS, HOURS = (100, 80, 50, 20), (4200, 800, 1200, 2560)
LINE_BUDGET = 600


def write_fyffe(folder):
    components, blocks, options = [], [], []
    for stage, kinds in enumerate(FYFFE):
        names = [f"x{stage}_{kind}" for kind in range(len(kinds))]
        blocks.append(f'stage{stage} = {{ kind = "parallel", of = {names} }}')
        for kind, (name, (reliability, cost, weight)) in enumerate(zip(names, kinds, strict=True)):
            count = int(kind == INSTALLED[stage])
            components.append(f"{name} = {{ count = {count}, unavailability = {1 - reliability:.2f} }}")
            options.append(
                f'{name} = {{ add = "{name}", at_most = {MOST_ADDED}, cost = {cost}, uses.weight = {weight} }}'
            )
    blocks.append(f'top = {{ kind = "series", of = {[f"stage{stage}" for stage in range(len(FYFFE))]} }}')
    _, cost, weight = map(sum, zip(*(kinds[kind] for kinds, kind in zip(FYFFE, INSTALLED, strict=True)), strict=True))
    upgrades = ["[upgrades]", f"budget = {BUDGET - cost}", f"limits.weight = {WEIGHT - weight}", "[upgrades.options]"]
    return write_lines(folder, ["levels = 2", "[components]", *components, "[blocks]", *blocks, *upgrades, *options])


def theirs():
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    def allocate():
        stages = {
            f"stage{stage}": [
                ComponentOption(kind, reliability, {"cost": cost, "weight": weight})
                for kind, (reliability, cost, weight) in enumerate(kinds)
            ]
            for stage, kinds in enumerate(FYFFE)
        }
        # The options take the place of these models.
        models = dict.fromkeys(stages, FixedEventProbability.from_params(0.5))
        diagram = NonRepairableRBD(list(pairwise(["in", *stages, "out"])), models)
        budget = {"cost": BUDGET, "weight": WEIGHT}
        return diagram.allocate_redundancy(stages, budget=budget, max_units=MOST_UNITS).reliability

    return warmed(allocate)


def line_stages():
    """Made-up kinds of unit for each stage, as (capacity, unavailability, cost). Larger and surer ones cost more."""
    rng = random.Random(0)

    def kind():
        capacity, unavailability = rng.randrange(20, 125, 5), rng.randint(5, 60) / 1000
        return capacity, unavailability, round(capacity**0.8 * (1.3 - 6 * unavailability) * rng.uniform(0.9, 1.1))

    return [[kind() for _ in range(count)] for count in KINDS]


def write_line(folder, stages, budget):
    """Each stage starts with one unit of its first kind."""
    components, blocks, options = [], [], []
    for stage, kinds in enumerate(stages):
        names = [f"x{stage}_{kind}" for kind in range(len(kinds))]
        blocks.append(f'stage{stage} = {{ kind = "sum", of = {names} }}')
        for name, (capacity, unavailability, cost) in zip(names, kinds, strict=True):
            count = int(name == names[0])
            components.append(
                f"{name} = {{ count = {count}, capacity = {capacity}, unavailability = {unavailability} }}"
            )
            options.append(f'{name} = {{ add = "{name}", at_most = {MOST_ADDED}, cost = {cost} }}')
    names = [f"stage{stage}" for stage in range(len(stages))]
    blocks.append(f'top = {{ kind = "series", of = {names}, demand = {sorted(DEMANDS)} }}')
    top = [f"levels = {len(DEMANDS) + 1}", 'demand_profile = "demand.csv"']
    upgrades = ["[upgrades]", 'measure = "adequacy"', f"budget = {budget}", "[upgrades.options]"]
    path = write_lines(folder, [*top, "[components]", *components, "[blocks]", *blocks, *upgrades, *options])
    periods = (f"{demand},{hours}" for demand, hours in zip(DEMANDS, HOURS, strict=True))
    (folder / "demand.csv").write_text("\n".join(["demand,duration", *periods]))
    return path


def line_shortfall(stages, added):
    """The probability of losing load under a plan, by plain convolution."""
    meets = np.ones(len(DEMANDS))
    for stage, kinds in enumerate(stages):
        units = [
            np.bincount([0, capacity], [unavailability, 1 - unavailability])
            for kind, (capacity, unavailability, _) in enumerate(kinds)
            for _ in range((kind == 0) + added.count(f"x{stage}_{kind}"))
        ]
        supply = reduce(np.convolve, units)
        meets *= [supply[demand:].sum() for demand in DEMANDS]
    return 1 - np.average(meets, weights=HOURS)


def fyffe_row(folder):
    path = write_fyffe(folder / "fyffe")
    (duration, tables), _ = isolated(timed_run, path)
    (their_duration, reliability), _ = isolated(theirs)
    plans = tables["run_upgrade_plans"]
    np.testing.assert_allclose(plans["shortfall"].min(), 1 - reliability, rtol=1e-9)
    whole = run_into_new_store(folder, path, "--direct", repeats=3)[0]
    peer = [seconds(their_duration), f"{their_duration / duration:.1f}×"]
    return ["Fyffe, 14 stages", len(plans), plans["is_proven"].all(), seconds(duration), *peer, seconds(whole), "1×"]


def line_row(folder):
    stages = line_stages()
    path = write_line(folder / "line", stages, LINE_BUDGET)
    (duration, tables), _ = isolated(timed_run, path)
    plans = tables["run_upgrade_plans"]
    shortfalls = [line_shortfall(stages, added) for added in plans["options"].to_list()]
    np.testing.assert_allclose(plans["shortfall"], shortfalls, rtol=1e-9, atol=1e-14)
    whole = run_into_new_store(folder, path, "--direct", repeats=3)[0]
    title = f"made-up line, {len(KINDS)} stages, {sum(KINDS)} kinds"
    return [title, len(plans), plans["is_proven"].all(), seconds(duration), "", "", seconds(whole), "proven in 60 s"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["workload", "plans", "proven", "levelwise", "RePyability", "ratio", "whole command", "target"]
        print_table(header, (row(Path(scratch)) for row in (fyffe_row, line_row)))

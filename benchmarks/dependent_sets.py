"""Plants of dependent sets as whole commands, and standby beside RePyability: `python benchmarks/dependent_sets.py`.

All figures are made up. In process, levelwise is timed from the model file to every fact of a run. RePyability builds
its diagram and computes the long-run unavailability and failure frequency.
"""

import random
import tempfile
from pathlib import Path

import numpy as np
from measuring import importing, isolated, print_table, run_into_new_store, seconds, timed_run, warmed
from workloads import write_lines

MTTF, MTTR = 2000, 50


def write_plant(folder, sets):
    """A series of 2-out-of-3 stages of unlike units.

    In turn, a stage has a standby unit and one crew, has one crew alone, or is renewed as a whole.
    """
    rng, stages = random.Random(sets), {f"stage{n}": [f"x{n}{unit}" for unit in "abc"] for n in range(sets)}
    names = list(stages)
    lines = ["levels = 2", "[components]"]
    for unit in (unit for units in stages.values() for unit in units):
        lines.append(f"{unit} = {{ mttf = {rng.randint(1500, 9000)}, mttr = {rng.randint(10, 90)} }}")
    lines += ["[blocks]", *(f'{name} = {{ kind = "k_of_n", k = 2, of = {units} }}' for name, units in stages.items())]
    lines += [f'top = {{ kind = "series", of = {names} }}', "[standby]"]
    lines += [f"{name}_spare = {{ units = {stages[name]}, running = 2, start_failure = 0.01 }}" for name in names[::3]]
    lines += ["[repair]", 'policy = "block"', f"blocks = {names[2::3]}", "[repair.teams]"]
    lines += [f"{name}_team = {{ members = {stages[name]}, crews = 1 }}" for name in names[::3] + names[1::3]]
    return write_lines(folder, lines)


def plant_rows(folder):
    imports = importing()
    (small, small_peak), (large, large_peak) = (
        run_into_new_store(folder, write_plant(folder / f"plant-{sets}", sets), "--direct", repeats=3)
        for sets in (20, 200)
    )
    against = f"imports: {seconds(imports)}"
    yield ["60 units in 20 sets", seconds(small), f"{small_peak:.0f} MB", against, f"{small / imports:.1f}", 8]
    against = f"60 units: {seconds(small)}"
    yield ["600 units in 200 sets", seconds(large), f"{large_peak:.0f} MB", against, f"{large / small:.1f}", 10]


def write_group(folder, units, running, idle_factor):
    """Like units with a crew each. Every start succeeds, since the two tools differ on what a failed one does."""
    lines = ["levels = 2", f"components.unit = {{ count = {units}, mttf = {MTTF}, mttr = {MTTR} }}"]
    lines.append(f'standby.group = {{ units = ["unit"], running = {running}, idle_factor = {idle_factor} }}')
    lines.append(f'blocks.top = {{ kind = "k_of_n", k = {running}, of = ["unit"] }}')
    return write_lines(folder, lines)


def theirs(units, running, idle_factor):
    from repyability import RepairableRBD
    from surpyval import Exponential

    def solve():
        group = {
            "reliability": Exponential.from_params([1 / MTTF]),
            "repairability": Exponential.from_params([1 / MTTR]),
            "standby": {"units": units, "k": running, "dormancy_factor": idle_factor},
        }
        diagram = RepairableRBD([("in", "group"), ("group", "out")], {"group": group})
        return diagram.mean_unavailability(), diagram.system_failure_frequency()

    return warmed(solve)


def group_row(folder, title, *group):
    (duration, tables), _ = isolated(timed_run, write_group(folder, *group))
    (their_duration, their_figures), _ = isolated(theirs, *group)
    figures = tables["run_levels"]["probability"][0], tables["run_repair"]["failure_frequency"][0]
    np.testing.assert_allclose(figures, their_figures, rtol=1e-9)
    return [title, f"{figures[0]:.6g}", seconds(duration), seconds(their_duration), f"{their_duration / duration:.2g}×"]


def group_rows(folder):
    yield group_row(folder / "cold", "2 of 3 running, cold", 3, 2, 0)
    yield group_row(folder / "warm", "4 of 6 running, warm", 6, 4, 0.3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["`run --direct`", "time", "peak memory", "against", "ratio", "target ratio"]
        print_table(header, plant_rows(Path(scratch)))
        print_table(["standby group", "unavailability", "levelwise", "RePyability", "ratio"], group_rows(Path(scratch)))

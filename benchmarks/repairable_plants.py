"""Whole runs of made-up repairable plants, with every level's MTTF and curves. Prints a Markdown table.

Each is a data centre whose halls share a power supply and chillers. The time is that of `levelwise run --direct` into a
new store, and is also given as a multiple of the time to import DuckDB, Polars and numpy.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from measuring import LEVELWISE, command, importing, print_table, run_into_new_store, seconds

from levelwise import Store

DEPENDENT = """
[standby.generators]
units = ["G 1", "G 2"]
running = 1
start_failure = 0.02

[repair.teams.cooling]
members = ["CH 1", "CH 2", "CH 3", "CH 4"]
crews = 1
"""

PLANTS = {
    "4 like halls": {"halls": 4},
    "4 halls, no two parts alike": {"halls": 4, "spread": 2},
    "the same, with a standby generator and one crew for the chillers": {"halls": 4, "spread": 2, "ties": DEPENDENT},
    "18 like halls": {"halls": 18},
}


def data_centre(halls, spread=1, ties=""):
    """The model file. Each mean time is off by a factor of up to `spread`."""
    draw, chillers = random.Random(1), [f"CH {number}" for number in range(1, 5)]
    times = {"Grid": (4_000, 2), "G 1": (1_000, 24), "G 2": (1_000, 24), "Fuel": (20_000, 24)}
    times |= dict.fromkeys(["UPS A", "UPS B"], (100_000, 8)) | dict.fromkeys(chillers, (15_000, 48))
    blocks = {
        "pair": ("parallel", ["G 1", "G 2"], ""),
        "backup": ("series", ["pair", "Fuel"], ""),
        "supply": ("parallel", ["Grid", "backup"], ""),
        "chillers": ("k_of_n", chillers, ", k = 3"),
    }
    for hall in range(halls):
        fans = [f"Fan {hall}{place}" for place in "abc"]
        times |= {f"PDU {hall}{side}": (500_000, 6) for side in "AB"} | dict.fromkeys(fans, (30_000, 12))
        blocks |= {f"feed {hall}{side}": ("series", [f"UPS {side}", f"PDU {hall}{side}"], "") for side in "AB"}
        blocks[f"power {hall}"] = "parallel", [f"feed {hall}{side}" for side in "AB"], ""
        blocks[f"air {hall}"] = "k_of_n", fans, ", k = 2"
        blocks[f"hall {hall}"] = "series", ["supply", "chillers", f"power {hall}", f"air {hall}"], ""
    blocks["site"] = "sum", [f"hall {hall}" for hall in range(halls)], f", demand = {[1, halls - 2, halls - 1, halls]}"
    lines = ['name = "plant"', "levels = 5", "[components]"]
    for name, means in times.items():
        mttf, mttr = (mean * spread ** draw.uniform(-1, 1) for mean in means)
        lines.append(f'"{name}" = {{ mttf = {mttf:.1f}, mttr = {mttr:.2f} }}')
    lines.append("[blocks]")
    lines += [f'"{name}" = {{ kind = "{kind}", of = {json.dumps(of)}{k} }}' for name, (kind, of, k) in blocks.items()]
    return "\n".join([*lines, ties]), len(times)


def row(folder, title, imports):
    """A first run keeps the compiled loops and is checked. It stops the benchmark if a figure is missing."""
    text, parts = data_centre(**PLANTS[title])
    model, store = folder / "plant.toml", folder / "checked.duckdb"
    model.write_text(text)
    command(LEVELWISE, "run", model, "--direct", "--store", store)
    (method,) = Store(store).sql("select method from runs").row(0)
    figures = Store(store).sql("select mttf, reliability from repair_summary join reliability_curve using (level)")
    if figures.is_empty() or figures.drop_nulls().height < figures.height:
        sys.exit(f"{title}: a figure is missing.")
    store.unlink()
    duration, megabytes = run_into_new_store(folder, model, "--direct", repeats=3)
    width = method.partition("bounded to ")[2] or "exact"
    return [title, parts, width, seconds(duration), f"{duration / imports:.1f}", f"{megabytes:,.0f} MB"]


def main():
    imports = importing()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["plant", "parts", "bounds meet to", "whole command", f"times the imports ({seconds(imports)})", "memory"],
            (row(Path(folder), title, imports) for title in PLANTS),
        )


if __name__ == "__main__":
    main()

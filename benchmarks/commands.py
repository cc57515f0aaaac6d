"""Whole commands and the store: `python benchmarks/commands.py [NAME...] [--tree FILE] [--release COMMAND]`.

With no name, every benchmark runs. `quick` stands for those that time a single command. `--tree` adds a
fault tree of your own to `fault-tree`. `--release` is the `levelwise` of another installation, such as an earlier
release, and adds a row against it for each single command.
"""

import os
import random
import shutil
import statistics
import tempfile
from argparse import ArgumentParser
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import workloads
from measuring import IMPORTS, LEVELWISE, command, print_table, seconds, timed
from measuring import run_into_new_store as run

import levelwise
from levelwise import runner
from levelwise.runner import Request

OIL_SUPPLY = Path(__file__).parent.parent / "data" / "oil-supply"


def row(what, ours, baseline_name, baseline, target):
    return [what, seconds(ours), f"{baseline_name}: {seconds(baseline)}", f"{ours / baseline:.2f}", target]


def with_dates(path, days, states):
    """Give the model's table a row for every component on each of `days` dates."""
    table, rng = path.with_name("probabilities.csv"), random.Random(days)
    header, *rows = table.read_text().splitlines()
    dates = (date(2000, 1, 1) + timedelta(day) for day in range(days))
    lines = (f"{day},{row.partition(',')[0]},{workloads.probabilities(rng, states)}" for day in dates for row in rows)
    table.write_text("\n".join([f"as_of,{header}", *lines]))
    return path


def in_turns(folder, repeats, *commands):
    """The median time of each command. They take turns, since a machine's speed drifts. The first turn warms up."""

    def once(arguments):
        duration = command(*arguments)[0]
        (folder / "new.duckdb").unlink(missing_ok=True)
        return duration

    turns = [list(map(once, commands)) for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*turns[1:], strict=True)]


def single_command(folder, options, what, arguments, repeats, target, against_release):
    """A run into a new store, against the imports and perhaps against another installation."""
    programs = [LEVELWISE, *[options.release] * bool(options.release)]
    runs = ([program, "run", *arguments, "--store", folder / "new.duckdb"] for program in programs)
    imports, ours, *released = in_turns(folder, repeats, IMPORTS, *runs)
    yield row(what, ours, "importing duckdb, polars and numpy", imports, target)
    for theirs in released:
        yield row(what, ours, "the release", theirs, against_release)


def start_up(folder, options):
    for months, flags in ("one month", ["--since", "2026-11-30"]), ("24 months", []):
        what = f"`run --direct`, oil supply, {months}"
        yield from single_command(folder, options, what, [OIL_SUPPLY, "--direct", *flags], 5, "3", "1")


def fault_tree(folder, options):
    trees = {"a made-up fault tree of 60 events": workloads.fault_tree(folder / "made-up", 60)}
    for what, path in (trees | {path.stem: path for path in options.tree}).items():
        yield from single_command(folder, options, f"`run --direct`, {what}", [path, "--direct"], 5, "3", "1")


def flow(folder, options):
    yield from single_command(folder, options, "oil supply through Prefect", [OIL_SUPPLY], 3, "", "0.5")


def components(folder, options):
    path = workloads.tree(folder / "components", 50_000)
    yield from single_command(folder, options, "`run --direct`, 50,000 components", [path, "--direct"], 2, "", "0.5")


def table(folder, _):
    paths = (workloads.ten_state_sum(folder / f"table-{size}", size) for size in (6, 7))
    (small, _), (large, peak) = (run(folder, path, "--direct", "--engine", "table", repeats=1) for path in paths)
    yield row(f"10 million state vectors, in {peak:,.0f} MB", large, "1 million", small, "about 10, under 4 GB")


def backfill(folder, _):
    path = workloads.generators(folder / "backfill", 32)
    one = run(folder, path, "--direct")[0]
    yield row("365 dates of 32 generators", run(folder, with_dates(path, 365, 3), "--direct")[0], "one date", one, "20")


def history(folder, _):
    """The same system of 100 dates among ten times as many others."""
    paths = [with_dates(workloads.k_of_n(folder / f"system-{number}", 4, [1, 2, 4]), 100, 4) for number in range(100)]
    store, times = folder / "history.duckdb", []
    for systems in (paths[:10], paths[10:]):
        levelwise.run(*systems, store=store)
        questions = ["history", "system-5"], ["report", "system-5", "--out", folder / "reports"]
        times.append([timed(lambda own=own: command(LEVELWISE, *own, "--store", store))[0] for own in questions])
    for name, few, many in zip(("history", "report"), *times, strict=True):
        yield row(f"`{name}` with 10,000 runs stored", many, "1,000 runs", few, "2")


def publish(folder, _):
    """The store grows by runs of its own: large diagrams, and materialised tables."""
    store, sizes, times, numbers = folder / "publish.duckdb", [], [], count()
    request = Request(paths=(workloads.k_of_n(folder / "small", 4, [1, 2, 4]),), store=store)

    def publish_one():
        jobs = runner.solve(runner.load(replace(request, as_of=date(2000, 1, 1) + timedelta(next(numbers)))))
        return timed(lambda: runner.publish(request, jobs), repeats=1)[0]

    while len(sizes) < 2:
        number = next(numbers)
        levelwise.run(workloads.ten_state_sum(folder / "table", 6, shift=number / 1000), engine="table", store=store)
        levelwise.run(workloads.generators(folder / "generators", 150, seed=number), store=store)
        if store.stat().st_size >= (10 * sizes[0] if sizes else 50e6):
            sizes.append(store.stat().st_size)
            times.append(sorted(publish_one() for _ in range(9))[4])
    yield row(f"publishing into {sizes[1] / 1e6:.0f} MB", times[1], f"into {sizes[0] / 1e6:.0f} MB", times[0], "2")


def fleet(folder, _):
    for number in range(1000):
        workloads.generators(folder / "fleet" / f"small-{number}", 5, seed=number)
    one = folder / "fleet" / "small-0"
    run(folder, one, repeats=1)
    start = run(folder, one, repeats=1)[0] - run(folder, one, "--direct")[0]
    direct = run(folder, folder / "fleet", "--direct")[0]
    baseline = f"twice `--direct` ({seconds(direct)}) plus Prefect's start-up ({seconds(start)})"
    yield row(
        "1,000 small systems through the flow", run(folder, folder / "fleet")[0], baseline, 2 * direct + start, "1"
    )


def workers(folder, _):
    run(folder, workloads.repairable(folder / "warm-up", 7), repeats=1)
    for number in range(8):
        workloads.repairable(folder / "heavy" / f"heavy-{number}", 8, seed=number)
    serial, parallel = (run(folder, folder / "heavy", *flags)[0] for flags in ([], ["--workers", 2]))
    yield row("8 heavy systems, `--workers 2`", parallel, "the flow without workers", serial, "")


def rows(options):
    names = [own for name in options.names or BENCHMARKS for own in (QUICK if name == "quick" else [name])]
    for name in names:
        folder = Path(tempfile.mkdtemp())
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        try:
            yield from BENCHMARKS[name](folder, options)
        finally:
            shutil.rmtree(folder)


BENCHMARKS = {
    own.__name__.replace("_", "-"): own
    for own in (start_up, fault_tree, flow, components, table, backfill, history, publish, fleet, workers)
}
QUICK = ("start-up", "fault-tree", "flow", "components")

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(["quick", *BENCHMARKS]))
    parser.add_argument("--tree", type=Path, action="append", default=[])
    parser.add_argument("--release")
    options = parser.parse_args()
    if unknown := set(options.names) - {"quick", *BENCHMARKS}:
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    print_table(["what", "time", "against", "ratio", "target ratio"], rows(options))

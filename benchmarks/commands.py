"""Whole commands and the store: `python benchmarks/commands.py [NAME...]`."""

import os
import random
import shutil
import sys
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import workloads
from measuring import LEVELWISE, command, importing, print_table, seconds, timed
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


def start_up(folder):
    imports = importing()
    baseline = "importing duckdb, polars and numpy"
    one = run(folder, OIL_SUPPLY, "--direct", "--since", "2026-11-30", repeats=9)[0]
    yield row("`run --direct`, oil supply, one month", one, baseline, imports, "3")
    yield row(
        "`run --direct`, oil supply, 24 months",
        run(folder, OIL_SUPPLY, "--direct", repeats=9)[0],
        baseline,
        imports,
        "3",
    )


def table(folder):
    paths = (workloads.ten_state_sum(folder / f"table-{size}", size) for size in (6, 7))
    (small, _), (large, peak) = (run(folder, path, "--direct", "--engine", "table", repeats=1) for path in paths)
    yield row(f"10 million state vectors, in {peak:,.0f} MB", large, "1 million", small, "about 10, under 4 GB")


def backfill(folder):
    path = workloads.generators(folder / "backfill", 32)
    one = run(folder, path, "--direct")[0]
    yield row("365 dates of 32 generators", run(folder, with_dates(path, 365, 3), "--direct")[0], "one date", one, "20")


def history(folder):
    """The same system of 100 dates among ten times as many others."""
    paths = [with_dates(workloads.k_of_n(folder / f"system-{number}", 4, [1, 2, 4]), 100, 4) for number in range(100)]
    store, times = folder / "history.duckdb", []
    for systems in (paths[:10], paths[10:]):
        levelwise.run(*systems, store=store)
        questions = ["history", "system-5"], ["report", "system-5", "--out", folder / "reports"]
        times.append([timed(lambda own=own: command(LEVELWISE, *own, "--store", store))[0] for own in questions])
    for name, few, many in zip(("history", "report"), *times, strict=True):
        yield row(f"`{name}` with 10,000 runs stored", many, "1,000 runs", few, "2")


def publish(folder):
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


def fleet(folder):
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


def workers(folder):
    run(folder, workloads.repairable(folder / "warm-up", 7), repeats=1)
    for number in range(8):
        workloads.repairable(folder / "heavy" / f"heavy-{number}", 8, seed=number)
    serial, parallel = (run(folder, folder / "heavy", *flags)[0] for flags in ([], ["--workers", 2]))
    yield row("8 heavy systems, `--workers 2`", parallel, "the flow without workers", serial, "")


def rows(names):
    for name in names:
        folder = Path(tempfile.mkdtemp())
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        try:
            yield from BENCHMARKS[name](folder)
        finally:
            shutil.rmtree(folder)


BENCHMARKS = {
    own.__name__.replace("_", "-"): own for own in (start_up, table, backfill, history, publish, fleet, workers)
}

if __name__ == "__main__":
    print_table(["what", "time", "against", "ratio", "target ratio"], rows(sys.argv[1:] or BENCHMARKS))

"""How long a large made-up log takes to be read and replayed, beside polars reading the same file with dates parsed.

    python benchmarks/logs.py [--events 100000 1000000 10000000]

Each figure is the median of several tries in a process of its own. Peak memory is that of a single try.
Compiling the structure, which the store keeps, is not timed.
"""

import argparse
import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl
from measuring import isolated, print_table, run_into_new_store, seconds, timed

import levelwise
from levelwise.engines import compile_structure
from levelwise.engines.replay import observed_facts
from levelwise.readers import ReadOptions, read_system

COMPONENTS = 1000
STATES = ("failed", "derated", "good")
TRIES = 3


@dataclass(frozen=True)
class Form:
    """A way to write the log, and to read it."""

    title: str
    is_history: bool = False
    date_format: str = "%Y-%m-%d %H:%M:%S"
    is_quoted: bool = False
    entry: str = ""
    needed: int = 800
    """How many units must not have failed. About 900 have not."""
    options: ReadOptions = field(default_factory=ReadOptions)


PLAIN = Form("outage log")
OTHER_FORMS = (
    Form("outage log, with thousands of incidents", needed=885),
    Form("state history", is_history=True),
    Form("outage log, day-first dates, all cells quoted", date_format="%d/%m/%Y %H:%M:%S", is_quoted=True),
    Form("outage log, with a time zone", entry=', time_zone = "Asia/Tokyo"'),
    Form("outage log, a run per month", options=ReadOptions(every="month")),
    Form("outage log, rates estimated", options=ReadOptions(estimate_rates=True)),
)


def write_system(folder: Path, form: Form, events: int) -> None:
    """A model and a year's log, in no order, with overlaps, and with components down a fifth of the time."""
    random = np.random.default_rng(0)
    names = [f"Unit {number}" for number in range(COMPONENTS)]
    year = 365 * 86_400
    offsets = random.choice(year, events, replace=False)
    lengths = 1 + random.exponential(0.2 * year * COMPONENTS / events, events).astype(np.int64)
    first_day = np.datetime64("2025-01-01", "ms")
    starts, ends = first_day + 1000 * offsets, first_day + 1000 * np.minimum(offsets + lengths, year)
    pl.DataFrame(
        {
            "component": pl.Series(names).gather(random.integers(COMPONENTS, size=events)),
            **({"time": starts} if form.is_history else {"start": starts, "end": ends}),
            "state": pl.Series(STATES).gather(random.integers(3 if form.is_history else 2, size=events)),
        }
    ).write_csv(
        folder / "log.csv", datetime_format=form.date_format, quote_style="always" if form.is_quoted else "necessary"
    )
    components = "\n".join(f'"{name}" = {{ states = {json.dumps(STATES)} }}' for name in names)
    (folder / "system.toml").write_text(
        f'name = "fleet"\nlevels = 2\ndata = {{ file = "log.csv"{form.entry} }}\n[components]\n{components}\n'
        f'[blocks.fleet]\nkind = "k_of_n"\nk = [{form.needed}]\nof = {json.dumps(names)}\n'
    )


def with_polars(folder: Path, form: Form) -> None:
    """Only read the file. Telling polars the format is several times faster than its `try_parse_dates`."""
    times = pl.col("time") if form.is_history else pl.col("start", "end")
    pl.read_csv(folder / "log.csv", infer_schema=False).with_columns(
        times.str.to_datetime(form.date_format, cache=False)
    )


def with_levelwise(folder: Path, form: Form, tries: int) -> tuple[float, float]:
    """The time from the model file to the inputs of the runs, and that of replaying them."""
    reading, system = timed(lambda: read_system(folder / "system.toml", form.options), tries)
    assert len(system.runs[0].observations) == COMPONENTS * len(STATES)
    compiled = compile_structure(system.runs[0].model)
    replaying, facts = timed(lambda: [observed_facts(run, compiled) for run in system.runs], tries)
    assert all("run_observed_levels" in own.tables for own in facts)
    return reading, replaying


def time_of_polars(folder, form):
    return timed(lambda: with_polars(folder, form), TRIES)[0]


def compare(form, events):
    """A row of the table."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        isolated(write_system, folder, form, events)
        theirs, _ = isolated(time_of_polars, folder, form)
        ours, _ = isolated(with_levelwise, folder, form, TRIES)
        _, megabytes = isolated(with_levelwise, folder, form, 1)
    times = map(seconds, (theirs, *ours))
    return [form.title, f"{events:,}", *times, f"{sum(ours) / theirs:.1f}", f"{megabytes:,.0f} MB"]


def blame_for_servers():
    """The whole command for 600 outages of 400 servers in a month, of which at least 380 must be up."""
    random = np.random.default_rng(0)
    starts = np.datetime64("2025-01-01", "ms") + 60_000 * random.integers(28 * 1440, size=600)
    ends = starts + 60_000 * random.integers(60, 2880, size=600)
    servers = [f"Server {number}" for number in random.integers(1, 401, size=600)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pl.DataFrame({"component": servers, "start": starts, "end": ends}).write_csv(folder / "log.csv")
        (folder / "system.toml").write_text(
            'name = "servers"\nlevels = 2\ndata = "log.csv"\ncomponents.Server.count = 400\n'
            'blocks.farm = { kind = "k_of_n", k = 380, of = ["Server"] }\n'
        )
        (run,) = levelwise.run(folder, store=":memory:")
        lost = run.view("observed_levels")["time_below"][1]
        assert lost > 0
        assert abs(run.view("observed_blame")["blamed_time"].sum() / lost - 1) < 1e-9
        return run_into_new_store(folder, folder, "--direct", repeats=TRIES)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--events", type=int, nargs="+", default=[100_000, 1_000_000, 10_000_000])
    sizes = parser.parse_args().events
    middle = sizes[len(sizes) // 2]
    cases = [*((PLAIN, size) for size in sizes), *((form, middle) for form in OTHER_FORMS)]
    print_table(
        [f"log of {COMPONENTS:,} components", "events", "polars", "reading", "replay", "ratio", "peak memory"],
        (compare(form, events) for form, events in cases),
    )
    print(f"400 servers and 600 outages, with blame, as a whole command: {seconds(blame_for_servers())}")


if __name__ == "__main__":
    main()

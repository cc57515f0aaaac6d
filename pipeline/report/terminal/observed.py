"""What happened, as text: in one run, in a system's history, and between two runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from levelwise.model.time_units import units_of
from levelwise.report.number_formats import change, count, figure, percent, probability
from levelwise.report.sentences import covered, exact_target, level_label, missed_figure, modelled_figure, some_names
from levelwise.report.what_happened import level_to_tell, losses_at
from levelwise.store.comparison import RunDifferences
from levelwise.store.connection import Connection
from levelwise.store.stored_runs import RunRecord
from levelwise.wording import counted

from .text_tables import Parts, bullets, section, table

_INCIDENTS = 5
_COMPONENTS = 10
_LEVELS = 3


def verdict(row: Mapping[str, Any]) -> str:
    """A level's target and what became of it, if it has one."""
    if row["target"] is None:
        return ""
    outcome = "met" if row["is_met"] else "MISSED" + missed_figure(row["missed_by"], row["observed_below"] is not None)
    return f"{exact_target(row['target'], row['allowed_below'])} {outcome}"


def observed_sections(connection: Connection, run: RunRecord, levels: pl.DataFrame, focus: int) -> Iterator[Parts]:
    """The time lost at each level, and at one of them the longest incidents and whose time it was."""
    units, names = units_of(run.time_unit), dict(levels.select("level", "level_name").iter_rows())
    rows = [
        (
            row["level"],
            row["level_name"],
            figure(row["time_below"], 5),
            count(row["incident_count"]),
            probability(row["observed_at_least"], row["observed_below"]),
            modelled_figure(row),
            verdict(row),
        )
        for row in levels.filter(pl.col("level") > 0).iter_rows(named=True)
    ]
    header = ["level", "name", f"{units} below", "incidents", "observed at least", "modelled at least", "target"]
    width = len(header) - (not any(row[-1] for row in rows))
    title = f"What happened {covered(run)} ({figure(float(levels['observed_time'].sum()), 5)} {units})"
    yield section(title, table(header[:width], (row[:width] for row in rows)))
    if (level := level_to_tell(levels, focus)) is None:
        return
    losses, label = losses_at(connection, run, level, _INCIDENTS), level_label(level, names[level])
    yield section(f"Longest incidents below {label}", _incidents(losses.incidents, names, units))
    shares = [
        (name, figure(own, 5), percent(share), figure(saved, 5)) for name, own, share, saved in losses.blame.rows()
    ]
    if shares:
        notes = [f"Blamed {units} add up to those lost. Saved: how many fewer there would be had it alone stayed up."]
        notes += [f"The other {len(shares) - _COMPONENTS:,} are in the observed_blame view."] * (
            len(shares) > _COMPONENTS
        )
        blamed = table(["component", "blamed", "share", "saved"], shares[:_COMPONENTS])
        yield section(f"Whose {units} they were", blamed, bullets(notes))


def observed_history(history: pl.DataFrame) -> Iterator[Parts]:
    """For a few levels, those with targets first, a line for each run from a log that no later version corrects."""
    observed = history.filter(pl.col("time_below").is_not_null(), "is_current")
    by_interest = observed.sort(pl.col("target").is_not_null(), "level", descending=True)["level"]
    for level in by_interest.unique(maintain_order=True).head(_LEVELS).sort(descending=True):
        runs = observed.filter(level=level).sort("window_group", "as_of")
        rows = [
            (
                row["since"],
                row["as_of"],
                row["version"],
                f"{figure(row['time_below'], 5)} {units_of(row['time_unit'])}",
                probability(row["observed_at_least"], row["observed_below"])
                + " MISSED" * (row["missed_by"] in ("observed", "both")),
                count(row["incident_count"]),
                figure(row["longest_incident"]),
                some_names(row["most_blamed"], 3),
            )
            for row in runs.iter_rows(named=True)
        ]
        header = ["from", "to", "version", "time below", "at least", "incidents", "longest", "most blamed"]
        yield section(f"What happened below {level_label(level, runs['level_name'][-1])}", table(header, rows))


def observed_comparison(comparison: RunDifferences) -> Iterator[Parts]:
    """The time lost in both runs; and where it changed most, whose it was and the later run's longest incidents."""
    if comparison.observed.is_empty():
        return
    names, sides = dict(comparison.levels.select("level", "level_name").iter_rows()), ("before", "after")
    rows = [
        (
            row["level"],
            names[row["level"]],
            *(_lost(row, side, run) for side, run in zip(sides, (comparison.before, comparison.after), strict=True)),
            *(probability(row[f"at_least_{side}"], row[f"below_{side}"]) for side in sides),
            change(row["change"]),
        )
        for row in comparison.observed.reverse().iter_rows(named=True)
    ]
    header = ["level", "name", "time below before", "after", "at least before", "after", "change"]
    yield section("What happened", table(header, rows))
    level = comparison.observed.sort(pl.col("change").abs().fill_null(0), "level")["level"][-1]
    label, units = level_label(level, names[level]), units_of(comparison.after.time_unit)
    if (incidents := comparison.incidents.filter(level=level).drop("level")).height:
        yield section(
            f"Longest incidents below {label} in {comparison.after.name}", _incidents(incidents, names, units)
        )
    if shares := [(name, figure(a, 5), figure(b, 5)) for _, name, a, b in comparison.blame.filter(level=level).rows()]:
        more = [f"and {len(shares) - _COMPONENTS:,} more, which --format json lists"] * (len(shares) > _COMPONENTS)
        blamed = table(["component", "before", "after"], shares[:_COMPONENTS])
        yield section(f"Whose time below {label} it was", blamed, bullets(more))


def _lost(row: Mapping[str, Any], side: str, run: RunRecord) -> str:
    time, incidents = row[f"time_below_{side}"], row[f"incident_count_{side}"]
    return "-" if time is None else f"{figure(time, 5)} {units_of(run.time_unit)} in {counted(incidents, 'incident')}"


def _incidents(incidents: pl.DataFrame, names: Mapping[int, str], units: str) -> Parts:
    rows = [
        (f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}", figure(duration), names[worst], some_names(down))
        for start, end, duration, worst, down in incidents.iter_rows()
    ]
    return table(["from", "to", units, "worst level", "down"], rows)

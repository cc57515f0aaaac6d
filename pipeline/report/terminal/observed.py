"""What happened, as text: in one run, in a system's history, and between two runs."""

from collections.abc import Iterator, Mapping

import polars as pl

from levelwise.report.level_table import filled
from levelwise.report.measures import AVAILABILITY, Row
from levelwise.report.number_formats import availability, count, percent, quantity
from levelwise.report.run_results import RunResults
from levelwise.report.sentences import outcome
from levelwise.report.standings import Standing
from levelwise.report.time_words import plural, with_unit
from levelwise.report.what_happened import level_to_tell, losses_at, observed_columns
from levelwise.report.words import covered, level_in_words, names_in_words
from levelwise.store.comparison import RunDifferences
from levelwise.store.stored_runs import RunRecord
from levelwise.wording import counted

from .text_tables import Parts, bullets, columns_table, section, table

_INCIDENTS = 5
_COMPONENTS = 10
_LEVELS = 3


def loudly(verdict: str) -> str:
    """A verdict in which a miss stands out without colour."""
    return verdict.replace("missed", "MISSED")


def target_cell(standing: Standing, row: Row) -> str:
    """A level's target and what became of it, if it has one."""
    return "" if row["target"] is None else f"{standing.measure.target(row)} {loudly(outcome(row))}"


def observed_sections(results: RunResults) -> Iterator[Parts]:
    """The time lost at each level, and at one of them the longest incidents and whose time it was."""
    standing, unit = results.standing, results.run.time_unit
    rows, names = standing.levels[:-1], {row["level"]: row["level_name"] for row in standing.levels}
    columns = {"level or better": list(map(standing.label, rows)), **observed_columns(standing)}
    columns |= filled({"target": [target_cell(standing, row) for row in rows]})
    window = with_unit(quantity(sum(row["observed_time"] for row in standing.levels)), unit)
    yield section(f"What happened {covered(results.run)} ({window})", columns_table(columns))
    if (level := level_to_tell(standing)) is None:
        return
    losses, units = losses_at(results, level, _INCIDENTS), plural(unit)
    yield section(
        f"Longest incidents below {level_in_words(level, names[level])}", _incidents(losses.incidents, names, units)
    )
    shares = [(name, quantity(own), percent(share), quantity(saved)) for name, own, share, saved in losses.blame.rows()]
    if shares:
        notes = [f"Blamed {units} add up to those lost. Saved: how many fewer there would be had it alone stayed up."]
        notes += [f"The other {len(shares) - _COMPONENTS:,} are in the observed_blame view."] * (
            len(shares) > _COMPONENTS
        )
        blamed = table(["component", f"{units} blamed", "share", f"{units} saved"], shares[:_COMPONENTS])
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
                availability(row["observed_at_least"], row["observed_below"])
                + " MISSED" * (row["missed_by"] in ("observed", "both")),
                with_unit(quantity(row["time_below"]), row["time_unit"]),
                count(row["incident_count"]),
                quantity(row["longest_incident"]),
                names_in_words(row["most_blamed"], most=3),
            )
            for row in runs.iter_rows(named=True)
        ]
        header = ["from", "to", "version", "availability", "lost", "incidents", "longest", "most blamed"]
        yield section(f"What happened below {level_in_words(level, runs['level_name'][-1])}", table(header, rows))


def observed_comparison(comparison: RunDifferences) -> Iterator[Parts]:
    """The time lost in both runs; and where it changed most, whose it was and the later run's longest incidents."""
    if comparison.observed.is_empty():
        return
    names, sides = dict(comparison.levels.select("level", "level_name").iter_rows()), ("before", "after")
    rows = [
        (
            level_in_words(row["level"], names[row["level"]]),
            *(availability(row[f"at_least_{side}"], row[f"below_{side}"]) for side in sides),
            AVAILABILITY.change(row["change"]),
            *(_lost(row, side, run) for side, run in zip(sides, (comparison.before, comparison.after), strict=True)),
        )
        for row in comparison.observed.reverse().iter_rows(named=True)
    ]
    header = ["level or better", "availability before", "after", "change (points)", "lost before", "after"]
    yield section("What happened", table(header, rows))
    level = comparison.observed.sort(pl.col("change").abs().fill_null(0), "level")["level"][-1]
    label, units = level_in_words(level, names[level]), plural(comparison.after.time_unit)
    if (incidents := comparison.incidents.filter(level=level).drop("level")).height:
        yield section(
            f"Longest incidents below {label} in {comparison.after.name}", _incidents(incidents, names, units)
        )
    if shares := [(name, quantity(a), quantity(b)) for _, name, a, b in comparison.blame.filter(level=level).rows()]:
        more = [f"and {len(shares) - _COMPONENTS:,} more, which --format json lists"] * (len(shares) > _COMPONENTS)
        blamed = table(["component", "before", "after"], shares[:_COMPONENTS])
        yield section(f"Whose time below {label} it was", blamed, bullets(more))


def _lost(row: Row, side: str, run: RunRecord) -> str:
    time, incidents = row[f"time_below_{side}"], row[f"incident_count_{side}"]
    return "-" if time is None else f"{with_unit(quantity(time), run.time_unit)} in {counted(incidents, 'incident')}"


def _incidents(incidents: pl.DataFrame, names: Mapping[int, str], units: str) -> Parts:
    rows = [
        (f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}", quantity(duration), names[worst], names_in_words(down))
        for start, end, duration, worst, down in incidents.iter_rows()
    ]
    return table(["from", "to", units, "worst level", "down"], rows)

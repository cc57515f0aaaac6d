"""Sentences that the terminal, the reports and the flow's events share."""

from collections.abc import Mapping, Sequence
from typing import Any

from levelwise.model.time_units import unit_named
from levelwise.store.connection import Connection, ask_rows
from levelwise.store.stored_runs import RunRecord

from .number_formats import estimate, probability

DYNAMIC_INDEX_CAVEAT = (
    "These weigh the other components' states equally, whatever their probabilities. Rank by importance to decide."
)
MODELLED_CAVEAT = "Modelled figures combine each component's own figures as if outages were independent of one another."


def missed_targets(connection: Connection, runs: Sequence[RunRecord]) -> dict[int, list[str]]:
    """By run id, a sentence for each target that the run misses."""
    missed: dict[int, list[str]] = {}
    for row in ask_rows(connection, "missed_targets", run_ids=[run.run_id for run in runs]):
        run_id, name, at_least, below, observed, missed_by, *target = row
        modelled, short = probability(at_least, below), f"below its target of {exact_target(*target)}"
        seen = f"the log shows it for {probability(observed)} of the time"
        sentence = {
            "modelled": f"has modelled probability {modelled}, {short}, though {seen}",
            "observed": f"is missed in the log: {seen}, {short}, though its modelled probability is {modelled}",
            "both": f"is missed by both figures: {seen} and its modelled probability is {modelled}, {short}",
        }[missed_by]
        plain = f"has probability {modelled}, {short}"
        missed.setdefault(run_id, []).append(f'"{name}" or better {plain if observed is None else sentence}')
    return missed


def missed_figure(missed_by: str | None, has_log: bool) -> str:
    """Which figure misses a target, to follow the word "missed", in a run that has two."""
    return {"modelled": " by the model", "observed": " in the log", "both": " by both"}.get(
        missed_by or "", ""
    ) * has_log


def covered(run: RunRecord) -> str:
    """The time that a run describes."""
    dates = f"from {run.since} to {run.as_of}" if run.since else f"as of {run.as_of}"
    if run.mission_time is None:
        return dates
    return f"{dates}, {'averaged over' if run.is_average else 'at'} {length_in_words(run.mission_time, run.time_unit)}"


def length_in_words(time: float, time_unit: str) -> str:
    """A length of time with its unit."""
    unit = unit_named(time_unit)
    return f"{time:,.7g} {unit + 's' * (time != 1) if unit else f'({time_unit})'}"


def modelled_figure(row: Mapping[str, Any]) -> str:
    """A level's `at_least`, with the digits that its interval supports, and any more that its verdict needs."""
    is_met = row["missed_by"] not in ("modelled", "both")
    for more_digits in range(3):
        printed = estimate(row["at_least"], row["below"], row["below_p05"], row["below_p95"], more_digits)
        if row["target"] is None or " " in printed or (float(printed) >= row["target"]) == is_met:
            break
    return printed


def confidence(share: float | None) -> str:
    """How sure it is that a target is met."""
    return "-" if share is None else "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def some_names(names: Sequence[str] | None, most: int = 4) -> str:
    """The first few names, for a cell of a table."""
    if names is None:
        return "-"
    return (
        ", ".join(names)
        if len(names) <= most
        else f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} others"
    )


def exact_target(target: float, allowed_below: float) -> str:
    """A target as the model gives it."""
    return f"{target:.15g}" if allowed_below == 0 or allowed_below > 1e-14 else probability(target, allowed_below)


def level_label(level: int, name: str) -> str:
    """A level by its number, and its name if it has one."""
    return f"level {level}" if name == str(level) else f'level {level} "{name}"'


def in_unit(run: RunRecord, times: str = "") -> str:
    """The unit of performance in brackets, to end a heading with, if the model gives one."""
    return f" ({run.performance_unit}{times})" if run.performance_unit else ""


def measure_name(measure: str) -> str:
    """A column of a view, in words."""
    return measure.replace("expected_loss_periods", "expected periods lost").replace("_", " ")

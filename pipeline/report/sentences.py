"""Sentences that the terminal, the reports and the flow's events share."""

from collections.abc import Sequence

from levelwise.store.connection import Connection, ask_rows
from levelwise.store.stored_runs import RunRecord

from .number_formats import probability

DYNAMIC_INDEX_CAVEAT = (
    "These weigh the other components' states equally, whatever their probabilities. Rank by importance to decide."
)


def missed_targets(connection: Connection, runs: Sequence[RunRecord]) -> dict[int, list[str]]:
    """By run id, a sentence for each target that the run misses."""
    missed: dict[int, list[str]] = {}
    for run_id, name, at_least, below, *target in ask_rows(
        connection, "missed_targets", run_ids=[r.run_id for r in runs]
    ):
        figure = f'"{name}" or better has probability {probability(at_least, below)}'
        missed.setdefault(run_id, []).append(f"{figure}, below its target of {exact_target(*target)}")
    return missed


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

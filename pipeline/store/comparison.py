"""What changed between two runs, and why."""

from dataclasses import dataclass

import polars as pl

from levelwise.model.model_changes import model_changes

from .connection import Connection, ask, ask_rows
from .stored_runs import RunRecord, stored_model
from .versions import are_like_lengths


@dataclass(frozen=True)
class RunDifferences:
    """Two runs side by side.

    `model_changes`: a sentence for each difference in the structure or the settings.
    `inputs`: `component, quantity, before, after`, for each probability or rate that differs.
    `levels`: `level, level_name, change`, and `probability`, `at_least` and `below`, each `_before` and `_after`.
    `ranking`: `level, component, rank_before, rank_after, gain_before, gain_after`, from `priorities`.
    `attribution`: `component, level, contribution`, largest first; or None, with the `reason`.
    `measures`: `measure, before, after`, for the figures of `production` and `adequacy`.
    `adequacy_ranking`: as `ranking` without its `level`, from `adequacy_priorities`.
    `observed`: for runs from logs, `level, change`, and `time_below`, `incident_count`, `at_least` and `below`, each
    `_before` and `_after`.
    `blame`: `level, component, blamed_time_before, blamed_time_after`.
    `incidents`: the longest of each level in the run `after`.
    `caveat`: a sentence, if the runs cover windows of unlike length.
    `repair`: `level`, and `failure_frequency` and `mttf`, each `_before` and `_after`.
    `chance`: `level, is_beyond_chance`, where both runs rest on counted failures.
    `beyond_chance`: the components whose own records differ by more than chance explains.
    """

    before: RunRecord
    after: RunRecord
    model_changes: tuple[str, ...]
    inputs: pl.DataFrame
    levels: pl.DataFrame
    ranking: pl.DataFrame
    attribution: pl.DataFrame | None
    reason: str | None
    measures: pl.DataFrame
    adequacy_ranking: pl.DataFrame
    observed: pl.DataFrame
    blame: pl.DataFrame
    incidents: pl.DataFrame
    caveat: str | None
    repair: pl.DataFrame
    chance: pl.DataFrame
    beyond_chance: tuple[str, ...]


def compare(
    connection: Connection, before: RunRecord, after: RunRecord, shares: pl.DataFrame | None = None
) -> RunDifferences:
    """The comparison from what the store has. `shares` stands in for an attribution that could not be stored."""
    pair = {"before": before.run_id, "after": after.run_id}
    reason, attribution = _why_not_attributable(before, after), None
    if shares is not None:
        names = ask(connection, "component_names", run_id=after.run_id)
        attribution = shares.join(names, on="position").select("component", "level", "contribution")
    elif needs_attribution(connection, before, after):
        reason = f"it has not been computed for this pair; `levelwise compare {before.name} {after.name}` does that"
    elif not reason:
        attribution = ask(connection, "attribution", **pair)
    if attribution is not None:
        attribution = attribution.sort("level", -pl.col("contribution").abs(), "component")
    return RunDifferences(
        before=before,
        after=after,
        model_changes=model_changes(stored_model(connection, before.run_id), stored_model(connection, after.run_id)),
        inputs=ask(connection, "compare_inputs", **pair),
        levels=ask(connection, "compare_levels", **pair),
        ranking=ask(connection, "compare_ranking", **pair),
        attribution=attribution,
        reason=reason,
        measures=ask(connection, "compare_measures", **pair),
        adequacy_ranking=ask(connection, "compare_adequacy_ranking", **pair),
        observed=ask(connection, "compare_observed", **pair),
        blame=ask(connection, "compare_blame", **pair),
        incidents=ask(connection, "compare_incidents", after=after.run_id),
        repair=ask(connection, "compare_repair", **pair),
        chance=ask(connection, "compare_chance", **pair),
        beyond_chance=tuple(name for (name,) in ask_rows(connection, "compare_counts", **pair)),
        caveat=_caveat(connection, before, after),
    )


def _caveat(connection: Connection, before: RunRecord, after: RunRecord) -> str | None:
    days = dict(ask_rows(connection, "window_lengths", before=before.run_id, after=after.run_id))
    if len(days) < 2 or are_like_lengths(*days.values()):
        return None
    lengths = f"about {days[before.run_id]:,.0f} days and {days[after.run_id]:,.0f}"
    return f"The windows are not alike: {lengths}. Times and counts cannot be compared, and shares only with care."


def ranks_by_profile(differences: RunDifferences) -> bool:
    """Whether both runs have `adequacy_priorities`, which then say what to fix first."""
    return all(differences.adequacy_ranking[f"rank_{side}"].is_not_null().any() for side in ("before", "after"))


def needs_attribution(connection: Connection, before: RunRecord, after: RunRecord) -> bool:
    """Whether the pair can have an attribution, and the store lacks it."""
    if _why_not_attributable(before, after) or before == after:
        return False
    return not ask_rows(connection, "has_attribution", first=before.run_id, second=after.run_id)[0][0]


def _why_not_attributable(before: RunRecord, after: RunRecord) -> str | None:
    if before.structure_id != after.structure_id:
        return "the structures differ, so the change is not the components' alone"
    if not (before.is_independent and after.is_independent):
        return "some components are dependent, so one cannot change without the others"
    if before.is_average or after.is_average:
        return (
            "an average over a mission depends on when each component is down, and not on its mean probabilities alone"
        )
    return None

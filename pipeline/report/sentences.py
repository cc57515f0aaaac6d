"""What became of a run's targets, and how sure that is, in words."""

from collections.abc import Sequence

from levelwise.store.connection import Connection, ask_rows
from levelwise.store.stored_runs import RunRecord

from .measures import Row
from .run_results import RunResults
from .standings import Standing, standings_of
from .words import capitalised

_FEWEST_OUTAGES = 3
"""With fewer for each component, a log's 90% interval holds the truth much less often. See docs/uncertainty.md."""

_MISSED_BY = {"modelled": " by the model", "observed": " in the log", "both": " in the log and by the model"}


def outcome(row: Row) -> str:
    """What became of a level's target. A run with two figures says which of them misses it."""
    return "met" if row["is_met"] else "missed" + _MISSED_BY[row["missed_by"]] * (row["observed_below"] is not None)


def verdict(standing: Standing, is_brief: bool = False) -> str:
    """What became of all the targets, or nothing if there are none. A brief one names a miss that is not at the
    headline level."""
    total, missed = len(standing.targets), standing.missed
    if not missed:
        whole = {1: "The target is met", 2: "Both targets are met"}.get(total, f"All {total:,} targets are met")
        return ("met" if is_brief else whole) * bool(total)
    outcomes = {outcome(row) for row in missed}
    how = outcomes.pop() if len(outcomes) == 1 else "missed"
    if is_brief:
        return how + f" at {standing.label(standing.focus)}" * (standing.focus is not standing.headline)
    if total == len(missed) <= 2:
        return f"The target is {how}" if total == 1 else f"Both targets are {how}"
    return f"{len(missed):,} of {total:,} targets {'is' if len(missed) == 1 else 'are'} {how}"


def miss(standing: Standing, row: Row) -> str:
    """How a level misses its target, and what that costs."""
    measure, title = standing.measure, standing.title(row)
    side = "above" if measure.is_failure else "below"
    short, modelled = f"{side} its target of {measure.target(row)}", measure.modelled(row)
    if row["observed_below"] is None:
        figures = f"the {title} is {modelled}, {short}"
    else:
        seen = measure.observed(row)
        figures = {
            "modelled": f"the modelled {title} is {modelled}, {short}, though the log shows {seen}",
            "observed": f"the {title} was {seen} in the log, {short}, though the model gives {modelled}",
            "both": f"the {title} was {seen} in the log and is {modelled} by the model, {short}",
        }[row["missed_by"]]
    return ": ".join(filter(None, [figures, _excess(standing, row)]))


def consequence(standing: Standing, row: Row) -> str:
    """A miss in one short sentence: its cost in time, if it has one."""
    excess, by_model = _excess(standing, row), "By the model, " * (standing.has_log and row["missed_by"] == "modelled")
    return capitalised(f"{by_model}below {standing.label(row)}: {excess}." if excess else f"{miss(standing, row)}.")


def _excess(standing: Standing, row: Row) -> str:
    if (span := standing.measure.span) is None or row["is_final"]:
        return ""
    lost = standing.measure.lost(row) if row["missed_by"] == "modelled" else span.share(row["observed_below"])
    allowed = span.share(row["allowed_below"])
    if float(lost.replace(",", "")) <= float(allowed.replace(",", "")):
        return f"just over the {allowed} {span.heading()} that the target allows"
    return f"{lost} {span.heading()}, where the target allows {allowed}"


def missed_targets(connection: Connection, runs: Sequence[RunRecord]) -> dict[int, list[str]]:
    """By run id, a sentence for each target that the run misses."""
    missing = {run_id for (run_id,) in ask_rows(connection, "missed_targets", run_ids=[run.run_id for run in runs])}
    standings = standings_of(connection, [run for run in runs if run.run_id in missing]) if missing else []
    return {own.run.run_id: [miss(own, row) for row in reversed(own.missed)] for own in standings}


def confidence(share: float | None) -> str:
    """How sure it is that a target is met."""
    return "-" if share is None else "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def interval_caveats(results: RunResults) -> list[str]:
    """What keeps the intervals and the confidence of a run from a log from being misread."""
    standing, caveats = results.standing, []
    if not standing.has_log or all(row["below_p05"] is None for row in standing.levels):
        return []
    if any(row["missed_by"] == "observed" for row in standing.missed):
        caveats.append(
            "The confidence is about the long run, and the verdict about this period. High confidence beside a miss "
            "means bad luck, or outages with a common cause that the model lacks."
        )
    if any(row["below_p05"] is not None and row["below"] < row["below_p05"] for row in standing.levels):
        caveats.append(
            "A figure is better than its whole interval. The figure takes any failure that this log lacks as "
            "impossible, and the interval allows for it."
        )
    outages, components = results.log_size
    if outages < _FEWEST_OUTAGES * components:
        caveats.append(
            f"The log has fewer than {_FEWEST_OUTAGES} outages a component ({outages:,} for {components:,}), so the "
            "intervals are too narrow: they hold the truth much less often than 90%. Take them as a hint."
        )
    return caveats

"""What a run's probabilities mean. Each measure has one name and one format, and all text takes them from here.

A share of time has hours lost. A top event's probability, a probability of failure on demand and a figure for one
moment have none.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from levelwise.store.stored_runs import RunRecord

from .number_formats import change, estimate, interval, percentage, probability, quantity
from .time_words import HOURS_A_YEAR, per_year, period_in_words, plural, with_unit

Row = Mapping[str, Any]

TREE_LEVELS = ("occurred", "not occurred")


@dataclass(frozen=True)
class Span:
    """The time over which losses are counted, and the words for it, such as "a year"."""

    length: float
    unit: str
    words: str

    def heading(self, verb: str = "lost") -> str:
        """As in "hours lost a year"."""
        return f"{plural(self.unit)} {verb} {self.words}"

    def share(self, share: float | None) -> str:
        """A share of it, without the unit."""
        return quantity(None if share is None else share * self.length)

    def time(self, share: float) -> str:
        """A share of it, with the unit."""
        return with_unit(self.share(share), self.unit)


@dataclass(frozen=True)
class Measure:
    """`name` is the figure to quote: `at_least` in per cent, or with `is_failure` the probability `below`.

    `shortfall` is the name of `below`. Methods that take a row take one of the `level_figures` query.
    """

    name: str
    shortfall: str
    is_failure: bool = False
    span: Span | None = None

    @property
    def revised(self) -> "Measure":
        """The measure for changed versions of the run. A change may bring in repairs, and then it is no reliability."""
        return AVAILABILITY if self == RELIABILITY else self

    def title(self, level: str) -> str:
        """Its name for a level, which is given in words."""
        return self.name if self.is_failure else f"{self.name} of {level}"

    def shortfall_title(self, level: str) -> str:
        """The same for `below`."""
        return self.name if self.is_failure else f"{self.shortfall} of {level}"

    def of(self, at_least: float | None, below: float | None) -> str:
        """The figure to quote."""
        return probability(below, at_least) if self.is_failure else percentage(probability(at_least, below))

    def modelled(self, row: Row) -> str:
        """A level's figure, with the digits that its interval supports."""
        is_met = row["missed_by"] not in ("modelled", "both")
        return self._beside_target(row, row["at_least"], row["below"], is_met, row["below_p05"], row["below_p95"])

    def observed(self, row: Row) -> str:
        """The figure that a log shows."""
        if row["observed_below"] is None:
            return "-"
        is_met = row["missed_by"] not in ("observed", "both")
        return self._beside_target(row, row["observed_at_least"], row["observed_below"], is_met)

    def leading(self, row: Row) -> str:
        """The observed figure if there is one, and else the modelled."""
        return self.modelled(row) if row["observed_below"] is None else self.observed(row)

    def interval(self, row: Row) -> str:
        """The 90% interval of the modelled figure."""
        ends = interval(row["below_p05"], row["below_p95"], not self.is_failure)
        return ends if self.is_failure else " to ".join(map(percentage, ends.split(" to ")))

    def target(self, row: Row) -> str:
        """A target as the model gives it, or for a probability of failure the most that it allows."""
        target, allowed = row["target"], row["allowed_below"]
        if self.is_failure:
            return probability(allowed) if float(probability(allowed).split()[0]) == allowed else f"{allowed:.15g}"
        return percentage(f"{target:.15g}" if allowed == 0 or allowed > 1e-14 else probability(target, allowed))

    def change(self, rise: float | None) -> str:
        """A rise in `at_least` as a change in the figure, which for one in per cent is in points."""
        return change(None if rise is None else -rise if self.is_failure else 100 * rise)

    @property
    def change_unit(self) -> str:
        """What to put after the heading of changes."""
        return "" if self.is_failure else " (points)"

    def lost(self, row: Row) -> str:
        """The modelled time lost, with no more digits than the interval supports."""
        printed = estimate(row["below"], row["at_least"], row["below_p05"], row["below_p95"])
        if self.span is None or printed == probability(row["below"], row["at_least"]):
            return self.span.share(row["below"]) if self.span else "-"
        digits = 2 if row["below_p95"] - row["below_p05"] > 0.1 * row["below"] else 3
        return quantity(float(f"{row['below'] * self.span.length:.{digits}g}"))

    def _beside_target(
        self, row: Row, at_least: float, below: float, is_met: bool, low: float | None = None, high: float | None = None
    ) -> str:
        """Rounding must never seem to contradict the verdict, so a figure near its target gets more digits."""
        value, other = (below, at_least) if self.is_failure else (at_least, below)
        forms = [*(estimate(value, other, low, high, more) for more in range(3)), f"{value:.15g}"]

        def agrees(printed: str) -> bool:
            if row["target"] is None or " " in printed:
                return True
            number = float(printed)
            return bool(number <= row["allowed_below"] if self.is_failure else number >= row["target"]) == is_met

        printed = next(filter(agrees, forms), forms[-1])
        return printed if self.is_failure else percentage(printed)


AVAILABILITY = Measure("availability", "unavailability")
RELIABILITY = Measure("reliability", "unreliability")
TOP_EVENT = Measure("top event probability", "top event probability", is_failure=True)
PFD_AVG = Measure("PFDavg", "PFDavg", is_failure=True)
PFD = Measure("probability of failure on demand", "probability of failure on demand", is_failure=True)
UNLIKE = Measure("probability", "probability of the loss")
"""For runs side by side that have different measures."""


def measure_of(run: RunRecord, kind: Row, levels: list[Row]) -> Measure:
    """From the run's rows of `run_kinds` and `level_figures`."""
    if tuple(row["level_name"] for row in reversed(levels)) == TREE_LEVELS:
        return TOP_EVENT
    if run.since and levels[0]["observed_time"] is not None:
        window = sum(row["observed_time"] for row in levels)
        return replace(AVAILABILITY, span=Span(window, run.time_unit, period_in_words(run.since, run.as_of)))
    if kind["is_tested"] and len(levels) == 2 and not (run.performance_unit or kind["has_profile"]):
        return PFD_AVG if run.is_average else PFD
    if run.mission_time is not None and not run.is_average:
        return RELIABILITY if kind["is_unrepaired"] and run.is_coherent else AVAILABILITY
    year = per_year(run.time_unit)
    is_final = {row["is_final"] for row in levels[:-1] if row["is_reachable"]} == {True}
    # Against a demand profile, time below a level is not load that is lost.
    if year is None or kind["has_profile"] or is_final:
        return AVAILABILITY
    if run.mission_time is not None and (run.mission_time < year or kind["is_unrepaired"]):
        return replace(AVAILABILITY, span=Span(run.mission_time, run.time_unit, "in the mission"))
    return replace(AVAILABILITY, span=Span(HOURS_A_YEAR, "hour", "a year"))


def shared_measure(measures: Iterable[Measure]) -> Measure:
    """The measure for several runs side by side. It has a span only if they all have the same."""
    distinct = set(measures)
    if len(distinct) > 1:
        distinct = {replace(measure, span=None) for measure in distinct}
    return distinct.pop() if len(distinct) == 1 else UNLIKE

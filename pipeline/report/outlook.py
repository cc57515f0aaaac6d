"""What the terminal and the report both say of a run's mission, common causes and upgrades."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from levelwise.store.connection import ask_rows

from .headline import NO_CERTIFICATION, sil_band
from .measures import PFD_AVG, Measure
from .number_formats import percent, probability
from .run_results import RunResults
from .time_words import moment

_PRODUCTION = Measure("production", "share of production lost")
_LOSS_OF_LOAD = Measure("loss of load probability", "loss of load probability", is_failure=True)


def remarks(results: RunResults) -> list[str]:
    """What there is to say of a mission and of common causes, at the headline level."""
    standing, measure, run = results.standing, results.measure, results.run
    row, sentences = standing.headline, []
    if run.is_average and measure != PFD_AVG and ask_rows(results.connection, "is_tested", run_id=run.run_id)[0][0]:
        pfd = standing.level(1)["below"]
        band = f"in the band of {sil_band(pfd)}" if sil_band(pfd) else "above every SIL band"
        sentences.append(
            f"As a safety function that fails at {standing.label(standing.level(0))}, it has a PFDavg of "
            f"{probability(pfd)}: {band} (IEC 61508, low demand). {NO_CERTIFICATION}"
        )
    if run.mission_time is not None:
        name = "probability of failure on demand" if measure == PFD_AVG else standing.title(row)
        sentences += [
            f"The worst moment is at {moment(float(f'{time:.6g}'), run.time_unit)}, when the {name} is "
            f"{measure.of(1 - below, below)}."
            for _, _, time, below in results.view("worst_moments").filter(level=row["level"]).iter_rows()
            if below > 0 and (run.is_average or time < run.mission_time * (1 - 1e-6))
        ]
    if standing.kind["has_common_causes"]:
        sentences += [
            f"Common causes are {percent(share)} of the {measure.shortfall}. Without them, the {standing.title(row)} "
            f"would be {measure.of(1 - without, without)}."
            for _, _, without, share in results.view("common_cause_shares").filter(level=row["level"]).iter_rows()
            if share is not None
        ]
    return sentences


@dataclass(frozen=True)
class Choice:
    """A run's efficient front. `allowed` is the shortfall that the target allows, if one is set for that measure."""

    plans: pl.DataFrame
    measure: Measure
    title: str
    allowed: float | None
    budget: float | None

    @property
    def best(self) -> dict[str, Any]:
        """The plan for the budget."""
        return self.plans.row(-1, named=True)

    @property
    def cheapest(self) -> dict[str, Any] | None:
        """The cheapest plan that meets the target."""
        meeting = (
            self.plans.clear()
            if self.allowed is None
            else self.plans.filter(pl.col("shortfall") <= self.allowed * (1 + 1e-13))
        )
        return meeting.row(0, named=True) if meeting.height else None

    def figure(self, shortfall: float) -> str:
        """What a plan gives."""
        return self.measure.of(1 - shortfall, shortfall)

    def sentences(self) -> list[str]:
        """A line for the target, and one for the budget."""
        now, best, cheapest, span = self.plans["shortfall"][0], self.best, self.cheapest, self.measure.span
        lines = []
        if cheapest and not cheapest["options"]:
            lines.append("By the model, the target is met without buying anything.")
        elif cheapest:
            gives = self.figure(cheapest["shortfall"])
            lines.append(f"Cheapest way to meet the target: {_purchase(cheapest)}. That gives {gives}.")
        elif self.allowed is not None:
            lines.append("No plan within the budget and the limits meets the target.")
        within = "With no limit on cost" if self.budget is None else f"For the budget of {amount(self.budget)}"
        if best["options"]:
            saved = f", and saves {span.time(now - best['shortfall'])} {span.words}" if span else ""
            effect = f"from {self.figure(now)} to {self.figure(best['shortfall'])}{saved}"
            lines.append(f"{within}: {_purchase(best)}. That takes the {self.title} {effect}.")
        else:
            lines.append(f"{within}, no option that can be had improves the {self.title}.")
        return lines + ["These are the best plans found; better ones may exist."] * (not best["is_proven"])


def choice_of(results: RunResults) -> Choice | None:
    """The run's front, if it has one."""
    standing = results.standing
    if not standing.kind["has_upgrades"] or (upgrades := results.model.upgrades) is None:
        return None
    plans, budget = results.view("upgrade_plans"), None if upgrades.budget is None else float(upgrades.budget)
    if upgrades.measure == "level":
        row = standing.level(upgrades.level)
        measure = replace(results.measure.revised, span=None) if row["is_final"] else results.measure.revised
        return Choice(plans, measure, measure.title(standing.reaching(row)), row["allowed_below"], budget)
    measure = _PRODUCTION if upgrades.measure == "production" else _LOSS_OF_LOAD
    return Choice(plans, measure, measure.name, None, budget)


def amount(cost: float) -> str:
    """A cost, with all its digits."""
    return f"{cost:,.15g}"


def options_in_words(options: list[str]) -> str:
    """What a plan takes."""
    return (
        ", ".join(name if count == 1 else f"{count} × {name}" for name, count in Counter(options).items()) or "nothing"
    )


def _purchase(plan: dict[str, Any]) -> str:
    return f"buy {options_in_words(plan['options'])}, for {amount(plan['cost'])}"

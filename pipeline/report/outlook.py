"""What the terminal and the report both say of a run's mission, common causes and upgrades."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import polars as pl

from levelwise.model import Model
from levelwise.store.connection import Connection, ask_rows, frame_of
from levelwise.store.querying import view_rows
from levelwise.store.stored_runs import RunRecord

from .number_formats import percent, probability
from .sentences import length_in_words, level_label

_SIL_BANDS = ((1e-4, 4), (1e-3, 3), (1e-2, 2), (1e-1, 1))
"""IEC 61508, low demand: the band of an average probability of failure on demand that is below each bound."""


def mission_sentences(connection: Connection, run: RunRecord, level: int, name: str, below_first: float) -> list[str]:
    """The worst moment at a level, and for a tested system its PFDavg. `below_first` is the probability of level 0."""
    if run.mission_time is None:
        return []
    sentences = [
        f"The worst moment is at {length_in_words(float(f'{time:.6g}'), run.time_unit)}, when the probability of being "
        f"below {level_label(level, name)} is {probability(below)}."
        for _, own, time, below in view_rows(connection, "worst_moments", run.run_id).fetchall()
        if own == level and below > 0
    ]
    if run.is_average and ask_rows(connection, "is_tested", run_id=run.run_id)[0][0]:
        band = next(
            (f"in the band of SIL {sil}" for bound, sil in _SIL_BANDS if below_first < bound), "above every SIL band"
        )
        sentences.insert(
            0,
            f"PFDavg, the average probability of being at level 0 on demand, is {below_first:.2e}: {band} (IEC 61508, "
            "low demand). A band is no certification, which asks for more than this figure.",
        )
    return sentences


def common_cause_sentences(connection: Connection, run: RunRecord, level: int, name: str) -> list[str]:
    """How much of the risk at a level is common cause."""
    return [
        f"Common causes are {percent(share)} of the risk of being below {level_label(level, name)}, which would be "
        f"{probability(without)} without them."
        for _, own, without, share in view_rows(connection, "common_cause_shares", run.run_id).fetchall()
        if own == level and share is not None
    ]


@dataclass(frozen=True)
class Choice:
    """A run's efficient front. `allowed` is the shortfall that the target allows, if one is set for that measure."""

    plans: pl.DataFrame
    measure: str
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

    def sentences(self) -> list[str]:
        """A line for the budget, and one for the target."""
        now, best, cheapest = self.plans["shortfall"][0], self.best, self.cheapest
        within = "With no budget" if self.budget is None else f"For the budget of {amount(self.budget)}"
        gain = (
            f"takes {self.measure} from {probability(now)} to" if self.plans.height > 1 else f"leaves {self.measure} at"
        )
        lines = [f"{within}: {_purchase(best)}. That {gain} {probability(best['shortfall'])}."]
        if cheapest:
            lines.append(
                f"Cheapest way to meet the target: {_purchase(cheapest)}. "
                f"That gives {probability(cheapest['shortfall'])}."
            )
        elif self.allowed is not None:
            lines.append("No plan within the budget and the limits meets the target.")
        return lines + ["These are the best plans found; better ones may exist."] * (not best["is_proven"])


def choice_of(connection: Connection, run: RunRecord, model: Model) -> Choice | None:
    """The run's front, if it has one."""
    upgrades = model.upgrades
    if upgrades is None or (plans := frame_of(view_rows(connection, "upgrade_plans", run.run_id))).is_empty():
        return None
    measure = {
        "level": (
            f"the probability of being below {level_label(upgrades.level, model.structure.levels[upgrades.level])}"
        ),
        "production": "the share of production lost",
        "adequacy": "the probability of loss of load",
    }[upgrades.measure]
    targets = (
        float(1 - own.at_least) for own in model.targets if own.level == upgrades.level and upgrades.measure == "level"
    )
    return Choice(plans, measure, next(targets, None), None if upgrades.budget is None else float(upgrades.budget))


def amount(cost: float) -> str:
    """A cost, with all its digits."""
    return f"{cost:,.15g}"


def options_in_words(options: list[str]) -> str:
    """What a plan takes."""
    return (
        ", ".join(name if count == 1 else f"{count} × {name}" for name, count in Counter(options).items()) or "nothing"
    )


def _purchase(plan: dict[str, Any]) -> str:
    return f"buy {options_in_words(plan['options'])}" + f", for {amount(plan['cost'])}" * bool(plan["options"])

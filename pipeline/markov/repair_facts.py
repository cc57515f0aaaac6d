"""The fact tables of a run with rates: its steady state, and for each level its times and curves."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Array, Floats
from levelwise.errors import LimitError, SolverError
from levelwise.facts import Note, RunFacts
from levelwise.model import Rates, Repair, RunInput
from levelwise.model.structure_function import levels_at
from levelwise.wording import listed

from .chains.chain import Chain
from .repairable_system import RepairableSystem, all_rates, place_of
from .transient import first_passage
from .transient.time_grid import default_times

_FIRST_PASSAGE = "repair_summary.mttf, reliability_curve.reliability, reliability_transform"

_LOST_FOR_GOOD = (
    "the system fails for good in the long run, as parts are never repaired, so nothing is ranked. The MTTF and the "
    "curve say when. For figures at a time, add a line such as `mission = { at = 8760 }`."
)

Omissions = dict[tuple[str, str], list[int]]
"""For each subject and reason, the levels at which it is left out."""


class Lifetimes(Protocol):
    """What is known of a system in which nothing is repaired, so that its reliability is its availability."""

    def mean_times_to_failure(self) -> Floats:
        """For each level from 1."""


def repairable_facts(
    run: RunInput, system: RepairableSystem, times: Sequence[float] = (), lifetimes: Lifetimes | None = None
) -> RunFacts:
    """Every `run_*` table that solving gives, for a run in which time plays a part. `times` are the curve's."""
    repair = run.model.repair or Repair()
    try:
        facts, flows = system.steady_state()
    except SolverError as error:
        raise SolverError(f"{place_of(run)}: the steady state was not found: {error}.") from None
    levels = np.arange(1, len(run.model.structure.levels))
    omissions: Omissions = defaultdict(list)
    frequencies = np.full(len(levels), np.nan)
    if system.unrated:
        names = listed([run.model.structure.components[index].name for index in system.unrated])
        advice = f" Give `mttf` and `mttr`, or rates, for {names}" * (not run.formulas)
        cause = f"a probability does not say how often a part fails.{advice}".rstrip(".")
        omissions["repair_summary, reliability_curve.reliability, reliability_transform", cause] += levels.tolist()
    elif isinstance(flows, str):
        omissions["repair_summary.failure_frequency", flows] += levels.tolist()
    else:
        falls_to_below = flows.cumsum(axis=1)
        frequencies = np.array([falls_to_below[level:, level - 1].sum() for level in levels])

    failures = _Failures(run, system, omissions if lifetimes is None else defaultdict(list))
    points = sorted(set(repair.laplace_points))
    transforms = np.array([failures.transforms(level, [0.0, *points]) for level in levels.tolist()])
    if lifetimes and np.isnan(transforms).any():
        transforms[:, 0] = lifetimes.mean_times_to_failure()
        omissions |= (
            {("reliability_transform", "it needs one chain of constant rates"): levels.tolist()} if points else {}
        )
    # A level that can be lost, but is almost never down, has a frequency that may have vanished with that probability.
    up, down = _at_least_and_below(facts.tables["run_levels"]["probability"].to_numpy())
    is_lost = (down < limits.SMALLEST_PROBABILITY) & ~np.isinf(transforms[:, 0]) & ~np.isnan(frequencies)
    is_lost &= run.model.mission is None
    is_lost |= (frequencies > 0) & (frequencies < 1e6 * limits.SMALLEST_PROBABILITY * max(all_rates(run), default=0))
    if is_lost.any():
        frequencies[is_lost] = np.nan
        cause = f"it rests on probabilities near or below {limits.SMALLEST_PROBABILITY:g}"
        omissions["repair_summary.failure_frequency", cause] += levels[is_lost].tolist()
    times = times or sorted(set(repair.times)) or default_times(_time_scales(run, facts, frequencies, transforms[:, 0]))
    over_time = system.level_probabilities(times).T
    if reason := _cut_short(times, over_time[0]):
        reason = "it is not found for dependent repair beside plain probabilities" if system.unrated else reason
        omissions["reliability_curve.availability", reason] += levels.tolist()
    at_least, below = _at_least_and_below(over_time)
    if lifetimes:
        survivals = np.stack([at_least, below], axis=2)
    else:
        survivals = np.array([failures.survival(level, times) for level in levels.tolist()])
    is_final = (up == 0) & (frequencies == 0 if not system.unrated else True) & (levels <= failures.start_level)
    is_final &= run.model.mission is None and _has_last_stops(run)

    tables = {
        **facts.tables,
        "run_repair": _frame(level=levels, failure_frequency=frequencies, mttf=transforms[:, 0], is_final=is_final),
        "run_transform": _frame(level=levels[:, None], s=np.array(points, dtype=float), value=transforms[:, 1:]),
        "run_curve": _frame(
            level=levels[:, None],
            time=np.array(times, dtype=float),
            reliability=np.minimum(survivals[:, :, 0], 1),
            unreliability=survivals[:, :, 1],
            availability=at_least,
            unavailability=below,
        ),
    }
    notes = (Note("omission", key[0], _at(missing, len(levels)) + key[1]) for key, missing in omissions.items())
    lost = [Note("warning", "priorities", _at(levels[is_final].tolist(), len(levels)) + _LOST_FOR_GOOD)] * bool(
        is_final.any()
    )
    return replace(facts, tables=tables, notes=(*lost, *facts.notes, *notes))


def _has_last_stops(run: RunInput) -> bool:
    """Whether some component can fall to a state from which it is never repaired."""
    moves = ({rate.move[:2] for rate in own.rates if rate.rate} for own in run.behaviours if isinstance(own, Rates))
    return run.transitions is not None or any(
        {b for a, b in own if b < a} - {a for a, b in own if a < b} for own in moves
    )


class _Failures:
    """Each level's figures for the first failure. What is out of reach is NaN, and its reason goes in `omissions`.

    A level's chain is made anew at each use, since those of all levels together may not fit in memory.
    """

    def __init__(self, run: RunInput, system: RepairableSystem, omissions: Omissions) -> None:
        structure = run.model.structure
        self.start_level = int(levels_at(structure, [np.array([states - 1]) for states in structure.shape])[0])
        self.system = system
        self.omissions = omissions
        self.too_large: set[int] = set()

    def transforms(self, level: int, points: Sequence[float]) -> Floats:
        values = np.full(len(points), np.nan)
        if chain := self._chain(level, "mean time to failure"):
            for place, point in enumerate(points):
                try:
                    values[place] = first_passage.transform(chain, point)
                except SolverError as error:
                    self.omissions["reliability_transform" if point else "repair_summary.mttf", str(error)] += [level]
        return values

    def survival(self, level: int, times: Sequence[float]) -> Floats:
        if not (chain := self._chain(level, "reliability")):
            return np.full((len(times), 2), np.nan)
        values = first_passage.survival(chain, times)
        if reason := _cut_short(times, values[:, 0]):
            self.omissions["reliability_curve.reliability", reason] += [level]
        return values

    def _chain(self, level: int, purpose: str) -> Chain | None:
        if self.system.unrated:
            return None
        if level > self.start_level:
            return first_passage.already_failed()
        if level in self.too_large:
            return None
        try:
            chain = self.system.until_failure(level)
        except LimitError as error:
            self.too_large.add(level)
            self.omissions[_FIRST_PASSAGE, str(error)] += [level]
            return None
        if not chain.is_small:
            logging.getLogger("levelwise").info(f"Level {level}: {purpose}, on {chain.size - 1:,} up states")
        return chain


def _at_least_and_below(probabilities: Floats) -> tuple[Floats, Floats]:
    """For each level from 1, along the first axis. Each is summed from its own levels, so both keep their digits."""
    return np.minimum(probabilities[::-1].cumsum(axis=0)[-2::-1], 1), np.minimum(probabilities.cumsum(axis=0)[:-1], 1)


def _time_scales(run: RunInput, facts: RunFacts, frequencies: Floats, mttfs: Floats) -> list[float]:
    """How long each level lasts and stays lost. Where no level says, the components' own times stand in."""
    at_least, below = _at_least_and_below(facts.tables["run_levels"]["probability"].to_numpy())
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        lives = np.where(np.isnan(mttfs), at_least / frequencies, mttfs)
        outages = below / frequencies
    lives, outages = (times[(times > 0) & (times < 1 / limits.SMALLEST_PROBABILITY)] for times in (lives, outages))
    return [*lives, *outages] if len(lives) else [1 / rate for rate in all_rates(run) if rate > 0]


def _cut_short(times: Sequence[float], values: Floats) -> str | None:
    missing = [time for time, value in zip(times, values, strict=True) if math.isnan(value)]
    if not missing:
        return None
    return f"from time {missing[0]:g} on, it would take more than the limit of {limits.CURVE_WORK:,} visits to a move"


def _at(levels: list[int], count: int) -> str:
    distinct = sorted(set(levels))
    return "" if len(distinct) == count else f"at level{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct))}, "


def _frame(**columns: Array) -> pl.DataFrame:
    flat = [column.ravel() for column in np.broadcast_arrays(*columns.values())]
    return pl.DataFrame(dict(zip(columns, flat, strict=True)), nan_to_null=True)

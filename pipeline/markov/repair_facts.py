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
from levelwise.wording import counted, listed

from .repairable_system import RepairableSystem, all_rates, place_of
from .transient.first_passage import FirstFailure, already_failed, first_failure_of, out_of_work
from .transient.time_grid import default_times

_FIRST_PASSAGE = "repair_summary.mttf, reliability_curve.reliability, reliability_transform"

_LOST_FOR_GOOD = (
    "the system fails for good in the long run, as parts are never repaired, so nothing is ranked. The MTTF and the "
    "curve say when. For figures at a time, add a line such as `mission = { at = 8760 }`."
)

_NARROWEST = 1e-8
"""Bounds are claimed to be no closer than the chains are solved."""

log = logging.getLogger("levelwise")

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

    failures = _Failures(run, system, lifetimes, omissions)
    points = sorted(set(repair.laplace_points))
    if "reliability_curve" in run.model.leave_out:
        times = ()
    else:
        times = times or sorted(set(repair.times)) or _default_times(run, facts, frequencies, failures)
    transforms, survivals = failures.figures(points, () if lifetimes else times)
    # A level that can be lost, but is almost never down, has a frequency that may have vanished with that probability.
    up, down = _at_least_and_below(facts.tables["run_levels"]["probability"].to_numpy())
    is_lost = (down < limits.SMALLEST_PROBABILITY) & ~np.isinf(transforms[:, 0]) & ~np.isnan(frequencies)
    is_lost &= run.model.mission is None
    is_lost |= (frequencies > 0) & (frequencies < 1e6 * limits.SMALLEST_PROBABILITY * max(all_rates(run), default=0))
    if is_lost.any():
        frequencies[is_lost] = np.nan
        cause = f"it rests on probabilities near or below {limits.SMALLEST_PROBABILITY:g}"
        omissions["repair_summary.failure_frequency", cause] += levels[is_lost].tolist()
    at_least, below = _at_least_and_below(_levels_over_time(system, times, len(levels), omissions))
    if lifetimes:
        survivals = np.stack([at_least, below], axis=2)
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
    method = f"{facts.method}{failures.bounds_in_words()}"
    return replace(facts, tables=tables, notes=(*lost, *facts.notes, *notes), method=method)


def _has_last_stops(run: RunInput) -> bool:
    """Whether some component can fall to a state from which it is never repaired."""
    moves = ({rate.move[:2] for rate in own.rates if rate.rate} for own in run.behaviours if isinstance(own, Rates))
    return run.transitions is not None or any(
        {b for a, b in own if b < a} - {a for a, b in own if a < b} for own in moves
    )


class _Failures:
    """Each level's figures for the first failure. What is out of reach is NaN, and its reason goes in `omissions`."""

    def __init__(
        self, run: RunInput, system: RepairableSystem, lifetimes: Lifetimes | None, omissions: Omissions
    ) -> None:
        structure = run.model.structure
        self.start_level = int(levels_at(structure, [np.array([states - 1]) for states in structure.shape])[0])
        self.levels = range(1, len(structure.levels))
        self.system, self.lifetimes, self.omissions = system, lifetimes, omissions
        self.wants_mttf = "mttf" not in run.model.leave_out
        self.widths: dict[int, float] = {}
        self._mttfs: Floats | None = None

    def early_mttfs(self) -> Floats:
        """Each level's MTTF, where that does not come from the same work as the curves. It is not found again."""
        is_apart = self.lifetimes or self.system.is_one_chain
        return self.figures((), ())[0][:, 0] if is_apart else np.full(len(self.levels), np.nan)

    def figures(self, points: Sequence[float], times: Sequence[float]) -> tuple[Floats, Floats]:
        """The MTTF and then the transform, as [level, point]; and the curves, as [level, time, which]."""
        needs_mttf = self.wants_mttf and self._mttfs is None
        by_chain = needs_mttf and (not self.lifetimes or self.system.is_one_chain)
        asked = [0.0] * by_chain + list(points)
        results = [self._first_failure(level, asked, times) for level in self.levels]
        transforms = np.array([own.transforms for own in results])
        mttfs = transforms[:, 0] if by_chain else np.full(len(results), np.nan)
        if needs_mttf and self.lifetimes and np.isnan(mttfs).any():
            mttfs = self.lifetimes.mean_times_to_failure()
        self._mttfs = mttfs if self._mttfs is None else self._mttfs
        return np.column_stack([self._mttfs, transforms[:, int(by_chain) :]]), np.array([r.survival for r in results])

    def bounds_in_words(self) -> str:
        """What the run's method gains where states were left out."""
        if not self.widths:
            return ""
        where = _at(list(self.widths), len(self.levels))
        digit = 10 ** math.floor(math.log10(width := max(*self.widths.values(), _NARROWEST)))
        return (
            f"; {where}MTTF and reliability from the likely states, bounded to {math.ceil(width / digit) * digit:.0e}"
        )

    def _first_failure(self, level: int, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
        unknown = FirstFailure(np.full(len(points), np.nan), np.full((len(times), 2), np.nan))
        if self.system.unrated or not (points or times):
            return unknown
        if level > self.start_level:
            return first_failure_of(already_failed(), points, times)
        log.info("level %d of %d: the time to the first failure", level, len(self.levels))
        try:
            result = self.system.first_failure(level, points, times)
        except LimitError as error:
            if not self.lifetimes:
                self.omissions[_FIRST_PASSAGE, str(error)] += [level]
            elif any(points):
                self.omissions["reliability_transform", str(error)] += [level]
            return unknown
        for point, reason in result.point_reasons:
            if point or not self.lifetimes:
                self.omissions["reliability_transform" if point else "repair_summary.mttf", reason] += [level]
        for reason in result.curve_reasons:
            self.omissions["reliability_curve.reliability", reason] += [level]
        if result.width:
            self.widths[level] = max(result.width, self.widths.get(level, 0))
        return result


def _levels_over_time(system: RepairableSystem, times: Sequence[float], count: int, omissions: Omissions) -> Floats:
    """The probability of level 0 and of the `count` above it, as [level, time]."""
    if not times:
        return np.empty((count + 1, 0))
    log.info("availability at %s", counted(len(times), "time"))
    over_time = system.level_probabilities(times).T
    if reason := out_of_work(times, over_time[0]):
        reason = "it is not found for dependent repair beside plain probabilities" if system.unrated else reason
        omissions["reliability_curve.availability", reason] += range(1, count + 1)
    return over_time


def _at_least_and_below(probabilities: Floats) -> tuple[Floats, Floats]:
    """For each level from 1, along the first axis. Each is summed from its own levels, so both keep their digits."""
    return np.minimum(probabilities[::-1].cumsum(axis=0)[-2::-1], 1), np.minimum(probabilities.cumsum(axis=0)[:-1], 1)


def _default_times(run: RunInput, facts: RunFacts, frequencies: Floats, failures: _Failures) -> Sequence[float]:
    """From how long each level lasts and stays lost. Where no level says, the components' own times stand in."""
    at_least, below = _at_least_and_below(facts.tables["run_levels"]["probability"].to_numpy())
    mttfs = failures.early_mttfs()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        lives = np.where(np.isnan(mttfs), at_least / frequencies, mttfs)
        outages = below / frequencies
    lives, outages = (times[(times > 0) & (times < 1 / limits.SMALLEST_PROBABILITY)] for times in (lives, outages))
    scales = [*lives, *outages] if len(lives) else [1 / rate for rate in all_rates(run) if rate > 0]
    return default_times(scales, run.model.time_unit)


def _at(levels: list[int], count: int) -> str:
    distinct = sorted(set(levels))
    return "" if len(distinct) == count else f"at level{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct))}, "


def _frame(**columns: Array) -> pl.DataFrame:
    flat = [column.ravel() for column in np.broadcast_arrays(*columns.values())]
    return pl.DataFrame(dict(zip(columns, flat, strict=True)), nan_to_null=True)

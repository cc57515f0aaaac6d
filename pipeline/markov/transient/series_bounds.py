"""The first failure of independent subsystems in series, with bounds where their chains are truncated.

A truncated chain is up with the probability U(t), has failed with F(t), and is lost with L(t). The subsystem's
reliability lies between U and U + L, and the system's between the products of those.

The Laplace transform and the MTTF are integrals of the reliability. With the lower bound they miss only what comes
after a chain is lost: at most the probability of that, times the longest mean life from any state. If every state fails
within the time t with at least the probability p, no mean life is longer than t / p. And every state does so if it is
no better off than the start after t / 2, and the start fails within t / 2.

The integrals are trapezoid sums over the logarithm of time, whose error is squared when the step is halved.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats, Indexes
from levelwise.errors import SolverError
from levelwise.markov.chains.chain import Chain

from .first_passage import transform
from .time_stepping import label_probabilities

_DENSE_STATES = 300
"""There are many times to reach, and past this size the sparse methods get there sooner."""

_FIRST_SHARE = 1e-5
"""The integrals start at this share of the mean time to the first move. They err by its square."""
_LIVES = 50
_STEPS_PER_DOUBLING = 3
_STEP_AGREEMENT = 1e-6
_MEAN_AGREEMENT = 1e-7
_REFINEMENTS = 6


@dataclass(frozen=True, eq=False)
class Factor:
    """`count` like subsystems. `chain` and `is_exact` are as in a `Truncation`.

    `chances_of_renewal` is as in `SubsystemChains`.
    """

    chain: Chain
    is_exact: bool
    count: int
    chances_of_renewal: Callable[[float, int], Floats | None]


@dataclass(frozen=True)
class Bounded:
    """Figures that are at least `lower` and at most `gap` above that, with an `estimate` between the two."""

    lower: Floats
    estimate: Floats
    gap: Floats

    @property
    def widths(self) -> Floats:
        """Each gap as a share of its figure. NaN where the figure is."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where((self.gap == 0) & ~np.isnan(self.lower), 0, self.gap / self.lower)


@dataclass(frozen=True)
class SeriesBounds:
    """The transform at each point, and the two curves at each time."""

    transforms: Bounded
    reliability: Bounded
    unreliability: Bounded


def series_bounds(factors: Sequence[Factor], points: Sequence[float], times: Sequence[float]) -> SeriesBounds:
    """The figures of the factors in series. They are NaN where the work for a curve ran out."""
    if not points:
        nothing = Bounded(*np.empty((3, 0)))
        return SeriesBounds(nothing, *_Curves.of(factors, np.array(times, dtype=float)).bounded())
    weakest, life = _shortest_life(factors)
    rates = np.array(points, dtype=float)
    is_endless = (rates == 0) & math.isinf(life)
    first_move = sum(own.count * own.chain.exit_rates[0] for own in factors)
    first = _FIRST_SHARE / (max(first_move, rates.max()) or 1)
    last = _LIVES * (life if life < math.inf else 1 / rates[rates > 0].min(initial=1 / first))
    steps = _STEPS_PER_DOUBLING
    for _ in range(_REFINEMENTS):
        grid = first * 2 ** (np.arange(steps * math.ceil(math.log2(last / first)) + 1) / steps)
        moments = np.union1d(grid, times)
        everywhere = _Curves.of(factors, moments)
        curves, on_grid = (everywhere.at(np.searchsorted(moments, own)) for own in (times, grid))
        reliability = on_grid.bounded()[0]
        lower, estimate = (_integrals(grid, own, rates) for own in (reliability.lower, reliability.estimate))
        is_fine = np.isclose(_integrals(grid[::2], reliability.lower[::2], rates), lower, _STEP_AGREEMENT, 0)
        # The weakest factor's mean life is known, so its integral shows whether a long tail is cut off.
        own_life = _integrals(grid, on_grid.up[weakest], np.zeros(1))[0]
        is_whole = math.isinf(life) or math.isclose(own_life, life, rel_tol=_MEAN_AGREEMENT)
        if np.isnan(lower).any() or ((is_fine | is_endless).all() and is_whole):
            gap = on_grid.missed_life(grid, steps, rates)
            lower[is_endless], gap[is_endless] = math.inf, 0
            return SeriesBounds(Bounded(lower, np.clip(estimate, lower, lower + gap), gap), *curves.bounded())
        steps, last = (steps, last * 1e3) if (is_fine | is_endless).all() else (2 * steps, last)
    raise SolverError("the integral of the reliability did not settle")


@dataclass(frozen=True)
class _Curves:
    """The probabilities that each factor's chain is up, is lost and has failed, as [factor, time]."""

    factors: Sequence[Factor]
    up: Floats
    lost: Floats
    failed: Floats

    @classmethod
    def of(cls, factors: Sequence[Factor], times: Floats) -> "_Curves":
        curves = np.empty((3, len(factors), len(times)))
        for place, factor in enumerate(factors):
            labels = np.zeros(factor.chain.size, dtype=np.int32)
            labels[-2:] = (0 if factor.is_exact else 1), 2
            curves[:, place] = label_probabilities(factor.chain, labels, 3, times.tolist(), _DENSE_STATES).T
        return cls(factors, *curves)

    def at(self, places: Indexes) -> "_Curves":
        return _Curves(self.factors, *(own.take(places, axis=1) for own in (self.up, self.lost, self.failed)))

    def bounded(self) -> tuple[Bounded, Bounded]:
        """The system's reliability and unreliability. The estimate lets a lost chain fail as the others do."""
        ended = self.lost + self.failed
        most, least = _hazard(self.up, ended), _hazard(self.up + self.lost, self.failed)
        with np.errstate(invalid="ignore"):
            likely = np.where(self.failed == 0, 0, most * (self.failed / ended))
        most, likely, least = (self._counts @ own for own in (most, likely, least))
        gap = self._counts @ (self.lost * self._others_up())
        return Bounded(np.exp(-most), np.exp(-likely), gap), Bounded(-np.expm1(-least), -np.expm1(-likely), gap)

    def missed_life(self, grid: Floats, steps: int, rates: Floats) -> Floats:
        """The most that the transforms can gain after a chain is lost. The grid doubles every `steps` times."""
        if all(own.is_exact for own in self.factors):
            return np.zeros(len(rates))
        others_before = np.pad(self._others_up()[:, :-1], ((0, 0), (1, 0)), constant_values=1)
        newly_lost = np.maximum(np.diff(self.lost, axis=1, prepend=0), 0)
        is_lost = self._counts @ (newly_lost * others_before).sum(axis=1) + (self.up[:, -1] ** self._counts).prod()
        spans, failed = grid[::steps], self.failed[:, ::steps]
        sure_to_fail = np.array([_failing_from_anywhere(*own, spans) for own in zip(self.factors, failed, strict=True)])
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            longest_life = (spans / np.abs(np.expm1(self._counts @ np.log1p(-np.minimum(sure_to_fail, 1))))).min()
            missed: Floats = is_lost * np.minimum(longest_life, 1 / rates)
        return np.nan_to_num(missed, nan=math.inf, posinf=math.inf)

    def _others_up(self) -> Floats:
        """The upper bound on the reliability of all subsystems but one of each factor."""
        each, counts = np.minimum(self.up + self.lost, 1), self._counts[:, None]
        padded = np.pad(each**counts, ((1, 1), (0, 0)), constant_values=1)
        others: Floats = padded.cumprod(axis=0)[:-2] * padded[::-1].cumprod(axis=0)[::-1][2:] * each ** (counts - 1)
        return others

    @property
    def _counts(self) -> Floats:
        return np.array([own.count for own in self.factors], dtype=float)


def _hazard(surviving: Floats, ended: Floats) -> Floats:
    """Minus the logarithm of `surviving`, from whichever of it and its complement has the digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.where(ended < 0.5, np.log1p(-ended), np.log(surviving))


def _failing_from_anywhere(factor: Factor, failed: Floats, spans: Floats) -> Floats:
    """The least probability, from any state, of a failure within each of doubling spans."""
    renewed = factor.chances_of_renewal(spans[0], len(spans))
    if renewed is None:
        return failed
    for place in range(1, len(spans)):
        # A span gives two tries of half its length.
        renewed[place] = max(renewed[place], renewed[place - 1] * (2 - renewed[place - 1]))
    return np.append(0, (renewed * failed)[:-1])


def _shortest_life(factors: Sequence[Factor]) -> tuple[int, float]:
    """The factor that soonest fails or is lost, and its mean time to that."""
    lives = {}
    for place, own in enumerate(factors):
        with suppress(SolverError):
            chain = own.chain if own.is_exact else own.chain.until_leaving(np.arange(own.chain.size - 2))
            lives[place] = transform(chain, 0.0)
    if len(lives) < len(factors) and min(lives.values(), default=math.inf) == math.inf:
        raise SolverError(f"it is finite, but above {1 / limits.SMALLEST_PROBABILITY:.0e} or past the work limit")
    return min(lives.items(), key=lambda item: item[1])


def _integrals(grid: Floats, reliability: Floats, rates: Floats) -> Floats:
    """The transform at each rate, from a geometric grid. It goes on to the left with a reliability of 1."""
    ratio = grid[1] / grid[0]
    sums: Floats = np.exp(-np.outer(rates, grid)) @ (reliability * grid) + grid[0] / (ratio - 1)
    return sums * math.log(ratio)

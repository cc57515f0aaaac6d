"""State probabilities over time, by the method that suits the chain and the moment.

A large chain is followed by uniformization or by Krylov steps, whichever is the cheaper at that moment. Often
neither is needed for long. If a step multiplies the probability of every state that can be left by the same factor,
to within the share d, then n more such steps do so to within n d, because the transition matrix is non-negative.
For as long as that stays small, the probabilities keep their shape and only drain, at a constant rate. In the same
way the largest factor, if it is below 1, bounds the time by which nothing is left outside the absorbing state.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats, Indexes, sum_at
from levelwise.markov.chains.chain import Chain
from levelwise.markov.chains.work_budget import Budget, OutOfWork, pass_cost
from levelwise.markov.progress import report_progress

from .krylov import krylov_step
from .squaring import distributions
from .uniformization import uniformize

_SHAPE_TOLERANCE = 1e-9

_KRYLOV_JUMPS = 1_000
"""Until one is tried, a Krylov step is taken to cost as much as this many jumps. Most chains settle in fewer."""

_STRETCH_JUMPS = (150, 3_000)
"""The fewest and most jumps after which uniformization stops to look at the shape. Each stop costs some jumps more."""

_STEEPEST_FALL = 7.0
"""A Krylov step's error is relative to its start, so no label's probability may fall by more than e to this power."""

_GROWTH = 9.0
"""A Krylov step is at most this many times as long as the time gone by."""


def label_probabilities(
    chain: Chain, labels: Indexes, count: int, times: Sequence[float], dense_states: float = math.inf
) -> Floats:
    """The probability of the states with each label, as [time, label], at rising times. NaN where work ran out."""
    if chain.is_small and chain.size <= dense_states:
        return np.array([np.bincount(labels, row, count) for row in distributions(chain.matrix(), times)])
    totals = np.full((len(times), count), np.nan)
    with suppress(OutOfWork):
        for place, row in enumerate(_TimeStepper(chain, labels).through(np.array(times, dtype=float))):
            totals[place] = np.pad(row * (row >= limits.SMALLEST_PROBABILITY), (0, count - len(row)))
    return totals


class _TimeStepper:
    """A large chain on its way through time, and what its steps so far say about the next one."""

    def __init__(self, chain: Chain, labels: Indexes) -> None:
        self.chain, self.labels = chain, labels.astype(np.intp)
        self.budget = Budget(limits.CURVE_WORK)
        self.jump_time = 1 / chain.exit_rates.max()
        self.now = 0.0
        self.probabilities: Floats = (np.arange(chain.size) == 0).astype(float)
        self.settled_until, self.emptied_by = 0.0, math.inf
        self.longest_step = math.inf
        # The time that uniformization covers for the work of one Krylov step.
        self.break_even = _KRYLOV_JUMPS * self.jump_time

    def through(self, times: Floats) -> Iterator[Floats]:
        """The probability of each label at each time in turn."""
        while len(times):
            report_progress(f"{self.chain.size:,} states, at time {self.now:,.7g} of {times[-1]:,.7g}")
            end = min(times[0], self.now + min(self.longest_step, _GROWTH * self.now))
            if times[0] <= self.settled_until or times[0] >= self.emptied_by:
                self._extrapolate(times[0])
                yield sum_at(self.labels, self.probabilities, self.labels.max() + 1)
                times = times[1:]
            elif min(self.now, end - self.now) <= self.break_even:
                yield from self._uniformize(times)
                times = times[times >= self.now]
            else:
                self._krylov(end)

    def _extrapolate(self, end: float) -> None:
        if end >= self.emptied_by:
            self.probabilities = (self.chain.exit_rates == 0).astype(float)
        else:
            self.probabilities = _drain(self.chain, self.probabilities, end - self.now)
        self.now = end

    def _uniformize(self, times: Floats) -> Floats:
        """Go on for a stretch, and give the labels' probabilities at the times before its end."""
        end = min(times[-1], self.now + self.jump_time * np.clip(self.now / self.jump_time / 3, *_STRETCH_JUMPS))
        durations = np.append(times[times < end], end) - self.now
        totals, following = uniformize(self.chain, self.probabilities, durations, self.labels, self.budget)
        self._fit_step(end, following)
        self._arrive(end, following)
        return totals[:-1]

    def _krylov(self, end: float) -> None:
        """Try one step. On a chain that mixes slowly, it is given up once uniformization would have been cheaper."""
        cost, duration = pass_cost(self.chain), end - self.now
        trial = Budget(min(self.budget.limit - self.budget.spent, int(duration / self.jump_time) * cost))
        try:
            following = krylov_step(self.chain, self.probabilities, duration, trial)
        except OutOfWork:
            following = None
        passes = math.ceil(trial.spent / cost)
        self.budget.spend(self.chain, passes)
        self.break_even = passes * self.jump_time
        if following is None:
            self.longest_step = duration / 4
        elif self._fit_step(end, following):
            self._arrive(end, following)

    def _fit_step(self, end: float, following: Floats) -> bool:
        """Set the next step's length by how steeply the labels fall in this one. Whether this one was short enough."""
        before, after = (np.bincount(self.labels, weights) for weights in (self.probabilities, following))
        fall = np.log((before + limits.SMALLEST_PROBABILITY) / (after + limits.SMALLEST_PROBABILITY)).max()
        self.longest_step = (end - self.now) * 0.8 * _STEEPEST_FALL / fall if fall > 0 else math.inf
        return bool(fall <= _STEEPEST_FALL)

    def _arrive(self, end: float, following: Floats) -> None:
        steps_in_shape, steps_to_empty = _outlook(self.chain, self.probabilities, following)
        self.settled_until = end + (end - self.now) * steps_in_shape
        self.emptied_by = end + (end - self.now) * steps_to_empty
        self.now, self.probabilities = end, following


def _outlook(chain: Chain, before: Floats, after: Floats) -> tuple[float, float]:
    """For how many more steps like this one the shape holds, and after how many all is in the one absorbing state."""
    negligible = limits.SMALLEST_PROBABILITY * _SHAPE_TOLERANCE
    counts = (chain.exit_rates > 0) & (np.maximum(before, after) > negligible)
    if not counts.any():
        return math.inf, math.inf
    if not (before[counts].all() and after[counts].all()):
        return 0.0, math.inf
    growths = np.log(after[counts] / before[counts])
    empties = growths.max() < -_SHAPE_TOLERANCE and np.count_nonzero(chain.exit_rates == 0) == 1
    in_shape = _SHAPE_TOLERANCE / (np.ptp(growths) + np.finfo(float).eps)
    return in_shape, math.log(negligible) / growths.max() if empties else math.inf


def _drain(chain: Chain, probabilities: Floats, duration: float) -> Floats:
    """The probabilities after the duration, if those of the states that can be left keep their shape."""
    is_absorbing = chain.exit_rates == 0
    if duration == 0 or not is_absorbing.any():
        return probabilities
    arrivals = chain.inflow(probabilities) * is_absorbing
    if not arrivals.any():
        return probabilities
    remaining = probabilities[~is_absorbing].sum()
    decay = arrivals.sum() / remaining * duration
    absorbed = arrivals / arrivals.sum() * remaining * -math.expm1(-decay)
    return np.where(is_absorbing, probabilities + absorbed, probabilities * math.exp(-decay))

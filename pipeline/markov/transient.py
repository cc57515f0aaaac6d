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

from ..model.folds import Array
from . import limits
from .chain import Chain
from .krylov import krylov_step
from .squaring import distributions
from .uniformization import uniformize
from .work import Budget, OutOfWork, pass_cost

_SHAPE_TOLERANCE = 1e-9

_KRYLOV_JUMPS = 1_000
"""Until one is tried, a Krylov step is taken to cost as much as this many jumps. Most chains settle in fewer."""

_STRETCH_JUMPS = (150, 3_000)
"""The fewest and most jumps after which uniformization stops to look at the shape. Each stop costs some jumps more."""

_STEEPEST_FALL = 7.0
"""A Krylov step's error is relative to its start, so no label's probability may fall by more than e to this power."""

_GROWTH = 9.0
"""A Krylov step is at most this many times as long as the time gone by."""


def label_probabilities(chain: Chain, labels: Array, count: int, times: Sequence[float]) -> Array:
    """The probability of the states with each label, as [time, label], at rising times. NaN where work ran out."""
    if chain.is_small:
        return np.array([np.bincount(labels, row, count) for row in distributions(chain.matrix(), times)])
    totals = np.full((len(times), count), np.nan)
    with suppress(OutOfWork):
        for place, row in enumerate(_follow(chain, labels.astype(np.intp), np.array(times, dtype=float))):
            totals[place] = np.pad(row * (row >= limits.SMALLEST_PROBABILITY), (0, count - len(row)))
    return totals


def _follow(chain: Chain, labels: Array, times: Array) -> Iterator[Array]:
    budget = Budget(limits.CURVE_WORK)
    jump_time = 1 / chain.exit_rates.max()
    probabilities = np.zeros(chain.size)
    probabilities[0] = 1.0
    now, settled_until, emptied_by, longest_step = 0.0, 0.0, math.inf, math.inf
    # The time that uniformization covers for the work of one Krylov step.
    break_even = _KRYLOV_JUMPS * jump_time
    while len(times):
        if not settled_until < times[0] < emptied_by:
            probabilities = _drain(chain, probabilities, times[0] - now)
            yield np.bincount(labels, probabilities)
            now, times = times[0], times[1:]
            continue
        end = min(times[0], now + min(longest_step, _GROWTH * now))
        is_short = min(now, end - now) <= break_even
        if is_short:
            end = min(times[-1], now + jump_time * np.clip(now / jump_time / 3, *_STRETCH_JUMPS))
            durations = np.append(times[times < end], end) - now
            totals, following = uniformize(chain, probabilities, durations, labels, budget)
            yield from totals[:-1]
            times = times[times >= end]
        else:
            attempt, passes = _try_krylov(chain, probabilities, end - now, budget)
            break_even = passes * jump_time
            if attempt is None:
                longest_step = (end - now) / 4
                continue
            following = attempt
        fall = _fall(labels, probabilities, following)
        longest_step = (end - now) * 0.8 * _STEEPEST_FALL / fall if fall > 0 else math.inf
        if is_short or fall <= _STEEPEST_FALL:
            settled_until, emptied_by = end + (end - now) * np.array(_outlook(chain, probabilities, following))
            now, probabilities = end, following


def _try_krylov(chain: Chain, start: Array, duration: float, budget: Budget) -> tuple[Array | None, int]:
    """A Krylov step and its cost in passes. On a chain that mixes slowly, it is given up once uniformization wins."""
    trial = Budget(min(budget.limit - budget.spent, int(duration * chain.exit_rates.max()) * pass_cost(chain)))
    try:
        following = krylov_step(chain, start, duration, trial)
    except OutOfWork:
        following = None
    passes = math.ceil(trial.spent / pass_cost(chain))
    budget.spend(chain, passes)
    return following, passes


def _fall(labels: Array, before: Array, after: Array) -> float:
    """The logarithm of the largest factor by which a label's probability falls."""
    first, second = (np.bincount(labels, weights) + limits.SMALLEST_PROBABILITY for weights in (before, after))
    return float(np.log(first / second).max())


def _outlook(chain: Chain, before: Array, after: Array) -> tuple[float, float]:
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


def _drain(chain: Chain, probabilities: Array, duration: float) -> Array:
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

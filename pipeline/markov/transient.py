"""State probabilities over time, by the method that suits the chain and the moment.

A large chain is followed by uniformization while few jumps have been made, and by Krylov steps after that. Often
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
from .work import Budget, OutOfWork

_SHAPE_TOLERANCE = 1e-9

_KRYLOV_JUMPS = 1_000
"""A Krylov step costs about as much as this many jumps of uniformization. Most chains settle in fewer."""

_FEWEST_JUMPS = 150
"""Uniformization stops to look at the shape no more often than this, since each stop costs some jumps more."""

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
    while len(times):
        if not settled_until < times[0] < emptied_by:
            probabilities = _drain(chain, probabilities, times[0] - now)
            yield np.bincount(labels, probabilities)
            now, times = times[0], times[1:]
            continue
        end = min(times[0], now + min(longest_step, _GROWTH * now))
        if min(now, end - now) < _KRYLOV_JUMPS * jump_time:
            end = min(times[-1], now + np.clip(now / 3, _FEWEST_JUMPS * jump_time, _KRYLOV_JUMPS * jump_time))
            totals, following = uniformize(
                chain, probabilities, np.append(times[times < end], end) - now, labels, budget
            )
            yield from totals[:-1]
            times, longest_step = times[times >= end], 2 * longest_step
        else:
            attempt = krylov_step(chain, probabilities, end - now, budget)
            fall = math.inf if attempt is None else _fall(labels, probabilities, attempt)
            longest_step = (end - now) * max(0.25, 0.8 * _STEEPEST_FALL / max(fall, 1e-3))
            if attempt is None or fall > _STEEPEST_FALL:
                continue
            following = attempt
        settled_until, emptied_by = (end + (end - now) * steps for steps in _outlook(chain, probabilities, following))
        now, probabilities = end, following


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

"""State probabilities over time for small chains, by scaling and squaring with nothing subtracted.

With L at least every exit rate, exp(Qh) is proportional to the series of (Q + LI)h, whose terms are all non-negative.
Squaring gives the transition matrix for 2h, 4h, ..., and a time is reached by its binary digits, so ten years cost a
few dozen products whatever the rates. Each square's rows are scaled back to a sum of 1. Without that the rounding
error would double with every square; with it, small entries keep their relative accuracy.
"""

import math
from collections.abc import Sequence

import numpy as np

from levelwise.arrays import Floats

_TERMS = 8
_STEPS_PER_JUMP = 64
"""With steps this short, more than `_TERMS` jumps in one of them are too rare to show in any entry."""


def distributions(rates: Floats, times: Sequence[float]) -> Floats:
    """The state probabilities from state 0, as [..., time, state], for one matrix of rates or a stack of them."""
    size = rates.shape[-1]
    exit_rates = rates.sum(axis=-1)
    fastest = float(exit_rates.max()) or 1.0
    shifted = rates + np.eye(size) * (fastest - exit_rates)[..., None]
    # A far state may be reached only by a run of up to `size` jumps, even in the shortest time.
    longest_step = min([1 / fastest, *(time / size for time in times if time > 0)]) / _STEPS_PER_JUMP
    step = 2.0 ** math.floor(math.log2(longest_step))
    counts, rests = np.divmod(np.array(times, dtype=float), step)

    rows: Floats = np.zeros((*rates.shape[:-2], len(times), size))
    rows[..., 0] = 1.0
    rows = _series(rows, shifted, rests[:, None])
    transition = _series(np.eye(size), shifted, np.array(step))
    while True:
        counts, digits = np.divmod(counts, 2)
        rows[..., digits > 0, :] = rows[..., digits > 0, :] @ transition
        if not counts.any():
            return _stochastic(rows)
        transition = _stochastic(transition @ transition)


def _series(rows: Floats, shifted: Floats, durations: Floats) -> Floats:
    total = term = rows
    for order in range(1, _TERMS + 1):
        term = term @ shifted * (durations / order)
        total = total + term
    return _stochastic(total)


def _stochastic(rows: Floats) -> Floats:
    scaled: Floats = rows / rows.sum(axis=-1, keepdims=True)
    return scaled

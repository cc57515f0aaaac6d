"""State probabilities over time for small chains, by scaling and squaring with nothing subtracted.

With L at least every exit rate, exp(Qh) is proportional to the series of (Q + LI)h, whose terms are all non-negative.
Squaring gives the transition matrix for 2h, 4h, ..., and a time is reached by its binary digits, so ten years cost a
few dozen products whatever the rates. Each square's rows are scaled back to a sum of 1. Without that the rounding
error would double with every square; with it, small entries keep their relative accuracy.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from levelwise.arrays import Floats

_TERMS = 8
_STEPS_PER_JUMP = 64
"""With steps this short, more than `_TERMS` jumps in one of them are too rare to show in any entry."""


class Propagator:
    """Moves probabilities through time, under one matrix of rates or a stack of them.

    Even `shortest` after a start, the farthest state has its digits. With `keeps_squares`, they are made only once.
    """

    def __init__(self, rates: Floats, shortest: float, keeps_squares: bool = False) -> None:
        size, exit_rates = rates.shape[-1], rates.sum(axis=-1)
        fastest = float(exit_rates.max()) or 1.0
        self._shifted = rates + np.eye(size) * (fastest - exit_rates)[..., None]
        # A far state may be reached only by a run of up to `size` jumps, even in the shortest time.
        self._step = 2.0 ** math.floor(math.log2(min(1 / fastest, shortest / size) / _STEPS_PER_JUMP))
        self._squares = [_series(np.eye(size), self._shifted, np.array(self._step))]
        self._keeps_squares = keeps_squares

    def advanced(self, rows: Floats, times: Floats) -> Floats:
        """Rows of probabilities, as [..., row, state], each after its own time."""
        counts, rests = np.divmod(times, self._step)
        rows = _series(rows, self._shifted, rests[:, None])
        for transition in self._transitions():
            counts, digits = np.divmod(counts, 2)
            chosen = np.flatnonzero(digits)
            rows[..., chosen, :] = rows[..., chosen, :] @ transition
            if not counts.any():
                break
        return _stochastic(rows)

    def _transitions(self) -> Iterator[Floats]:
        yield from self._squares[:]
        transition = self._squares[-1]
        while True:
            transition = _stochastic(transition @ transition)
            self._squares += [transition] * self._keeps_squares
            yield transition


def distributions(rates: Floats, times: Sequence[float]) -> Floats:
    """The state probabilities from state 0, as [..., time, state], for one matrix of rates or a stack of them."""
    rows: Floats = np.zeros((*rates.shape[:-2], len(times), rates.shape[-1]))
    rows[..., 0] = 1.0
    return Propagator(rates, min((time for time in times if time > 0), default=math.inf)).advanced(
        rows, np.array(times, dtype=float)
    )


def doubling_transitions(rates: Floats, first: float, count: int) -> Iterator[Floats]:
    """The transition matrices over the time `first`, twice that, and so on."""
    transition = Propagator(rates, first).advanced(np.eye(len(rates)), np.full(len(rates), first))
    for _ in range(count):
        yield transition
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

"""A long step in time on a large, stiff chain, by the shift-and-invert Krylov method.

The resolvent R = g (gI - Q)^-1 takes a distribution to the one after an exponential time of rate g. Over a step h,
exp(Qh) = exp(gh (I - R^-1)), and Arnoldi's method on R gives that in a number of iterations that does not depend on
the fastest rate (van den Eshof and Hochbruck, SIAM Journal on Scientific Computing 27, 2006).

Its error is small only against the largest entry. So each state is measured in a unit of its own, its probability
now and a little later, which makes the error small against every state's probability.
"""

import numpy as np

from levelwise.arrays import Floats
from levelwise.markov.chains.chain import Chain
from levelwise.markov.chains.work_budget import Budget
from levelwise.markov.steady_state.gauss_seidel import converge

_SHIFT = 10.0
"""g times h."""

_MAX_DIMENSION = 40
_TOLERANCE = 2e-10
_SOLVE_TOLERANCE = 1e-12
_SMALLEST_UNIT = 1e-220

# The (3, 4) Padé approximant of exp, which is 0 at infinity.
_ZEROS = np.roots([4, 60, 360, 840])
_POLES = np.roots([1, -16, 120, -480, 840])
_SQUARINGS = 7


def krylov_step(chain: Chain, start: Floats, duration: float, budget: Budget) -> Floats | None:
    """The state probabilities after the duration, or None where a shorter step is needed."""
    resolvent = _Resolvent(chain, _SHIFT / duration, budget)
    start = start + _SMALLEST_UNIT
    later = resolvent.apply(start, start, _SOLVE_TOLERANCE)
    units = start + later
    units_later = resolvent.apply(units, later, _SOLVE_TOLERANCE)

    length = np.linalg.norm(start / units)
    basis = np.empty((_MAX_DIMENSION, chain.size))
    hessenberg = np.zeros((_MAX_DIMENSION, _MAX_DIMENSION))
    basis[0], image = start / units / length, later / units / length
    estimate, changes = start / units, [1.0]
    for size in range(1, _MAX_DIMENSION):
        for _ in range(2):
            overlaps = basis[:size] @ image
            hessenberg[:size, size - 1] += overlaps
            image -= overlaps @ basis[:size]
        hessenberg[size, size - 1] = remainder = np.linalg.norm(image)
        with np.errstate(over="ignore", invalid="ignore"):
            previous, estimate = estimate, length * _exponential(hessenberg[:size, :size]) @ basis[:size]
            changes.append(np.fmin(np.max(np.abs(estimate - previous) / np.maximum(estimate, 1)), 1))
        error = max(changes[-2:])
        if error < _TOLERANCE or remainder == 0:
            probabilities: Floats = np.maximum(estimate, 0) * units
            probabilities /= probabilities.sum()
            return probabilities
        basis[size] = image / remainder
        # The sweeps need a positive vector, so one with a known image is added, and its image taken off again.
        # The new vector's part in the result is about as large as the error, so its image needs that much less care.
        lift = 2 * np.abs(basis[size]).max()
        image = resolvent.apply((basis[size] + lift) * units, units_later, _SOLVE_TOLERANCE / error)
        image = (image - lift * units_later) / units
    return None


class _Resolvent:
    """Applies R. If every state is left at the rate g for a restart from b, the steady state is b R."""

    def __init__(self, chain: Chain, rate: float, budget: Budget) -> None:
        stopped = chain.with_moves_to(chain.size, np.full(chain.size, rate))
        self.stopped = Chain.from_batches(chain.size + 1, len(stopped.rates), [stopped])
        self.rate = rate
        self.budget = budget

    def apply(self, weights: Floats, guess: Floats, tolerance: float) -> Floats:
        restarted = self.stopped.with_restart(weights * (self.rate / weights.sum()))
        self.budget.spend(restarted, 5)
        image = converge(restarted, np.append(guess, guess.sum()), tolerance, self.budget)[:-1]
        image *= weights.sum() / image.sum()
        return image


def _exponential(hessenberg: Floats) -> Floats:
    """The first column of exp(gh (I - H^-1)). H is all but singular on a stiff chain, so it is never inverted."""
    identity = np.eye(len(hessenberg))
    scaled = (hessenberg - identity) * (_SHIFT / 2**_SQUARINGS)
    numerators = [*(hessenberg - scaled / zero for zero in _ZEROS), hessenberg]
    power = identity
    for numerator, pole in zip(numerators, _POLES, strict=True):
        power = np.linalg.solve(hessenberg - scaled / pole, numerator @ power)
    return np.linalg.matrix_power(power.real, 2**_SQUARINGS)[:, 0]

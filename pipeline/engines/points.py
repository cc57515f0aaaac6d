"""Evaluating one compiled structure at many points. A point is a probability for every state of every component.

A time on a curve, an interval of a log and a step of an attribution are all points. They are taken a batch at a time,
with the points as the innermost axis, so that one walk over the structure serves a whole batch and memory does not grow
with their number.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.facts import Compiled

from .compiling import solver_of
from .fact_frames import changes_of
from .solver import NetChanges

BATCH_ENTRIES = 2**22
"""About how many numbers a batch may hold at once. A single point takes what it needs."""

_WIDEST_BATCH = 256
"""Longer rows are no faster, and fall out of the processor's cache."""


@dataclass(frozen=True)
class Points:
    """`count` points, which are made only when they are needed: `weights` gives some as [state, point]."""

    count: int
    weights: Callable[[slice], Floats]

    @classmethod
    def of(cls, weights: Floats) -> "Points":
        """The columns of an array."""
        return cls(weights.shape[1], lambda chosen: weights[:, chosen])

    def batches(self, point_entries: int, batch_entries: int) -> Iterator[tuple[slice, Floats]]:
        """The places and the weights of each batch, where a point needs `point_entries` numbers."""
        size = min(max(batch_entries // point_entries, 1), _WIDEST_BATCH)
        for first in range(0, self.count, size):
            chosen = slice(first, min(first + size, self.count))
            weights = np.ascontiguousarray(self.weights(chosen), dtype=float)
            # One point goes faster without an axis of its own.
            yield chosen, weights[:, 0] if weights.shape[1] == 1 else weights


def level_probabilities(compiled: Compiled, points: Points, batch_entries: int = BATCH_ENTRIES) -> Floats:
    """The probability of each level, as [level, point]."""
    solver = solver_of(compiled)
    probabilities = np.empty((solver.level_count, points.count))
    for chosen, weights in points.batches(solver.level_entries(), batch_entries):
        probabilities[:, chosen] = solver.level_probabilities(weights).reshape(solver.level_count, -1)
    return probabilities


def change_batches(
    compiled: Compiled, points: Points, batch_entries: int = BATCH_ENTRIES
) -> Iterator[tuple[slice, Indexes, Floats]]:
    """For each batch: its places, the structure's changes, and their conditional probabilities as [change, point].

    Where a solver can give only net changes, those stand in as changes from level 0 to 1. Each of the two kinds of
    changes is one and the same array in every batch.
    """
    solver, known = solver_of(compiled), compiled.tables.get("structure_derivatives")
    changes = np.empty((0, 5), dtype=np.int32) if known is None else changes_of(known)
    net_changes = None
    for chosen, weights in points.batches(solver.change_entries(), batch_entries):
        values, rows = solver.change_probabilities(weights), changes
        if isinstance(values, NetChanges):
            rows = net_changes = values.as_changes() if net_changes is None else net_changes
            values = values.values
        yield chosen, rows, values.reshape(len(values), chosen.stop - chosen.start)


def quadrature(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on [0, 1]."""
    if not count:
        return np.empty(0), np.empty(0)
    if count <= 100:
        points, weights = np.polynomial.legendre.leggauss(count)
    else:
        # numpy's is cubic in the count; scipy's is not, but is slow to import.
        from scipy.special import roots_legendre

        points, weights = roots_legendre(count)
    return (points + 1) / 2, weights / 2

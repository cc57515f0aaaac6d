"""Evaluating one compiled structure at many points. A point is a probability for every state of every component.

A time on a curve and a step of an attribution are both points. They are taken a batch at a time, with the points as
the innermost axis, so that one walk over the structure serves a whole batch and memory does not grow with their number.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats
from levelwise.facts import Compiled

from .compiling import solver_of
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


def weighted_changes(
    compiled: Compiled, points: Points, shares: Floats, batch_entries: int = BATCH_ENTRIES
) -> Iterator[Floats | NetChanges]:
    """For each batch, the sum over its points of their share times the conditional probability of each change."""
    solver = solver_of(compiled)
    for chosen, weights in points.batches(solver.change_entries(), batch_entries):
        changes = solver.change_probabilities(weights)
        values = changes.values if isinstance(changes, NetChanges) else changes
        total = values.reshape(len(values), chosen.stop - chosen.start) @ shares[chosen]
        yield NetChanges(changes.keys, total) if isinstance(changes, NetChanges) else total

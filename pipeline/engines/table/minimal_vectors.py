"""Minimal cut and path vectors of a monotone table, and what lies at or below the cut vectors."""

from collections.abc import Iterator

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.engines.solver import VectorKind

from .boundary_states import around


def minimal_vectors(levels: Indexes, level_count: int, kind: VectorKind) -> Iterator[Indexes]:
    """For each level from 1, the numbers of its minimal vectors.

    A vector is a minimal path of the levels that it reaches and that no step down from it reaches. Cuts mirror that.
    """
    here = levels.astype(np.int32)
    nearest = np.full(here.shape, -1 if kind == "path" else level_count, dtype=np.int32)
    for index in range(here.ndim):
        ours, theirs = around(nearest, index), around(here, index)
        if kind == "path":
            np.maximum(ours[:, 1:], theirs[:, :-1], out=ours[:, 1:])
        else:
            np.minimum(ours[:, :-1], theirs[:, 1:], out=ours[:, :-1])
    numbers = np.flatnonzero(nearest != here)
    lower, upper = np.sort([nearest.ravel()[numbers], here.ravel()[numbers]], axis=0)
    for level in range(1, level_count):
        yield numbers[(lower < level) & (level <= upper)]


def cut_probabilities(cuts: Indexes, joint: Floats) -> Floats:
    """For each state but the best of each component: the probability at or below the cuts that have it there."""
    states = np.unravel_index(cuts, joint.shape)
    targets = [(index, state) for index, count in enumerate(joint.shape) for state in range(count - 1)]
    probabilities = []
    # One bit marks each target, so that 64 of them share a pass over the table.
    for start in range(0, len(targets), 64):
        bits = {np.uint64(1 << bit): target for bit, target in enumerate(targets[start : start + 64])}
        marks = np.zeros(joint.size, dtype=np.uint64)
        for bit, (index, state) in bits.items():
            marks[cuts[states[index] == state]] |= bit
        for index in range(joint.ndim):
            view = around(marks.reshape(joint.shape), index)
            for state in range(joint.shape[index] - 1, 0, -1):
                view[:, state - 1] |= view[:, state]
        probabilities += [joint.ravel()[marks & bit > 0].sum() for bit in bits]
    return np.array(probabilities)


def vector_states(numbers: Indexes, shape: tuple[int, ...]) -> Indexes:
    """A row of states for each vector number."""
    return np.column_stack(np.unravel_index(numbers, shape))

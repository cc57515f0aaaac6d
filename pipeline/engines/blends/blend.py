"""Points with a share each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats
from levelwise.engines.points import BATCH_ENTRIES, Points
from levelwise.engines.variables import Variables

_LEVEL_POINTS = 4096


@dataclass(frozen=True, eq=False)
class Blend:
    """The probabilities of the variables' states at some points, whose `shares` sum to 1."""

    variables: Variables
    points: Points
    shares: Floats

    def batches(self, point_entries: int) -> Iterator[tuple[Floats, Floats]]:
        """The weights and the shares of each batch. The weights of a single point have no axis of points."""
        for chosen, weights in self.points.batches(point_entries + self.variables.starts[-1], BATCH_ENTRIES):
            yield weights, self.shares[chosen]

    def levels(self) -> Floats:
        """The probability of each level."""
        return levels_at_points(self.variables, self.points) @ self.shares

    def joint(self) -> Floats:
        """The probability of every state vector, with an axis for each component. It is a product of two matrices."""
        variables, numbers = (
            self.variables,
            [np.arange(size) for size in self.variables.sizes[: len(self.variables.free)]],
        )
        numbers += [joint.numbers().ravel() for joint in variables.sets]
        sizes = np.cumprod([len(own) for own in numbers], dtype=float)
        half = int(np.argmin(np.maximum(sizes, sizes[-1] / sizes))) + 1
        joint = np.zeros((int(sizes[half - 1]), int(sizes[-1] / sizes[half - 1])))
        for weights, shares in self.batches(sum(joint.shape)):
            halves = [shares[None], np.ones((1, len(shares)))]
            for variable, own in enumerate(numbers):
                spread = (weights[variables.rows_of(variable)].reshape(-1, len(shares)) / np.bincount(own)[:, None])[
                    own
                ]
                halves[variable >= half] = (halves[variable >= half][:, None] * spread).reshape(-1, len(shares))
            joint += halves[0] @ halves[1].T
        order = [*variables.free.tolist(), *(index for tied in variables.sets for index in tied.members)]
        return np.ascontiguousarray(
            joint.reshape([variables.structure.shape[i] for i in order]).transpose(np.argsort(order))
        )


def levels_at_points(variables: Variables, points: Points) -> Floats:
    """The probability of each level, as [level, point]."""
    size = int(np.clip(BATCH_ENTRIES // variables.starts[-1], 1, _LEVEL_POINTS))
    pieces = (slice(first, min(first + size, points.count)) for first in range(0, points.count, size))
    return np.concatenate([variables.level_probabilities(points.weights(piece)) for piece in pieces], axis=1)

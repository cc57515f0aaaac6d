"""The steps that find the distributions of blocks from those below them.

They work on one array, as [row, point], in which each variable and each block has a row for each of its values. They
only add and multiply, so the smallest probabilities keep their digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from levelwise.arrays import Floats, Indexes, sum_at

from .diagram.forest import Diagram


class Step(Protocol):
    """Fills some rows from others."""

    @property
    def entries(self) -> int:
        """About how many products it takes for each point."""

    def fill(self, rows: Floats) -> None:
        """Write its own rows."""


@dataclass(frozen=True)
class Twins:
    """Blocks with one diagram, each of whose inputs are independent.

    `inputs` has the first row of each input, as [input, block], and `outputs` the first row of each block.
    """

    diagram: Diagram
    inputs: Indexes
    outputs: Indexes

    @property
    def entries(self) -> int:
        return len(self.outputs) * sum(layer.size for layer in self.diagram.layers)

    def fill(self, rows: Floats) -> None:
        diagram = self.diagram
        reach = np.ones((1, len(self.outputs) * rows.shape[1]))
        for place, layer, width in zip(diagram.order, diagram.layers, diagram.widths[1:], strict=True):
            weights = rows[np.arange(layer.shape[1])[:, None] + self.inputs[place]].reshape(layer.shape[1], -1)
            reach = sum_at(layer.ravel(), (reach[:, None] * weights).reshape(layer.size, -1), width)
        rows[np.arange(len(reach))[:, None] + self.outputs] = reach.reshape(len(reach), len(self.outputs), -1)


@dataclass(frozen=True)
class Listed:
    """Blocks over a few independent `sources`, with the place in `outputs` of each one's value, as [block, vector]."""

    sources: Sequence[slice]
    places: Indexes
    outputs: Indexes

    @property
    def entries(self) -> int:
        return int(self.places.size)

    def fill(self, rows: Floats) -> None:
        joint = np.ones((1, rows.shape[1]))
        for source in self.sources:
            joint = (joint[:, None] * rows[source]).reshape(-1, rows.shape[1])
        rows[self.outputs] = sum_at(self.places.ravel(), np.tile(joint, (len(self.places), 1)), len(self.outputs))


@dataclass(frozen=True)
class Composed:
    """Blocks as the roots of one diagram, whose layers read independent `sources` and end in the symbols `ends`.

    `outputs` has the rows of each block.
    """

    sources: Sequence[slice]
    layers: Sequence[Indexes]
    ends: Indexes
    outputs: Sequence[slice]

    @property
    def entries(self) -> int:
        return self._symbol_count * sum(layer.size for layer in self.layers)

    def fill(self, rows: Floats) -> None:
        """From the last layer up, each node gets the probability of ending in each symbol."""
        ending = np.repeat(np.eye(self._symbol_count)[self.ends, :, None], rows.shape[1], axis=2)
        for layer, source in zip(reversed(self.layers), reversed(self.sources), strict=True):
            below, weights = ending, rows[source]
            if len(weights) > len(layer):
                ending = np.einsum("nsep,sp->nep", below[layer], weights)
                continue
            ending = below.take(layer[:, 0], axis=0) * weights[0]
            for symbol in range(1, len(weights)):
                ending += below.take(layer[:, symbol], axis=0) * weights[symbol]
        for output, distribution in zip(self.outputs, ending, strict=True):
            rows[output] = distribution[: output.stop - output.start]

    @property
    def _symbol_count(self) -> int:
        return int(max(output.stop - output.start for output in self.outputs))

"""How much each component adds to the mean of a loss that depends on the top's value.

One pass back gives the mean loss with each component held in each state. The gain is a difference between such means,
so they are carried to 32 digits. Rounding in the weights does no harm: both sides of a difference share it.
"""

from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats, Indexes, offsets_of
from levelwise.jit import Kernel, helper

from .double_double import add_precisely
from .forest import Forest
from .passes import top_weights

_NOISE = 1e-24
"""A gain below this share of the mean loss has under six digits left, and is given as 0."""


@dataclass(frozen=True)
class Restorations:
    """Putting the component `owners[n]` at its best takes its variable from one state to another, with some chance.

    States go by their places among those of all variables.
    """

    owners: Indexes
    origins: Indexes
    targets: Indexes
    chances: Floats

    @classmethod
    def of(cls, shape: Indexes) -> "Restorations":
        """Those of components that are each a variable."""
        owners = np.repeat(np.arange(len(shape)), shape)
        return cls(owners, np.arange(len(owners)), offsets_of(shape)[owners + 1] - 1, np.ones(len(owners)))


def loss_gains(forest: Forest, reach: Floats, losses: Floats, restorations: Restorations, count: int) -> Floats:
    """For each of `count` components, the fall in the mean loss with it always at its best."""
    value_starts = offsets_of(np.where(forest.sources < 0, forest.widths, 0))
    held = np.zeros((value_starts[-1], 2))
    held[value_starts[-2] :, 0] = losses
    buffers = np.zeros((2 * int(forest.widths.max()), 2))
    layers = forest.widths, forest.sources, forest.starts, forest.node_starts, value_starts
    _held_losses.sized(10 * forest.edge_count)(*layers, forest.children, reach, buffers, held)
    falls = (held[restorations.origins] - held[restorations.targets]).sum(axis=1)
    gains = np.bincount(restorations.owners, reach[restorations.origins] * restorations.chances * falls, count)
    return np.where(np.abs(gains) > _NOISE * (top_weights(forest, reach) @ losses), gains, 0.0)


@helper
def _add(totals: Floats, row: int, weight: float, numbers: Floats, other: int) -> None:
    high, low = add_precisely(totals[row, 0], totals[row, 1], weight, numbers[other, 0], numbers[other, 1])
    totals[row, 0], totals[row, 1] = high, low


@Kernel
def _held_losses(
    widths: Indexes,
    sources: Indexes,
    starts: Indexes,
    node_starts: Indexes,
    value_starts: Indexes,
    children: Indexes,
    reach: Floats,
    buffers: Floats,
    held: Floats,
) -> None:
    """A row of `held` is the mean loss given a value of a module, and one of `buffers` the same from a node on."""
    here, below = 0, len(buffers) // 2
    for layer in range(len(widths) - 1, -1, -1):
        source = sources[layer]
        if source < 0:
            for node in range(widths[layer]):
                row = value_starts[layer] + node
                buffers[below + node, 0], buffers[below + node, 1] = held[row, 0], held[row, 1]
            continue
        for node in range(widths[layer]):
            buffers[here + node, 0], buffers[here + node, 1] = 0.0, 0.0
            for symbol in range(widths[source]):
                child = below + children[starts[layer] + node * widths[source] + symbol]
                _add(held, value_starts[source] + symbol, reach[node_starts[layer] + node], buffers, child)
                _add(buffers, here + node, reach[node_starts[source] + symbol], buffers, child)
        here, below = below, here

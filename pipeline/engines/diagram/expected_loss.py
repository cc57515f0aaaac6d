"""How much each component adds to the mean of a loss that depends on the top's value.

One pass back gives the mean loss with each component held in each state. The gain is a difference between such means,
so they are carried to 32 digits. Rounding in the weights does no harm: both sides of a difference share it.
"""

import numpy as np

from levelwise.arrays import Floats, Indexes, offsets_of
from levelwise.jit import Kernel, helper

from .double_double import add_precisely
from .forest import Forest

_NOISE = 1e-24
"""A gain below this share of the mean loss has under six digits left, and is given as 0."""


def loss_gains(forest: Forest, reach: Floats, losses: Floats) -> Floats:
    """For each component, the fall in the mean loss with it always at its best."""
    value_starts = offsets_of(np.where(forest.sources < 0, forest.widths, 0))
    held = np.zeros((value_starts[-1], 2))
    held[value_starts[-2] :, 0] = losses
    buffers = np.zeros((2 * int(forest.widths.max()), 2))
    layers = forest.widths, forest.sources, forest.starts, forest.node_starts, value_starts
    _held_losses.sized(10 * forest.edge_count)(*layers, forest.children, reach, buffers, held)
    starts = offsets_of(forest.shape)
    weights, held = reach[: starts[-1]], held[: starts[-1]]
    falls = (held - np.repeat(held[starts[1:] - 1], forest.shape, axis=0)).sum(axis=1)
    gains, means = (np.add.reduceat(weights * terms, starts[:-1]) for terms in (falls, held[:, 0]))
    return np.where(np.abs(gains) > _NOISE * means, gains, 0.0)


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

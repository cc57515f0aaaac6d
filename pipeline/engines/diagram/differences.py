"""Net derivatives of a two-level system from one pass back, for diagrams whose pairs are too many.

The net effect of a change is the sum, over the nodes that read it, of their reach times the difference between two
children's probabilities of ending up. To keep that subtraction honest: probabilities are carried to 32 digits, as
sums of two floats; the smaller of "up" and "down" is the one subtracted; each module is taken on its own, and the
results multiplied; and a result too small beside the terms that made it is found again from pairs, or left unknown.
"""

import numpy as np

from levelwise.arrays import Floats, Indexes, offsets_of
from levelwise.engines.solver import NetChanges
from levelwise.jit import Kernel

from .double_double import add_precisely
from .forest import Forest
from .node_pairs import TooManyPairs, all_rises, find_pairs, weigh_pairs

_TRUSTED = 1e-17
"""The least ratio of a result to its terms. It leaves 15 of the 32 digits, and some for rounding over many layers."""


def is_two_valued(forest: Forest) -> bool:
    """Whether every module has two values."""
    return bool(np.all(forest.widths[len(forest.shape) :][forest.sources[len(forest.shape) :] < 0] == 2))


def net_changes(forest: Forest, reach: Floats, pair_budget: int) -> NetChanges:
    """The net effect of every rise of every component. Each point of a batch has its own digits to guard."""
    if reach.ndim > 1:
        by_point = [net_changes(forest, np.ascontiguousarray(column), pair_budget) for column in reach.T]
        return NetChanges(by_point[0].keys, np.column_stack([net.values for net in by_point]))
    count = len(forest.shape)
    keys = all_rises(forest.shape)
    starts = offsets_of(np.where(forest.sources < 0, forest.widths * (forest.widths - 1) // 2, 0))
    net = np.zeros(starts[-1])
    net[-1] = 1
    buffers = np.zeros((2 * int(forest.widths.max()), 4))
    layers = forest.widths, forest.sources, forest.starts, forest.node_starts, starts
    _differences.sized(20 * forest.edge_count)(*layers, forest.children, reach, _TRUSTED, buffers, net)
    values = net[: starts[count]]
    if (is_lost := np.isnan(values)).any():
        try:
            links = find_pairs(forest, keys[is_lost], pair_budget)
        except TooManyPairs:
            return NetChanges(keys, values)
        signs = links.ends[:, 1] - links.ends[:, 0]
        effects = np.zeros(len(links.rises))
        for row, column, weights in weigh_pairs(forest, links, reach):
            effects[row : row + len(weights)] += weights @ signs[column : column + weights.shape[1]]
        values[is_lost] = effects
    return NetChanges(keys, values)


@Kernel
def _differences(
    widths: Indexes,
    sources: Indexes,
    starts: Indexes,
    node_starts: Indexes,
    net_starts: Indexes,
    children: Indexes,
    reach: Floats,
    trusted: float,
    buffers: Floats,
    net: Floats,
) -> None:
    """A row of `buffers` is a node's probability of ending down, then up, each as a float and its rest."""
    here, below = 0, len(buffers) // 2
    module_net = 1.0
    for layer in range(len(widths) - 1, -1, -1):
        source = sources[layer]
        if source < 0:
            module_net = net[net_starts[layer]]
            for column in range(4):
                buffers[below, column], buffers[below + 1, column] = column == 0, column == 2
            continue
        symbols, place = widths[source], net_starts[source]
        for from_symbol in range(symbols):
            for to_symbol in range(from_symbol + 1, symbols):
                total, terms, differs = 0.0, 0.0, False
                for node in range(widths[layer]):
                    edge, weight = starts[layer] + node * symbols, reach[node_starts[layer] + node]
                    first, second = below + children[edge + from_symbol], below + children[edge + to_symbol]
                    if first != second:
                        side, sign = (0, -1.0) if buffers[first, 0] < buffers[second, 2] else (2, 1.0)
                        leading = buffers[second, side] - buffers[first, side]
                        total += weight * sign * (leading + (buffers[second, side + 1] - buffers[first, side + 1]))
                        terms += weight * max(buffers[first, side], buffers[second, side])
                        differs = True
                net[place] = np.nan if differs and abs(total) <= trusted * terms else total * module_net
                place += 1
        for node in range(widths[layer]):
            down, down_rest, up, up_rest = 0.0, 0.0, 0.0, 0.0
            for symbol in range(symbols):
                weight = reach[node_starts[source] + symbol]
                child = below + children[starts[layer] + node * symbols + symbol]
                down, down_rest = add_precisely(down, down_rest, weight, buffers[child, 0], buffers[child, 1])
                up, up_rest = add_precisely(up, up_rest, weight, buffers[child, 2], buffers[child, 3])
            row = here + node
            buffers[row, 0], buffers[row, 1], buffers[row, 2], buffers[row, 3] = down, down_rest, up, up_rest
        here, below = below, here

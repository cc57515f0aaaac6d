"""Components that a pass back need not visit, because a later one gives the same numbers.

If a module's first layers may be read in any order, and their components have the same weights, then those components
have the same derivatives. That is so for like units, and for any interchangeable ones when vectors are counted.
"""

from collections.abc import Iterator

import numpy as np

from levelwise.arrays import Indexes
from levelwise.jit import Kernel

from .arithmetic import Weights, unsigned
from .forest import Forest

_WORTH_LOOKING = 2**13
"""The fewest nodes of a module for which looking costs much less than the pass."""


def twin_layers(forest: Forest, reach: Weights, fewest_nodes: int = _WORTH_LOOKING) -> Iterator[range]:
    """For each large module that starts with such layers, those layers."""
    starts = forest.node_starts
    if starts[-1] < fewest_nodes:
        return
    stops = np.append(forest.roots[1:], len(forest.widths)) - 1
    is_large = starts[stops] - starts[forest.roots] >= fewest_nodes
    for root, stop in zip(forest.roots[is_large].tolist(), stops[is_large].tolist(), strict=True):
        sources = forest.sources[root:stop]
        states = forest.widths[sources[0]]
        sources = sources[np.logical_and.accumulate((sources < len(forest.shape)) & (forest.widths[sources] == states))]
        weights = reach[starts[sources, None] + np.arange(states)]
        alike = int(np.logical_and.accumulate((weights == weights[:1]).all(axis=tuple(range(1, weights.ndim)))).sum())
        if alike > 1:
            layers = slice(root, root + alike)
            count = _commuting.sized(int(starts[layers.stop] - starts[root]) * int(states) ** 2)
            yield range(root, root + count(forest.widths[layers], forest.starts[layers], forest.children, states))


@Kernel
def _commuting(widths: Indexes, starts: Indexes, children: Indexes, symbols: int) -> int:
    """How many of the layers, from the first on, lead to the same node in whichever order they get their symbols."""
    for layer in range(len(widths) - 1):
        for first in range(symbols):
            for second in range(first):
                above_first, below_first = children[starts[layer] + first :], children[starts[layer + 1] + first :]
                above_second, below_second = children[starts[layer] + second :], children[starts[layer + 1] + second :]
                differences = 0
                for node in range(widths[layer]):
                    row = unsigned(node * symbols)
                    one, other = unsigned(above_first[row] * symbols), unsigned(above_second[row] * symbols)
                    differences += below_second[one] != below_first[other]
                if differences:
                    return layer + 1
    return len(widths)

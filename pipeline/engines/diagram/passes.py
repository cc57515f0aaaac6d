"""The passes over a forest. They only add and multiply, so they keep the digits of the smallest numbers.

`push` runs from the components to the top and gives each node its reach: the weight of arriving there from the root
of its module. The reach of a module's value layer is the weight with which its parent reads it, which chains them.

`pull` runs back. It works on items, which are nodes or pairs of nodes, and gives each the weight of ending in each
outcome at the top. An item of a decision layer adds up its children. An item of a value layer adds up, over the nodes
that read it, their reach times the item that they then lead to. At the components, that is the conditional weight of
the outcome given a state (for nodes), or the derivative for a change of state (for pairs).

`push_items` is `pull` transposed. It gives the same numbers, with a column for each item of a component instead of each
outcome.

Weights may have a last axis of points, which every result then has too.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from levelwise.arrays import Flags, Indexes, offsets_of
from levelwise.jit import Kernel, helper

from .arithmetic import Weights, add_product, assign, like
from .forest import Forest


@dataclass(frozen=True)
class Links:
    """The items of each layer, and their links to the items of the next; a link of -1 leads to no outcome.

    From `steps[layer]`, `targets` has a row for each item and a column for each symbol of the layer's source. From
    `seeds[layer]`, it has a row for each node and a column for each item of the source.
    """

    counts: Indexes
    steps: Indexes
    seeds: Indexes
    targets: Indexes

    @cached_property
    def widest(self) -> int:
        return int(self.counts.max())

    def column_entries(self, forest: Forest) -> int:
        """How many numbers a pass over these links holds for each of its columns."""
        return 2 * self.widest + int(self.counts[forest.sources < 0].sum())


def node_links(forest: Forest) -> Links:
    """The pass whose items are the nodes."""
    return Links(forest.widths, forest.starts, forest.starts, forest.children)


def push(forest: Forest, weights: Weights) -> Weights:
    """The reach of every node, given the weight of every state."""
    starts = forest.node_starts
    reach = np.zeros((starts[-1], *weights.shape[1:]), dtype=weights.dtype)
    reach[: len(weights)] = weights
    reach[starts[forest.roots]] = like(weights, np.ones(1))
    push_layers = _push.sized(forest.edge_count * _cost(reach), reach.dtype.hasobject)
    push_layers(forest.widths, forest.sources, forest.starts, forest.children, starts, reach)
    return reach


def top_weights(forest: Forest, reach: Weights) -> Weights:
    """The weight of each value of the top."""
    return reach[forest.node_starts[-2] :].copy()


def pull(forest: Forest, links: Links, reach: Weights, outcomes: Flags) -> Weights:
    """A row for each item of each component. `outcomes` has a row for each item of the top, of ones and zeros."""
    starts = _value_starts(forest, links)
    return _carry(_pull, forest, links, reach, outcomes, starts[-2])[: starts[len(forest.shape)]]


def push_items(forest: Forest, links: Links, reach: Weights, origins: Flags) -> Weights:
    """A row for each item of the top. `origins` has a row for each item of each component, of ones and zeros."""
    return _carry(_push_items, forest, links, reach, origins, 0)[_value_starts(forest, links)[-2] :]


def add_up(numbers: Weights, places: Indexes, size: int) -> Weights:
    """The sum of the numbers at each place."""
    totals = np.zeros(size, dtype=numbers.dtype)
    add_numbers = _add_up.sized(len(numbers), numbers.dtype.hasobject)
    add_numbers(np.ascontiguousarray(numbers), places.astype(np.int64), like(numbers, np.ones(1)), totals)
    return totals


def _cost(reach: Weights) -> int:
    """The interpreter's steps for one product. It hands a row of points to numpy whole."""
    return 1 if reach.ndim == 1 else 3 + reach.shape[1] // 200


def _value_starts(forest: Forest, links: Links) -> Indexes:
    return offsets_of(np.where(forest.sources < 0, links.counts, 0))


def _carry(
    kernel: "Kernel[..., None]", forest: Forest, links: Links, reach: Weights, given: Flags, first: int
) -> Weights:
    """A row for each item of each value layer, where those from `first` on start as `given`."""
    columns, value_starts = given.shape[1], _value_starts(forest, links)
    values = np.zeros((value_starts[-1], columns, *reach.shape[1:]), dtype=reach.dtype)
    values[first : first + len(given)] = like(reach, given)
    buffers = np.zeros((2 * links.widest + 1, columns, *reach.shape[1:]), dtype=reach.dtype)
    work = (len(links.targets) + 2 * forest.edge_count) * columns * _cost(reach)
    layers = forest.widths, forest.sources, forest.node_starts, links.counts, links.steps, links.seeds, value_starts
    kernel.sized(work, reach.dtype.hasobject)(*layers, links.targets, reach, values, buffers)
    return values


@Kernel
def _push(
    widths: Indexes, sources: Indexes, starts: Indexes, children: Indexes, node_starts: Indexes, reach: Weights
) -> None:
    for layer in range(len(widths)):
        source = sources[layer]
        if source < 0:
            continue
        edge, symbols, here, below = starts[layer], widths[source], node_starts[layer], node_starts[layer + 1]
        weights = node_starts[source]
        for node in range(widths[layer]):
            for symbol in range(symbols):
                child = below + children[edge + node * symbols + symbol]
                add_product(reach, child, reach[here + node], reach[weights + symbol])


@Kernel
def _pull(
    widths: Indexes,
    sources: Indexes,
    node_starts: Indexes,
    counts: Indexes,
    steps: Indexes,
    seeds: Indexes,
    value_starts: Indexes,
    links: Indexes,
    reach: Weights,
    values: Weights,
    buffers: Weights,
) -> None:
    """`buffers` holds the items of this layer and of the one below, by turns, and a last row of zeros."""
    zeros = buffers[len(buffers) - 1]
    here, below = buffers[: len(buffers) // 2], buffers[len(buffers) // 2 :]
    for layer in range(len(widths) - 1, -1, -1):
        source = sources[layer]
        if source < 0:
            for item in range(counts[layer]):
                _copy(below[item], values[value_starts[layer] + item])
            continue
        asked, symbols = counts[source], widths[source]
        totals, weights, arriving = (
            values[value_starts[source] :],
            reach[node_starts[source] :],
            reach[node_starts[layer] :],
        )
        for node in range(widths[layer]):
            targets = links[seeds[layer] + node * asked :]
            for item in range(asked):
                if targets[item] >= 0:
                    _add_row(totals[item], arriving[node], below[targets[item]])
        for item in range(counts[layer]):
            targets, row = links[steps[layer] + item * symbols :], here[item]
            _copy(row, zeros)
            for symbol in range(symbols):
                if targets[symbol] >= 0:
                    _add_row(row, weights[symbol], below[targets[symbol]])
        here, below = below, here


@Kernel
def _push_items(
    widths: Indexes,
    sources: Indexes,
    node_starts: Indexes,
    counts: Indexes,
    steps: Indexes,
    seeds: Indexes,
    value_starts: Indexes,
    links: Indexes,
    reach: Weights,
    values: Weights,
    buffers: Weights,
) -> None:
    zeros = buffers[len(buffers) - 1]
    here, below = buffers[: len(buffers) // 2], buffers[len(buffers) // 2 :]
    for layer in range(len(widths)):
        source = sources[layer]
        if source < 0:
            continue
        asked, symbols = counts[source], widths[source]
        for item in range(counts[layer + 1]):
            _copy(below[item], zeros)
        for node in range(widths[layer]):
            targets = links[seeds[layer] + node * asked :]
            for item in range(asked):
                if targets[item] >= 0:
                    _add_row(
                        below[targets[item]], reach[node_starts[layer] + node], values[value_starts[source] + item]
                    )
        for item in range(counts[layer]):
            targets = links[steps[layer] + item * symbols :]
            for symbol in range(symbols):
                if targets[symbol] >= 0:
                    _add_row(below[targets[symbol]], reach[node_starts[source] + symbol], here[item])
        if sources[layer + 1] < 0:
            for item in range(counts[layer + 1]):
                _copy(values[value_starts[layer + 1] + item], below[item])
        here, below = below, here


@helper
def _copy(row: Weights, other: Weights) -> None:
    for column in range(len(row)):
        assign(row, column, other[column])


@helper
def _add_row(row: Weights, weight: Any, other: Weights) -> None:
    for column in range(len(row)):
        add_product(row, column, weight, other[column])


@Kernel
def _add_up(numbers: Weights, places: Indexes, one: Weights, totals: Weights) -> None:
    for item in range(len(numbers)):
        add_product(totals, places[item], numbers[item], one[0])

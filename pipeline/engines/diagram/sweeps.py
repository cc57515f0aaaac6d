"""The passes over a forest. They only add and multiply, so they keep the digits of the smallest numbers.

`push` runs from the components to the top and gives each node its reach: the weight of arriving there from the root
of its module. The reach of a module's value layer is the weight with which its parent reads it, which chains them.

`pull` runs back. It works on items, which are nodes or pairs of nodes, and gives each the weight of ending in each
outcome at the top. An item of a decision layer adds up its children. An item of a value layer adds up, over the nodes
that read it, their reach times the item that they then lead to. At the components, that is the conditional weight of
the outcome given a state (for nodes), or the derivative for a change of state (for pairs).

`push_items` is `pull` transposed. It gives the same numbers, with a column for each item of a component instead of each
outcome.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.folds import Array
from ..solver import state_starts
from .arithmetic import is_positive, like, multiply_add
from .compiler import Kernel, helper
from .forest import Forest


@dataclass(frozen=True)
class Sweep:
    """The items of each layer, and their links to the items of the next; a link of -1 leads to no outcome.

    From `steps[layer]`, `links` has a row for each item and a column for each symbol of the layer's source. From
    `seeds[layer]`, it has a row for each node and a column for each item of the source.
    """

    counts: Array
    steps: Array
    seeds: Array
    links: Array

    @cached_property
    def widest(self) -> int:
        return int(self.counts.max())


def node_sweep(forest: Forest) -> Sweep:
    """The sweep whose items are the nodes."""
    return Sweep(forest.widths, forest.starts, forest.starts, forest.children)


def push(forest: Forest, weights: Array) -> Array:
    """The reach of every node, given the weight of every state."""
    starts = forest.node_starts
    reach = np.zeros(starts[-1], dtype=weights.dtype)
    reach[: len(weights)] = weights
    reach[starts[forest.roots]] = like(weights, np.ones(1))
    push_layers = _push.sized(forest.edge_count, reach.dtype.hasobject)
    push_layers(forest.widths, forest.sources, forest.starts, forest.children, starts, reach)
    return reach


def top_weights(forest: Forest, reach: Array) -> Array:
    """The weight of each value of the top."""
    return reach[forest.node_starts[-2] :].copy()


def pull(forest: Forest, sweep: Sweep, reach: Array, outcomes: Array) -> Array:
    """A row for each item of each component. `outcomes` has a row for each item of the top, of ones and zeros."""
    starts = _value_starts(forest, sweep)
    return _carry(_pull, forest, sweep, reach, outcomes, starts[-2])[: starts[len(forest.shape)]]


def push_items(forest: Forest, sweep: Sweep, reach: Array, origins: Array) -> Array:
    """A row for each item of the top. `origins` has a row for each item of each component, of ones and zeros."""
    return _carry(_push_items, forest, sweep, reach, origins, 0)[_value_starts(forest, sweep)[-2] :]


def add_up(numbers: Array, places: Array, size: int) -> Array:
    """The sum of the numbers at each place."""
    totals = np.zeros(size, dtype=numbers.dtype)
    add_numbers = _add_up.sized(len(numbers), numbers.dtype.hasobject)
    add_numbers(np.ascontiguousarray(numbers), places.astype(np.int64), like(numbers, np.ones(1)), totals)
    return totals


def _value_starts(forest: Forest, sweep: Sweep) -> Array:
    return state_starts(np.where(forest.sources < 0, sweep.counts, 0))


def _carry(kernel: "Kernel[..., None]", forest: Forest, sweep: Sweep, reach: Array, given: Array, first: int) -> Array:
    """A row for each item of each value layer, where those from `first` on start as `given`."""
    columns, value_starts = given.shape[1], _value_starts(forest, sweep)
    values = np.zeros((value_starts[-1], columns), dtype=reach.dtype)
    values[first : first + len(given)] = like(reach, given)
    buffers = np.zeros((2 * sweep.widest + 1, columns), dtype=reach.dtype)
    work = (len(sweep.links) + 2 * forest.edge_count) * columns
    layers = forest.widths, forest.sources, forest.node_starts, sweep.counts, sweep.steps, sweep.seeds, value_starts
    kernel.sized(work, reach.dtype.hasobject)(*layers, sweep.links, reach, values, buffers)
    return values


@Kernel
def _push(widths: Array, sources: Array, starts: Array, children: Array, node_starts: Array, reach: Array) -> None:
    for layer in range(len(widths)):
        source = sources[layer]
        if source < 0:
            continue
        edge, symbols, here, below = starts[layer], widths[source], node_starts[layer], node_starts[layer + 1]
        weights = node_starts[source]
        for node in range(widths[layer]):
            for symbol in range(symbols):
                child = below + children[edge + node * symbols + symbol]
                reach[child] = multiply_add(reach[child], reach[here + node], reach[weights + symbol])


@Kernel
def _pull(
    widths: Array,
    sources: Array,
    node_starts: Array,
    counts: Array,
    steps: Array,
    seeds: Array,
    value_starts: Array,
    links: Array,
    reach: Array,
    values: Array,
    buffers: Array,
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
            own = links[seeds[layer] + node * asked :]
            for item in range(asked):
                if own[item] >= 0:
                    _add_row(totals[item], arriving[node], below[own[item]])
        for item in range(counts[layer]):
            own, row = links[steps[layer] + item * symbols :], here[item]
            _copy(row, zeros)
            for symbol in range(symbols):
                if own[symbol] >= 0:
                    _add_row(row, weights[symbol], below[own[symbol]])
        here, below = below, here


@Kernel
def _push_items(
    widths: Array,
    sources: Array,
    node_starts: Array,
    counts: Array,
    steps: Array,
    seeds: Array,
    value_starts: Array,
    links: Array,
    reach: Array,
    values: Array,
    buffers: Array,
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
            own = links[seeds[layer] + node * asked :]
            for item in range(asked):
                if own[item] >= 0:
                    _add_row(below[own[item]], reach[node_starts[layer] + node], values[value_starts[source] + item])
        for item in range(counts[layer]):
            own = links[steps[layer] + item * symbols :]
            for symbol in range(symbols):
                if own[symbol] >= 0:
                    _add_row(below[own[symbol]], reach[node_starts[source] + symbol], here[item])
        if sources[layer + 1] < 0:
            for item in range(counts[layer + 1]):
                _copy(values[value_starts[layer + 1] + item], below[item])
        here, below = below, here


@helper
def _copy(row: Array, other: Array) -> None:
    for column in range(len(row)):
        row[column] = other[column]


@helper
def _add_row(row: Array, weight: Any, other: Array) -> None:
    for column in range(len(row)):
        if is_positive(other[column]):
            row[column] = multiply_add(row[column], weight, other[column])


@Kernel
def _add_up(numbers: Array, places: Array, one: Array, totals: Array) -> None:
    for item in range(len(numbers)):
        totals[places[item]] = multiply_add(totals[places[item]], numbers[item], one[0])

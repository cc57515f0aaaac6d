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

import numpy as np

from levelwise.arrays import Flags, Indexes, offsets_of
from levelwise.jit import Kernel

from .arithmetic import Weights, add_product, add_row, copy_row, like, set_weighted_sum, unsigned
from .forest import Forest
from .twin_layers import twin_layers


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

    def have_same_items(self, components: Indexes) -> bool:
        """Whether these components, which have the same number of states, have the same items in the same order."""
        return True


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
    runs = [run for run in twin_layers(forest, reach) if links.have_same_items(forest.sources[run])]
    skipped = [layer for run in runs for layer in run[:-1]]
    values = _carry(_pull, forest, links, reach, outcomes, starts[-2], skipped)
    for run in runs:
        components = forest.sources[run]
        items = starts[components, None] + np.arange(links.counts[components[0]])
        values[items[:-1]] = values[items[-1]]
    return values[: starts[len(forest.shape)]]


def push_items(forest: Forest, links: Links, reach: Weights, origins: Flags) -> Weights:
    """A row for each item of the top. `origins` has a row for each item of each component, of ones and zeros."""
    return _carry(_push_items, forest, links, reach, origins, 0, [])[_value_starts(forest, links)[-2] :]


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
    kernel: "Kernel[..., None]",
    forest: Forest,
    links: Links,
    reach: Weights,
    given: Flags,
    first: int,
    skipped: list[int],
) -> Weights:
    """A row for each item of each value layer, where those from `first` on start as `given`."""
    columns, value_starts = given.shape[1], _value_starts(forest, links)
    values = np.zeros((value_starts[-1], columns, *reach.shape[1:]), dtype=reach.dtype)
    values[first : first + len(given)] = like(reach, given)
    buffers = np.zeros((2 * links.widest + 1, columns, *reach.shape[1:]), dtype=reach.dtype)
    work = (len(links.targets) + 2 * forest.edge_count) * columns * _cost(reach)
    widths, counts = forest.widths.copy(), links.counts.copy()
    widths[skipped] = counts[skipped] = 0
    layers = widths, forest.sources, forest.node_starts, counts, links.steps, links.seeds, value_starts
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
        symbols, weights = widths[source], reach[node_starts[source] :]
        here, below = reach[node_starts[layer] :], reach[node_starts[layer + 1] :]
        for node in range(widths[layer]):
            targets = children[starts[layer] + node * symbols :]
            for symbol in range(symbols):
                add_product(below, unsigned(targets[symbol]), weights[symbol], here[node])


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
                copy_row(below[item], values[value_starts[layer] + item])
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
                    add_row(totals[item], arriving[node], below[unsigned(targets[item])])
        for item in range(counts[layer]):
            set_weighted_sum(here[item], weights, links[steps[layer] + item * symbols :][:symbols], below, zeros)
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
            copy_row(below[item], zeros)
        for node in range(widths[layer]):
            targets = links[seeds[layer] + node * asked :]
            for item in range(asked):
                if targets[item] >= 0:
                    add_row(below[targets[item]], reach[node_starts[layer] + node], values[value_starts[source] + item])
        for item in range(counts[layer]):
            targets = links[steps[layer] + item * symbols :]
            for symbol in range(symbols):
                if targets[symbol] >= 0:
                    add_row(below[targets[symbol]], reach[node_starts[source] + symbol], here[item])
        if sources[layer + 1] < 0:
            for item in range(counts[layer + 1]):
                copy_row(values[value_starts[layer + 1] + item], below[item])
        here, below = below, here


@Kernel
def _add_up(numbers: Weights, places: Indexes, one: Weights, totals: Weights) -> None:
    for item in range(len(numbers)):
        add_product(totals, places[item], numbers[item], one[0])

"""Every derivative from one pass over pairs of nodes.

Changing a component from one state to another sends the walk down two edges of a node, to a pair of nodes that then
read the same states. If the two meet, the change made no difference, and the pair drops out. If they end at two
values of their module, that is a change of the module's state for its parent. All components share the same pairs.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

import numpy as np

from levelwise import jit
from levelwise.arrays import Array, Flags, Indexes, offsets_of
from levelwise.jit import Kernel, helper

from .arithmetic import Weights, unsigned
from .forest import Forest, OverBudget
from .hashing import LOW_WORD, clear_slots, place_of_pair
from .passes import Links, pull, push_items
from .twin_layers import twin_layers

_BUFFER_ENTRIES = 2**23
_STORED_NAMES = [f"pairs/{name}" for name in ("counts", "steps", "seeds", "links", "rises", "ends")]


@dataclass(frozen=True)
class PairLinks(Links):
    """A pass over pairs. `rises` has a row of (component index, from_state, to_state) for each item of a component,
    and `ends` a row of two symbols for each item of the top."""

    rises: Indexes
    ends: Indexes

    @property
    def work(self) -> int:
        """The steps of `weigh_pairs`."""
        return len(self.targets) * min(len(self.rises), len(self.ends))

    def have_same_items(self, components: Indexes) -> bool:
        return _have_same_rises(self.rises, components)

    def to_arrays(self) -> dict[str, Array]:
        """The arrays, by name."""
        return {name: getattr(self, field.name) for name, field in zip(_STORED_NAMES, fields(self), strict=True)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "PairLinks":
        """The inverse of `to_arrays`."""
        return cls(*(arrays[name] for name in _STORED_NAMES))


class TooManyPairs(OverBudget):
    """The pairs outgrew their budget at `layer`."""

    def __init__(self, layer: int) -> None:
        super().__init__()
        self.layer = layer


def all_rises(shape: Indexes) -> Indexes:
    """A row of (component index, from_state, to_state) for every rise of every component, in order."""
    starts = offsets_of(shape * (shape - 1) // 2)
    rises = np.empty((starts[-1], 3), dtype=np.int32)
    for count in np.unique(shape):
        indexes = np.flatnonzero(shape == count)[:, None]
        from_states, to_states = np.triu_indices(count, 1)
        rows = starts[indexes] + np.arange(len(from_states))
        rises[rows, 0], rises[rows, 1], rises[rows, 2] = indexes, from_states, to_states
    return rises


def find_pairs(forest: Forest, rises: Indexes, budget: int) -> PairLinks:
    """The pairs that the rises lead to, with at most `budget` links."""
    budget = min(budget, 2**31 - 1)
    # How many pairs there are shows only in finding them, so the interpreter gets a short try.
    trial = jit.dispatch.largest_task // 5
    if jit.dispatch.is_worth_compiling(10 * forest.edge_count):
        jit.dispatch.start_compiling()
    elif budget > trial:
        try:
            return _find_within(forest, rises, trial)
        except TooManyPairs:
            jit.dispatch.start_compiling()
    return _find_within(forest, rises, budget)


def weigh_pairs(forest: Forest, links: PairLinks, reach: Weights) -> Iterator[tuple[int, int, Weights]]:
    """The weight of each rise (rows) leading to each end (columns), in pieces, each with its first row and column.

    The pass starts from whichever are fewer, which for a system of many levels is the rises.
    """
    count = min(len(links.rises), len(links.ends))
    batch = max(1, _BUFFER_ENTRIES // (links.column_entries(forest) * reach[:1].size))
    for start in range(0, count, batch):
        chosen = np.arange(count)[:, None] == np.arange(start, min(start + batch, count))
        if count == len(links.ends):
            yield 0, start, pull(forest, links, reach, chosen)
        else:
            yield start, 0, push_items(forest, links, reach, chosen).swapaxes(0, 1)


def _have_same_rises(rises: Indexes, components: Indexes) -> bool:
    firsts, stops = (np.searchsorted(rises[:, 0], components + offset) for offset in (0, 1))
    if np.ptp(stops - firsts):
        return False
    changes = rises[firsts[:, None] + np.arange(stops[0] - firsts[0]), 1:]
    return bool(np.all(changes == changes[0]))


def _find_within(forest: Forest, rises: Indexes, budget: int) -> PairLinks:
    layers = len(forest.widths)
    counts = np.bincount(rises[:, 0], minlength=layers)
    pair_starts = offsets_of(counts)
    steps, seeds = np.zeros(layers + 1, dtype=np.int64), np.zeros(layers, dtype=np.int64)
    # Pages that are never written cost no memory, so the arrays can be as large as the budget allows.
    links, slots = np.empty(budget, dtype=np.int32), np.empty(4 * min(budget, 2**27) + 4, dtype=np.int32)
    kept = np.empty(budget + len(rises), dtype=np.int64)
    kept[: len(rises)] = rises[:, 1].astype(np.int64) << 32 | rises[:, 2]
    current, following = np.empty((2, min(budget, 2**27)), dtype=np.int64)
    outputs = counts, pair_starts, steps, seeds, links, kept
    is_twin = np.zeros(layers, dtype=bool)
    for run in twin_layers(forest, np.ones(forest.shape.sum())):
        is_twin[run[1:]] = _have_same_rises(rises, forest.sources[run])
    diagrams = forest.widths, forest.sources, forest.starts, forest.children, is_twin
    stop = _find_pairs.sized(0)(*diagrams, *outputs, len(rises), current, following, slots)
    if stop < layers:
        raise TooManyPairs(stop)
    ends = kept[pair_starts[layers - 1] :][: counts[-1]]
    return PairLinks(counts, steps, seeds, links[: steps[-1]], rises, np.column_stack([ends >> 32, ends & LOW_WORD]))


@helper
def _link(first: int, second: int, slots: Indexes, mask: int, pairs: Indexes, count: int) -> int:
    return -1 if first == second else place_of_pair(first, second, slots, mask, pairs, count)


@helper
def _step_by_swapping(
    above: Indexes, symbols: int, asked: int, seeds_above: Indexes, seeds: Indexes, steps: Indexes
) -> None:
    """Among twin layers, a change and then a symbol lead to the same pair as that symbol and then the change.

    So every pair comes from a seed of the layer above, and they are numbered in the order in which they first do.
    """
    pair = 0
    for node in range(len(above) // symbols):
        pairs, children = seeds_above[node * asked :], above[node * symbols :]
        for item in range(asked):
            if pairs[item] == pair:
                targets = steps[pair * symbols :]
                for symbol in range(symbols):
                    targets[symbol] = seeds[unsigned(children[symbol] * asked + item)]
                pair += 1


@Kernel
def _find_pairs(
    widths: Indexes,
    sources: Indexes,
    starts: Indexes,
    children: Indexes,
    is_twin: Flags,
    counts: Indexes,
    pair_starts: Indexes,
    steps: Indexes,
    seeds: Indexes,
    links: Indexes,
    kept: Indexes,
    kept_count: int,
    current: Indexes,
    following: Indexes,
    slots: Indexes,
) -> int:
    """Fill the pass's arrays, and return the layer at which room ran out, or the number of layers.

    Only the pairs of value layers are kept, as their parents need them.
    """
    used = 0
    for layer in range(len(widths)):
        source = sources[layer]
        if source < 0:
            continue
        symbols, asked, edges = widths[source], counts[source], children[starts[layer] :]
        needed = counts[layer] * symbols + widths[layer] * asked
        if used + needed > len(links) or needed > len(following):
            return layer
        steps[layer], seeds[layer] = used, used + counts[layer] * symbols
        hashed = widths[layer] * asked if is_twin[layer] else needed
        mask, count = clear_slots(slots, min(hashed, widths[layer + 1] ** 2)), 0
        # Views spare each look-up the test for a negative index.
        for item in range(0 if is_twin[layer] else counts[layer]):
            first, second = edges[(current[item] >> 32) * symbols :], edges[(current[item] & LOW_WORD) * symbols :]
            targets = links[used + item * symbols :]
            for symbol in range(symbols):
                targets[symbol] = link = _link(first[symbol], second[symbol], slots, mask, following, count)
                count += link == count
        changes = kept[pair_starts[source] :]
        for node in range(widths[layer]):
            row, targets = edges[node * symbols :], links[seeds[layer] + node * asked :]
            for item in range(asked):
                before, after = row[unsigned(changes[item] >> 32)], row[changes[item] & LOW_WORD]
                targets[item] = link = _link(before, after, slots, mask, following, count)
                count += link == count
        if is_twin[layer]:
            above = children[starts[layer - 1] :][: widths[layer - 1] * symbols]
            _step_by_swapping(above, symbols, asked, links[seeds[layer - 1] :], links[seeds[layer] :], links[used:])
        used += needed
        counts[layer + 1] = count
        if sources[layer + 1] < 0:
            pair_starts[layer + 1] = kept_count
            for item in range(count):
                kept[kept_count + item] = following[item]
            kept_count += count
        current, following = following, current
    steps[len(widths)] = used
    return len(widths)

"""The layers of a diagram from a fold, and their reduction."""

import math
from itertools import pairwise

import numpy as np

from levelwise.arrays import Exacts, Indexes, distinct_rows, offsets_of, rank
from levelwise.jit import Kernel, helper
from levelwise.model import Block
from levelwise.model.folds import Domain, Fold, FoldInputs, KOutOfN, count_input, round_to_cuts, whole_array
from levelwise.model.structure_function import apply_demand

from .arithmetic import unsigned
from .forest import OverBudget
from .hashing import LOW_WORD, clear_slots, mix

_HASHED_EDGES = 2**10
"""A diagram with no layer this large is reduced by sorting, which needs nothing compiled."""
_STEPS_PER_ENTRY = 10


def fold_layers(fold: Fold, inputs: FoldInputs, budget: int) -> tuple[list[Indexes], Exacts]:
    """The children of each layer, and the rows that the last leads to."""
    if isinstance(fold, KOutOfN) and fold.start.size:
        return _k_out_of_n_layers(fold, inputs, budget)
    rows = fold.start
    layers = []
    for turn, place in enumerate(fold.order):
        values = whole_array(inputs.domains[place])
        budget -= len(rows)
        if len(values) * max(rows.size, len(rows)) > budget:
            raise OverBudget
        stepped = fold.step(turn, np.repeat(rows, len(values), axis=0), np.tile(values, len(rows)))
        rows, children = distinct_rows(stepped)
        layers.append(children.reshape(-1, len(values)))
    return layers, rows


def final_values(block: Block, fold: Fold, inputs: FoldInputs, rows: Exacts) -> tuple[Domain, Indexes]:
    """The values that the block's users can tell apart, and the place among them of each of the fold's last rows."""
    results = fold.finish(rows)
    if block.demand:
        results = apply_demand(block, results, inputs.scale)
    else:
        results = round_to_cuts(results, inputs.cuts, results.min())
    domain, places = rank(results)
    return tuple(domain.tolist()), places


def reduced(layers: list[Indexes], places: Indexes, hashed_edges: int = _HASHED_EDGES) -> list[Indexes]:
    """The layers with their last children mapped to `places`, and nodes that then have the same children merged."""
    sizes = [layer.size for layer in layers]
    if max(sizes, default=-1) < hashed_edges:
        merged = []
        for children in reversed(layers):
            rows, places = distinct_rows(places.take(children))
            merged.append(rows)
        return merged[::-1]
    starts, shapes = offsets_of(sizes), np.array([layer.shape for layer in layers], dtype=np.int64)
    edges = np.concatenate([layer.ravel() for layer in layers], dtype=np.int32)
    below, here = np.empty((2, max(shapes[:, 0].max(), len(places))), dtype=np.int32)
    below[: len(places)] = places
    slots = np.empty(4 * len(here), dtype=np.int32)
    _reduce.sized(_STEPS_PER_ENTRY * len(edges))(starts, shapes, edges, below, here, slots)
    return [
        edges[start : start + width * symbols].reshape(width, symbols)
        for start, (width, symbols) in zip(starts.tolist(), shapes.tolist(), strict=False)
    ]


def _k_out_of_n_layers(fold: KOutOfN, inputs: FoldInputs, budget: int) -> tuple[list[Indexes], Exacts]:
    """The same in one compiled loop, since rows of several counts are slow to sort."""
    thresholds, symbols = fold.start.size, np.array([len(domain) for domain in inputs.domains])
    reached = fold.reached(whole_array([value for domain in inputs.domains for value in domain]))
    # An input is counted at each threshold up to some one, so a row depends only on how many got how far.
    widest = math.comb(len(symbols) + thresholds, thresholds)
    widest = min(widest, math.prod(need + 2 for need in fold.start[0].tolist()), max(budget, 1))
    # Pages that are never written cost no memory.
    room = min(widest * int(symbols.max()), max(budget // thresholds, 1))
    tables = np.empty((2, room, thresholds), dtype=np.int32)
    edges = np.empty(min(room * len(symbols), max(budget, 0) * int(symbols.max())), dtype=np.int32)
    slots, starts = np.empty(4 * room, dtype=np.int32), np.zeros(len(symbols) + 1, dtype=np.int64)
    tables[0, :1] = fold.start
    count = _count_layers.sized(3 * len(edges) * thresholds)(
        symbols, reached, fold.any_higher, budget, tables, tables.reshape(2, -1), slots, starts, edges
    )
    if count < 0:
        raise OverBudget
    bounds = zip(pairwise(starts.tolist()), symbols.tolist(), strict=True)
    return [edges[a:b].reshape(-1, size) for (a, b), size in bounds], tables[len(symbols) % 2, :count]


@Kernel
def _count_layers(
    symbols: Indexes,
    reached: Indexes,
    any_higher: bool,
    budget: int,
    tables: Indexes,
    flat: Indexes,
    slots: Indexes,
    starts: Indexes,
    edges: Indexes,
) -> int:
    """Fill `edges` and their `starts`. Returns the number of the last rows, or -1 if the budget ran out.

    `tables` holds the rows of this layer and of the next, by turns, and `flat` is the same with each table in one line.
    """
    count, thresholds = 1, tables.shape[2]
    for turn in range(len(symbols)):
        rows, following, size = tables[turn % 2], tables[1 - turn % 2], symbols[turn]
        budget -= count
        starts[turn + 1] = starts[turn] + count * size
        entries = count * size * thresholds
        if entries > budget or starts[turn + 1] > len(edges):
            return -1
        for node in range(count):
            for symbol in range(size):
                stepped = following[unsigned(node * size + symbol)]
                count_input(rows[node], reached[symbol], len(symbols) - turn - 1, any_higher, stepped)
        count = _merge_rows(flat[1 - turn % 2, :entries], thresholds, edges[starts[turn] :], slots)
        reached = reached[size:]
    return count


@Kernel
def _reduce(starts: Indexes, shapes: Indexes, edges: Indexes, below: Indexes, here: Indexes, slots: Indexes) -> None:
    """`below` starts with the new name of each of the last children. Each layer's new width is left in `shapes`."""
    for layer in range(len(shapes) - 1, -1, -1):
        children = edges[starts[layer] : starts[layer + 1]]
        for edge in range(len(children)):
            children[edge] = below[children[edge]]
        shapes[layer, 0] = _merge_rows(children, shapes[layer, 1], here, slots)
        here, below = below, here


@helper
def _merge_rows(entries: Indexes, length: int, places: Indexes, slots: Indexes) -> int:
    """Move the distinct rows to the front, and return their number. `places` gets each row's place among them."""
    mask, count = clear_slots(slots, len(entries) // length), 0
    for number in range(len(entries) // length):
        row, code = number * length, 0
        for column in range(length):
            code = code * 0x1000193 + int(entries[unsigned(row + column)]) & LOW_WORD
        slot = mix(0, code) & mask
        place = int(slots[unsigned(slot)])
        while place >= 0:
            column = 0
            while column < length and entries[unsigned(place * length + column)] == entries[unsigned(row + column)]:
                column += 1
            if column == length:
                break
            slot = (slot + 1) & mask
            place = int(slots[unsigned(slot)])
        if place < 0:
            for column in range(length):
                entries[unsigned(count * length + column)] = entries[unsigned(row + column)]
            slots[slot] = place = count
            count += 1
        places[number] = place
    return count

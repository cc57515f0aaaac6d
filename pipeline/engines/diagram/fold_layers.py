"""The layers of a diagram from a fold, and their reduction."""

import math
from itertools import pairwise

import numpy as np

from levelwise.arrays import Exacts, Indexes, distinct_rows, offsets_of, rank
from levelwise.jit import Kernel
from levelwise.model import Block
from levelwise.model.folds import (
    Domain,
    Fold,
    FoldInputs,
    KOutOfN,
    SeriesParallel,
    count_input,
    round_to_cuts,
    whole_array,
)
from levelwise.model.structure_function import apply_demand

from .arithmetic import unsigned
from .forest import OverBudget
from .hashing import merge_rows

_HASHED_EDGES = 2**10
"""A diagram with no layer this large is reduced by sorting, which needs nothing compiled."""
_STEPS_PER_ENTRY = 10


def fold_layers(fold: Fold, inputs: FoldInputs, budget: int) -> tuple[list[Indexes], Exacts]:
    """The children of each layer, and the rows that the last leads to."""
    if isinstance(fold, KOutOfN) and fold.start.size:
        return _k_out_of_n_layers(fold, inputs, budget)
    rows = fold.start
    layers: list[Indexes] = []
    steady: Domain | None = None
    for turn, place in enumerate(fold.order):
        domain = inputs.domains[place]
        budget -= len(rows)
        if len(domain) * max(rows.size, len(rows)) > budget:
            raise OverBudget
        if domain == steady:
            layers.append(layers[-1])
            continue
        stepped = fold.step(turn, np.repeat(rows, len(domain), axis=0), np.tile(whole_array(domain), len(rows)))
        before, (rows, children) = rows, distinct_rows(stepped)
        layers.append(children.reshape(-1, len(domain)))
        # A series or parallel block treats all turns alike, so an input that left the rows as they were will again.
        steady = domain if isinstance(fold, SeriesParallel) and rows.tolist() == before.tolist() else None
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
        merged, steady_layer = [], None
        for children in reversed(layers):
            if children is not steady_layer:
                before, (rows, places) = places, distinct_rows(places.take(children))
                steady_layer = children if len(places) == len(before) and (places == before).all() else None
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
        count = merge_rows(flat[1 - turn % 2, :entries], thresholds, edges[starts[turn] :], slots)
        reached = reached[size:]
    return count


@Kernel
def _reduce(starts: Indexes, shapes: Indexes, edges: Indexes, below: Indexes, here: Indexes, slots: Indexes) -> None:
    """`below` starts with the new name of each of the last children. Each layer's new width is left in `shapes`."""
    for layer in range(len(shapes) - 1, -1, -1):
        children = edges[starts[layer] : starts[layer + 1]]
        for edge in range(len(children)):
            children[edge] = below[children[edge]]
        shapes[layer, 0] = merge_rows(children, shapes[layer, 1], here, slots)
        here, below = below, here

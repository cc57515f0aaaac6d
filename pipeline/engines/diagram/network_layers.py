"""The layers of a network's diagram. Its rows are long and very many, so they are stepped in pieces and hashed."""

import logging

import numpy as np

from levelwise.arrays import Exacts, Indexes, distinct_rows
from levelwise.jit import Kernel
from levelwise.model.connectivity import Connectivity
from levelwise.model.folds import FoldInputs, whole_array
from levelwise.model.maximum_flow import MaximumFlow

from .forest import OverBudget
from .hashing import mix

_NODE_BYTES = 64
"""A longer row counts as several nodes."""
_PIECE_BYTES = 500_000
"""No power of two, at which the columns of a piece would compete for the same lines of the cache."""
_SORTED_ENTRIES = 2**16
"""A layer with fewer entries is sorted, which needs nothing compiled."""
_REPORTED_NODES = 4_000_000


def network_layers(fold: Connectivity | MaximumFlow, inputs: FoldInputs, budget: int) -> tuple[list[Indexes], Exacts]:
    """The children of each layer, and the rows that the last leads to."""
    costs = [-(-size * fold.start.itemsize // _NODE_BYTES) for size in fold.row_sizes]
    stretches = _stretches(fold.row_sizes, costs)
    rows, layers, spent = fold.start, [], 0
    for turn, place in enumerate(fold.order):
        # Capacities from the ceiling up are all the same to the fold.
        values = [min(value, fold.ceiling) for value in inputs.domains[place]]
        capacities, symbols = np.unique(whole_array(values), return_inverse=True)
        room = (budget - spent) // stretches[turn]
        rows, children = _next_layer(fold, turn, rows, capacities, room)
        layers.append(children.T.take(symbols, axis=1))
        before, spent = spent, spent + len(rows) * costs[turn]
        if before // _REPORTED_NODES < spent // _REPORTED_NODES:
            logging.getLogger("levelwise").info("sweeping a network: %d of %d edges", turn + 1, len(fold.order))
    return layers, rows


def _stretches(sizes: list[int], costs: list[int]) -> list[int]:
    """For each turn, the cost of one row in every layer from there until the rows get shorter.

    Rows seldom get fewer before they get shorter, so this shows early that a network is hopeless.
    """
    stretches = list(costs)
    later: list[int] = []
    for turn in reversed(range(len(sizes))):
        while later and sizes[later[-1]] >= sizes[turn]:
            stretches[turn] += stretches[later.pop()]
        later.append(turn)
    return stretches


def _next_layer(
    fold: Connectivity | MaximumFlow, turn: int, rows: Exacts, capacities: Exacts, room: int
) -> tuple[Exacts, Indexes]:
    """The distinct rows after a turn, at most `room`, and the place among them for each capacity and row before it."""
    count, size = len(rows) * len(capacities), fold.row_sizes[turn]
    if count * size <= _SORTED_ENTRIES or rows.dtype.hasobject:
        if count > 2 * room + _SORTED_ENTRIES:
            raise OverBudget
        stepped = fold.step(turn, np.tile(rows, (len(capacities), 1)), np.repeat(capacities, len(rows)))
        following, places = distinct_rows(stepped)
        if len(following) > room:
            raise OverBudget
        return following, places.reshape(len(capacities), -1)
    padded = size + -size % max(4 // rows.itemsize, 1)
    piece = np.zeros((max(_PIECE_BYTES // (padded * rows.itemsize), 64), padded), dtype=rows.dtype)
    # Pages that are never written cost no memory.
    kept = np.empty((min(count, max(room, 0), 2**30), padded), dtype=rows.dtype)
    slots = np.zeros(1 << (len(kept) * 3 // 2 + 1).bit_length(), dtype=np.int32)
    children, found = np.empty((len(capacities), len(rows)), dtype=np.int32), 0
    add_rows = _add_rows.sized(count * size)
    for first in range(0, len(rows), len(piece)):
        part = np.asfortranarray(rows[first : first + len(piece)])
        for symbol in range(len(capacities)):
            piece[: len(part), :size] = fold.step(turn, part, capacities[symbol : symbol + 1])
            places = children[symbol, first : first + len(part)]
            found = add_rows(piece.view(np.uint32), kept.view(np.uint32), found, slots, places)
            if found < 0:
                raise OverBudget
    return kept[:found, :size], children


@Kernel
def _add_rows(rows: Indexes, kept: Indexes, count: int, slots: Indexes, places: Indexes) -> int:
    """Find each row among the `count` kept, or add it. It returns the new count, or -1 if `kept` is full.

    A slot holds a place plus 1. The rows are hashed first, so that the processor can look several up at once.
    """
    words, mask = rows.shape[1], len(slots) - 1
    for row in range(len(places)):
        code = 0
        for word in range(words):
            code = mix(code, rows[row, word])
        places[row] = code & mask
    for row in range(len(places)):
        slot = int(places[row])
        while slots[slot]:
            other, differences = slots[slot] - 1, 0
            for word in range(words):
                differences += kept[other, word] != rows[row, word]
            if not differences:
                break
            slot = (slot + 1) & mask
        if not slots[slot]:
            if count == len(kept):
                return -1
            for word in range(words):
                kept[count, word] = rows[row, word]
            count += 1
            slots[slot] = count
        places[row] = slots[slot] - 1
    return count

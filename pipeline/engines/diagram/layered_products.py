"""Composing functions as layered diagrams, two at a time.

The product of two diagrams is found a layer at a time going down, and reduced a layer at a time coming back. Each
layer needs only a small table of its own, which stays in the processor's cache: a node costs a tenth of what it does
in a `UniqueTable`, and a function's memory goes when the function does. But every product walks all layers and all of
what came before, so this suits many small gates, as in a fault tree, and not a long sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Array, Indexes, offsets_of
from levelwise.jit import Kernel

from .arithmetic import unsigned
from .forest import Diagram, OverBudget
from .hashing import LOW_WORD, clear_slots, merge_rows, place_of_pair

_WORK_PER_NODE = 4
"""Nodes come and go, so all products together may make this many times the budget."""


@dataclass(frozen=True)
class Layered:
    """A function with a layer for every variable. Layer v has its children from `starts[v]`, a row for each node."""

    starts: Indexes
    children: Indexes


class Multiplier:
    """A `Composer` of `Layered` functions."""

    def __init__(self, arities: Sequence[int], budget: int) -> None:
        self.arities = np.array(arities, dtype=np.int64)
        self.budget = budget
        self.made = 0
        self.scratch: tuple[Array, ...] = (np.empty(0),)
        self.zero = Layered(offsets_of(arities), np.zeros(sum(arities), dtype=np.int32))

    def variable(self, variable: int) -> Layered:
        symbols, above, below = int(self.arities[variable]), self.arities[:variable], self.arities[variable + 1 :]
        passed_on = np.repeat(np.tile(np.arange(symbols), len(below)), np.repeat(below, symbols))
        children = np.concatenate([np.zeros(above.sum()), np.arange(symbols), passed_on]).astype(np.int32)
        return Layered(offsets_of(np.concatenate([above, [symbols], symbols * below])), children)

    def gate(self, diagram: Diagram, inputs: Sequence[Layered]) -> Layered:
        """The product so far ends in the nodes of the gate's own diagram, whose next layer says how to go on."""
        if diagram.is_symmetric:
            inputs = sorted(inputs, key=lambda function: len(function.children))
        product = self.zero
        for table, function in zip(diagram.layers, inputs, strict=True):
            is_itself = product is self.zero and table.tolist() == [list(range(table.size))]
            product = function if is_itself else self._product(product, function, table)
        return product

    def layers_of(self, function: Layered) -> tuple[list[Indexes], Indexes]:
        pieces = np.split(function.children, function.starts[1:-1])
        terminals, last = np.unique(pieces[-1], return_inverse=True)
        pieces[-1] = last.astype(np.int32)
        return [piece.reshape(-1, arity) for piece, arity in zip(pieces, self.arities, strict=True)], terminals

    def _product(self, first: Layered, second: Layered, table: Indexes) -> Layered:
        room = min(2 * self.budget, 2**30)
        if len(self.scratch[0]) != room:
            # Pages that are never written cost no memory.
            self.scratch = tuple(
                np.empty(size, kind) for size, kind in ((room, "i4"), (room, "i8"), (room, "i8"), (4 * room, "i4"))
            )
        links, *tables = self.scratch
        links = links[: max(0, _WORK_PER_NODE * room - self.made)]
        starts, lengths = np.empty((2, len(first.starts)), dtype=np.int64)
        work = 10 * min(len(links), len(first.children) * len(second.children) // len(starts))
        operands = first.starts, first.children, second.starts, second.children, np.ascontiguousarray(table, np.int32)
        made = _multiply.sized(work)(self.arities, *operands, starts, lengths, links, *tables)
        if made < 0:
            raise OverBudget
        self.made += made
        return Layered(starts, links[: starts[-1]].copy())


@Kernel
def _multiply(
    arities: Indexes,
    first_starts: Indexes,
    first_children: Indexes,
    second_starts: Indexes,
    second_children: Indexes,
    table: Indexes,
    starts: Indexes,
    lengths: Indexes,
    links: Indexes,
    pairs: Indexes,
    following: Indexes,
    slots: Indexes,
) -> int:
    """Leave the reduced product in `starts` and `links`. Returns how many links it took, or -1 if they ran out."""
    pairs[0], count, used = 0, 1, 0
    for layer in range(len(arities)):
        arity, starts[layer] = arities[layer], used
        if used + count * arity > len(links):
            return -1
        mask, reached = clear_slots(slots, count * arity), 0
        for item in range(count):
            first = first_starts[layer] + (pairs[item] >> 32) * arity
            second = second_starts[layer] + (pairs[item] & LOW_WORD) * arity
            for symbol in range(arity):
                one, other = first_children[unsigned(first + symbol)], second_children[unsigned(second + symbol)]
                links[unsigned(used)] = place = place_of_pair(one, other, slots, mask, following, reached)
                reached += place == reached
                used += 1
        pairs, following, count = following, pairs, reached
    starts[len(arities)] = used
    for item in range(count):
        pairs[item] = table[pairs[item] >> 32, pairs[item] & LOW_WORD]
    for layer in range(len(arities) - 1, -1, -1):
        rows = links[starts[layer] : starts[layer + 1]]
        for place in range(len(rows)):
            rows[place] = pairs[unsigned(rows[place])]
        lengths[layer] = arities[layer] * merge_rows(rows, arities[layer], following, slots)
        pairs, following = following, pairs
    end = 0
    for layer in range(len(arities)):
        for place in range(lengths[layer]):
            links[end + place] = links[starts[layer] + place]
        starts[layer] = end
        end += lengths[layer]
    starts[len(arities)] = end
    return used

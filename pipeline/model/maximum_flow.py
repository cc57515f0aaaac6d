"""The fold of a `network` block: its maximum flow, found as its minimum cut.

Edges are read in an order that keeps few vertices open, that is, touched by an edge already read and by one to come.
The row has an entry for each way to put the open vertices on the source's or the sink's side: the least capacity of
the edges read so far that such a cut severs. A vertex closes by taking the better of its two sides.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from levelwise.arrays import Exacts, Flags
from levelwise.errors import LimitError

from .folds import FoldInputs
from .structure import Block

MAX_OPEN_VERTICES = 14


class MaximumFlow:
    """The fold of a `network` block."""

    def __init__(self, block: Block, inputs: FoldInputs) -> None:
        self.block = block
        self.order: Sequence[int] = _edge_order(block)
        self.vertices: list[list[str]] = []
        self.closing: list[list[str]] = []
        edges_left = Counter(vertex for place in self.order for vertex in _inner_ends(block, place))
        opened: list[str] = []
        for place in self.order:
            ends = _inner_ends(block, place)
            edges_left.subtract(ends)
            opened = opened + [vertex for vertex in ends if vertex not in opened]
            self.vertices.append(opened)
            self.closing.append([vertex for vertex in ends if not edges_left[vertex]])
            opened = [vertex for vertex in opened if edges_left[vertex]]
        if max(map(len, self.vertices)) > MAX_OPEN_VERTICES:
            raise LimitError(
                f'block "{block.name}" is too densely connected: a sweep over its edges holds more than '
                f"{MAX_OPEN_VERTICES} vertices open at once. Split it into smaller networks."
            )
        # No cut matters beyond the flow with every edge at its best, nor beyond the highest cut asked about.
        best: list[Exacts] = [np.array([max(domain)], dtype=inputs.dtype) for domain in inputs.domains]
        self.ceiling = sum(map(max, inputs.domains))
        self.start: Exacts = np.zeros((1, 1), dtype=inputs.dtype)
        rows = self.start
        for turn, place in enumerate(self.order):
            rows = self.step(turn, rows, best[place])
        self.ceiling = rows[0, 0] if inputs.cuts is None else min(rows[0, 0], max((0, *inputs.cuts)))

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        edge, vertices = self.block.edges[self.order[turn]], self.vertices[turn]
        tail, head = self._with_source(edge.tail, vertices), self._with_source(edge.head, vertices)
        is_severed = tail != head if edge.both_ways else tail & ~head
        widened = np.repeat(rows, len(is_severed) // rows.shape[1], axis=1)
        cuts = np.minimum(widened + values[:, None] * is_severed, self.ceiling)
        closing = tuple(1 + vertices.index(vertex) for vertex in self.closing[turn])
        closed: Exacts = cuts.reshape(len(rows), *[2] * len(vertices)).min(axis=closing)
        return closed.reshape(len(rows), -1)

    def finish(self, rows: Exacts) -> Exacts:
        return rows[:, 0]

    def _with_source(self, vertex: str, vertices: list[str]) -> Flags:
        """For each entry of the row, whether it puts `vertex` on the source's side."""
        entries = np.arange(2 ** len(vertices))
        if vertex not in vertices:
            return np.full(len(entries), vertex == self.block.source)
        return (entries >> (len(vertices) - 1 - vertices.index(vertex)) & 1).astype(bool)


def _inner_ends(block: Block, place: int) -> list[str]:
    edge = block.edges[place]
    return [vertex for vertex in dict.fromkeys((edge.tail, edge.head)) if vertex not in (block.source, block.sink)]


def _edge_order(block: Block) -> list[int]:
    """Greedily take the edge that leaves the fewest vertices open, preferring the vertex that opened first."""
    ends = [_inner_ends(block, place) for place in range(len(block.edges))]
    touching: dict[str, set[int]] = {}
    for place, vertices in enumerate(ends):
        for vertex in vertices:
            touching.setdefault(vertex, set()).add(place)
    unread = dict.fromkeys(sorted(range(len(ends)), key=lambda place: block.edges[place].tail != block.source))
    opened_at: dict[str, int] = {}
    order: list[int] = []

    def cost(place: int) -> tuple[int, int, int]:
        growth = sum((vertex not in opened_at) - (len(touching[vertex]) == 1) for vertex in ends[place])
        return growth, min(opened_at.get(vertex, len(ends)) for vertex in ends[place]), place

    while unread:
        nearby = {place for vertex in opened_at for place in touching[vertex]}
        chosen = min(nearby, key=cost) if nearby else next(iter(unread))
        for vertex in ends[chosen]:
            opened_at.setdefault(vertex, len(order))
            touching[vertex].discard(chosen)
            if not touching[vertex]:
                del opened_at[vertex]
        del unread[chosen]
        order.append(chosen)
    return order

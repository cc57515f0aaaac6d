"""The fold of a `network` block that is asked only whether some path of working edges leads to the sink.

The edges read so far matter only by where they lead: from each open vertex that an edge to come enters, to which open
vertices that an edge to come leaves. The row has that set for each, as bits, with the source's first. Over two-way
edges it is the partition of the open vertices into connected groups.

What cannot matter is left out, so that equal futures have equal rows: a way to a vertex that the source reaches anyway,
and any other way from a vertex that reaches the sink.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Exacts

from .folds import whole_array
from .network_sweep import SINK, SOURCE, TooDense, Turn, sweep_of
from .structure import Block

_GROWTH = 3
"""About how many times the rows multiply with each open vertex."""
_SINK_BIT, _SOURCE_BIT = 1, 2


@dataclass(frozen=True)
class _Step:
    """`opened` has the entries that a turn adds, and `arcs` a tail's bit and a head's entry for each arc. The entries
    `kept` and the bits `open_bits` outlast it."""

    opened: list[int]
    arcs: list[tuple[int, int]]
    kept: list[int]
    open_bits: int
    is_sink_closed: bool


class Connectivity:
    """The fold of a network whose result is `ceiling` where the source reaches the sink, and else 0."""

    def __init__(self, block: Block, ceiling: int) -> None:
        turns = sweep_of(block, _GROWTH)
        self.order: Sequence[int] = [turn.place for turn in turns]
        self.ceiling = ceiling
        self.steps = list(_steps(block, turns))
        self.row_sizes = [len(step.kept) for step in self.steps]
        highest = max((bit for step in self.steps for bit, _ in step.arcs), default=_SOURCE_BIT)
        # Beside any signed integer, numpy makes floats of unsigned ones of 64 bits.
        self.start: Exacts = np.array([[_SOURCE_BIT]], np.min_scalar_type(highest) if highest < 2**32 else np.int64)

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        step, word = self.steps[turn], rows.dtype.type
        # With the rows as columns, every operation runs along memory.
        reach = np.empty((rows.shape[1] + len(step.opened), len(rows)), dtype=word)
        reach[: rows.shape[1]] = rows.T
        reach[rows.shape[1] :] = np.array(step.opened, dtype=word)[:, None]
        works = values > 0
        for tail_bit, head in step.arcs if works.any() else ():
            reach |= (reach & word(tail_bit) != 0) * (reach[head] * works)
        reach = reach[step.kept]
        reach &= word(step.open_bits)
        at_sink = reach & word(_SINK_BIT)
        reach &= at_sink - word(1)
        reach[1:] &= ~reach[0]
        reach |= at_sink
        if step.is_sink_closed:
            reach[0] *= at_sink.any(axis=0)
        reach[1:] *= reach[0] > _SINK_BIT
        return reach.T

    def finish(self, rows: Exacts) -> Exacts:
        results: Exacts = whole_array([0, self.ceiling])[(rows[:, 0] == _SINK_BIT).astype(np.intp)]
        return results


def _steps(block: Block, turns: Sequence[Turn]) -> Iterator[_Step]:
    leaving = Counter(tail for turn in turns for tail, _ in turn.arcs)
    entering = Counter(head for turn in turns for _, head in turn.arcs)
    bits, entries = {SINK: _SINK_BIT, SOURCE: _SOURCE_BIT}, [SOURCE]
    for turn in turns:
        for vertex in turn.ends:
            if leaving[vertex] and vertex not in bits:
                taken = sum(bits.values())
                bits[vertex] = ~taken & (taken + 1)
        added = [vertex for vertex in turn.ends if entering[vertex] and vertex not in entries]
        entries += added
        if max(len(bits), len(entries)) > limits.CONNECTED_VERTICES + 2:
            raise TooDense(block, limits.CONNECTED_VERTICES)
        opened = [bits.get(vertex, 0) for vertex in added]
        arcs = [(bits[tail], entries.index(head)) for tail, head in turn.arcs]
        leaving.subtract(tail for tail, _ in turn.arcs)
        entering.subtract(head for _, head in turn.arcs)
        kept = [place for place, vertex in enumerate(entries) if entering[vertex] or vertex == SOURCE]
        entries = [entries[place] for place in kept]
        bits = {vertex: bit for vertex, bit in bits.items() if leaving[vertex] or vertex == SINK}
        yield _Step(opened, arcs, kept, sum(bits.values()), not entering[SINK])

"""The fold of a `network` block: its maximum flow, found as its minimum cut.

The row has an entry for each way to put the open vertices on the source's or the sink's side: the least capacity of
the edges read so far that such a cut severs. A vertex closes by taking the better of its two sides.

An entry is lowered wherever that cannot change the least cut, which makes many rows equal. None need exceed the flow
that is still possible. Nor need it exceed the entry with one vertex on the other side by more than the edges to come
can carry through that vertex.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Exacts

from .connectivity import Connectivity
from .folds import FoldInputs, round_to_cuts, whole_array
from .network_sweep import SINK, SOURCE, Arc, TooDense, Turn, arcs_of, sweep_of
from .structure import Block

_GROWTH = 6
"""About how many times the rows multiply with each open vertex."""


def network_fold(block: Block, inputs: FoldInputs) -> "Connectivity | MaximumFlow":
    """Connectivity where any one path of working edges carries all the flow that is asked about."""
    edges = zip(arcs_of(block), inputs.domains, strict=True)
    arcs = [(arc, max(domain)) for own, domain in edges for arc in own]
    most = min(sum(best for arc, best in arcs if terminal in arc) for terminal in (SOURCE, SINK))
    ceiling = most if inputs.cuts is None else max(cut for cut in (0, *inputs.cuts) if cut <= most)
    least = min((value for domain in inputs.domains for value in domain if value > 0), default=0)
    if ceiling <= least:
        return Connectivity(block, ceiling)
    if _has_bottleneck(arcs, least):
        return Connectivity(block, least)
    return MaximumFlow(block, inputs, ceiling)


def _has_bottleneck(arcs: Sequence[tuple[Arc, int]], least: int) -> bool:
    """Whether at most `least` can flow, which no arc's capacity is below: one path of that much leaves no other."""
    room: dict[int, Counter[int]] = {vertex: Counter() for arc, _ in arcs for vertex in arc}
    for (tail, head), capacity in arcs:
        room[tail][head] += capacity
    for _ in range(2):
        before, reached = {SOURCE: SOURCE}, [SOURCE]
        for tail in reached:
            onward = [head for head, left in room[tail].items() if left and head not in before]
            before |= dict.fromkeys(onward, tail)
            reached += onward
        if SINK not in before:
            return True
        head = SINK
        while head != SOURCE:
            room[before[head]][head] -= least
            room[head][before[head]] += least
            head = before[head]
    return False


@dataclass(frozen=True)
class _Step:
    """A turn. Each of the `vertices` is an axis of the row, on which 1 is the source's side. `spare` has the axis
    of each vertex that it touches and leaves open, and what the edges to come can carry into and out of that."""

    arcs: tuple[Arc, ...]
    vertices: list[int]
    closing: tuple[int, ...]
    spare: list[tuple[int, int, int]]

    def severed(self) -> Exacts:
        """How many of its arcs each cut severs."""
        sides = dict(zip(self.vertices, np.indices([2] * len(self.vertices), sparse=True), strict=True))
        sides |= {SOURCE: np.array(1), SINK: np.array(0)}
        return sum((sides[tail] > sides[head] for tail, head in self.arcs), np.zeros([1] * len(self.vertices), np.int8))


class MaximumFlow:
    """The fold of a network whose flow counts up to `ceiling`."""

    def __init__(self, block: Block, inputs: FoldInputs, ceiling: int) -> None:
        turns = sweep_of(block, _GROWTH)
        self.order: Sequence[int] = [turn.place for turn in turns]
        self.cuts, self.ceiling = inputs.cuts, ceiling
        best = [min(max(inputs.domains[place]), ceiling) for place in self.order]
        self.steps = list(_steps(block, turns, best, ceiling))
        self.row_sizes = [2 ** (len(step.vertices) - len(step.closing)) for step in self.steps]
        # A turn has up to four arcs, and an entry is at most the ceiling before they are added.
        self.start: Exacts = np.zeros((1, 1), dtype=np.min_scalar_type(-5 * ceiling - 1))
        self.to_come = self._least_cuts_to_come(best)

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        step, count = self.steps[turn], len(rows)
        # With the rows as the last axis, every operation runs along memory.
        known = rows.shape[1].bit_length() - 1
        cuts = np.ascontiguousarray(rows.T).reshape(*[2] * known, *[1] * (len(step.vertices) - known), count)
        capacities = np.minimum(values, whole_array([self.ceiling])).astype(rows.dtype)
        cuts = np.minimum((cuts + step.severed()[..., None] * capacities).min(axis=step.closing), self.ceiling)
        for axis, inward, outward in step.spare:
            with_sink, with_source = np.moveaxis(cuts, axis, 0)
            np.minimum(with_sink, with_source + outward, out=with_sink)
            np.minimum(with_source, with_sink + inward, out=with_source)
        cuts = cuts.reshape(-1, count)
        possible = np.minimum((cuts + self.to_come[turn]).min(axis=0), self.ceiling)
        lowered: Exacts = np.minimum(cuts, round_to_cuts(possible, self.cuts, 0).astype(rows.dtype))
        return lowered.T

    def finish(self, rows: Exacts) -> Exacts:
        return rows[:, 0].astype(object if self.ceiling >= 2**61 else np.int64)

    def _least_cuts_to_come(self, best: Sequence[int]) -> list[Exacts]:
        """After each turn, the column like a row for the edges to come, with each at its best."""
        dtype, columns = self.start.dtype, []
        cuts: Exacts = np.zeros(1, dtype=dtype)
        for turn, step in reversed(list(enumerate(self.steps))):
            columns.append(cuts.reshape(-1, 1))
            shape = [1 if axis in step.closing else 2 for axis in range(len(step.vertices))]
            cuts = cuts.reshape(*shape, 1) + step.severed()[..., None] * np.array([best[turn]], dtype=dtype)
            cuts = np.minimum(cuts.reshape(self.row_sizes[turn - 1] if turn else 1, -1).min(axis=1), self.ceiling)
        return columns[::-1]


def _steps(block: Block, turns: Sequence[Turn], best: Sequence[int], ceiling: int) -> Iterator[_Step]:
    turns_left = Counter(vertex for turn in turns for vertex in turn.ends)
    inward: Counter[int] = Counter()
    outward: Counter[int] = Counter()
    for turn, capacity in zip(turns, best, strict=True):
        for tail, head in turn.arcs:
            outward[tail] += capacity
            inward[head] += capacity
    opened: list[int] = []
    for turn, capacity in zip(turns, best, strict=True):
        ends = [vertex for vertex in turn.ends if vertex > SINK]
        vertices = opened + [vertex for vertex in ends if vertex not in opened]
        if len(vertices) > limits.FLOW_VERTICES:
            raise TooDense(block, limits.FLOW_VERTICES)
        turns_left.subtract(ends)
        for tail, head in turn.arcs:
            outward[tail] -= capacity
            inward[head] -= capacity
        opened = [vertex for vertex in vertices if turns_left[vertex]]
        closing = tuple(axis for axis, vertex in enumerate(vertices) if not turns_left[vertex])
        spare = [
            (axis, min(inward[vertex], ceiling), min(outward[vertex], ceiling))
            for axis, vertex in enumerate(opened)
            if vertex in ends and min(inward[vertex], outward[vertex]) < ceiling
        ]
        yield _Step(turn.arcs, vertices, closing, spare)

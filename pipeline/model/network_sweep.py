"""The order in which a fold reads a network's edges.

A vertex is open from the first edge that touches it to the last, and a fold's rows multiply with each open vertex. So
several orders are tried, for as long as that is cheap beside the diagram that the best of them would give.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, product

from levelwise.errors import LimitError

from .structure import Block, Edge
from .vertex_orders import BeamSearch, Neighbours, breadth_first, remote_vertices

SOURCE, SINK = 0, 1
"""Vertices go by number, and these are the terminals'."""
Arc = tuple[int, int]

_NODES_PER_STEP = (10, 100)
"""How much the search may take of what the diagram would: in its first round of starts, and later. A step of the search
takes about as long as a node does in a whole run."""
_STEPS_PER_TURN = 30
"""For judging an order."""
_MOST_STEPS = 1_000_000
_BEAMS = (1, 4, 16, 64, 256)
_REMOTE_STARTS = 3
_ONLY_ARC = 1.25
_PATIENCE = 8
"""Attempts in a row that gain less than a tenth. That is every start, and some with a wider beam."""


@dataclass(frozen=True)
class Turn:
    """The reading of the input at `place`, which is the capacity of each of the `arcs`."""

    place: int
    arcs: tuple[Arc, ...]

    @property
    def ends(self) -> list[int]:
        """The vertices that it touches."""
        return list(dict.fromkeys(vertex for arc in self.arcs for vertex in arc))


class TooDense(LimitError):
    """A sweep holds more vertices open than a fold's rows have room for."""

    def __init__(self, block: Block, limit: int) -> None:
        super().__init__(
            f'block "{block.name}" is too densely connected: a sweep over its edges holds more than {limit} '
            "vertices open at once. Split it into smaller networks."
        )


@lru_cache(maxsize=64)
def sweep_of(block: Block, growth: float) -> tuple[Turn, ...]:
    """The turns, for a fold whose rows grow about `growth` times with each open vertex.

    Edges that share an input are read in one turn if they are a pair side by side, such as the two ways of a link.
    """
    turns = _paired(block.edges, arcs_of(block))
    neighbours = _neighbours([turn.ends for turn in turns])
    inner = {v: [other for other in others if other > SINK] for v, others in neighbours.items() if v > SINK}
    outward = [vertex for vertex in dict.fromkeys([*breadth_first(neighbours, [SOURCE]), *inner]) if vertex > SINK]
    remote = remote_vertices(neighbours, [SOURCE, SINK], _REMOTE_STARTS)
    # A terminal widens the rows from its first edge on, so a sweep that meets both late can beat one from either.
    starts = [
        *remote[:1],
        *outward[:1],
        None,
        *[vertex for vertex in neighbours[SINK] if vertex > SINK][:1],
        *remote[1:],
    ]
    cost, best, order = *_judged(turns, outward, growth), outward
    search, last_gain = BeamSearch(inner), 0
    for attempt, (beam, start) in enumerate(product(_BEAMS, starts)):
        steps = search.steps + attempt * len(turns) * _STEPS_PER_TURN
        if steps > min(cost / _NODES_PER_STEP[beam > 1], _MOST_STEPS) or attempt > last_gain + _PATIENCE:
            break
        # Where the best order so far ends is often a better place to begin.
        vertices = search.order(order[::-1] if start is None else [start, *outward], beam)
        if (judged := _judged(turns, vertices, growth))[0] < cost:
            last_gain = attempt if judged[0] < 0.9 * cost else last_gain
            (cost, best), order = judged, vertices
    return tuple(best)


def arcs_of(block: Block) -> list[tuple[Arc, ...]]:
    """The arcs of each edge, but for those that no flow needs: into the source, out of the sink, and loops."""
    edges, numbers = block.edges, {block.source: SOURCE, block.sink: SINK}
    ends = [(numbers.setdefault(e.tail, len(numbers)), numbers.setdefault(e.head, len(numbers))) for e in edges]
    return [
        tuple((tail, head) for tail, head in (arc, arc[::-1])[: 1 + edge.both_ways] if SINK != tail != head != SOURCE)
        for edge, arc in zip(edges, ends, strict=True)
    ]


def _neighbours(groups: Sequence[Sequence[int]]) -> Neighbours:
    """For each vertex, those that are in a group with it."""
    neighbours: dict[int, dict[int, None]] = {SOURCE: {}, SINK: {}}
    for group in groups:
        for vertex in group:
            neighbours.setdefault(vertex, {}).update(dict.fromkeys(other for other in group if other != vertex))
    return {vertex: list(others) for vertex, others in neighbours.items()}


def _paired(edges: Sequence[Edge], arcs: Sequence[tuple[Arc, ...]]) -> list[Turn]:
    """Where a vertex can fail, it is written as two with an edge between, so the ways of a link are one edge apart."""
    turns = {place: Turn(place, own) for place, own in enumerate(arcs)}
    joined = {frozenset(arc) for own in arcs for arc in own}
    places: dict[str, list[int]] = {}
    for place, edge in enumerate(edges):
        places.setdefault(edge.via, []).append(place)
    for first, second in (pair for pair in places.values() if len(pair) == 2):
        gaps = [frozenset((one, other)) for one in turns[first].ends for other in turns[second].ends]
        if not gaps or any(min(gap) > SINK and (len(gap) == 1 or gap in joined) for gap in gaps):
            turns[first] = Turn(first, arcs[first] + turns.pop(second).arcs)
    return list(turns.values())


def _judged(turns: Sequence[Turn], vertices: Sequence[int], growth: float) -> tuple[float, list[Turn]]:
    """The turns in the order of their last vertices, or backwards if that is cheaper, with their cost."""
    ranks = {SOURCE: -1, SINK: -1} | {vertex: rank for rank, vertex in enumerate(vertices)}
    spans = [sorted((ranks[vertex] for vertex in turn.ends), reverse=True) or [-1] for turn in turns]
    last_needed: dict[int, int] = {}
    for span in spans:
        for rank in span:
            last_needed[rank] = max(last_needed.get(rank, -1), span[0])

    def key(place: int) -> tuple[int, bool, list[int]]:
        span = spans[place]
        return span[0], not any(rank >= 0 and last_needed[rank] == span[0] for rank in span[1:]), span

    ordered = [turns[place] for place in sorted(range(len(turns)), key=key)]
    costs = [(sum(growth ** min(ways / 2, 200) for ways in _ways(way)), way) for way in (ordered, ordered[::-1])]
    return min(costs, key=lambda judged: judged[0])


def _ways(turns: Sequence[Turn]) -> Iterator[float]:
    """After each turn, the ways for flow into and out of the edges read so far.

    A vertex between two-way edges is one of each. One-way edges give fewer if they are swept along the flow. A way
    counts for more while it waits on its vertex's only arc, whose failure would make much of the row idle.
    """
    sides = [[(vertex, side) for arc in turn.arcs for side, vertex in enumerate(arc)] for turn in turns]
    degrees = Counter(chain.from_iterable(sides))
    left = {**degrees, (SOURCE, 1): 1, (SINK, 0): 1}
    ways: dict[tuple[int, int], float] = {}
    for ends in sides:
        for end in ends:
            left[end] -= 1
        for vertex, side in ends:
            if left.get(way := (vertex, 1 - side)):
                ways[way] = _ONLY_ARC if degrees[way] == 1 else 1
            if not left[vertex, side]:
                ways.pop((vertex, side), None)
        yield sum(ways.values())

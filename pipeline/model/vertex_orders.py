"""Orders of a graph's vertices that keep the frontier small: the vertices placed that have a neighbour to come.

The best order is hard to find, so a beam search grows several at once and keeps those that have cost least so far.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

Neighbours = Mapping[int, Sequence[int]]

_GROWTH = 3
"""About how many times a layer of the diagram grows with each vertex of the frontier."""
_HOPELESS_FRONTIER = 64
_TRIED_NEIGHBOURS = 8
"""Of each vertex of the frontier, so that a hub does not make the search quadratic."""


def breadth_first(neighbours: Neighbours, starts: Iterable[int]) -> dict[int, int]:
    """The vertices that the starts lead to, nearest first, with their distances."""
    distances = dict.fromkeys(starts, 0)
    queue = list(distances)
    for vertex in queue:
        onward = [other for other in neighbours[vertex] if other not in distances]
        distances |= dict.fromkeys(onward, distances[vertex] + 1)
        queue += onward
    return distances


def remote_vertices(neighbours: Neighbours, known: Sequence[int], count: int) -> list[int]:
    """Up to `count` vertices, each the farthest from the known and those before it. A corner wins a tie."""
    remote: list[int] = []
    for _ in range(count):
        distances = breadth_first(neighbours, [*known, *remote])
        distance, _, vertex = max((far, -len(neighbours[vertex]), vertex) for vertex, far in distances.items())
        remote += [vertex] if distance else []
    return remote


@dataclass(frozen=True, slots=True)
class _Prefix:
    """The start of an order, which ends in `vertex`. `frontier` has the neighbours to come of each of its vertices."""

    vertex: int
    before: "_Prefix | None"
    cost: int
    frontier: dict[int, tuple[int, ...]]


class BeamSearch:
    """Searches of one graph. `steps` counts their work, as the neighbours that they looked at."""

    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours = neighbours
        self.steps = 0

    def order(self, starts: Sequence[int], beam: int) -> list[int]:
        """An order of the vertices of `starts`, in which each connected part begins at its first among them."""
        order: dict[int, None] = {}
        for start in starts:
            if start not in order:
                order |= dict.fromkeys(self._part(start, beam))
        return list(order)

    def _part(self, start: int, beam: int) -> list[int]:
        prefixes = [_Prefix(start, None, 0, {start: tuple(self.neighbours[start])} if self.neighbours[start] else {})]
        while 0 < len(prefixes[0].frontier) <= _HOPELESS_FRONTIER:
            prefixes = self._extended(prefixes, beam)
        order = []
        prefix: _Prefix | None = prefixes[0]
        while prefix:
            order.append(prefix.vertex)
            prefix = prefix.before
        return list(breadth_first(self.neighbours, reversed(order)))

    def _extended(self, prefixes: list[_Prefix], beam: int) -> list[_Prefix]:
        """Of two that cost the same, the better has fewer vertices next to it, and then extends the older vertex."""
        trials = []
        for prefix in prefixes:
            frontier = prefix.frontier
            fringe = dict.fromkeys(vertex for rest in frontier.values() for vertex in rest[:_TRIED_NEIGHBOURS])
            for vertex in fringe:
                closed, is_open, beside = 0, False, len(fringe)
                self.steps += len(self.neighbours[vertex])
                for other in self.neighbours[vertex]:
                    if other in frontier:
                        closed += len(frontier[other]) == 1
                    else:
                        is_open = True
                        beside += other not in fringe
                trials.append((prefix.cost + _GROWTH ** (len(frontier) + is_open - closed), beside, prefix, vertex))
        kept: dict[frozenset[int], _Prefix] = {}
        for cost, _, prefix, vertex in sorted(trials, key=itemgetter(0, 1)):
            frontier = self._frontier_with(prefix.frontier, vertex)
            kept.setdefault(frozenset(frontier), _Prefix(vertex, prefix, cost, frontier))
            if len(kept) == beam:
                break
        return list(kept.values())

    def _frontier_with(self, frontier: dict[int, tuple[int, ...]], vertex: int) -> dict[int, tuple[int, ...]]:
        frontier, to_come = dict(frontier), []
        for other in self.neighbours[vertex]:
            if other not in frontier:
                to_come.append(other)
            elif len(rest := frontier[other]) == 1:
                del frontier[other]
            else:
                place = rest.index(vertex)
                frontier[other] = rest[:place] + rest[place + 1 :]
        return frontier | {vertex: tuple(to_come)} if to_come else frontier

"""A network's vertices and edges. Several sources are one vertex of the plain form, and so are several sinks."""

from typing import NamedTuple

from levelwise.diagnostics import Diagnostics
from levelwise.model.order_of_use import in_order_of_use
from levelwise.model.schema.block_entries import EdgeEntry, NetworkBlock
from levelwise.wording import listed, quoted

from .description import Description


class Arc(NamedTuple):
    """An edge without its capacity."""

    tail: str
    head: str
    both_ways: bool


def edges_of(entry: NetworkBlock) -> list[EdgeEntry]:
    """The edges. In a description, tables of them have been read in."""
    return [edge for edge in entry.edges if isinstance(edge, EdgeEntry)]


def merged_name(vertices: tuple[str, ...]) -> str:
    """The one vertex that stands for these."""
    return " + ".join(sorted(set(vertices)))


def merged_arcs(entry: NetworkBlock) -> list[Arc]:
    """An arc for each edge. One between two sources, or two sinks, then leads from a vertex to itself."""
    merged = dict.fromkeys(entry.source, merged_name(entry.source)) | dict.fromkeys(entry.sink, merged_name(entry.sink))
    return [Arc(merged.get(e.tail, e.tail), merged.get(e.head, e.head), e.both_ways) for e in edges_of(entry)]


def check_paths(name: str, entry: NetworkBlock, description: Description, diagnostics: Diagnostics) -> None:
    """Vertices are defined by being named, so a slip shows only as a vertex that no flow can pass."""

    def problem(cause: str) -> None:
        description.problem(diagnostics, ("blocks", name), cause)

    edges, ends = edges_of(entry), {*entry.source, *entry.sink}
    onward, back = _neighbours(edges)
    strangers = [(key, end) for key in ("source", "sink") for end in getattr(entry, key) if end not in onward]
    for key, end in strangers:
        problem(f"no edge touches its {key} {quoted(end)}.{diagnostics.hint(description.file, end, onward)}")
    if strangers:
        return
    fed, draining = _reached(onward, entry.source), _reached(back, entry.sink)
    unlimited = _reached(_neighbours([edge for edge in edges if edge.via is None])[0], entry.source)
    if both := sorted(set(entry.source) & set(entry.sink)):
        problem(f"its source and its sink are the same vertex, {listed(both)}.")
    elif fed.isdisjoint(entry.sink):
        problem(f"no path leads from its source {listed(entry.source, 'or')} to its sink {listed(entry.sink, 'or')}.")
    elif not unlimited.isdisjoint(entry.sink):
        problem("a path from its source to its sink has no `via` on any edge, so the flow would have no limit.")
    elif idle := [
        vertex
        for vertex in onward
        if vertex not in fed
        or vertex not in draining
        or (vertex not in ends and len({*onward[vertex], *back[vertex]}) < 2)
    ]:
        diagnostics.warn(description.file, f"block {quoted(name)}: no flow can pass through {listed(idle)}.")


def _neighbours(edges: list[EdgeEntry]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The vertices that each leads to, and those that lead to it."""
    onward: dict[str, list[str]] = {vertex: [] for edge in edges for vertex in (edge.tail, edge.head)}
    back: dict[str, list[str]] = {vertex: [] for vertex in onward}
    for edge in edges:
        for tail, head in [(edge.tail, edge.head), (edge.head, edge.tail)][: 1 + edge.both_ways]:
            onward[tail].append(head)
            back[head].append(tail)
    return onward, back


def _reached(neighbours: dict[str, list[str]], starts: tuple[str, ...]) -> set[str]:
    return set(in_order_of_use(neighbours, (start for start in starts if start in neighbours))[0])

"""A small network, with its vertices in columns by their distance from the source, and a box on each edge.

Points are complex numbers, with the imaginary axis downward. An edge is a quadratic curve.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from markupsafe import Markup

from levelwise.model import Block

from .pieces import Piece, fitted, moved, text, text_width, wire

_ROW = 150
_VERTEX_HEIGHT = 26
_STRETCHES = (1, 1.3, 1.7)
_BENDS = (0, *(side * bend for bend in (40, 70, 105, 150, 200, 260) for side in (1, -1)))
_PLACES = (0.5, 0.38, 0.62, 0.3, 0.7)
_SAMPLES = 40


@dataclass(frozen=True)
class _Spot:
    """A rectangle that a vertex or a box takes."""

    centre: complex
    width: float
    height: float

    def is_near(self, point: complex, across: float = 6, down: float = 6) -> bool:
        apart = point - self.centre
        return abs(apart.real) < self.width / 2 + across and abs(apart.imag) < self.height / 2 + down


@dataclass(frozen=True)
class _Route:
    """An edge's curve as its start, control point and end; points along it; and where its box is."""

    curve: tuple[complex, complex, complex]
    points: list[complex]
    box: _Spot
    is_bent: bool


def network(block: Block, boxes: Sequence[Piece], room: float) -> Piece | None:
    """The network with one of `boxes` on each edge. None if some edge would run behind another's box, and mislead."""
    columns = columns_of(block)
    names = {vertex: fitted(vertex, 90) for column in columns for vertex in column}
    widths = {vertex: max(_VERTEX_HEIGHT, text_width(name) + 14) for vertex, name in names.items()}
    step = max(box.width for box in boxes) + max(widths.values()) + 80
    layouts = []
    for stretch in _STRETCHES:
        vertices = {
            vertex: _Spot(
                stretch * complex(x * step, (y - (len(column) - 1) / 2) * _ROW), widths[vertex], _VERTEX_HEIGHT
            )
            for x, column in enumerate(columns)
            for y, vertex in enumerate(column)
        }
        if routes := _routes(block, boxes, vertices):
            layouts.append((sum(route.is_bent for route in routes), _painted(block, boxes, routes, vertices, names)))
    # Among those that fit the room, the straightest; else the narrowest.
    ranked = sorted(layouts, key=lambda layout: (max(layout[1].width, room), layout[0]))
    return ranked[0][1] if ranked else None


def columns_of(block: Block) -> list[list[str]]:
    """The source alone, the other vertices by their distance from it, and the sink alone."""
    neighbours = defaultdict(list)
    for edge in block.edges:
        neighbours[edge.tail].append(edge.head)
        neighbours[edge.head].append(edge.tail)
    columns, seen = [[block.source]], {block.source, block.sink}
    while reached := [other for vertex in columns[-1] for other in neighbours[vertex] if other not in seen]:
        columns.append(list(dict.fromkeys(reached)))
        seen.update(reached)
    beyond = [vertex for vertex in neighbours if vertex not in seen]
    return [*columns, *([beyond] if beyond else []), [block.sink]]


def _routes(block: Block, boxes: Sequence[Piece], vertices: Mapping[str, _Spot]) -> list[_Route] | None:
    """For each edge in turn, the straightest route that is clear of the vertices and of the routes so far."""
    between = Counter(frozenset((edge.tail, edge.head)) for edge in block.edges)
    routes: list[_Route] = []
    for edge, box in zip(block.edges, boxes, strict=True):
        ends = frozenset((edge.tail, edge.head))
        # A pair of edges bows out to both sides, where one of them would otherwise take the straight line.
        bends = _BENDS if between[ends] % 2 else _BENDS[1:]
        avoided = [spot for vertex, spot in vertices.items() if vertex not in ends] + [route.box for route in routes]
        candidates = _candidates(vertices[edge.tail].centre, vertices[edge.head].centre, box, bends, avoided)
        spots = [*vertices.values(), *(route.box for route in routes)]
        points = [point for route in routes for point in route.points]
        route = next((route for route in candidates if _is_free(route.box, spots, points)), None)
        if route is None:
            return None
        routes.append(route)
    return routes


def _candidates(
    tail: complex, head: complex, box: Piece, bends: Sequence[int], avoided: list[_Spot]
) -> Iterator[_Route]:
    for bend in bends if tail != head else ():
        curve = tail, (tail + head) / 2 + 2j * bend * (head - tail) / abs(head - tail), head
        points = [along(curve, step / _SAMPLES) for step in range(_SAMPLES + 1)]
        if not any(spot.is_near(point) for spot, point in product(avoided, points)):
            yield from (
                _Route(curve, points, _Spot(along(curve, place), box.width, box.height), bend != 0) for place in _PLACES
            )


def _is_free(box: _Spot, spots: list[_Spot], points: list[complex]) -> bool:
    overlaps = (box.is_near(spot.centre, spot.width / 2 + 12, spot.height / 2 + 12) for spot in spots)
    return not any(overlaps) and not any(map(box.is_near, points))


def _painted(
    block: Block, boxes: Sequence[Piece], routes: list[_Route], vertices: Mapping[str, _Spot], names: Mapping[str, str]
) -> Piece:
    wires, labels = [], []
    for edge, box, route in zip(block.edges, boxes, routes, strict=True):
        wires.append(wire("M{}Q{} {}".format(*map(xy, route.curve))))
        wires.append(_arrow(route.curve[::-1], vertices[edge.head]))
        if edge.both_ways:
            wires.append(_arrow(route.curve, vertices[edge.tail]))
        labels.append(
            box.at(round(route.box.centre.real - box.width / 2), round(route.box.centre.imag - box.height / 2))
        )
    spots = [*vertices.values(), *(route.box for route in routes)]
    corners = [spot.centre + side * complex(spot.width, spot.height) / 2 for spot in spots for side in (-1, 1)]
    extent = corners + [point for route in routes for point in route.points]
    left, right = min(point.real for point in extent), max(point.real for point in extent)
    top, bottom = min(point.imag for point in extent), max(point.imag for point in extent)
    wires.append(wire(f"M{left:g} 0H0M{xy(vertices[block.sink].centre)}H{right:g}"))
    marks = [_vertex(names[vertex], spot) for vertex, spot in vertices.items()]
    return Piece(right - left, bottom - top, -top, moved(Markup().join([*wires, *marks, *labels]), -left, -top))


def _arrow(curve: Sequence[complex], vertex: _Spot) -> Markup:
    """An arrowhead into the vertex that the curve starts from, with its tip on the rim."""
    points = (along(curve, step / 200) for step in range(201))
    tip, behind = next(pair for pair in pairwise(points) if not vertex.is_near(pair[0], 0, 0))
    return arrowhead(tip, behind, 9)


def arrowhead(tip: complex, behind: complex, length: float) -> Markup:
    """An arrowhead that points away from `behind`."""
    back = length * (behind - tip) / abs(behind - tip)
    corners = tip, tip + back * (1 + 0.45j), tip + back * (1 - 0.45j)
    return Markup('<path class="arrow" d="M{}Z"/>').format("L".join(map(xy, corners)))


def _vertex(name: str, spot: _Spot) -> Markup:
    x, y = spot.centre.real, spot.centre.imag
    shape = Markup('<rect class="vertex" x="{:g}" y="{:g}" width="{:g}" height="{:g}" rx="13"/>')
    outline = shape.format(x - spot.width / 2, y - spot.height / 2, spot.width, spot.height)
    return outline + text(x, y + 4, name, "vertex-name")


def along(curve: Sequence[complex], place: float) -> complex:
    """The point of a curve at a share of its way."""
    start, control, end = curve
    return (1 - place) ** 2 * start + 2 * place * (1 - place) * control + place**2 * end


def xy(point: complex) -> str:
    """A point as SVG path data."""
    return f"{point.real:.1f} {point.imag:.1f}"

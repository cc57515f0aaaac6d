"""A small network, with its vertices in columns by their distance from the source, and a box on each edge."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product

from markupsafe import Markup

from ...model import Block
from .pieces import Piece, fitted, text, text_width, wire

# Points are complex numbers, with the imaginary axis downward.
_Spot = tuple[complex, float, float]
"""A rectangle that is taken: its centre, width and height."""

_ROW = 150
_VERTEX_HEIGHT = 26
_BENDS = (0, 45, -45, 90, -90, 130, -130)
_PLACES = (0.5, 0.38, 0.62, 0.3, 0.7)


def network(block: Block, boxes: Sequence[Piece]) -> Piece | None:
    """The network with one of `boxes` on each edge, or None if they cannot all be placed clear of each other."""
    columns = _columns(block)
    names = {vertex: fitted(vertex, 90) for column in columns for vertex in column}
    widths = {vertex: max(_VERTEX_HEIGHT, text_width(name) + 14) for vertex, name in names.items()}
    step = max(box.width for box in boxes) + max(widths.values()) + 110
    points = {
        vertex: complex(x * step, (y - (len(column) - 1) / 2) * _ROW)
        for x, column in enumerate(columns)
        for y, vertex in enumerate(column)
    }
    vertices: dict[str, _Spot] = {vertex: (point, widths[vertex], _VERTEX_HEIGHT) for vertex, point in points.items()}
    taken, wires, labels = list(vertices.values()), [], []
    controls: set[complex] = set()
    for edge, box in zip(block.edges, boxes, strict=True):
        tail, head = points[edge.tail], points[edge.head]
        others = [spot for vertex, spot in vertices.items() if vertex not in (edge.tail, edge.head)]
        route = _route(tail, head, box, taken, others, controls)
        if route is None:
            return None
        control, centre = route
        controls.add(control)
        taken += [(centre, box.width, box.height), (_along(tail, control, head, 0.5), 0, 0)]
        wires.append(wire(f"M{_xy(tail)}Q{_xy(control)} {_xy(head)}"))
        wires.append(_arrow(tail, control, vertices[edge.head]))
        if edge.both_ways:
            wires.append(_arrow(head, control, vertices[edge.tail]))
        labels.append(box.at(round(centre.real - box.width / 2), round(centre.imag - box.height / 2)))
    left = min(centre.real - width / 2 for centre, width, _ in taken)
    right = max(centre.real + width / 2 for centre, width, _ in taken)
    top = min(centre.imag - height / 2 for centre, _, height in taken)
    bottom = max(centre.imag + height / 2 for centre, _, height in taken)
    wires.append(wire(f"M{left:g} 0H0M{_xy(points[block.sink])}H{right:g}"))
    marks = [_vertex(names[vertex], spot) for vertex, spot in vertices.items()]
    whole = Piece(0, 0, 0, Markup().join([*wires, *marks, *labels]))
    return Piece(right - left, bottom - top, -top, whole.at(-left, -top))


def _columns(block: Block) -> list[list[str]]:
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


def _route(
    tail: complex, head: complex, box: Piece, taken: list[_Spot], vertices: list[_Spot], controls: set[complex]
) -> tuple[complex, complex] | None:
    """The straightest curve that no other edge has and that misses other vertices, and a free place on it for the box."""
    if tail == head:
        return None
    normal = (head - tail) / abs(head - tail) * 1j
    for bend, place in product(_BENDS, _PLACES):
        control = (tail + head) / 2 + 2 * bend * normal
        centre = _along(tail, control, head, place)
        if control in controls or any(_overlap((centre, box.width, box.height), spot) for spot in taken):
            continue
        samples = [(_along(tail, control, head, step / 40), 0, 0) for step in range(40)]
        if not any(_overlap(sample, spot) for sample in samples for spot in vertices):
            return control, centre
    return None


def _arrow(tail: complex, control: complex, head: _Spot) -> Markup:
    """An arrowhead where the curve meets the rim of its last vertex."""
    curve = [_along(tail, control, head[0], step / 100) for step in range(100, -1, -1)]
    tip, behind = next(pair for pair in pairwise(curve) if not _overlap((pair[0], 0, 0), head, gap=1))
    back = (behind - tip) / abs(behind - tip)
    corners = (tip, tip + back * (9 + 4j), tip + back * (9 - 4j))
    return Markup('<path class="arrow" d="M{}Z"/>').format("L".join(map(_xy, corners)))


def _vertex(name: str, spot: _Spot) -> Markup:
    centre, width, height = spot
    shape = Markup('<rect class="vertex" x="{:g}" y="{:g}" width="{:g}" height="{:g}" rx="13"/>')
    outline = shape.format(centre.real - width / 2, centre.imag - height / 2, width, height)
    return outline + text(centre.real, centre.imag + 4, name, "vertex-name")


def _along(tail: complex, control: complex, head: complex, place: float) -> complex:
    return (1 - place) ** 2 * tail + 2 * place * (1 - place) * control + place**2 * head


def _overlap(one: _Spot, other: _Spot, gap: float = 8) -> bool:
    apart = one[0] - other[0]
    return abs(apart.real) < (one[1] + other[1]) / 2 + gap and abs(apart.imag) < (one[2] + other[2]) / 2 + gap


def _xy(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"

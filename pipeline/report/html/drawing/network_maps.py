"""A network with too many edges for a box on each: its vertices as dots, and its pressing edges as heavy lines."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from markupsafe import Markup

from levelwise.model import Block

from .networks import along, arrowhead, columns_of, xy
from .pieces import Piece, fitted, text, wire

_EDGES = 600
_HEIGHT = 380
_STEP, _LEAST_STEP = 70, 14
_MARGIN = 44
_HEAVY = 0.02
"""The share of the most pressing edge's from which an edge stands out."""


def network_map(block: Block, shares: Sequence[float], numbered: Sequence[int], room: float) -> Piece | None:
    """`shares` has each edge's, and the edges at the places `numbered` get numbers from 1. None if it is too dense."""
    columns = _untangled(block, columns_of(block))
    across = min(_STEP, (room - 2 * _MARGIN) / (len(columns) - 1))
    down = min(_STEP, _HEIGHT / max(map(len, columns)))
    if len(block.edges) > _EDGES or min(across, down) < _LEAST_STEP:
        return None
    width, height = round(across * (len(columns) - 1) + 2 * _MARGIN), round(down * max(map(len, columns)) + 40)
    points = {
        vertex: complex(_MARGIN + x * across, height / 2 + (y - (len(column) - 1) / 2) * down)
        for x, column in enumerate(columns)
        for y, vertex in enumerate(column)
    }
    column_of = {vertex: x for x, column in enumerate(columns) for vertex in column}
    numbers = {place: number for number, place in enumerate(numbered, start=1)}
    lines, signs, seen, most = [], [], defaultdict[frozenset[str], int](int), max(shares)
    for place, edge in enumerate(block.edges):
        tail, head, ends = points[edge.tail], points[edge.head], frozenset((edge.tail, edge.head))
        if tail == head:
            continue
        # Only an edge to the next column is sure to miss other vertices. The rest, and any twins, bow out.
        bow = (abs(column_of[edge.tail] - column_of[edge.head]) != 1) + seen[ends]
        seen[ends] += 1
        normal = 1j * (head - tail) / abs(head - tail) * (1 if edge.tail < edge.head else -1)
        curve = tail, (tail + head) / 2 + normal * min(bow, 3) * 0.5 * min(across, down), head
        weight = shares[place] / most if most > 0 else 0
        style = Markup(' class="wire pressing" style="stroke-width:{:.1f}"').format(1.5 + 4 * weight)
        line = Markup('<path{} d="M{}Q{} {}"/>')
        lines.append(line.format(style if weight >= _HEAVY else Markup(' class="wire"'), *map(xy, curve)))
        signs += [] if edge.both_ways else [arrowhead(along(curve, 0.85), along(curve, 0.7), 6)]
        if place in numbers:
            middle = along(curve, 0.5)
            signs.append(
                Markup('<circle class="event" cx="{:.1f}" cy="{:.1f}" r="7"/>').format(middle.real, middle.imag)
            )
            signs.append(text(round(middle.real, 1), round(middle.imag + 3, 1), str(numbers[place]), "word"))
    dots = Markup('<path class="dots" d="{}"/>').format("".join(f"M{xy(point)}h0" for point in points.values()))
    axis = height / 2
    leads = wire(f"M0 {axis:g}H{_MARGIN}M{width - _MARGIN} {axis:g}H{width}")
    source, sink = fitted(block.source, _MARGIN), fitted(block.sink, _MARGIN)
    names = text(_MARGIN / 2 - 2, axis - 6, source, "remark") + text(width - _MARGIN / 2 + 2, axis - 6, sink, "remark")
    return Piece(width, height, axis, Markup().join([leads, *lines, dots, *signs, names]))


def _untangled(block: Block, columns: list[list[str]]) -> list[list[str]]:
    """Each column in the order of its vertices' neighbours in the one before."""
    neighbours = defaultdict(list)
    for edge in block.edges:
        neighbours[edge.tail].append(edge.head)
        neighbours[edge.head].append(edge.tail)
    ordered = columns[:1]
    for column in columns[1:]:
        rows = {vertex: row for row, vertex in enumerate(ordered[-1])}
        middles = {own: fmean([rows[v] for v in neighbours[own] if v in rows] or [0]) for own in column}
        ordered.append(sorted(column, key=middles.__getitem__))
    return ordered

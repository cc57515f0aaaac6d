"""A block's rule in words, and the ways to arrange its inputs."""

from collections.abc import Sequence

from markupsafe import Markup

from levelwise.model import Block

from .pieces import Piece, wire

_GAP = 20
_STACK_GAP = 8
_LISTED = 6


def describe(block: Block, unit: str | None = None) -> str:
    """How a block's value comes from its inputs. `unit` is that of its demand."""
    count = len(block.inputs)
    if isinstance(block.k, int):
        voting = f"{block.k} out of {count:,}"
    else:
        voting = f"{_listed(block.k)} out of {count:,}, by level" + (" (any higher)" * (block.rule == "any_higher"))
    rule = {
        "series": "series: the worst counts",
        "parallel": "parallel: the best counts",
        "sum": f"sum of {count:,}",
        "k_of_n": voting,
        "table": f"look-up table: {_listed(block.values)}" if count else "constant",
        "network": "network: the greatest flow",
    }[block.kind]
    if block.shape == (2,) and block.values == (1, 0):
        rule = "the opposite of its input"
    return f"{rule}; demand {_listed(block.demand)} {unit or ''}".strip() if block.demand else rule


def in_series(pieces: Sequence[Piece], room: float) -> Piece:
    """One after another on one wire, which doubles back where the room ends."""
    if sum(piece.width + _GAP for piece in pieces) - _GAP <= room:
        return _in_line(pieces)
    rows: list[list[Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and sum(own.width + _GAP for own in rows[-1]) + piece.width > room - 2 * _GAP:
            rows.append([])
        rows[-1].append(piece)
    lines = list(map(_in_line, rows))
    if len(lines) == 1:
        return lines[0]
    right = _GAP + max(line.width for line in lines) + _GAP / 2
    parts, path, y = [], f"M0 {lines[0].axis:g}H{_GAP}", 0.0
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        parts.append(line.at(_GAP, y))
        path += f"M{_GAP + line.width:g} {y + line.axis:g}"
        y += line.height + _GAP
        if following:
            path += f"H{right:g}V{y - _GAP / 2:g}H{_GAP / 2:g}V{y + following.axis:g}H{_GAP}"
    path += f"H{right + _GAP / 2:g}V{lines[0].axis:g}"
    return Piece(right + _GAP / 2, y - _GAP, lines[0].axis, wire(path) + Markup().join(parts))


def _in_line(pieces: Sequence[Piece]) -> Piece:
    axis = max(piece.axis for piece in pieces)
    parts, x = [], 0.0
    for piece in pieces:
        if x:
            parts.append(wire(f"M{x - _GAP:g} {axis:g}h{_GAP}"))
        parts.append(piece.at(x, axis - piece.axis))
        x += piece.width + _GAP
    height = axis + max(piece.height - piece.axis for piece in pieces)
    return Piece(x - _GAP, height, axis, Markup().join(parts))


def side_by_side(pieces: Sequence[Piece]) -> Piece:
    """One above another, between two bus bars."""
    width = max(piece.width for piece in pieces) + 2 * _GAP
    parts, axes, y = [], [], 0.0
    for piece in pieces:
        left = (width - piece.width) / 2
        axes.append(y + piece.axis)
        parts += [wire(f"M0 {axes[-1]:g}H{left:g}M{left + piece.width:g} {axes[-1]:g}H{width:g}"), piece.at(left, y)]
        y += piece.height + _STACK_GAP
    parts.append(wire(f"M0 {axes[0]:g}V{axes[-1]:g}M{width:g} {axes[0]:g}V{axes[-1]:g}"))
    return Piece(width, y - _STACK_GAP, (axes[0] + axes[-1]) / 2, Markup().join(parts))


def in_tray(pieces: Sequence[Piece], room: float) -> Piece:
    """In rows on a tray, with no wires: for more inputs than wires could keep apart."""
    step_x = max(piece.width for piece in pieces) + _STACK_GAP
    step_y = max(piece.height for piece in pieces) + _STACK_GAP
    columns = max(1, min(len(pieces), int((room - _STACK_GAP) // step_x)))
    width, height = columns * step_x + _STACK_GAP, -(-len(pieces) // columns) * step_y + _STACK_GAP
    parts = [Markup('<rect class="tray" width="{:g}" height="{:g}" rx="4"/>').format(width, height)]
    for place, piece in enumerate(pieces):
        row, column = divmod(place, columns)
        parts.append(piece.at(_STACK_GAP + column * step_x, _STACK_GAP + row * step_y))
    return Piece(width, height, height / 2, Markup().join(parts))


def over(piece: Piece, caption: Piece) -> Piece:
    """A piece with another under it, which the wire does not touch."""
    width, top = max(piece.width, caption.width), piece.height + _STACK_GAP
    left = (width - piece.width) / 2
    leads = wire(f"M0 {piece.axis:g}H{left:g}M{left + piece.width:g} {piece.axis:g}H{width:g}")
    parts = leads + piece.at(left, 0) + caption.at((width - caption.width) / 2, top)
    return Piece(width, top + caption.height, piece.axis, parts)


def _listed(values: Sequence[object]) -> str:
    shown = values if len(values) <= _LISTED else [*values[: _LISTED - 2], "…", values[-1]]
    return ", ".join(map(str, shown))

"""Choosing what each diagram shows.

A diagram opens blocks from its top down for as long as it fits a page. Blocks that stay closed get diagrams of their
own, up to a limit, so the work and the size are bounded however large or deep the structure is.
"""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass

from markupsafe import Markup

from ...model import Block, Structure
from ..layout import printable
from ..wording import plural
from .blocks import describe, in_series, in_tray, side_by_side
from .networks import network
from .pieces import Piece, box, framed, wire

_WIDTH, _HEIGHT = 920, 640
_DIAGRAMS = 9
_WIRED_INPUTS = 8
_WIRED_EDGES = 24
_TRAY_INPUTS = 60
_LEAD = 16


@dataclass(frozen=True)
class Drawing:
    """The diagram of one block, and the blocks in it that are closed."""

    block: str
    svg: Markup
    closed: tuple[str, ...]


def drawings(structure: Structure, shares: Mapping[str, float | None]) -> list[Drawing]:
    """The top block's diagram, then those of the blocks that it leaves closed. `shares` are drawn as bars."""
    uses = Counter(name for block in structure.used_blocks for name in block.inputs)
    painter = _Painter({block.name: block for block in structure.used_blocks}, uses, shares)
    found: list[Drawing] = []
    waiting, drawn = deque([structure.top]), set[str]()
    while waiting and len(found) < _DIAGRAMS:
        if (top := waiting.popleft()) in drawn:
            continue
        opened, closed = painter.plan(top, drawn)
        drawn |= opened
        found.append(Drawing(top, _svg(painter.piece(top, set(opened)), top), tuple(closed)))
        waiting.extend(closed)
    return found


@dataclass(frozen=True)
class _Painter:
    blocks: Mapping[str, Block]
    uses: Mapping[str, int]
    shares: Mapping[str, float | None]

    def plan(self, top: str, drawn: set[str]) -> tuple[set[str], list[str]]:
        """The blocks to open under `top`, and those that there is no room for."""
        opened, closed, waiting = set[str](), list[str](), deque([top])
        while waiting:
            name = waiting.popleft()
            if name not in self.blocks or name in drawn or name in opened or name in closed:
                continue
            if name != top and not _fits(self.piece(top, {*opened, name})):
                closed.append(name)
                continue
            opened.add(name)
            block = self.blocks[name]
            if _is_wired(block):
                waiting.extend(block.inputs)
            else:
                closed += [inner for inner in dict.fromkeys(block.inputs[:_TRAY_INPUTS]) if inner in self.blocks]
        return opened, closed

    def piece(self, name: str, to_open: set[str]) -> Piece:
        """A component or block. A block is taken out of `to_open`, so that a shared one is opened only once."""
        if name not in to_open:
            return self._box(name)
        to_open.remove(name)
        block = self.blocks[name]
        return framed(
            self._inside(block, to_open), f"{name} (shared)" if self._is_shared(name) else name, describe(block)
        )

    def _inside(self, block: Block, to_open: set[str]) -> Piece:
        if not block.inputs:
            return box(str(block.values[0]), "", "part")
        if _is_wired(block):
            pieces = [self.piece(name, to_open) for name in block.inputs]
            return in_series(pieces) if block.kind == "series" else side_by_side(pieces)
        if 0 < len(block.edges) <= _WIRED_EDGES and (piece := network(block, [*map(self._box, block.inputs)])):
            return piece
        names = block.inputs[:_TRAY_INPUTS]
        more = [box(f"{len(block.inputs) - len(names):,} more", "", "more")] if names != block.inputs else []
        width = max(piece.width for piece in (*map(self._box, names), *more))
        return in_tray([*(self._box(name, width) for name in names), *more], _WIDTH - 100)

    def _box(self, name: str, least_width: float = 56) -> Piece:
        block = self.blocks.get(name)
        remarks = [f"{block.kind.replace('_', ' ')}, {plural(len(block.inputs), 'input')}"] if block else []
        marks = ["shared"] if self._is_shared(name) else []
        classes = " ".join(["closed" if block else "part", *marks])
        return box(name, ", ".join(remarks + marks), classes, self.shares.get(name), least_width)

    def _is_shared(self, name: str) -> bool:
        return self.uses.get(name, 0) > 1


def _is_wired(block: Block) -> bool:
    return block.kind != "network" and len(block.inputs) <= _WIRED_INPUTS


def _fits(piece: Piece) -> bool:
    return piece.width <= _WIDTH - 2 * _LEAD and piece.height <= _HEIGHT


def _svg(piece: Piece, name: str) -> Markup:
    width, height = round(piece.width + 2 * _LEAD), round(piece.height + 2)
    leads = wire(f"M0 {piece.axis + 1:g}h{_LEAD}M{width} {piece.axis + 1:g}h-{_LEAD}")
    return Markup(
        '<svg class="diagram" viewBox="0 0 {0} {1}" style="--width:{0}px" role="img" aria-label="Diagram of {2}">{3}</svg>'
    ).format(width, height, printable(name), leads + piece.at(_LEAD, 1))

"""Choosing what each diagram shows.

A diagram opens blocks from its top down for as long as it fits a page. Of the blocks that stay closed, those with the
most pressing components get diagrams of their own, up to a limit. So the size is bounded, however large the structure.
"""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import starmap, zip_longest
from types import MappingProxyType

from markupsafe import Markup

from levelwise.model import Block, Structure
from levelwise.report.terminal.text_tables import printable
from levelwise.wording import counted

from .arrangements import describe, in_series, in_tray, side_by_side
from .networks import network
from .pieces import Piece, box, framed, wire

_WIDTH, _HEIGHT = 920, 640
_ROOM = 820
"""The width that is left inside the top block's frame."""
_DIAGRAMS = 9
_WIRED_INPUTS = 8
_WIRED_EDGES = 24
_TRAY_INPUTS = 60
_COUNTED_COMPONENTS = 1000
_LEAD = 16


@dataclass(frozen=True)
class Drawing:
    """The diagram of one block, the blocks that it opens, and those that there was no room for."""

    block: str
    svg: Markup
    opened: frozenset[str]
    closed: tuple[str, ...]


def drawings(
    structure: Structure, shares: Mapping[str, float | None], marks: Mapping[str, str] = MappingProxyType({})
) -> list[Drawing]:
    """The top block's diagram, then those of blocks that it leaves closed. Components' `shares` are drawn as bars.

    Their `marks` stand under their names.
    """
    painter = _Painter(structure, shares, marks)
    pictures: list[Drawing] = []
    waiting, drawn = [structure.top], set[str]()
    while waiting and len(pictures) < _DIAGRAMS:
        top = max(waiting, key=painter.shares.__getitem__)
        opened, closed = painter.plan(top, drawn)
        drawn |= {top, *opened}
        pictures.append(Drawing(top, _svg(painter.piece(top, set(opened)), top), frozenset(opened), tuple(closed)))
        waiting = [name for name in (*waiting, *closed) if name not in drawn]
    return pictures


class _Painter:
    """Draws parts of one structure, and remembers what planning would otherwise work out again and again."""

    def __init__(self, structure: Structure, shares: Mapping[str, float | None], marks: Mapping[str, str]) -> None:
        self.marks = marks
        self.blocks = {block.name: block for block in structure.used_blocks}
        self.uses = Counter(name for block in structure.used_blocks for name in block.inputs)
        self.shares = {name: shares.get(name) or 0.0 for name in structure.index}
        for block in structure.used_blocks:
            self.shares[block.name] = max((self.shares[name] for name in block.inputs), default=0.0)
        self._box, self._unwired = cache(self._new_box), cache(self._network_or_tray)

    def plan(self, top: str, drawn: set[str]) -> tuple[set[str], list[str]]:
        """The blocks to open under `top`, and those that there is no room for."""
        opened, closed, waiting = set[str](), list[str](), deque([top])
        while waiting:
            name = waiting.popleft()
            is_leaf = name not in self.blocks or (name != top and not self.blocks[name].inputs)
            if is_leaf or name in drawn or name in opened or name in closed:
                continue
            if name != top and not _fits(self.piece(top, {*opened, name})):
                closed.append(name)
                continue
            opened.add(name)
            block = self.blocks[name]
            if self._is_wired(block):
                waiting.extend(block.inputs)
            else:
                closed += [inner for inner in block.inputs if inner in self.blocks and self.blocks[inner].inputs]
        return opened, closed

    def piece(self, name: str, to_open: set[str]) -> Piece:
        """A component or block. A block is taken out of `to_open`, so that a shared one is opened only once."""
        if name not in to_open:
            return self._box(name)
        to_open.remove(name)
        block = self.blocks[name]
        if self._is_wired(block):
            arrange = in_series if block.kind == "series" else side_by_side
            inside = arrange([self.piece(inner, to_open) for inner in block.inputs])
        else:
            inside = self._unwired(name)
        return framed(inside, f"{name} (shared)" if self.uses[name] > 1 else name, describe(block))

    def _is_wired(self, block: Block) -> bool:
        """Whether the inputs stand along or between wires, where they can be opened in turn."""
        if block.kind == "network" or not 0 < len(block.inputs) <= _WIRED_INPUTS:
            return False
        return block.kind != "series" or _fits(in_series([self._box(name) for name in block.inputs]))

    def _network_or_tray(self, name: str) -> Piece:
        block = self.blocks[name]
        if not block.inputs:
            return box(str(block.values[0]), "", "part")
        if 0 < len(block.edges) <= _WIRED_EDGES and (piece := network(block, [*map(self._box, block.inputs)], _ROOM)):
            return piece
        ends = [f"{edge.tail} {'↔' if edge.both_ways else '→'} {edge.head}" for edge in block.edges]
        shown = list(zip_longest(block.inputs, ends, fillvalue=""))
        if len(shown) > _TRAY_INPUTS:
            shown = sorted(shown, key=lambda pair: self.shares[pair[0]], reverse=True)[:_TRAY_INPUTS]
        left_out = len(block.inputs) - len(shown)
        more = [box(f"{left_out:,} more", "", "more")] if left_out else []
        width = max(piece.width for piece in (*starmap(self._box, shown), *more))
        return in_tray([*(self._box(inner, remark, width) for inner, remark in shown), *more], _ROOM)

    def _new_box(self, name: str, remark: str = "", least_width: float = 56) -> Piece:
        is_block = name in self.blocks and bool(self.blocks[name].inputs)
        if name in self.blocks and not is_block:
            remark = remark or f"always {self.blocks[name].values[0]}"
        if is_block and not remark:
            remark = self._components_under(name)
        shared = "shared" if self.uses[name] > 1 else ""
        classes = f"{'closed' if is_block else 'part'} {shared}"
        return box(
            name,
            ", ".join(filter(None, (remark, self.marks.get(name), shared))),
            classes,
            self.shares[name],
            least_width,
        )

    def _components_under(self, name: str) -> str:
        seen, waiting, count = {name}, [name], 0
        while waiting:
            new = set(self.blocks[waiting.pop()].inputs) - seen
            seen |= new
            blocks = [inner for inner in new if inner in self.blocks]
            waiting += blocks
            count += len(new) - len(blocks)
            if count >= _COUNTED_COMPONENTS:
                return f"{_COUNTED_COMPONENTS:,}+ components"
        return counted(count, "component")


def _fits(piece: Piece) -> bool:
    return piece.width <= _WIDTH - 2 * _LEAD and piece.height <= _HEIGHT


def _svg(piece: Piece, name: str) -> Markup:
    width, height = round(piece.width + 2 * _LEAD), round(piece.height + 2)
    leads = wire(f"M0 {piece.axis + 1:g}h{_LEAD}M{width} {piece.axis + 1:g}h-{_LEAD}")
    opening = Markup('<svg class="diagram" viewBox="0 0 {0} {1}" style="--width:{0}px" role="img" aria-label="{2}">')
    return (
        opening.format(width, height, f"Diagram of {printable(name)}") + leads + piece.at(_LEAD, 1) + Markup("</svg>")
    )

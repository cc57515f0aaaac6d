"""Block diagrams, and choosing what each shows.

A diagram opens blocks, those with the most pressing components first, for as long as it fits a page. The most pressing
of the blocks that stay closed get diagrams of their own, up to a limit. So the size is bounded, however large the
structure.
"""

import heapq
import re
from functools import cache
from itertools import count

from levelwise.model import Block
from levelwise.wording import counted, listed

from .arrangements import describe, in_series, in_tray, over, side_by_side
from .figures import Annotated
from .like_parts import Likeness, group_name
from .network_maps import network_map
from .networks import network
from .pieces import Drawing, Piece, box, framed, framing, stacked, wire

_WIDTH, _HEIGHT = 950, 780
_ROOM = 892
"""The width that is left inside the top block's frame."""
_FRAME, _BUSES = 26, 40
"""What a block's frame, and the bus bars of its inputs, take of the width."""
_DIAGRAMS = 6
_MISFITS = 12
_WIRED_INPUTS = {"series": 16, "parallel": 9, "sum": 9, "k_of_n": 9, "table": 9}
_WIRED_EDGES = 24
_TRAY_INPUTS, _MAPPED_INPUTS = 40, 12
_COUNTED_COMPONENTS = 1000
_LEAD = 16
_SIGNS = re.compile(r'<(?:rect|circle|path) class="([^"]*)"')

Group = tuple[str, ...]
"""Like inputs of one block. The first stands for all."""


def block_drawings(plant: Annotated) -> list[Drawing]:
    """The top block's diagram, then those of blocks that it leaves closed."""
    painter = _Painter(plant)
    pictures: list[Drawing] = []
    waiting: list[Group] = [(plant.structure.top,)]
    drawn: set[str] = set()
    while waiting and len(pictures) < _DIAGRAMS:
        top = max(waiting, key=painter.urgency)[0]
        opened, closed = painter.plan(top, drawn)
        drawn |= opened
        waiting = [group for group in (*waiting, *closed) if group[0] not in drawn]
        piece = painter.piece((top,), opened, _ROOM)
        width, axis = round(piece.width + 2 * _LEAD), piece.axis + 1
        content = wire(f"M0 {axis:g}h{_LEAD}M{width} {axis:g}h-{_LEAD}") + piece.at(_LEAD, 1)
        keys = {word for classes in _SIGNS.findall(content) for word in classes.split()}
        keys |= {"undrawn"} if waiting and len(pictures) == _DIAGRAMS - 1 else set()
        svg = framing(content, width, piece.height + 2, f"Diagram of {top}")
        pictures.append(Drawing(f"Inside {top}", svg, width, round(piece.height), keys))
    return pictures


class _Painter:
    """Draws parts of one structure, and remembers what planning would otherwise work out again and again."""

    def __init__(self, plant: Annotated) -> None:
        self.plant, self.blocks = plant, plant.blocks
        likeness = Likeness(plant)
        self._groups = cache(lambda name: likeness.groups(self.blocks[name]))
        self._box, self._unwired = cache(self._new_box), cache(self._network_or_tray)

    def urgency(self, group: Group) -> float:
        return self.plant.urgency[group[0]]

    def plan(self, top: str, drawn: set[str]) -> tuple[set[str], list[Group]]:
        """The blocks to open under `top`, and those that there is no room for."""
        opened, closed, turns, misfits = set[str](), list[Group](), count(), 0
        waiting: list[tuple[float, int, Group]] = [(0, next(turns), (top,))]
        while waiting:
            name = (group := heapq.heappop(waiting)[2])[0]
            if name != top and (name in drawn or name in opened or not self._has_inputs(name)):
                continue
            if name != top and (misfits >= _MISFITS or not _fits(self.piece((top,), {*opened, name}, _ROOM))):
                closed.append(group)
                misfits += 1
                continue
            opened.add(name)
            if self._is_wired(self.blocks[name]):
                for inner in self._groups(name):
                    heapq.heappush(waiting, (-round(self.urgency(inner), 9), next(turns), inner))
            else:
                closed += [inner for inner in self._groups(name) if self._has_inputs(inner[0])]
        return opened, closed

    def piece(self, group: Group, to_open: set[str], room: float, path: str = "") -> Piece:
        """A component or block. A block is taken out of `to_open`, so that a shared one is opened only once.

        `path` starts the names inside a copy, and need not be repeated there.
        """
        plant, name = self.plant, group[0]
        if name not in to_open:
            return self._box(group, path)
        to_open.remove(name)
        block = self.blocks[name]
        inner_path = f"{name}/" if any(inner.startswith(f"{name}/") for inner in block.inputs) else path
        inside = self._inside(block, to_open, room, inner_path)
        if name == plant.structure.top:
            return framed(inside, name, plant.headline, describe(block, plant.unit))
        if name == f"{block.inputs[0]} (any cause)" and len(group) == 1:
            return inside
        fullness, shared = plant.fullness(name), self._sharing(name)
        # Between two values there is no doubt of what series and parallel mean.
        rule = (
            block.kind if block.kind in ("series", "parallel") and not (fullness or block.demand) else describe(block)
        )
        remarks = rule, *fullness, shared, f"{name} is shown" * (len(group) > 1)
        title = group_name(group, path)
        frame = framed(inside, title, self._figure(group), "; ".join(filter(None, remarks)), shared)
        return stacked(frame) if len(group) > 1 else frame

    def _inside(self, block: Block, to_open: set[str], room: float, path: str) -> Piece:
        groups = self._groups(block.name)
        # Wires would make a look-up table pass for a parallel block, so it has them only around opened inputs.
        is_flat_table = block.kind == "table" and len(groups) > 1 and to_open.isdisjoint(block.inputs)
        if is_flat_table or not self._is_wired(block):
            return self._unwired(block.name, max(room, _ROOM / 3), path)
        if block.kind == "series" or len(groups) == 1:
            return in_series([self.piece(group, to_open, room - _FRAME - 6, path) for group in groups], room)
        if to_open.isdisjoint(block.inputs):
            width = max(self._box(group[:1], path).width for group in groups)
            return side_by_side([self._box(group, path, "", width) for group in groups])
        return side_by_side([self.piece(group, to_open, room - _FRAME - _BUSES, path) for group in groups])

    def _has_inputs(self, name: str) -> bool:
        return name in self.blocks and bool(self.blocks[name].inputs)

    def _is_wired(self, block: Block) -> bool:
        """Whether the inputs stand along or between wires, where they can be opened in turn."""
        return 0 < len(self._groups(block.name)) <= _WIRED_INPUTS.get(block.kind, 0)

    def _network_or_tray(self, name: str, room: float, path: str) -> Piece:
        block, groups = self.blocks[name], self._groups(name)
        if not block.inputs:
            return box([(str(block.values[0]), "name")], "part")
        is_small = 0 < len(block.edges) <= _WIRED_EDGES
        if is_small and (piece := network(block, [self._box(group, path) for group in groups], room)):
            return piece
        shown = list(range(len(groups)))
        if block.kind != "table" or len(shown) > _TRAY_INPUTS:
            shown = sorted(shown, key=lambda place: round(self.urgency(groups[place]), 9), reverse=True)[:_TRAY_INPUTS]
        remarks = [f"{edge.tail} {'↔' if edge.both_ways else '→'} {edge.head}" for edge in block.edges]
        shares = list(map(self.urgency, groups))
        mapped = network_map(block, shares, shown[:_MAPPED_INPUTS], room) if block.edges else None
        if mapped:
            shown = shown[:_MAPPED_INPUTS]
            for number, place in enumerate(shown, start=1):
                remarks[place] = f"{number}: {remarks[place]}"
        boxes = [(groups[place], path, remarks[place] if remarks else "") for place in shown]
        left_out = len(block.inputs) - sum(len(groups[place]) for place in shown)
        more = [box([(f"{left_out:,} more", "name")], "more")] if left_out else []
        width = max(self._box(*own).width for own in boxes)
        tray = in_tray([*(self._box(*own, width) for own in boxes), *more], room)
        return over(mapped, tray) if mapped else tray

    def _new_box(self, group: Group, path: str, ends: str = "", least_width: float = 64) -> Piece:
        plant, name = self.plant, group[0]
        is_block, shared = self._has_inputs(name), self._sharing(name)
        if name in self.blocks and not is_block:
            lines = [(name, "name"), (f"always {self.blocks[name].values[0]}", "remark"), (ends, "remark")]
            return box(lines, "part", name, 0, least_width)
        remarks = ends or (self._components_under(name) if is_block else ""), plant.marks.get(name), shared
        lines = [(group_name(group, path), "name"), (self._figure(group), "figure")]
        lines += [(words, "remark") for words in (*plant.fullness(name), ", ".join(filter(None, remarks)))]
        lines += [("single point inside", "remark warning")] * (is_block and name in plant.with_single_points)
        classes = "closed" if is_block else "part", shared, "single" * (name in plant.single_points)
        hint = listed(group, most=12) if len(group) > 1 else name
        piece = box(lines, " ".join(filter(None, classes)), hint, self.urgency(group), least_width)
        return stacked(piece) if len(group) > 1 else piece

    def _figure(self, group: Group) -> str:
        figure = self.plant.figure_of(group[0])
        return f"{figure} each" if figure and len(group) > 1 else figure

    def _sharing(self, name: str) -> str:
        return "shared" if self.plant.uses[name] > 1 else ""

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

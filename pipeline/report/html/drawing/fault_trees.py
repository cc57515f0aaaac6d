"""A fault tree, top down: a box for each event, and under it the symbol of its gate or of its kind."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count, product
from string import ascii_uppercase

from markupsafe import Markup

from levelwise.report.terminal.text_tables import printable
from levelwise.wording import counted

from .figures import Annotated
from .gates import gates_of, is_part
from .pieces import BOLD, SMALL, Drawing, fitted, framing, moved, text, text_width, wire, wrapped
from .tree_layout import BESIDE, DROP, STEM, Node
from .tree_sheets import MORE, Sheet, TreePlanner
from .tree_symbols import GATE_HEIGHT, basic_event, gate_symbol, house_event, transfer

_LINE = 13
_FOOT = 18
_LABEL_WIDTH, _LABEL_LINES = 124, 4
_LEAST_WIDTH = 56
_MARGIN = 4


@dataclass(frozen=True)
class _Box:
    """Lines of text with their styles, over a strip for the `figure`."""

    lines: list[tuple[str, str]]
    figure: str

    @property
    def size(self) -> tuple[float, float]:
        widths = [text_width(words) * (1 if style == "name" else SMALL) for words, style in self.lines]
        width = max(_LEAST_WIDTH, text_width(self.figure) * BOLD + 10, *(own + 10 for own in widths))
        return 2 * round(width / 2), (len(self.lines) * _LINE + 6) * bool(self.lines) + _FOOT * bool(self.figure)


def tree_drawings(tree: Annotated) -> list[Drawing]:
    """The top event's drawing, then those of gates that it leaves closed."""
    return _Painter(tree).drawings()


class _Painter:
    def __init__(self, tree: Annotated) -> None:
        self.tree, self.gates = tree, gates_of(tree.blocks)
        self._named_box = cache(self._new_box)
        self.planner = TreePlanner(tree, self.gates, lambda name: self._box(name).size)
        self.letters: dict[str, str] = {}
        self.keys: set[str] = set()

    def drawings(self) -> list[Drawing]:
        sheets = self.planner.sheets()
        closed = (node.name for sheet in sheets for node in sheet.root.walk() if not node.inputs)
        continued = [sheet.root.name for sheet in sheets[1:]]
        referred = dict.fromkeys([*continued, *filter(self.planner.opened.__contains__, closed)])
        self.letters = dict(zip(referred, _letters(), strict=False))
        return list(map(self._drawing, sheets))

    def _drawing(self, sheet: Sheet) -> Drawing:
        self.keys, nodes, name = set(), sheet.root.walk(), sheet.root.name
        links = [(inner.is_leading, _link(node, inner)) for node in nodes for inner in node.inputs]
        light, heavy = ("".join(path for own, path in links if own == is_leading) for is_leading in (False, True))
        wires = [wire(path, style) for path, style in ((light, ""), (heavy, "heavy")) if path]
        self.keys |= {"heavy"} if heavy else set()
        content = moved(Markup().join([*wires, *map(self._painted, nodes)]), _MARGIN, 2)
        width = round(sheet.width + 2 * _MARGIN)
        svg = framing(content, width, sheet.height + 4, f"Fault tree of {name}")
        title = f"Transfer {self.letters[name]}" if name in self.letters else name
        return Drawing(title, svg, width, round(sheet.height), self.keys, (sheet.root.x + _MARGIN) / width)

    def _painted(self, node: Node) -> Markup:
        """A node's box and symbol, about the middle of the box's foot."""
        box, heavy = self._box(node.name), "heavy" * node.is_leading
        left, top = -node.width / 2, -node.height
        classes = "more" if node.name.startswith(MORE) else f"event-box {heavy}"
        rectangle = Markup('<rect class="{}" x="{:g}" y="{:g}" width="{:g}" height="{:g}" rx="2"/>')
        parts = [rectangle.format(classes, left, top, node.width, node.height)] * bool(node.height)
        parts += [text(0, top + (row + 1) * _LINE, *line) for row, line in enumerate(box.lines)]
        if box.figure:
            parts += [wire(f"M{left + 1:g} {-_FOOT}H{-left - 1:g}", "faint")] * bool(box.lines)
            parts.append(text(0, -5, box.figure, "figure"))
        if node.name.startswith(MORE):
            return moved(Markup().join(parts), node.x, node.y)
        parts += [wire(f"M0 1V{STEM}", heavy), moved(self._symbol(node, heavy), 0, STEM)]
        hint = ": ".join(filter(None, (node.name, self.tree.labels.get(node.name))))
        return moved(Markup("<title>{}</title>").format(printable(hint)) + Markup().join(parts), node.x, node.y)

    def _symbol(self, node: Node, heavy: str) -> Markup:
        gate, letter = self.gates.get(node.name), self.letters.get(node.name, "")
        if gate is None and node.name in self.tree.single_points:
            self.keys.add("single")
            return basic_event("single", "!")
        if gate is None:
            is_repeated = self.tree.uses[node.name] > 1
            self.keys.add("repeated" if is_repeated else "event")
            return basic_event(heavy, "R" * is_repeated)
        if not gate.inputs:
            self.keys.add("house")
            return house_event(gate.kind == "TRUE")
        if not node.inputs:
            self.keys.add("transfer" if letter else "undrawn")
            return transfer(letter, heavy)
        self.keys.add(gate.kind)
        beside = wire(f"M0 -3H{-BESIDE}V0") + moved(transfer(letter), -BESIDE, 0) if letter else Markup()
        return beside + gate_symbol(gate, heavy)

    def _box(self, name: str) -> _Box:
        if not name.startswith(MORE):
            return self._named_box(name)
        hidden, figures = self.planner.hidden[name.removeprefix(MORE)], self.tree.figures
        lines = [(counted(len(hidden), "more input"), "remark")]
        if all(map(figures.__contains__, hidden)):
            lines.append((f"≤ {self.tree.printed(max(figures[own].unavailability for own in hidden))} each", "remark"))
        return _Box(lines, "")

    def _new_box(self, name: str) -> _Box:
        gate, label = self.gates.get(name), self.tree.labels.get(name, "")
        lines = [(words, "label") for words in wrapped(label, _LABEL_WIDTH / SMALL, _LABEL_LINES)]
        if label:
            lines.append((fitted(name, _LABEL_WIDTH / SMALL), "remark"))
        elif not (gate and is_part(name)):
            lines += [(words, "name") for words in wrapped(name, _LABEL_WIDTH, 2)]
        if name in self.tree.marks:
            lines.append((self.tree.marks[name], "remark"))
        return _Box(lines, gate.kind.lower() if gate and not gate.inputs else self.tree.figure_of(name))


def _link(gate: Node, node: Node) -> str:
    """The line from under a gate's symbol to one of its inputs."""
    start = f"M{gate.x:g} {gate.y + STEM:g}v{GATE_HEIGHT + DROP}"
    if node.trunk is None:
        return f"{start}H{node.x:g}V{node.y - node.height:g}"
    return f"{start}H{node.trunk:g}V{node.y - node.height / 2:g}H{node.x - node.width / 2:g}"


def _letters() -> Iterator[str]:
    return ("".join(letters) for length in count(1) for letters in product(ascii_uppercase, repeat=length))

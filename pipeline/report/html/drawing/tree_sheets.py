"""Choosing what each drawing of a fault tree shows.

A drawing opens gates, the weightiest first, for as long as it fits a page. The weightiest of the gates that stay closed
get drawings of their own, up to a limit. So the size is bounded, however large the tree.

The top weighs 1, and an input has its gate's weight times the ratio of their probabilities, if that is below 1. So an
OR gate parts its weight among its inputs, and an AND gate hands each the whole. Weights are never shown.

The leading branch comes before all others. From the top it follows the likeliest input of an OR gate, every input of
an AND gate, and the k likeliest of a vote.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from .figures import Annotated
from .gates import Gate
from .tree_layout import Node, place

_WIDTH, _HEIGHT = 944, 860
_SHEETS, _ALL_NODES = 16, 260
_NODES = 64
_MISFITS = 8
_TOP_INPUTS, _INPUTS = 18, 9
_STACKINGS = (_TOP_INPUTS + 1, 5, 3, 2)
"""How many leaves of a gate hang in columns. The first that fits is taken."""
_BY_DEPTH = 0.8
"""Of gates that weigh about the same, those near the top are opened first."""
_TIE = 1e-9
_NEGATED = 0.05
"""An input that helps by not occurring is opened only where there is room to spare."""

MORE = "\0more "
"""With a gate's name, the name of the box for its inputs that are not shown."""


@dataclass(frozen=True)
class Sheet:
    """The placed nodes of one drawing."""

    root: Node
    width: float
    height: float


class TreePlanner:
    """`size_of` gives the width and height of a name's box."""

    def __init__(self, tree: Annotated, gates: dict[str, Gate], size_of: Callable[[str], tuple[float, float]]) -> None:
        self.tree, self.gates, self.size_of = tree, gates, size_of
        self.opened: set[str] = set()
        self.hidden: dict[str, list[str]] = {}
        """For each gate that is opened, the inputs that there is no room for."""

    def sheets(self) -> list[Sheet]:
        """The top's drawing, and then the continuations."""
        sheets, waiting = list[Sheet](), [self._node(self.tree.structure.top, 1.0, True)]
        while waiting and len(sheets) < _SHEETS and sum(len(sheet.root.walk()) for sheet in sheets) < _ALL_NODES:
            start = max(waiting, key=lambda node: (node.is_leading, node.weight))
            sheets.append(self._sheet(replace(start, is_repeated=bool(sheets))))
            waiting = list(filter(self._is_closed, [*waiting, *sheets[-1].root.walk()]))
        return sheets

    def _sheet(self, root: Node) -> Sheet:
        most = _TOP_INPUTS
        while not self._open(root, root, most, is_forced=most == 2):
            most = max(2, most - 3)
        turns, misfits = count(), 0
        waiting = [(False, 0.0, next(turns), 0, root)]
        while waiting and misfits < _MISFITS:
            *_, depth, node = heapq.heappop(waiting)
            if self._is_closed(node) and not self._open(node, root, _INPUTS):
                misfits += 1
            for inner in node.inputs:
                rank = not inner.is_leading, -inner.weight * _BY_DEPTH**depth
                heapq.heappush(waiting, (*rank, next(turns), depth + 1, inner))
        return Sheet(root, *(self._placed(root) or place(root, _STACKINGS[-1])))

    def _open(self, node: Node, root: Node, most: int, is_forced: bool = False) -> bool:
        """Give a gate its inputs, or so many boxes for them, if the drawing then still fits."""
        gate = self.gates[node.name]
        ratios = {name: self._ratio(node.name, name) for name in gate.inputs}
        names, hidden = list(gate.inputs), []
        if len(names) > 4:
            names.sort(key=lambda name: (self._likelihood(name), self.tree.urgency[name]), reverse=True)
        if len(names) > most:
            names, hidden = names[: most - 1], names[most - 1 :]
        self.hidden[node.name] = hidden
        leaders = self._leaders(gate) if node.is_leading else set()
        node.inputs = [self._node(name, node.weight * ratios[name], name in leaders) for name in names]
        node.inputs += [self._node(MORE + node.name, 0, False)] if hidden else []
        node.keeps_order = gate.kind == "IMPLY"
        if is_forced or (len(root.walk()) <= _NODES and self._placed(root)):
            self.opened.add(node.name)
            return True
        node.inputs = []
        return False

    def _leaders(self, gate: Gate) -> set[str]:
        """The inputs that the leading branch follows, with any that tie."""
        if gate.kind in ("AND", "SAME"):
            return set(gate.inputs)
        chances = sorted(map(self._likelihood, gate.inputs), reverse=True)
        if gate.kind not in ("OR", "XOR", "VOTE") or chances[0] == math.inf:
            return set()
        least = chances[max(gate.least, 1) - 1] * (1 - _TIE)
        return {name for name in gate.inputs if self._likelihood(name) > least}

    def _likelihood(self, name: str) -> float:
        """A gate that the run has no figure for may be the likeliest."""
        if name in self.gates and not self.gates[name].inputs:
            return self.gates[name].kind == "TRUE"
        return self.tree.figures[name].unavailability if name in self.tree.figures else math.inf

    def _ratio(self, gate: str, name: str) -> float:
        kind, figures = self.gates[gate].kind, self.tree.figures
        if name in self.gates and self.gates[name].kind == "FALSE":
            return 0
        if kind in ("NOT", "NAND", "NOR", "IFF", "IMPLY"):
            return _NEGATED
        if kind in ("AND", "SAME"):
            return 1
        if gate in figures and name in figures:
            part, whole = figures[name].unavailability, figures[gate].unavailability
        else:
            part, whole = self.tree.urgency[name], self.tree.urgency[gate]
        return min(part / whole, 1) if whole > 0 else 0

    def _node(self, name: str, weight: float, is_leading: bool) -> Node:
        return Node(name, *self.size_of(name), weight, is_leading, self.tree.uses[name] > 1)

    def _is_closed(self, node: Node) -> bool:
        return node.name in self.gates and bool(self.gates[node.name].inputs) and node.name not in self.opened

    @staticmethod
    def _placed(root: Node) -> tuple[float, float] | None:
        sizes = (place(root, fewest) for fewest in _STACKINGS)
        return next((size for size in sizes if size[0] <= _WIDTH and size[1] <= _HEIGHT), None)

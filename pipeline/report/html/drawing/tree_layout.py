"""Placing the boxes of a tree, top down.

Subtrees are pushed together until their outlines meet, and a gate stands over the middle of its inputs (Reingold and
Tilford, 1981). To save width, a gate's leaves may hang in columns instead of standing in a row.
"""

from dataclasses import dataclass, field

from .tree_symbols import EVENT_HEIGHT, GATE_HEIGHT

STEM = 6
"""From a box to its symbol."""
DROP = 11
"""From a gate to the line that joins its inputs, and from that to the tallest of their boxes."""
TRUNK = 9
"""From a column's line to its boxes."""
BESIDE = 36
"""From a gate to the triangle that names it."""

_GAP = 8
_COLUMN_GAP = 13
_COLUMN_LEAVES = 3


@dataclass(eq=False)
class Node:
    """A box with a symbol under it. `is_leading` is for those on the likeliest way to the top event. A
    gate that `is_repeated` may have a triangle beside it.

    Placing sets `x`, its middle; `y`, its foot; and `trunk`, its column's line.
    """

    name: str
    width: float
    height: float
    weight: float
    is_leading: bool
    is_repeated: bool
    inputs: list["Node"] = field(default_factory=list)
    keeps_order: bool = False
    x: float = 0
    y: float = 0
    trunk: float | None = None

    def walk(self) -> list["Node"]:
        """It and all under it."""
        return [self, *(node for inner in self.inputs for node in inner.walk())]


@dataclass
class _Group:
    """Nodes that move together, and the rectangles that they take, as top, bottom, left and right."""

    nodes: list[Node]
    rectangles: list[tuple[float, float, float, float]]
    anchor: float = 0

    def move(self, by: float) -> None:
        for node in self.nodes:
            node.x += by
            node.trunk = None if node.trunk is None else node.trunk + by
        self.rectangles = [(top, bottom, left + by, right + by) for top, bottom, left, right in self.rectangles]
        self.anchor += by


def place(root: Node, fewest_stacked: int) -> tuple[float, float]:
    """Place the nodes from the origin, and give their width and height. So many leaves of a gate hang in columns."""
    feet, row, top = [], [root], 0.0
    while row:
        feet.append(top + max(node.height for node in row))
        top = feet[-1] + STEM + GATE_HEIGHT + 2 * DROP
        row = [inner for node in row for inner in node.inputs if inner not in _stacked(node, fewest_stacked)]
    whole = _subtree(root, feet, 0.0, fewest_stacked)
    _, bottoms, lefts, rights = zip(*whole.rectangles, strict=True)
    whole.move(-min(lefts))
    return max(rights) - min(lefts), max(bottoms)


def _stacked(node: Node, fewest: int) -> list[Node]:
    leaves = [inner for inner in node.inputs if not inner.inputs]
    return leaves if len(leaves) >= fewest and not node.keeps_order else []


def _subtree(node: Node, feet: list[float], top: float, fewest_stacked: int) -> _Group:
    node.x, node.y, node.trunk = 0, feet[0], None
    below = node.y + STEM + (GATE_HEIGHT + DROP if node.inputs else EVENT_HEIGHT)
    own = (top, below, -node.width / 2, node.width / 2)
    if not node.inputs:
        return _Group([node], [own])
    stacked = _stacked(node, fewest_stacked)
    parts = [_subtree(inner, feet[1:], below, fewest_stacked) for inner in node.inputs if inner not in stacked]
    length = -(-len(stacked) // -(-len(stacked) // _COLUMN_LEAVES)) if stacked else 1
    parts += [_column(stacked[at : at + length], below) for at in range(0, len(stacked), length)]
    whole = _Group([], [])
    for part in parts:
        overlaps = (
            right + _GAP - left
            for top, bottom, _, right in whole.rectangles
            for other_top, other_bottom, left, _ in part.rectangles
            if top < other_bottom and other_top < bottom
        )
        part.move(max(overlaps, default=0))
        whole.nodes += part.nodes
        whole.rectangles += part.rectangles
    first, last = parts[0].anchor, parts[-1].anchor
    # A gate that stood almost over an input would put a kink in the line between them.
    middle = min((part.anchor for part in parts), key=lambda anchor: abs(anchor - (first + last) / 2))
    whole.move(-(middle if abs(middle - (first + last) / 2) < 24 else round((first + last) / 2)))
    joining = (below - 1, below + 1, first + whole.anchor, last + whole.anchor)
    beside = [(node.y, node.y + STEM + EVENT_HEIGHT, -BESIDE - 14, 0.0)] * node.is_repeated
    return _Group([node, *whole.nodes], [own, joining, *beside, *whole.rectangles])


def _column(leaves: list[Node], top: float) -> _Group:
    y, width = top + DROP, max(leaf.width for leaf in leaves)
    for leaf in leaves:
        leaf.x, leaf.y, leaf.trunk = TRUNK + leaf.width / 2, y + leaf.height, 0
        y = leaf.y + STEM + EVENT_HEIGHT + _COLUMN_GAP
    return _Group(leaves, [(top, y - _COLUMN_GAP, -2, TRUNK + width)])

"""Inputs that a diagram would draw the same but for their names."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from levelwise.model import Block

from .figures import Annotated

_SEPARATE_INPUTS = 4
"""A block with so few inputs shows each of them that is small, since that is the picture of its redundancy."""
_NUMBER = re.compile(r"[-_ .#]*\d+(?=\D*$)")


class Likeness:
    """Gives like parts one number. It looks only under the blocks that it is asked about."""

    def __init__(self, plant: Annotated) -> None:
        self.plant = plant
        self.numbers: dict[str, int] = {}
        self.kinds: dict[Hashable, int] = {}
        self.users: dict[str, list[str]] = defaultdict(list)
        for block in plant.blocks.values():
            for name in block.inputs:
                if plant.uses[name] > 1:
                    self.users[name].append(block.name)

    def groups(self, block: Block) -> list[tuple[str, ...]]:
        """The block's inputs, with like ones together where that saves room."""
        is_narrow = len(block.inputs) <= _SEPARATE_INPUTS
        if block.kind in ("table", "network") or len(block.inputs) < 3:
            return [(name,) for name in block.inputs]
        groups: dict[Hashable, list[str]] = defaultdict(list)
        for place, name in enumerate(block.inputs):
            is_twice = self.users.get(name, []).count(block.name) > 1
            is_apart = is_twice or (is_narrow and self._is_small(name))
            groups[(place,) if is_apart else self._number(name)].append(name)
        return list(map(tuple, groups.values()))

    def _is_small(self, name: str) -> bool:
        block = self.plant.blocks.get(name)
        return not block or (block.kind == "series" and self.plant.blocks.keys().isdisjoint(block.inputs))

    def _number(self, name: str) -> int:
        pending = [name]
        while pending:
            inputs = self.plant.blocks[pending[-1]].inputs if pending[-1] in self.plant.blocks else ()
            if unknown := [inner for inner in inputs if inner not in self.numbers]:
                pending += unknown
            elif (own := pending.pop()) not in self.numbers:
                self.numbers[own] = self.kinds.setdefault(self._look(own), len(self.kinds))
        return self.numbers[name]

    def _look(self, name: str) -> Hashable:
        plant = self.plant
        if block := plant.blocks.get(name):
            ends = tuple((edge.tail, edge.head, edge.both_ways) for edge in block.edges)
            rule = replace(block, name="", inputs=(), edges=()) if block.kind not in ("series", "parallel") else None
            inside: Hashable = block.kind, block.demand, rule, ends, *map(self.numbers.__getitem__, block.inputs)
        else:
            performance = plant.structure.components[plant.structure.index[name]].performance
            inside = performance, plant.marks.get(name), name in plant.single_points
        numbers = tuple(f"{value:.6g}" for value in (plant.urgency[name], *plant.figures.get(name, ())))
        return inside, numbers, tuple(self.users.get(name, ()))


def group_name(members: Sequence[str], path: str) -> str:
    """As in "5 × Pump", where the names differ only by a number. They lose the `path` that they start with."""
    members = [name.removeprefix(path) for name in members]
    if len(members) == 1:
        return members[0]
    stems = {_NUMBER.sub("", name) for name in members}
    if len(stems) == 1 and len(stem := stems.pop()) > 1:
        return f"{len(members):,} × {stem}"
    return f"{members[0]} and {len(members) - 1:,} like it"

"""Being at a level or better, as a series of subsystems that share no component.

The system then first fails when the first subsystem does, so its reliability is the product of theirs.

What the top needs is passed down. A series block needs the same of each input. Any other block stays whole, but a part
that it cannot do without, such as a supply that all of its inputs share, must be at its best. Wherever else that part
is used it is then a constant, which cuts the ties that ran through it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from levelwise.model import Block, Structure
from levelwise.model.folds import decimal_scale, scaled
from levelwise.model.structure_function import Values, block_values

_TOP = "\0top"


@dataclass(frozen=True)
class Subsystem:
    """`structure` is at level 1 while the subsystem is up. Its components are those at `members` in the system."""

    members: tuple[int, ...]
    structure: Structure


@dataclass(frozen=True)
class Series:
    """The independent components of two states whose failure is the system's, and the other subsystems."""

    single_points: tuple[int, ...]
    subsystems: tuple[Subsystem, ...]


@dataclass(frozen=True, eq=False)
class SeriesForm:
    """Splits a structure. The components of each of the `tied` sets stay together. Values are in units of 1 / scale."""

    structure: Structure
    tied: Sequence[Sequence[int]]

    def at(self, level: int) -> Series:
        """The series for a level that the system has with all components at their best."""
        conditions, at_best = self._conditions(level)
        index, is_tied = self.structure.index, {member for members in self.tied for member in members}
        single_points = [
            name
            for name in conditions
            if name in index and name in at_best and index[name] not in is_tied and self._can_only_fail(name)
        ]
        for name in single_points:
            del conditions[name]
        subsystems = [self._subsystem(names, conditions, at_best) for names in self._connected(conditions, at_best)]
        return Series(tuple(index[name] for name in single_points), tuple(own for own in subsystems if own.members))

    def _conditions(self, level: int) -> tuple[dict[str, int], set[str]]:
        """The least values that some parts must have, which together make the level; and all that must be at best."""
        needs, passed_on = {self.structure.top: level * self._scale}, set()

        def require(names: Iterable[str], value: int | None = None) -> None:
            for name in names:
                need = self._most[name] if value is None else value
                needs[name] = max(need, needs.get(name, need))

        for block in reversed(self.structure.used_blocks):
            if block.name not in needs or (block.demand and needs[block.name] <= 0):
                continue
            need = needs[block.name]
            if block.demand:
                need = sorted(scaled(block.demand, self._scale))[-(-need // self._scale) - 1]
            if _is_series(block):
                require(block.inputs, need)
                passed_on.add(block.name)
                continue
            if block.kind == "sum":
                spare = sum(self._most[name] for name in block.inputs) - need
                require(n for n in block.inputs if spare == 0 or (n in self._all_or_nothing and self._most[n] > spare))
            if need > 0:
                require(sorted(self._stoppers[block.name]))
        at_best = {name for name, need in needs.items() if need >= self._most[name]}
        return {name: need for name, need in needs.items() if name not in passed_on}, at_best

    def _connected(self, conditions: Iterable[str], at_best: set[str]) -> Iterator[list[str]]:
        """The names of the blocks and components of each subsystem."""
        links = defaultdict(list)
        pairs = [(self._names[members[0]], self._names[other]) for members in self.tied for other in members[1:]]
        needed = set(conditions)
        for block in reversed(self.structure.used_blocks):
            if block.name in needed:
                pairs += [(block.name, name) for name in block.inputs if name not in at_best]
                needed.update(name for name in block.inputs if name not in at_best)
        for first, second in pairs:
            links[first].append(second)
            links[second].append(first)
        seen = set()
        for condition in conditions:
            if condition not in seen:
                names = [condition]
                seen.add(condition)
                for name in names:
                    names += [other for other in dict.fromkeys(links[name]) if other not in seen]
                    seen.update(links[name])
                yield names

    def _subsystem(self, names: list[str], conditions: dict[str, int], at_best: set[str]) -> Subsystem:
        whole = self.structure
        members = sorted(whole.index[name] for name in names if name in whole.index)
        blocks = [whole.used_blocks[place] for place in sorted(self._places[n] for n in names if n in self._places)]
        fixed = {name: f"\0best {name}" for block in blocks for name in block.inputs if name in at_best}
        constants = [Block(new, "table", (), values=(self._number(self._most[old]),)) for old, new in fixed.items()]
        blocks = [
            replace(
                block,
                inputs=tuple(fixed.get(name, name) for name in block.inputs),
                edges=tuple(replace(edge, via=fixed.get(edge.via, edge.via)) for edge in block.edges),
            )
            for block in blocks
        ]
        checks = [
            Block(f"\0need {name}", "series", (name,), (self._number(conditions[name]),))
            for name in names
            if name in conditions
        ]
        top = Block(_TOP, "series", tuple(check.name for check in checks))
        components = tuple(whole.components[index] for index in members)
        return Subsystem(
            tuple(members), Structure(("down", "up"), components, (*constants, *blocks, *checks, top), _TOP)
        )

    def _can_only_fail(self, name: str) -> bool:
        performance = self.structure.components[self.structure.index[name]].performance
        return len(performance) == 2 and performance[0] < performance[1]

    def _number(self, value: int) -> Decimal:
        return Decimal(f"{value}e-{len(str(self._scale)) - 1}")

    @cached_property
    def _scale(self) -> int:
        return decimal_scale(self.structure)

    @cached_property
    def _names(self) -> list[str]:
        return list(self.structure.index)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {block.name: place for place, block in enumerate(self.structure.used_blocks)}

    @cached_property
    def _most(self) -> dict[str, int]:
        """For each part, a value that it never exceeds. Only a table can fall as an input rises."""
        most = {own.name: max(scaled(own.performance, self._scale)) for own in self.structure.components}
        for block in self.structure.used_blocks:
            if block.kind == "table":
                block = replace(block, inputs=(), shape=(), values=(max(block.values),))
            inputs = [Values((most[name],), np.zeros((), dtype=np.int32), self._scale) for name in block.inputs]
            most[block.name] = max(block_values(block, inputs, self._scale).domain)
        return most

    @cached_property
    def _all_or_nothing(self) -> set[str]:
        """The parts that are at their best unless they are at 0. With a negative value anywhere, none is known."""
        given = {own.name: own.performance for own in self.structure.components}
        given |= {block.name: block.values for block in self.structure.used_blocks if block.kind == "table"}
        if min(map(min, given.values())) < 0:
            return set()
        least = {name: min(filter(None, scaled(own, self._scale)), default=math.inf) for name, own in given.items()}
        for block in self.structure.used_blocks:
            if block.demand or not isinstance(block.k, int):
                least[block.name] = self._scale
            elif block.kind != "table":
                least[block.name] = min((least[name] for name in block.inputs), default=math.inf)
        return {name for name, value in least.items() if value >= self._most[name]}

    @cached_property
    def _stoppers(self) -> dict[str, frozenset[str]]:
        """For each part, those of all or nothing that take it to 0, before its demand, when they are at 0."""
        stoppers = {name: frozenset({name} & self._all_or_nothing) for name in self._names}
        shown = dict(stoppers)
        for block in self.structure.used_blocks:
            counts = Counter(stopper for name in block.inputs for stopper in shown[name])
            enough = _inputs_that_stop(block)
            stoppers[block.name] = frozenset(name for name, count in counts.items() if count >= enough)
            passed = stoppers[block.name] if min(block.demand, default=1) > 0 else frozenset()
            shown[block.name] = passed | ({block.name} & self._all_or_nothing)
        return stoppers


def is_monotone_by_form(structure: Structure) -> bool:
    """Whether the performances and the tables show that no better state lowers the level."""
    if any(list(own.performance) != sorted(own.performance) for own in structure.components):
        return False
    tables = (np.array(own.values, dtype=object).reshape(own.shape) for own in structure.blocks if own.kind == "table")
    ranks = (np.unique(table, return_inverse=True)[1].reshape(table.shape) for table in tables if table.ndim)
    return all((np.diff(table, axis=axis) >= 0).all() for table in ranks for axis in range(table.ndim))


def _is_series(block: Block) -> bool:
    if block.kind == "k_of_n":
        return block.k == len(block.inputs)
    return block.kind == "series" or (block.kind in ("parallel", "sum") and len(block.inputs) == 1)


def _inputs_that_stop(block: Block) -> float:
    """How many inputs at 0 are sure to take a block to 0."""
    match block.kind:
        case "series":
            return 1
        case "k_of_n":
            return len(block.inputs) + 1 - (block.k if isinstance(block.k, int) else min(block.k))
        case "table":
            return math.inf
    return len(block.inputs)

"""What a drawing says of each component and block."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from levelwise.model import Block, Structure
from levelwise.report.measures import AVAILABILITY, Measure
from levelwise.report.number_formats import quantity

_ROUNDING = 1e-12
"""What is left of 1 by a sum of probabilities has no digits below this."""


class Figure(NamedTuple):
    """As in a row of `block_probabilities`."""

    full_value: float
    unavailability: float
    below_full: float


@dataclass(frozen=True)
class Annotated:
    """A structure with all that is written on it, by name.

    `shares` are the components' in what to fix first, and `marks` stand under their names. `headline` is the top's
    figure in words, and `unit` that of its demand.
    """

    structure: Structure
    figures: Mapping[str, Figure] = field(default_factory=dict)
    shares: Mapping[str, float | None] = field(default_factory=dict)
    marks: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    single_points: Collection[str] = frozenset()
    measure: Measure = AVAILABILITY
    headline: str = ""
    unit: str | None = None

    @cached_property
    def blocks(self) -> dict[str, Block]:
        """Those that the level depends on, inputs first."""
        return {block.name: block for block in self.structure.used_blocks}

    @cached_property
    def uses(self) -> Counter[str]:
        """How often each component and block is an input."""
        return Counter(name for block in self.blocks.values() for name in block.inputs)

    @cached_property
    def urgency(self) -> dict[str, float]:
        """Each component's share, and for a block that of its most pressing component."""
        urgency = {name: self.shares.get(name) or 0.0 for name in self.structure.index}
        for block in self.blocks.values():
            urgency[block.name] = max(map(urgency.__getitem__, block.inputs), default=0.0)
        return urgency

    @cached_property
    def with_capacity(self) -> set[str]:
        """Those whose values are amounts, and not the numbers of states, levels or demands met."""
        if not any(block.demand or block.kind in ("sum", "network") for block in self.blocks.values()):
            return set()
        performances = {component.performance for component in self.structure.components}
        amounts = {own for own in performances if own != tuple(range(len(own)))}
        names = {component.name for component in self.structure.components if component.performance in amounts}
        for block in self.blocks.values():
            is_count = bool(block.demand) or block.kind == "table" or isinstance(block.k, tuple)
            if not is_count and (block.kind in ("sum", "network") or not names.isdisjoint(block.inputs)):
                names.add(block.name)
        terms = {name for block in self.blocks.values() if block.kind in ("sum", "network") for name in block.inputs}
        return names | {name for name in terms if name in self.figures and self.figures[name].full_value > 1}

    @cached_property
    def with_single_points(self) -> set[str]:
        """The single points of failure, and the blocks that have any under them."""
        names = set(self.single_points)
        for block in self.blocks.values() if names else ():
            if not names.isdisjoint(block.inputs):
                names.add(block.name)
        return names

    def printed(self, shortfall: float) -> str:
        """The run's measure, for something that falls short with this probability."""
        if 1 - shortfall < _ROUNDING:
            return f"≈ {self.measure.of(0.0, 1.0)}"
        return self.measure.of(1 - shortfall, shortfall)

    def figure_of(self, name: str) -> str:
        """The measure of a component or block, or nothing if the run lacks it."""
        return self.printed(self.figures[name].unavailability) if name in self.figures else ""

    def fullness(self, name: str) -> list[str]:
        """Its capacity if it has one, and the measure of being at its best if anything lies between that and 0."""
        if name not in self.figures:
            return []
        full, down, below = self.figures[name]
        has_capacity, is_failure = name in self.with_capacity, self.measure.is_failure
        words = "below best" if is_failure else "in full" if has_capacity else "at best"
        is_graded = full > 0 and not math.isclose(below, down, rel_tol=_ROUNDING)
        return [f"capacity {quantity(full)}"] * has_capacity + [f"{words} {self.printed(below)}"] * is_graded

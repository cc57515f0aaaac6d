"""The structure function as the user describes it: components, blocks and levels."""

import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal

Number = int | Decimal
"""Performances and demands are exact, so that 0.1 + 0.7 meets 0.8."""

Kind = Literal["series", "parallel", "sum", "k_of_n", "table", "network"]


@dataclass(frozen=True, slots=True)
class Component:
    """A part with a name and a performance for each state, worst first. Unnamed states are "0", "1", ..."""

    name: str
    states: tuple[str, ...]
    performance: tuple[Number, ...]


@dataclass(frozen=True, slots=True)
class Edge:
    """An arc of a network, whose capacity is the value of the component or block `via`."""

    tail: str
    head: str
    via: str
    both_ways: bool = False


@dataclass(frozen=True, slots=True)
class Block:
    """A value computed from components and other blocks.

    A network's `inputs` are the `via` of its `edges`, one for each edge. A table's `values` run over `shape`, the
    number of values of each input, with the first input slowest; a table with no inputs is a constant.
    """

    name: str
    kind: Kind
    inputs: tuple[str, ...]
    demand: tuple[Number, ...] = ()
    k: int | tuple[int, ...] = 0
    rule: Literal["all_lower", "any_higher"] = "all_lower"
    values: tuple[Number, ...] = ()
    shape: tuple[int, ...] = ()
    source: str = ""
    sink: str = ""
    edges: tuple[Edge, ...] = ()


@dataclass(frozen=True)
class Structure:
    """A structure function. Every block comes after its inputs, and the value of `top` is the level."""

    levels: tuple[str, ...]
    components: tuple[Component, ...]
    blocks: tuple[Block, ...]
    top: str

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of states of each component."""
        return tuple(len(component.states) for component in self.components)

    @cached_property
    def vector_count(self) -> int:
        """How many state vectors there are."""
        return math.prod(states**count for states, count in Counter(self.shape).items())

    @cached_property
    def index(self) -> dict[str, int]:
        """Each component's place in a state vector, from 0."""
        return {component.name: index for index, component in enumerate(self.components)}

    @cached_property
    def used_blocks(self) -> tuple[Block, ...]:
        """The blocks that the level depends on, in order, so that the last is the top."""
        needed = {self.top}
        used = []
        for block in reversed(self.blocks):
            if block.name in needed:
                needed.update(block.inputs)
                used.append(block)
        return tuple(reversed(used))

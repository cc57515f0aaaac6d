"""The structure function as the user describes it: components, blocks and levels."""

import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal

from levelwise.errors import InputError
from levelwise.wording import quoted

Number = int | Decimal
"""Performances and demands are exact, so that 0.1 + 0.7 meets 0.8."""

Kind = Literal["series", "parallel", "sum", "k_of_n", "table", "network"]
IDEMPOTENT = ("series", "parallel")
"""The kinds to which it makes no difference how often an input is listed."""


@dataclass(frozen=True, slots=True)
class Component:
    """A part with a name and a performance for each state, worst first. Unnamed states are "0", "1", ..."""

    name: str
    states: tuple[str, ...]
    performance: tuple[Number, ...]

    def __post_init__(self) -> None:
        if not 2 <= len(self.states) == len(self.performance):
            raise InputError(f"{quoted(self.name)} needs at least 2 states, and a performance for each.")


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

    @property
    def settings(self) -> tuple[object, ...]:
        """All but its name and inputs. Blocks with the same settings compute the same from the same."""
        if self.kind in IDEMPOTENT:
            return self.kind, self.demand
        # A network's diagram depends on which of its edges share an input.
        vias: dict[str, int] = {}
        edges = tuple((e.tail, e.head, e.both_ways, vias.setdefault(e.via, len(vias))) for e in self.edges)
        return self.kind, self.demand, self.k, self.rule, self.values, self.shape, self.source, self.sink, edges

    @property
    def is_sound(self) -> bool:
        """Whether its settings fit its number of inputs."""
        match self.kind:
            case "k_of_n":
                counts = (self.k,) if isinstance(self.k, int) else self.k
                return bool(counts) and 1 <= min(counts) <= max(counts) <= len(self.inputs)
            case "table":
                return len(self.shape) == len(self.inputs) and len(self.values) == math.prod(self.shape)
            case "network":
                return self.inputs == tuple(edge.via for edge in self.edges)
        return True


@dataclass(frozen=True)
class Structure:
    """A structure function. Every block comes after its inputs, and the value of `top` is the level."""

    levels: tuple[str, ...]
    components: tuple[Component, ...]
    blocks: tuple[Block, ...]
    top: str

    def __post_init__(self) -> None:
        defined = set(self.index)
        for block in self.blocks:
            if not (defined.issuperset(block.inputs) and block.is_sound):
                raise InputError(
                    f"block {quoted(block.name)} must come after its inputs, and have settings to fit them."
                )
            defined.add(block.name)
        if len(defined) < len(self.components) + len(self.blocks) or self.top not in defined or self.top in self.index:
            raise InputError("each component and block needs a name of its own, and the top must be a block.")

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

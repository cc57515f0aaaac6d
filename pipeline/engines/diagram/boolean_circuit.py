"""A module whose inputs and gates all have two values, as a circuit of conjunctions.

A wire is a constant, a variable or a conjunction, numbered in that order. A literal is twice its wire, plus 1 if it is
negated, so a disjunction is the negated conjunction of its negated inputs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from levelwise.arrays import Indexes, offsets_of

from .forest import Diagram
from .variable_orders import Gates

FALSE, TRUE = 0, 1
_NODES_PER_INPUT = 16
"""Gates with wider diagrams than this, such as a large vote, are better composed whole."""
_MOST_WIRES_IN_CONTEXT = 20_000
_WIDENING = 1.5
"""About how much wider a layer gets for each wire that crosses it."""

Node = TypeVar("Node")
Conjunctions = dict[int, list[int]]
"""The literals of each conjunction's wire, inputs first."""


@dataclass(frozen=True)
class Circuit:
    """`variables` has the graph's node for each variable. Conjunction c has its literals from `starts[c]`."""

    variables: list[int]
    starts: Indexes
    literals: Indexes
    output: int

    @classmethod
    def of(cls, variables: list[int], conjunctions: list[list[int]], output: int) -> "Circuit":
        """From the literals of each conjunction."""
        literals = np.array([literal for inputs in conjunctions for literal in inputs], dtype=np.int32)
        return cls(variables, offsets_of(list(map(len, conjunctions))), literals, output)

    def foreseen_size(self, order: list[int]) -> float:
        """A guess at the diagram's size under an order, which is good only for telling the likelier of two.

        What was read above a layer matters below it only through the wires that are settled and still needed, and
        only through the conjunctions that are begun and not settled. The layer's width grows with the fewer.
        """
        level_of = {node: level for level, node in enumerate(order)}
        settled = [0, *map(level_of.__getitem__, self.variables)]
        needed, begun = settled.copy(), []
        wires = (self.literals >> 1).tolist()
        for start, stop in pairwise(self.starts.tolist()):
            levels = [settled[wire] for wire in wires[start:stop]]
            begun.append(min(levels))
            settled.append(max(levels))
            needed.append(settled[-1])
            for wire in wires[start:stop]:
                needed[wire] = max(needed[wire], settled[-1])

        def passed(levels: list[int]) -> Indexes:
            return np.bincount(np.array(levels, dtype=np.int64), minlength=len(order)).cumsum()

        crossing = np.minimum(passed(settled) - passed(needed), passed(begun) - passed(settled[len(order) + 1 :]))
        return float(np.logaddexp.reduce(crossing * np.log(_WIDENING)))


def as_circuit(gates: Gates, diagrams: Mapping[int, Diagram]) -> Circuit | None:
    """The module's circuit, if it is Boolean. Symbol 1 of a node is true."""
    if not all(map(is_boolean, {diagrams[gate] for gate in gates})):
        return None
    variables = list(dict.fromkeys(node for inputs in gates.values() for node in inputs if node not in gates))
    literal_of = {node: 2 * wire for wire, node in enumerate(variables, start=1)}
    conjunctions, output = wired(gates, diagrams, literal_of, len(variables)), literal_of[next(reversed(gates))]
    return _numbered(variables, _in_context(conjunctions, output), output)


def wired(
    gates: Mapping[Node, list[Node]], diagrams: Mapping[Node, Diagram], literal_of: dict[Node, int], variables: int
) -> Conjunctions:
    """The conjunctions of the gates. `literal_of` has the literals of what they read, and gains their own."""
    templates = {diagram: _template(diagram) for diagram in {diagrams[gate] for gate in gates}}
    conjunctions: Conjunctions = {}
    for gate, inputs in gates.items():
        parts, output = templates[diagrams[gate]]
        wires = [FALSE, *map(literal_of.__getitem__, inputs)]
        for part in parts:
            wire = variables + len(conjunctions) + 1
            conjunctions[wire] = [wires[literal >> 1] ^ literal & 1 for literal in part]
            wires.append(2 * wire)
        literal_of[gate] = wires[output >> 1] ^ output & 1
    return conjunctions


def _in_context(conjunctions: Conjunctions, output: int) -> Conjunctions:
    """Those that the output needs, with what is known wherever they matter put in.

    An input of a conjunction matters only while its fellows are true. So a support system that fails a whole train
    need not be asked about again further down in that train. Sets of literals are the bits of an integer.
    """
    known, needed = {output >> 1: 0}, {}
    has_room = max(conjunctions, default=0) < _MOST_WIRES_IN_CONTEXT
    for wire in reversed(conjunctions):
        if wire not in known:
            continue
        true = known.pop(wire)
        needed[wire] = [
            TRUE if true >> literal & 1 else FALSE if true >> (literal ^ 1) & 1 else literal
            for literal in conjunctions[wire]
        ]
        for literal in needed[wire] if has_room else ():
            true |= (literal > TRUE) << literal
        for literal in needed[wire]:
            if literal >> 1 in conjunctions:
                known[literal >> 1] = known.get(literal >> 1, -1) & true & ~(has_room << literal)
    return dict(reversed(needed.items()))


def _numbered(variables: list[int], conjunctions: Conjunctions, output: int) -> Circuit:
    """Without constants, and without the conjunctions that these decide."""
    literal_of = {wire: 2 * wire for wire in range(len(variables) + 1)}
    kept: list[list[int]] = []
    for wire, literals in conjunctions.items():
        inputs = sorted({literal_of[literal >> 1] ^ literal & 1 for literal in literals} - {TRUE})
        if FALSE in inputs or len(inputs) < 2:
            literal_of[wire] = min(inputs, default=TRUE)
        else:
            kept.append(inputs)
            literal_of[wire] = 2 * (len(variables) + len(kept))
    return Circuit.of(variables, kept, literal_of[output >> 1] ^ output & 1)


def is_boolean(diagram: Diagram) -> bool:
    """Whether the gate suits a circuit."""
    is_narrow = diagram.size <= _NODES_PER_INPUT * len(diagram.layers)
    return len(diagram.domain) == 2 and is_narrow and all(layer.shape[1] == 2 for layer in diagram.layers)


def _template(diagram: Diagram) -> tuple[list[list[int]], int]:
    """The conjunctions and the output of a gate, whose variables are its inputs."""
    count = len(diagram.layers)
    parts: list[list[int]] = []

    def both(first: int, second: int) -> int:
        if min(first, second) <= TRUE:
            return FALSE if FALSE in (first, second) else max(first, second)
        parts.append([first, second])
        return 2 * (count + len(parts))

    below, rises = [FALSE, TRUE], _rises(diagram)
    for wire, layer in zip(range(count, 0, -1), reversed(diagram.layers), strict=True):
        here = []
        for low, high in ((below[first], below[second]) for first, second in layer.tolist()):
            if low == high:
                here.append(low)
            else:
                # Where the low branch implies the high one, it needs no condition.
                if_low = low if rises or high == TRUE else both(2 * wire + 1, low)
                here.append(both(both(2 * wire, high) ^ 1, if_low ^ 1) ^ 1)
        below = here
    [output] = below
    is_chain = all(part[1] == 2 * (count + at) for at, part in enumerate(parts[1:], start=1))
    if is_chain and parts and output >> 1 == count + len(parts):
        return [[parts[0][1], *(part[0] for part in parts)]], 2 * (count + 1) + (output & 1)
    return parts, output


def _rises(diagram: Diagram) -> bool:
    """Whether the gate is known never to fall as a symbol rises. A symmetric one goes only up, or only down."""
    node = 0
    for layer in diagram.layers:
        node = layer[node, 0]
    return diagram.is_symmetric and node == FALSE

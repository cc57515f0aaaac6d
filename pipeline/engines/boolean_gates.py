"""The probabilities of two-valued blocks that share inputs, such as a fault tree's gates, from one binary diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.jit import Kernel
from levelwise.model import Block

from .diagram.binary_diagrams import HIGH, LEVEL, LOW, BinaryAttempt
from .diagram.boolean_circuit import FALSE, TRUE, Circuit, is_boolean, wired
from .diagram.decomposition import Graph
from .diagram.forest import Diagram
from .diagram.variable_orders import candidate_orders

_FIRST_HEAT = 1 / 16
"""The share of the budget after which a second order gets a try."""
_UNCOUNTED_STEPS = 3_000
"""So little is left to the interpreter however often it comes, or many dates of a small tree would start compiling."""


@dataclass(frozen=True)
class BinaryPass:
    """A `Step` over the `nodes` of a binary diagram. A function is twice its node, plus 1 if it is negated.

    `sources` has the first row of each level's variable. The rows `outputs` get the probabilities of `functions`.
    """

    nodes: Indexes
    sources: Indexes
    outputs: Indexes
    functions: Indexes

    @property
    def entries(self) -> int:
        return 4 * len(self.nodes)

    def fill(self, rows: Floats) -> None:
        true, work = np.empty((2 * len(self.nodes), rows.shape[1])), self.entries * rows.shape[1]
        true[FALSE], true[TRUE] = 0, 1
        weigh = _weigh.function if work <= _UNCOUNTED_STEPS else _weigh.sized(work)
        weigh(self.nodes, self.sources, rows, true)
        rows[self.outputs] = true[self.functions]


@Kernel
def _weigh(nodes: Indexes, sources: Indexes, rows: Floats, true: Floats) -> None:
    """A function and its negation are each summed from their own terms, so both keep their digits."""
    for node in range(1, len(nodes)):
        row = sources[nodes[node, LEVEL]]
        for negated in range(2):
            low, high = nodes[node, LOW] ^ negated, nodes[node, HIGH] ^ negated
            for point in range(rows.shape[1]):
                if_low, if_high = true[low, point] * rows[row, point], true[high, point] * rows[row + 1, point]
                true[2 * node + negated, point] = if_low + if_high


def binary_pass(
    blocks: Sequence[Block],
    wanted: Sequence[Block],
    diagrams: Mapping[str, Diagram],
    rows: Mapping[str, slice],
    budget: int,
) -> tuple[BinaryPass, list[Block], int] | None:
    """The step, the `wanted` blocks that it serves, and the nodes that it took. None if something has more values.

    `rows` has those of the blocks, and of what they read, in the order of its variables.
    """
    widened = {diagram: _widened(diagram) for diagram in {diagrams[block.name] for block in blocks}}
    if not all(map(is_boolean, widened.values())):
        return None
    leaves = rows.keys() - {block.name for block in blocks}
    variables = [name for name, own in rows.items() if name in leaves and own.stop - own.start == 2]
    literal_of = dict.fromkeys(leaves, FALSE) | {name: 2 * wire for wire, name in enumerate(variables, start=1)}
    if not variables:
        return None
    gates = {block.name: [block.inputs[place] for place in diagrams[block.name].order] for block in blocks}
    by_gate = {name: widened[diagrams[name]] for name in gates}
    conjunctions = list(wired(gates, by_gate, literal_of, len(variables)).values())
    circuit = Circuit.of(list(range(len(variables))), conjunctions, FALSE)
    attempt = _raced(circuit, conjunctions, budget)
    served = [block for block in wanted if literal_of[block.name] >> 1 <= len(variables) + attempt.done]
    outputs = [
        (row, attempt.functions[literal_of[block.name] >> 1] ^ literal_of[block.name] & 1 ^ 1 - symbol)
        for block in served
        for symbol, row in enumerate(range(rows[block.name].start, rows[block.name].stop))
    ]
    nodes = attempt.nodes[: attempt.size].copy()
    sources = np.array([rows[variables[variable]].start for variable in attempt.order], dtype=np.int64)
    return BinaryPass(nodes, sources, *np.array(outputs, dtype=np.int64).reshape(-1, 2).T), served, len(nodes)


def _raced(circuit: Circuit, conjunctions: list[list[int]], budget: int) -> BinaryAttempt:
    """The given order suited the top as it was simplified, and may be poor for the gates as they were written."""
    given, heat, count = (
        BinaryAttempt(circuit, circuit.variables, budget),
        int(_FIRST_HEAT * budget),
        len(circuit.variables),
    )
    if given.advance(heat):
        return given
    gates = {count + at: [(own >> 1) - 1 for own in part if own > TRUE] for at, part in enumerate(conjunctions)}
    used = {node for inputs in gates.values() for node in inputs}
    gates[count + len(gates)] = [node for node in range(count + len(gates)) if node not in used]
    graph = Graph(count, dict.fromkeys(gates, Block("", "series", ())), gates)
    rival = BinaryAttempt(circuit, next(candidate_orders(graph, gates)), heat)
    if rival.advance(heat):
        return rival
    given.advance(budget)
    return given


def _widened(diagram: Diagram) -> Diagram:
    """With a second symbol, which never occurs, for each constant: a house event, or a gate that one decides."""
    layers = [np.repeat(layer, 2, axis=1) if layer.shape[1] == 1 else layer for layer in diagram.layers]
    return replace(diagram, layers=layers, domain=diagram.domain * 2 if len(diagram.domain) == 1 else diagram.domain)

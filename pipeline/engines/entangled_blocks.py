"""Blocks whose inputs share something, so that their distributions don't follow from those of the inputs.

They are functions of the independent parts of their module. Where those have few vectors, the vectors are listed.
Otherwise the blocks are composed in one diagram, under the order that served for the system as a whole.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Indexes, offsets_of
from levelwise.model import Block

from .block_steps import Composed, Listed, Step
from .boolean_gates import binary_pass
from .diagram.decomposition import Graph, with_modules_marked
from .diagram.forest import Diagram, OverBudget
from .diagram.unique_table import UniqueTable

SLOW_NODE = 4
"""How many nodes of a binary diagram take the time of one of any other."""

_LISTED_VECTORS = 512
"""A dependent set counts as one of these, since a diagram would have to list its states too."""
_LISTED_ENTRIES = 2**22
_LAYERED_PER_NODE = 8
"""A node is repeated in each layer that a path skips, but then takes far less work than making it did."""


@dataclass(frozen=True)
class Tangle:
    """The `entangled` blocks of one module, and the `blocks` from them down to its independent `leaves`.

    `module` has all of the module's own blocks. The lists of blocks have inputs first.
    """

    module: list[Block]
    entangled: list[Block]
    blocks: list[Block]
    leaves: list[str]


def tangles(variables: Sequence[str], blocks: Sequence[Block]) -> Iterator[Tangle]:
    """Those of a structure whose last block is its top, which needs none."""
    if sum(len(block.inputs) for block in blocks) == len({name for block in blocks for name in block.inputs}):
        return
    by_gate = dict(enumerate(blocks, start=len(variables)))
    number_of = {name: number for number, name in enumerate([*variables, *(block.name for block in blocks)])}
    inputs = {gate: [number_of[name] for name in block.inputs] for gate, block in by_gate.items()}
    graph = with_modules_marked(Graph(len(variables), by_gate, inputs))
    for root in sorted(graph.shared_modules):
        gates = graph.gates_under([root])
        supports: dict[int, int] = {}
        entangled = []
        for gate in gates:
            support, is_entangled = 0, False
            for node in inputs[gate]:
                if node not in supports:
                    supports[node] = 1 << len(supports)
                is_entangled = is_entangled or bool(support & supports[node])
                support |= supports[node]
            supports[gate] = support
            entangled += [gate] * (is_entangled and gate != graph.top)
        if entangled:
            needed = [by_gate[gate] for gate in graph.gates_under(entangled)]
            names = {block.name for block in needed}
            leaves = dict.fromkeys(name for block in needed for name in block.inputs if name not in names)
            yield Tangle([by_gate[g] for g in gates], [by_gate[g] for g in entangled], needed, list(leaves))


def solved(
    tangle: Tangle, diagrams: Mapping[str, Diagram], rows_of: Callable[[str], slice], budget: int
) -> tuple[Step | None, list[Block], int]:
    """The step, the entangled blocks that it serves, and the nodes that it took. The leaves are read as they come."""
    sources = [rows_of(leaf) for leaf in tangle.leaves]
    sizes = [source.stop - source.start for source in sources]
    vectors = math.prod(sizes)
    if vectors <= max(_LISTED_VECTORS, 16 * max(sizes)) and vectors * len(tangle.blocks) <= _LISTED_ENTRIES:
        outputs = [rows_of(block.name) for block in tangle.entangled]
        firsts = offsets_of([own.stop - own.start for own in outputs])[:-1, None]
        rows = np.concatenate([np.arange(own.start, own.stop) for own in outputs])
        return Listed(sources, firsts + _symbols(tangle, diagrams, sizes), rows), tangle.entangled, 0
    if budget <= 0:
        return None, [], 0
    rows_by_name = {name: rows_of(name) for name in (*tangle.leaves, *(block.name for block in tangle.blocks))}
    return binary_pass(tangle.blocks, tangle.entangled, diagrams, rows_by_name, budget) or _composed(
        tangle, diagrams, rows_of, budget // SLOW_NODE
    )


def _composed(
    tangle: Tangle, diagrams: Mapping[str, Diagram], rows_of: Callable[[str], slice], budget: int
) -> tuple[Step | None, list[Block], int]:
    sources = [rows_of(leaf) for leaf in tangle.leaves]
    sizes = [source.stop - source.start for source in sources]
    table = UniqueTable(sizes, max(len(diagrams[block.name].domain) for block in tangle.blocks), budget)
    functions = _functions(tangle, diagrams, table)
    served = [block for block in tangle.entangled if block.name in functions]
    table.budget *= _LAYERED_PER_NODE
    while served:
        with suppress(OverBudget):
            layers, ends = table.layered(np.array([functions[block.name] for block in served]))
            step = Composed(sources, layers, ends, [rows_of(block.name) for block in served])
            if step.entries <= 4 * table.budget:
                return step, served, SLOW_NODE * table.spent
        served = served[: len(served) // 2]
    return None, [], SLOW_NODE * table.spent


def _symbols(tangle: Tangle, diagrams: Mapping[str, Diagram], sizes: list[int]) -> Indexes:
    """The place of each entangled block's value in its domain, as [block, vector]."""
    symbols: dict[str, Indexes] = dict(zip(tangle.leaves, np.indices(sizes).reshape(len(sizes), -1), strict=True))
    for block in tangle.blocks:
        diagram = diagrams[block.name]
        nodes: Indexes = np.zeros(math.prod(sizes), dtype=np.int32)
        for place, layer in zip(diagram.order, diagram.layers, strict=True):
            nodes = layer[nodes, symbols[block.inputs[place]]]
        symbols[block.name] = nodes
    return np.array([symbols[block.name] for block in tangle.entangled])


def _functions(tangle: Tangle, diagrams: Mapping[str, Diagram], table: UniqueTable) -> dict[str, int]:
    """As many as the table has room for."""
    functions: dict[str, int] = {}
    variable_of = {leaf: variable for variable, leaf in enumerate(tangle.leaves)}
    with suppress(OverBudget):
        functions |= {leaf: table.variable(variable) for leaf, variable in variable_of.items()}
        for block in tangle.blocks:
            diagram = diagrams[block.name]
            if len(block.inputs) == 1 and block.inputs[0] in variable_of:
                # Composing would take a step for each state of a dependent set.
                functions[block.name] = int(table.make(variable_of[block.inputs[0]], diagram.layers[0])[0])
            else:
                inputs = [functions[block.inputs[place]] for place in diagram.order]
                functions[block.name] = table.gate(diagram, inputs)
    return functions

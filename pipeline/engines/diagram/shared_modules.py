"""The diagram of a module whose gates share inputs, composed gate by gate.

Its size depends on the order of the variables more than on anything else, and no rule finds the best order. So
several orders race: each gets the same number of nodes, those that got least far drop out, and the rest go on
with more.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from levelwise.arrays import Indexes

from .decomposition import Graph
from .forest import Diagram, OverBudget
from .layered_products import Multiplier
from .unique_table import UniqueTable
from .variable_orders import Gates, candidate_orders

_FIRST_HEAT = 2**14
_HEAT_GROWTH = 4
_HOPELESS = 3
_MOST_WALKED = 50_000_000

Function = TypeVar("Function")


class Composer(Protocol[Function]):
    """Makes functions of variables 0, 1, ..., and raises `OverBudget` past `budget`, which may then be raised."""

    budget: int

    def variable(self, variable: int) -> Function:
        """The function that is the variable's symbol."""

    def gate(self, diagram: Diagram, inputs: Sequence[Function]) -> Function:
        """A gate's function of its inputs, which come in the order that its diagram reads them."""

    def layers_of(self, function: Function) -> tuple[list[Indexes], Indexes]:
        """A layer for each variable, and the symbol that each of the last layer's children stands for."""


def shared_diagram(graph: Graph, root: int, diagrams: Mapping[int, Diagram], budget: int) -> tuple[list[int], Diagram]:
    """The components and modules that the module reads, in the order chosen, and its diagram over them."""
    gates = _gates_of(graph, root, diagrams)
    attempts = (_Attempt(graph, gates, diagrams, order) for order in candidate_orders(graph, gates))
    winner = _race(attempts, _FIRST_HEAT + 8 * sum(diagrams[gate].size for gate in gates), budget)
    winner.composer.budget = budget
    try:
        layers, terminals = winner.composer.layers_of(winner.functions[root])
    except OverBudget:
        raise OverBudget(graph.blocks[root].name) from None
    order = np.argsort(terminals)
    layers[-1] = np.argsort(order).astype(np.int32)[layers[-1]]
    domain = tuple(diagrams[root].domain[terminal] for terminal in terminals[order])
    return winner.order, Diagram(range(len(layers)), layers, domain)


def _gates_of(graph: Graph, root: int, diagrams: Mapping[int, Diagram]) -> Gates:
    """The module's own gates, inputs first, each with its inputs in the order that its diagram reads them."""
    members, pending = {root}, [root]
    while pending:
        below = graph.inner_gates.intersection(graph.inputs[pending.pop()]) - members
        members |= below
        pending += below
    ordered = sorted(members, key=graph.places.__getitem__)
    return {gate: [graph.inputs[gate][place] for place in diagrams[gate].order] for gate in ordered}


class _Attempt:
    """The module composed under one order, as far as its nodes have lasted."""

    def __init__(self, graph: Graph, gates: Gates, diagrams: Mapping[int, Diagram], order: list[int]) -> None:
        self.graph, self.gates, self.diagrams, self.order = graph, gates, diagrams, order
        self.variables = {node: variable for variable, node in enumerate(order)}
        self.composer = _composer(gates, diagrams, order)
        self.functions: dict[int, Any] = {}
        self.uses_left = Counter(node for inputs in gates.values() for node in inputs)
        self.pending = list(reversed(gates))

    def advance(self, budget: int) -> bool:
        """Compose gates until all are done, or the budget is spent."""
        self.composer.budget = budget
        try:
            while self.pending:
                self._compose(self.pending[-1])
                self.pending.pop()
        except OverBudget:
            return False
        return True

    def _compose(self, gate: int) -> None:
        inputs = self.gates[gate]
        for node in inputs:
            if node not in self.functions:
                self.functions[node] = self.composer.variable(self.variables[node])
        self.functions[gate] = self.composer.gate(self.diagrams[gate], [self.functions[node] for node in inputs])
        for node in inputs:
            self.uses_left[node] -= 1
            if not self.uses_left[node]:
                del self.functions[node]


def _composer(gates: Gates, diagrams: Mapping[int, Diagram], order: list[int]) -> Composer[Any]:
    symbols = {
        node: layer.shape[1]
        for gate, inputs in gates.items()
        for node, layer in zip(inputs, diagrams[gate].layers, strict=True)
    }
    arities = [symbols[node] for node in order]
    # What the products would take even if the gates shared nothing.
    walks = sum(len(inputs) * (diagrams[gate].size + 2 * sum(arities)) for gate, inputs in gates.items())
    if walks <= _MOST_WALKED:
        return Multiplier(arities, budget=0)
    return UniqueTable(arities, max(len(diagrams[gate].domain) for gate in gates), budget=1)


def _race(entrants: Iterator[_Attempt], heat: int, budget: int) -> _Attempt:
    field: list[_Attempt] = []
    heat = min(heat, budget)
    for attempt in entrants:
        if attempt.advance(heat):
            return attempt
        field.append(attempt)
    while heat < budget:
        field = _qualified(field, is_final=heat * _HEAT_GROWTH > budget // 3)
        heat = budget if len(field) == 1 else heat * _HEAT_GROWTH
        logging.getLogger("levelwise").info("composing a diagram of up to %s nodes", f"{heat:,}")
        for attempt in field:
            if attempt.advance(heat):
                return attempt
    best = min(field, key=_gates_left)
    raise OverBudget(best.graph.blocks[best.pending[-1]].name)


def _qualified(field: list[_Attempt], is_final: bool) -> list[_Attempt]:
    """Who goes on. The first order often starts slowly and ends well, so only the final can put it out."""
    if is_final:
        return [min(field, key=_gates_left)]
    first, *rivals = field
    rivals = sorted(rivals, key=_gates_left)[: max(1, len(rivals) // 2)]
    return [first, *(rival for rival in rivals if _gates_left(rival) < _HOPELESS * _gates_left(first))]


def _gates_left(attempt: _Attempt) -> int:
    return len(attempt.pending)

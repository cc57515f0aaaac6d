"""The diagram of a module whose gates share inputs, composed gate by gate in one manager.

Its size depends on the order of the variables more than on anything else, and no rule finds the best order. So
several depth-first orders race: each gets the same number of nodes, the worse half drops out, and the rest go on.
"""

import logging
from collections.abc import Iterator, Mapping

import numpy as np

from .forest import Diagram, OverBudget
from .graph import Graph
from .manager import Manager
from .ordering import candidate_orders

_FIRST_HEAT = 2**15
_HEAT_GROWTH = 4


def shared_diagram(graph: Graph, root: int, diagrams: Mapping[int, Diagram], budget: int) -> tuple[list[int], Diagram]:
    """The components and modules that the module reads, in the order chosen, and its diagram over them."""
    gates = _gates_of(graph, root, diagrams)
    attempts = (_Attempt(graph, gates, diagrams, order) for order in candidate_orders(graph, gates))
    winner = _race(attempts, budget)
    try:
        layers, terminals = winner.manager.layered(np.array([winner.functions[root]]))
    except OverBudget:
        raise OverBudget(graph.blocks[root].name) from None
    order = np.argsort(terminals)
    layers[-1] = np.argsort(order).astype(np.int32)[layers[-1]]
    domain = tuple(diagrams[root].domain[terminal] for terminal in terminals[order])
    return winner.order, Diagram(range(len(layers)), layers, domain)


def _gates_of(graph: Graph, root: int, diagrams: Mapping[int, Diagram]) -> dict[int, list[int]]:
    """The module's own gates, inputs first, each with its inputs in the order that its diagram reads them."""
    found, pending = {root}, [root]
    while pending:
        below = graph.inner_gates.intersection(graph.inputs[pending.pop()]) - found
        found |= below
        pending += below
    ordered = sorted(found, key=graph.places.__getitem__)
    return {gate: [graph.inputs[gate][place] for place in diagrams[gate].order] for gate in ordered}


class _Attempt:
    """The module composed under one order, as far as its nodes have lasted."""

    def __init__(
        self, graph: Graph, gates: dict[int, list[int]], diagrams: Mapping[int, Diagram], order: list[int]
    ) -> None:
        self.graph, self.gates, self.diagrams, self.order = graph, gates, diagrams, order
        symbols = {
            node: layer.shape[1]
            for gate, inputs in gates.items()
            for node, layer in zip(inputs, diagrams[gate].layers, strict=True)
        }
        terminals = max(len(diagrams[gate].domain) for gate in gates)
        self.manager = Manager([symbols[node] for node in order], terminals, budget=len(order))
        self.functions = {node: self.manager.variable(variable) for variable, node in enumerate(order)}
        self.pending = list(reversed(gates))

    def advance(self, budget: int) -> bool:
        """Compose gates until all are done, or the manager holds `budget` nodes."""
        self.manager.budget = budget
        try:
            while self.pending:
                self.functions[self.pending[-1]] = self._compose(self.pending[-1])
                self.pending.pop()
        except OverBudget:
            return False
        return True

    def _compose(self, gate: int) -> int:
        diagram = self.diagrams[gate]
        inputs = [self.functions[node] for node in self.gates[gate]]
        if diagram.is_symmetric:
            # Composing runs from the last input to the first, and is cheapest when each goes on top of the rest.
            inputs.sort(key=lambda function: self.manager.nodes[function])
        return self.manager.compose(diagram.layers, inputs, np.arange(len(diagram.domain)))


def _race(entrants: Iterator[_Attempt], budget: int) -> _Attempt:
    field: list[_Attempt] = []
    heat = min(_FIRST_HEAT, budget)
    for attempt in entrants:
        if attempt.advance(heat):
            return _unbounded(attempt, budget)
        field.append(attempt)
    while heat < budget:
        field.sort(key=lambda attempt: len(attempt.pending))
        del field[max(1, len(field) // 2) :]
        heat = budget if len(field) == 1 else min(heat * _HEAT_GROWTH, budget)
        logging.getLogger("levelwise").info("composing a diagram of up to %s nodes", f"{heat:,}")
        for attempt in field:
            if attempt.advance(heat):
                return _unbounded(attempt, budget)
    best = min(field, key=lambda attempt: len(attempt.pending))
    raise OverBudget(best.graph.blocks[best.pending[-1]].name)


def _unbounded(attempt: _Attempt, budget: int) -> _Attempt:
    attempt.manager.budget = budget
    return attempt

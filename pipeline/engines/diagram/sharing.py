"""The diagram of a module whose gates share inputs, composed gate by gate in one manager.

Its size depends on the order of the variables more than on anything else, and no rule finds the best order. So
several orders race: each gets the same number of nodes, those that got least far drop out, and the rest go on
with more.
"""

import logging
from collections.abc import Iterator, Mapping

import numpy as np

from .forest import Diagram, OverBudget
from .graph import Graph
from .manager import Manager
from .ordering import candidate_orders

_FIRST_HEAT = 2**14
_HEAT_GROWTH = 4
_HOPELESS = 3


def shared_diagram(graph: Graph, root: int, diagrams: Mapping[int, Diagram], budget: int) -> tuple[list[int], Diagram]:
    """The components and modules that the module reads, in the order chosen, and its diagram over them."""
    gates = _gates_of(graph, root, diagrams)
    attempts = (_Attempt(graph, gates, diagrams, order) for order in candidate_orders(graph, gates))
    winner = _race(attempts, _FIRST_HEAT + 8 * sum(diagrams[gate].size for gate in gates), budget)
    winner.manager.budget = budget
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
        self.manager = Manager([symbols[node] for node in order], terminals, budget=len(order) + 1)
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

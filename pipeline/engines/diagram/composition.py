"""A module's diagram under one order of its variables, composed gate by gate, for any number of values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeVar

from levelwise.arrays import Indexes

from .forest import Diagram, OverBudget
from .layered_products import Multiplier
from .unique_table import UniqueTable
from .variable_orders import Gates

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


class ComposedAttempt:
    """The module composed under one order, as far as its nodes have lasted."""

    def __init__(self, gates: Gates, diagrams: Mapping[int, Diagram], order: list[int]) -> None:
        self.gates, self.diagrams, self.order = gates, diagrams, order
        self.variables = {node: variable for variable, node in enumerate(order)}
        self.composer = _composer(gates, diagrams, order)
        self.functions: dict[int, Any] = {}
        self.uses_left = Counter(node for inputs in gates.values() for node in inputs)
        self.pending = list(reversed(gates))

    def layers(self, budget: int) -> tuple[list[Indexes], Indexes]:
        """A layer for each variable, and the symbol that each of the last layer's children stands for."""
        self.composer.budget = budget
        return self.composer.layers_of(self.functions[next(reversed(self.gates))])

    def advance(self, budget: int) -> bool:
        """Compose gates until all are done, or the budget is spent."""
        if budget <= self.composer.budget:
            return not self.pending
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

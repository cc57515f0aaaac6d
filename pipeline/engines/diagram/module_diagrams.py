"""From a structure to its forest: a diagram for each module, chained from the components up."""

from contextlib import suppress

import numpy as np

from levelwise.collector import collector_paused
from levelwise.model import Structure
from levelwise.model.folds import Domain, FoldInputs, decimal_scale, scaled
from levelwise.model.network_sweep import TooDense

from .block_diagram import block_diagram
from .conditioning import Module, SharedModule, TooManyConditions, conditioned_modules
from .decomposition import Graph, decompose
from .forest import Diagram, Forest, ForestBuilder, OverBudget
from .shared_modules import shared_diagram


@collector_paused()
def build_forest(structure: Structure, budget: int) -> tuple[Forest, Domain, int, list[str]]:
    """The forest, the values of its last layer, how many of their units make 1, and the block of each module."""
    graph = decompose(structure)
    diagrams = _GateDiagrams(structure, graph)
    builder = ForestBuilder(structure.shape)
    layer_of: dict[int | Module, int] = {index: index for index in range(graph.component_count)}
    get_layer = layer_of.__getitem__
    names = []
    for gate, inputs in graph.inputs.items():
        if gate in graph.shared_modules:
            for module in diagrams.shared(gate, budget):
                layer_of[gate] = layer_of[module] = builder.add(module.diagram, map(get_layer, module.sources))
                names.append(module.name)
                budget -= module.diagram.size
        elif gate not in graph.inner_gates:
            diagram = diagrams.alone(gate, budget)
            if not isinstance(diagram.order, range):
                inputs = [inputs[place] for place in diagram.order]
            layer_of[gate] = builder.add(diagram, map(get_layer, inputs))
            names.append(graph.blocks[gate].name)
            budget -= diagram.size
        if budget < 0:
            raise OverBudget(graph.blocks[gate].name)

    top = diagrams.domain_of(graph.top)
    if unused := sorted(set(range(graph.component_count)).difference(builder.sources)):
        builder.add(_passing_on(top, [structure.shape[index] for index in unused]), [*unused, layer_of[graph.top]])
    return builder.finish(), top, diagrams.scale, [*names, structure.top]


class _GateDiagrams:
    """The diagrams of gates, asked for inputs first.

    Domains go by number, so that a gate is looked up by a few integers, and its twins are built only once.
    """

    def __init__(self, structure: Structure, graph: Graph) -> None:
        self.graph, self.scale = graph, decimal_scale(structure)
        self.cuts, self.is_two_level = _cuts(graph, self.scale), len(structure.levels) == 2
        self.domains: list[Domain] = []
        self.numbers: dict[Domain, int] = {}
        performances = {component.performance for component in structure.components}
        by_performance = {part: self._number(scaled(part, self.scale)) for part in performances}
        self.number_of = dict(enumerate([by_performance[part.performance] for part in structure.components]))
        self.built: dict[object, tuple[Diagram, int]] = {}

    def domain_of(self, node: int) -> Domain:
        return self.domains[self.number_of[node]]

    def alone(self, gate: int, budget: int) -> Diagram:
        """The gate's diagram over its inputs, as if they shared nothing."""
        block, inputs, cuts = self.graph.blocks[gate], self.graph.inputs[gate], self.cuts.get(gate)
        key = (block.settings, cuts, *map(self.number_of.__getitem__, inputs))
        built = self.built.get(key)
        if built is None:
            diagram = block_diagram(block, FoldInputs([*map(self.domain_of, inputs)], cuts, self.scale), budget)
            built = self.built[key] = diagram, self._number(diagram.domain)
        diagram, self.number_of[gate] = built
        return diagram

    def shared(self, root: int, budget: int) -> list[Module]:
        """The modules that stand for one whose gates share inputs, with its own value last.

        A sum, taken alone, can have far more values than it has in the system, so conditioning is tried first.
        """
        gates, modules = self.graph.gates_under([root]), []
        if any(self.graph.blocks[gate].kind == "sum" for gate in gates):
            module = SharedModule(self.graph, gates, self.domain_of, self.cuts, self.scale)
            with suppress(TooManyConditions, TooDense, OverBudget):
                modules = conditioned_modules(module, budget, self.is_two_level)
        if not modules:
            inputs, diagram = shared_diagram(self.graph, root, {g: self.alone(g, budget) for g in gates}, budget)
            modules = [Module(self.graph.blocks[root].name, diagram, inputs)]
        self.number_of[root] = self._number(modules[-1].diagram.domain)
        return modules

    def _number(self, domain: Domain) -> int:
        if self.numbers.setdefault(domain, len(self.domains)) == len(self.domains):
            self.domains.append(domain)
        return self.numbers[domain]


def _cuts(graph: Graph, scale: int) -> dict[int, Domain]:
    """The gates whose users ask only which of some values they reach, and those values.

    A demand asks that of its block, and the smallest, largest or k-th largest input passes the question on. A large
    sum under such a block then has a few outcomes instead of thousands.
    """
    if not any(block.demand or block.kind == "k_of_n" for block in graph.blocks.values()):
        return {}
    asked: dict[int, Domain | None] = {}
    for gate in reversed(graph.inputs):
        block = graph.blocks[gate]
        cuts = None
        if isinstance(block.k, tuple):
            cuts = scaled(range(1, len(block.k) + 1), scale)
        elif block.kind in ("series", "parallel", "k_of_n"):
            cuts = scaled(block.demand, scale) if block.demand else asked.get(gate)
        for node in graph.inputs[gate]:
            others = asked.get(node, ())
            asked[node] = None if cuts is None or others is None else tuple(sorted({*cuts, *others}))
    return {gate: cuts for gate, cuts in asked.items() if cuts is not None}


def _passing_on(domain: Domain, unused: list[int]) -> Diagram:
    """A module that ignores components with these numbers of states, and has the value of its last input."""
    layers = [np.zeros((1, count), dtype=np.int32) for count in unused]
    return Diagram(range(len(unused) + 1), [*layers, np.arange(len(domain), dtype=np.int32)[None]], domain)

"""From a structure to its forest: a diagram for each module, chained from the components up."""

from dataclasses import replace

import numpy as np

from levelwise.collector import collector_paused
from levelwise.model import Structure
from levelwise.model.folds import Domain, FoldInputs, decimal_scale, scaled

from .block_diagram import block_diagram
from .decomposition import Graph, decompose
from .forest import Diagram, Forest, ForestBuilder, OverBudget
from .shared_modules import shared_diagram


@collector_paused()
def build_forest(structure: Structure, budget: int) -> tuple[Forest, Domain, int, list[str]]:
    """The forest, the values of its last layer, how many of their units make 1, and the block of each module."""
    scale = decimal_scale(structure)
    graph = decompose(structure)
    cuts = _cuts(graph, scale)
    # Domains go by number, so that a block is looked up by a few integers, and its twins are built only once.
    numbers: dict[Domain, int] = {}
    performances = {component.performance for component in structure.components}
    by_performance = {part: numbers.setdefault(scaled(part, scale), len(numbers)) for part in performances}
    domains = list(numbers)
    domain_of = [by_performance[part.performance] for part in structure.components] + [0] * len(graph.blocks)
    known: dict[object, tuple[Diagram, int]] = {}

    def numbered(diagram: Diagram) -> tuple[Diagram, int]:
        if numbers.setdefault(diagram.domain, len(domains)) == len(domains):
            domains.append(diagram.domain)
        return diagram, numbers[diagram.domain]

    builder = ForestBuilder(structure.shape)
    layer_of = list(range(len(domain_of)))
    get_domain, get_layer = domain_of.__getitem__, layer_of.__getitem__
    own_diagrams: dict[int, Diagram] = {}
    names = []
    for gate, inputs in graph.inputs.items():
        block = graph.blocks[gate]
        details = () if block.kind in ("series", "parallel") else replace(block, name="", inputs=())
        key = (block.kind, block.demand, details, cuts.get(gate), *map(get_domain, inputs))
        built = known.get(key)
        if built is None:
            fold_inputs = FoldInputs([domains[domain_of[node]] for node in inputs], cuts.get(gate), scale)
            built = known[key] = numbered(block_diagram(block, fold_inputs, budget))
        diagram, domain_of[gate] = built
        if gate in graph.inner_gates:
            own_diagrams[gate] = diagram
            continue
        if gate in graph.shared_modules:
            own_diagrams[gate] = diagram
            inputs, shared = shared_diagram(graph, gate, own_diagrams, budget)
            diagram, domain_of[gate] = numbered(shared)
        elif not isinstance(diagram.order, range):
            inputs = [inputs[place] for place in diagram.order]
        layer_of[gate] = builder.add(diagram, map(get_layer, inputs))
        names.append(block.name)
        budget -= diagram.size
        if budget < 0:
            raise OverBudget(block.name)

    top = domains[domain_of[graph.top]]
    if unused := sorted(set(range(graph.component_count)).difference(builder.sources)):
        builder.add(_passing_on(top, [structure.shape[index] for index in unused]), [*unused, layer_of[graph.top]])
    return builder.finish(), top, scale, [*names, structure.top]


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

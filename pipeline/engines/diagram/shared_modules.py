"""The diagram of a module whose gates share inputs.

Its size depends on the order of the variables more than on anything else, and no rule finds the best order. So
several orders race: each gets the same number of nodes, those that got least far drop out, and the rest go on
with more.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

import numpy as np

from levelwise import jit

from .binary_diagrams import BinaryAttempt
from .boolean_circuit import Circuit, as_circuit
from .composition import ComposedAttempt
from .decomposition import Graph
from .forest import Diagram, OverBudget
from .variable_orders import candidate_orders

_FIRST_HEAT = 2**14
_HEAT_GROWTH = 4
_HOPELESS = 3
_BINARY_NODES = 2**18
"""Past this, layered products are the faster."""
_LEAD = 16
"""Among layered products, the likeliest order starts with this many times the nodes of the others."""
_BINARY_GROWTH = 1.4
_HANDICAPS = (1, 2, 4, 4, 4)
"""The nodes of the likeliest order, over those that each order gets."""


def shared_diagram(graph: Graph, root: int, diagrams: Mapping[int, Diagram], budget: int) -> tuple[list[int], Diagram]:
    """The components and modules that the module reads, in the order chosen, and its diagram over them.

    `diagrams` has those of the module's own gates, inputs first.
    """
    gates = {gate: [graph.inputs[gate][place] for place in diagram.order] for gate, diagram in diagrams.items()}
    orders: Iterable[list[int]] = candidate_orders(graph, gates)
    heat = _FIRST_HEAT + 8 * sum(diagrams[gate].size for gate in gates)
    winner: BinaryAttempt | ComposedAttempt | None = None
    lead = 1
    if circuit := as_circuit(gates, diagrams):
        most = min(max(heat, _BINARY_NODES), budget)
        winner, orders = _binary_race(circuit, iter(orders), min(heat, most), most)
        heat, lead = most, _LEAD
    winner = winner or _race(graph, (ComposedAttempt(gates, diagrams, order) for order in orders), heat, lead, budget)
    try:
        layers, terminals = winner.layers(budget)
    except OverBudget:
        raise OverBudget(graph.blocks[root].name) from None
    order = np.argsort(terminals)
    layers[-1] = np.argsort(order).astype(np.int32)[layers[-1]]
    domain = tuple(diagrams[root].domain[terminal] for terminal in terminals[order])
    return winner.order, Diagram(range(len(layers)), layers, domain)


def _binary_race(
    circuit: Circuit, orders: Iterator[list[int]], heat: int, budget: int
) -> tuple[BinaryAttempt | None, list[list[int]]]:
    """The first to finish, or else the orders, likeliest first. Nobody drops out, as the last gate often costs most."""
    field = [BinaryAttempt(circuit, next(orders), budget)]
    if field[0].advance(heat):
        return field[0], []
    field += [BinaryAttempt(circuit, order, budget) for order in orders]
    field.sort(key=lambda attempt: circuit.foreseen_size(attempt.order))
    with ThreadPoolExecutor(2) as pool:
        while True:
            heats = [heat // handicap for handicap in _HANDICAPS]
            # The likeliest takes about as long as all the others, and the winner does not depend on who is quicker.
            are_done = list((pool.map if jit.dispatch.is_compiling else map)(BinaryAttempt.advance, field, heats))
            if any(are_done):
                return min(compress(field, are_done), key=lambda attempt: attempt.size), []
            if heat == budget:
                return None, [attempt.order for attempt in field]
            heat = min(int(heat * _BINARY_GROWTH) + 1, budget)


def _race(graph: Graph, entrants: Iterator[ComposedAttempt], heat: int, lead: int, budget: int) -> ComposedAttempt:
    """The first to finish. The first order starts with `lead` times the nodes of the others."""
    field: list[ComposedAttempt] = []
    heat, head_start = min(heat, budget), min(lead * heat, budget)
    for attempt in entrants:
        if attempt.advance(heat if field else head_start):
            return attempt
        field.append(attempt)
    while heat < budget:
        field = _qualified(field, is_final=heat * _HEAT_GROWTH > budget // 3, is_even=heat >= head_start)
        heat = budget if len(field) == 1 else heat * _HEAT_GROWTH
        logging.getLogger("levelwise").info("composing a diagram of up to %s nodes", f"{heat:,}")
        for attempt in field:
            if attempt.advance(heat):
                return attempt
    raise OverBudget(graph.blocks[min(field, key=_gates_left).pending[-1]].name)


def _qualified(field: list[ComposedAttempt], is_final: bool, is_even: bool) -> list[ComposedAttempt]:
    """Who goes on. The first order often starts slowly and ends well, so only the final can put it out.

    While it has had more nodes than the others, they are compared only with one another.
    """
    if is_final:
        return [min(field, key=_gates_left)]
    first, *rivals = field
    rivals = sorted(rivals, key=_gates_left)[: max(1, len(rivals) // 2)]
    return [first, *(own for own in rivals if not is_even or _gates_left(own) < _HOPELESS * _gates_left(first))]


def _gates_left(attempt: ComposedAttempt) -> int:
    return len(attempt.pending)

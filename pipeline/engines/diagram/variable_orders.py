"""Orders of the variables of a shared module. Each is the best of them on some fault trees, and hopeless on others.

`gates` maps each gate of the module to its inputs, inputs first; whatever is read and is no gate is a variable.
"""

from collections.abc import Callable, Iterator

import numpy as np

from levelwise.arrays import Floats, Indexes, offsets_of
from levelwise.jit import Kernel

from .decomposition import Graph

Gates = dict[int, list[int]]

_QUADRATIC_STEPS = 10_000_000
_FORCE_ROUNDS = 30


def candidate_orders(graph: Graph, gates: Gates) -> Iterator[list[int]]:
    """The distinct orders, each found only when it is asked for."""
    found: list[list[int]] = []
    for order in _orders(graph, gates):
        if order not in found:
            found.append(order)
            yield order


def _orders(graph: Graph, gates: Gates) -> Iterator[list[int]]:
    leaves: dict[int, int] = {}
    for gate, inputs in gates.items():
        leaves[gate] = sum(leaves.get(node, 1) for node in inputs)
    heavy_first = _depth_first(graph, gates, lambda node: -leaves.get(node, 1))
    yield heavy_first
    yield _depth_first(graph, gates, lambda node: leaves.get(node, 1))
    # From here on, the variables are numbered in the first order, and the gates after them.
    numbers = {node: number for number, node in enumerate([*heavy_first, *gates])}
    starts = offsets_of(list(map(len, gates.values())))
    wires = np.array([numbers[node] for inputs in gates.values() for node in inputs], dtype=np.int64)
    yield [heavy_first[number] for number in _by_force(starts, wires, len(heavy_first)).tolist()]
    if (work := len(heavy_first) * len(wires)) < _QUADRATIC_STEPS:
        order = np.empty(len(heavy_first), dtype=np.int64)
        _by_weight.sized(work)(starts, wires, np.empty(len(numbers)), np.ones(len(numbers), dtype=np.int64), order)
        yield [heavy_first[number] for number in order.tolist()]
        yield _overlapping_first(gates, heavy_first)


def _depth_first(graph: Graph, gates: Gates, key: Callable[[int], int]) -> list[int]:
    """A sum, table or network keeps the order in which its own diagram reads its inputs."""
    order, seen = [], set()
    pending = [next(reversed(gates))]
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        if node not in gates:
            order.append(node)
        elif graph.blocks[node].kind in ("series", "parallel", "k_of_n"):
            pending += sorted(gates[node], key=key)[::-1]
        else:
            pending += reversed(gates[node])
    return order


def _by_force(starts: Indexes, wires: Indexes, count: int) -> Indexes:
    """Move each node to the middle of its gates, over and over (Aloul, Markov and Sakallah, 2003)."""
    gates, sizes = np.arange(len(starts) - 1), np.diff(starts)
    places = np.arange(count + len(gates), dtype=float)
    for gate, inputs in enumerate(np.split(wires, starts[1:-1]), start=count):
        places[gate] = places[inputs].sum() / max(len(inputs), 1)
    teams, members = np.concatenate([gates, np.repeat(gates, sizes)]), np.concatenate([count + gates, wires])
    memberships = np.bincount(members)
    for _ in range(_FORCE_ROUNDS):
        middles = np.bincount(teams, places[members]) / (sizes + 1)
        pulls = np.bincount(members, middles[teams]) / memberships
        places[np.argsort(pulls, kind="stable")] = np.arange(len(places))
    return np.argsort(places[:count])


@Kernel
def _by_weight(starts: Indexes, wires: Indexes, weights: Floats, inputs_left: Indexes, order: Indexes) -> None:
    """Split a weight evenly down from the top, take out the variable that gets most, and repeat (Minato, 1990)."""
    count = len(order)
    for turn in range(count):
        for node in range(len(weights)):
            weights[node] = node == len(weights) - 1
        for gate in range(len(starts) - 1):
            inputs_left[count + gate] = 0
            for wire in range(starts[gate], starts[gate + 1]):
                inputs_left[count + gate] += inputs_left[wires[wire]] > 0
        for gate in range(len(starts) - 2, -1, -1):
            for wire in range(starts[gate], starts[gate + 1] if inputs_left[count + gate] else 0):
                weights[wires[wire]] += weights[count + gate] / inputs_left[count + gate]
        heaviest = -1
        for node in range(count):
            if inputs_left[node] and (heaviest < 0 or weights[node] > weights[heaviest]):
                heaviest = node
        order[turn], inputs_left[heaviest] = heaviest, 0


def _overlapping_first(gates: Gates, variables: list[int]) -> list[int]:
    """Depth-first, each time into the input that has the smallest share of its variables still to place."""
    below = {variable: 1 << bit for bit, variable in enumerate(variables)}
    for gate, inputs in gates.items():
        below[gate] = 0
        for node in inputs:
            below[gate] |= below[node]
    order, seen, placed = [], set(), 0

    def novelty(node: int) -> tuple[float, int]:
        return (below[node] & ~placed).bit_count() / max(below[node].bit_count(), 1), -below[node].bit_count()

    stack = [[next(reversed(gates))]]
    while stack:
        unseen = [node for node in stack[-1] if node not in seen]
        if not unseen:
            stack.pop()
            continue
        node = min(unseen, key=novelty)
        seen.add(node)
        if node in gates:
            stack.append(gates[node])
        else:
            order.append(node)
            placed |= below[node]
    return order

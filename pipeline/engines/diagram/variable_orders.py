"""Orders of the variables of a shared module. Each is the best of them on some fault trees, and hopeless on others.

`gates` maps each gate of the module to its inputs, inputs first; whatever is read and is no gate is a variable.
"""

from collections import Counter
from collections.abc import Callable, Iterator

from .decomposition import Graph

Gates = dict[int, list[int]]

_QUADRATIC_STEPS = 10_000_000
_FORCE_ROUNDS = 30


def candidate_orders(graph: Graph, gates: Gates) -> Iterator[list[int]]:
    """The orders, each found only when it is asked for."""
    leaves: dict[int, int] = {}
    for gate, inputs in gates.items():
        leaves[gate] = sum(leaves.get(node, 1) for node in inputs)
    heavy_first = _depth_first(graph, gates, lambda node: -leaves.get(node, 1))
    yield heavy_first
    yield _depth_first(graph, gates, lambda node: leaves.get(node, 1))
    yield _by_force(gates, heavy_first)
    if len(heavy_first) * sum(map(len, gates.values())) < _QUADRATIC_STEPS:
        yield _by_weight(gates)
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


def _by_force(gates: Gates, start: list[int]) -> list[int]:
    """Move each node to the middle of its gates, over and over (Aloul, Markov and Sakallah, 2003)."""
    places: dict[int, float] = {variable: place for place, variable in enumerate(start)}
    for gate, inputs in gates.items():
        places[gate] = sum(places[node] for node in inputs) / max(len(inputs), 1)
    teams = [(gate, *inputs) for gate, inputs in gates.items()]
    memberships = Counter(node for team in teams for node in team)
    for _ in range(_FORCE_ROUNDS):
        pulls = dict.fromkeys(places, 0.0)
        for team in teams:
            middle = sum(places[node] for node in team) / len(team)
            for node in team:
                pulls[node] += middle / memberships[node]
        places = {node: place for place, node in enumerate(sorted(pulls, key=pulls.__getitem__))}
    return sorted(start, key=places.__getitem__)


def _by_weight(gates: Gates) -> list[int]:
    """Split a weight evenly down from the top, take out the variable that gets most, and repeat (Minato, 1990)."""
    order = []
    left = {gate: inputs for gate, inputs in gates.items() if inputs}
    while left:
        weights = {next(reversed(left)): 1.0}
        for gate, inputs in reversed(left.items()):
            share = weights.pop(gate) / len(inputs)
            for node in inputs:
                weights[node] = weights.get(node, 0) + share
        gone = {max(weights, key=weights.__getitem__)}
        order += [node for node in gone if node not in gates]
        for gate, inputs in list(left.items()):
            if not gone.isdisjoint(inputs):
                left[gate] = [node for node in inputs if node not in gone]
                if not left[gate]:
                    gone.add(gate)
                    del left[gate]
    return order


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

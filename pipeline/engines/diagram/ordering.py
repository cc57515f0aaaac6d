"""Orders of the variables of a shared module. All are depth-first, and differ in which input a gate visits first."""

from collections.abc import Callable, Iterator

from .graph import Graph


def candidate_orders(graph: Graph, gates: dict[int, list[int]]) -> Iterator[list[int]]:
    yield _depth_first(graph, gates, lambda node: 0)


def _depth_first(graph: Graph, gates: dict[int, list[int]], key: Callable[[int], float]) -> list[int]:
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
            pending += reversed(sorted(gates[node], key=key))
        else:
            pending += reversed(gates[node])
    return order

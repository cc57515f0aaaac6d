"""The blocks as a graph, rewritten so that as much of it as possible falls into modules.

A module is a gate that shares nothing below it with the rest of the graph. They are found from the times at which a
depth-first walk meets each node (Dutuit and Rauzy, 1996).
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from levelwise.model import Block, Structure
from levelwise.model.structure import IDEMPOTENT

_ASSOCIATIVE = (*IDEMPOTENT, "sum")
_ROUNDS = 8
_PIECE = 32


@dataclass(frozen=True)
class Graph:
    """Components are the nodes below `component_count`, and the rest are gates.

    `inputs` has the gates that are in use, each after its own inputs, so that the last is the top. A gate computes
    what its entry in `blocks` does, from `inputs`: the block's own list of inputs no longer applies.
    """

    component_count: int
    blocks: dict[int, Block]
    inputs: dict[int, list[int]]
    inner_gates: frozenset[int] = frozenset()
    """The gates that are not modules."""
    shared_modules: frozenset[int] = frozenset()
    """The modules inside which something is used more than once."""

    @property
    def top(self) -> int:
        return next(reversed(self.inputs))

    @cached_property
    def places(self) -> dict[int, int]:
        """Each gate's place in `inputs`."""
        return {gate: place for place, gate in enumerate(self.inputs)}

    def gates_under(self, roots: list[int]) -> list[int]:
        """These gates and all below them in their own module, inputs first."""
        members, pending = set(roots), list(roots)
        while pending:
            below = self.inner_gates.intersection(self.inputs[pending.pop()]) - members
            members |= below
            pending += below
        return sorted(members, key=self.places.__getitem__)


def decompose(structure: Structure) -> Graph:
    """The structure's graph, simplified, with its modules marked."""
    count = len(structure.components)
    blocks = dict(enumerate(structure.used_blocks, start=count))
    number_of = (structure.index | {block.name: gate for gate, block in blocks.items()}).__getitem__
    graph = Graph(count, blocks, {gate: list(map(number_of, block.inputs)) for gate, block in blocks.items()})
    used = list(chain.from_iterable(graph.inputs.values()))
    if len(used) == len(set(used)):
        # Running totals stay narrow, where a sum of two large sums would need every pair of their values.
        return _narrowed(_coalesced(graph, ("sum",)) if any(b.kind == "sum" for b in blocks.values()) else graph)
    for _ in range(_ROUNDS):
        size = sum(map(len, graph.inputs.values()))
        graph = _twins_merged(_coalesced(_without_repeats(graph), _ASSOCIATIVE))
        if sum(map(len, graph.inputs.values())) == size:
            break
    return with_modules_marked(_independent_parts_split(graph))


def _in_order(graph: Graph, inputs: dict[int, list[int]], top: int) -> Graph:
    ordered: dict[int, list[int]] = {}
    stack = [(top, iter(inputs[top]))]
    while stack:
        gate, rest = stack[-1]
        for node in rest:
            if node in inputs and node not in ordered:
                stack.append((node, iter(inputs[node])))
                break
        else:
            ordered[stack.pop()[0]] = inputs[gate]
    return replace(graph, inputs=ordered)


def _new_gate(graph: Graph, inputs: dict[int, list[int]], parent: int, members: list[int]) -> int:
    gate = graph.component_count + len(graph.blocks)
    graph.blocks[gate] = replace(graph.blocks[parent], demand=())
    inputs[gate] = members
    return gate


def _narrowed(graph: Graph) -> Graph:
    """Split very wide series and parallel gates of a tree into pieces, most of which are twins and built only once."""
    wide = [
        g for g, operands in graph.inputs.items() if len(operands) > _PIECE**2 and graph.blocks[g].kind in IDEMPOTENT
    ]
    if not wide:
        return graph
    inputs = dict(graph.inputs)
    for gate in wide:
        operands = inputs[gate]
        inputs[gate] = [
            _new_gate(graph, inputs, gate, operands[at : at + _PIECE]) for at in range(0, len(operands), _PIECE)
        ]
    return _in_order(graph, inputs, graph.top)


def _without_repeats(graph: Graph) -> Graph:
    """Skip gates that pass one input on, and keep one of any gates that compute the same from the same."""
    same: dict[int, int] = {}
    seen: dict[tuple[object, tuple[int, ...]], int] = {}
    inputs = {}
    for gate, operands in graph.inputs.items():
        block = graph.blocks[gate]
        operands = [same.get(node, node) for node in operands]
        if block.kind in IDEMPOTENT:
            operands = list(dict.fromkeys(operands))
        inputs[gate] = operands
        if gate == graph.top:
            break
        if len(operands) == 1 and block.kind in _ASSOCIATIVE and not block.demand:
            same[gate] = operands[0]
        else:
            key = tuple(operands if block.kind in ("table", "network") else sorted(operands))
            same[gate] = seen.setdefault((block.settings, key), gate)
    return _in_order(graph, inputs, graph.top)


def _coalesced(graph: Graph, kinds: tuple[str, ...]) -> Graph:
    """Dissolve each gate into its only user, where that is of the same associative kind."""
    uses = Counter(chain.from_iterable(graph.inputs.values()))
    dissolved = set()
    inputs = {}
    for gate in reversed(graph.inputs):
        if gate in dissolved:
            continue
        kind = graph.blocks[gate].kind
        operands, pending = [], graph.inputs[gate][::-1]
        while pending:
            node = pending.pop()
            block = graph.blocks.get(node)
            if block and block.kind == kind and kind in kinds and uses[node] == 1 and not block.demand:
                dissolved.add(node)
                pending += graph.inputs[node][::-1]
            else:
                operands.append(node)
        inputs[gate] = list(dict.fromkeys(operands)) if kind in IDEMPOTENT else operands
    return replace(graph, inputs=dict(reversed(inputs.items())))


def _twins_merged(graph: Graph) -> Graph:
    """Put nodes that always come together, under several gates of one kind, under a gate of their own."""
    users: dict[int, list[int]] = {}
    for gate, operands in graph.inputs.items():
        for node in operands:
            users.setdefault(node, []).append(gate)
    twins: dict[tuple[int, ...], list[int]] = {}
    for node, gates in users.items():
        kinds = {graph.blocks[gate].kind for gate in gates}
        if len(gates) > 1 and len(kinds) == 1 and kinds <= set(IDEMPOTENT):
            twins.setdefault(tuple(gates), []).append(node)
    inputs = dict(graph.inputs)
    for parents, members in twins.items():
        if len(members) > 1:
            merged = dict.fromkeys(members, _new_gate(graph, inputs, parents[0], members))
            for gate in parents:
                inputs[gate] = list(dict.fromkeys(merged.get(node, node) for node in inputs[gate]))
    return _in_order(graph, inputs, graph.top)


def _visits(graph: Graph) -> tuple[dict[int, tuple[int, int]], dict[int, tuple[int, int]]]:
    """When the walk enters and leaves each gate, and when it first and last meets each node or anything below it."""
    first, last, inside = {graph.top: 0}, {graph.top: 0}, {}
    stack = [(graph.top, iter(graph.inputs[graph.top]))]
    time = 0
    while stack:
        time += 1
        node = next(stack[-1][1], None)
        if node is None:
            node = stack.pop()[0]
            inside[node] = first[node], time
        elif first.setdefault(node, time) == time and node in graph.inputs:
            stack.append((node, iter(graph.inputs[node])))
        last[node] = time
    spans = {node: (first[node], last[node]) for node in first}
    for gate, operands in graph.inputs.items():
        firsts, lasts = zip(spans[gate], *map(spans.__getitem__, operands), strict=True)
        spans[gate] = min(firsts), max(lasts)
    return inside, spans


def _independent_parts_split(graph: Graph) -> Graph:
    """Put the inputs of a series or parallel gate that share only among themselves under gates of their own."""
    inside, spans = _visits(graph)
    inputs = dict(graph.inputs)
    for gate, operands in graph.inputs.items():
        if graph.blocks[gate].kind not in IDEMPOTENT:
            continue
        clusters: list[list[int]] = []
        ends: list[int] = []
        for node in sorted(operands, key=spans.__getitem__):
            if not ends or spans[node][0] > ends[-1]:
                clusters.append([])
                ends.append(0)
            clusters[-1].append(node)
            ends[-1] = max(ends[-1], spans[node][1])
        enter, leave = inside[gate]
        closed = [c for c, end in zip(clusters, ends, strict=True) if enter < spans[c[0]][0] and end < leave]
        if len(clusters) == 1 or not closed:
            continue
        private = [c[0] if len(c) == 1 else _new_gate(graph, inputs, gate, c) for c in closed]
        taken = set(chain.from_iterable(closed))
        rest = [node for node in operands if node not in taken]
        inputs[gate] = rest + ([_new_gate(graph, inputs, gate, private)] if rest and len(private) > 1 else private)
    return _in_order(graph, inputs, graph.top)


def with_modules_marked(graph: Graph) -> Graph:
    """The graph with its `inner_gates` and `shared_modules`."""
    inside, spans = _visits(graph)
    inner, shared = set(), set()
    for gate, operands in graph.inputs.items():
        enter, leave = inside[gate]
        if not all(enter < spans[node][0] and spans[node][1] < leave for node in operands):
            inner.add(gate)
        elif len(set(operands)) < len(operands) or not inner.isdisjoint(operands):
            shared.add(gate)
    return replace(graph, inner_gates=frozenset(inner), shared_modules=frozenset(shared))

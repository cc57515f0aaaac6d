"""A module whose sums draw on a few shared nodes, solved for each state of those: Shannon's expansion.

Taken on its own, the sum of a hundred turbines would have a value for every mixture of wind speeds, though all see one
wind. Here each gate gets a conditional diagram instead. A shared node stays a condition up to its dominator, the
lowest gate through which all of its uses pass, and is read there once.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain

from levelwise import limits
from levelwise.model import Block
from levelwise.model.folds import Domain, FoldInputs
from levelwise.model.structure_function import fold_of

from .conditional_diagrams import Step, as_module, folded, known, reading, without_conditions
from .decomposition import Graph
from .forest import Diagram, OverBudget

_PAIRED_EDGES = 1 / 30
"""With more edges than this share of the budget, the pairs of a sum over modules are unlikely to fit theirs."""
_FEW_SYMBOLS = 3
_FEW_INPUTS = 3
_RIVALS_SHARE = 4
_ANY_ORDER = ("series", "parallel", "sum", "k_of_n")
_PASSING_ON = Block("", "series", ())


@dataclass(frozen=True, eq=False)
class Module:
    """A diagram, and what its layers read: nodes of the graph, or modules that are listed before it."""

    name: str
    diagram: Diagram
    sources: Sequence["int | Module"]


@dataclass(frozen=True)
class _Part:
    """A node's conditional diagram, the shared nodes that make its conditions, and what its other layers read."""

    diagram: Diagram
    given: tuple[int, ...]
    sources: Sequence[int | Module]


class TooManyConditions(Exception):
    """Too much is shared for this method."""


@dataclass(frozen=True)
class SharedModule:
    """A module's `gates`, inputs first, with the domain of each node that they read and the cuts asked of each gate."""

    graph: Graph
    gates: Sequence[int]
    domain_of: Callable[[int], Domain]
    cuts: Mapping[int, Domain]
    scale: int


def conditioned_modules(module: SharedModule, budget: int, is_two_level: bool) -> list[Module]:
    """The modules that stand for a shared module, with its own value last."""
    modules = _Expansion(module, budget, may_split=True).solve()
    edges = sum(layer.size for part in modules for layer in part.diagram.layers)
    if is_two_level and len(modules) > 1 and len(modules[-1].diagram.domain) == 2 and edges > budget * _PAIRED_EDGES:
        # Differences can stand in for pairs only where every module has two values.
        with suppress(OverBudget):
            return _Expansion(module, budget, may_split=False).solve()
    return modules


class _Expansion:
    """Gates that are alike, as the strings of a wind farm are, get the same diagrams, which are built once."""

    def __init__(self, module: SharedModule, budget: int, may_split: bool) -> None:
        self.module, self.graph, self.gates = module, module.graph, module.gates
        self.budget, self.may_split = budget, may_split
        self.uses = Counter(node for gate in self.gates for node in self.graph.inputs[gate])
        self.dominators = _dominators(self.graph, self.gates)
        self.parts: dict[int, _Part] = {}
        self.shared: dict[int, _Part] = {}
        self.modules: list[Module] = []
        self.built: dict[object, Diagram] = {}
        self.reading, self.known, self.as_module = cache(reading), cache(known), cache(as_module)

    def solve(self) -> list[Module]:
        for gate in self.gates:
            for node in self.graph.inputs[gate]:
                if node not in self.parts:
                    self._keep(node, _Part(self.reading(self.module.domain_of(node)), (), [node]))
            self._keep(gate, self._gate(gate))
        name, top = self.graph.blocks[self.gates[-1]].name, self.parts[self.gates[-1]]
        return [*self.modules, Module(name, without_conditions(top.diagram), top.sources)]

    def _keep(self, node: int, part: _Part) -> None:
        """A node that reads nothing of its own, such as a power curve, may be used often without being a condition."""
        if self.uses[node] > 1 and part.sources:
            self.shared[node] = part
            part = _Part(self.known(part.diagram.domain), (node,), [])
        self.parts[node] = part

    def _gate(self, gate: int) -> _Part:
        block, inputs = self.graph.blocks[gate], [self.parts[node] for node in self.graph.inputs[gate]]
        users = Counter(chain.from_iterable(part.given for part in inputs))
        read_here = self._read_at(gate, users)
        # What most inputs need stays a condition to the end, in case the gate can then be a module.
        last = self._read_at(gate, [node for node in users if 2 * users[node] > len(inputs)])
        if math.prod(self._sizes({*users, *last} - (read_here - last))) > limits.CONDITIONS:
            last = set()
        orders = _reading_orders(inputs, users) if block.kind in _ANY_ORDER else [inputs]
        part = self._smallest(block, self.module.cuts.get(gate), orders, read_here - last)
        if last:
            part = self._folded(replace(_PASSING_ON, name=block.name), None, [self._compact(block, part)], last)
        return part if gate == self.gates[-1] else self._compact(block, part)

    def _read_at(self, gate: int, nodes: Iterable[int]) -> set[int]:
        """Those of the shared nodes, and of what they depend on in turn, whose dominator is the gate."""
        read: set[int] = set()
        pending = list(nodes)
        while pending:
            node = pending.pop()
            if self.dominators[node] == gate and node not in read:
                read.add(node)
                pending += self.shared[node].given
        return read

    def _sizes(self, nodes: Iterable[int]) -> tuple[int, ...]:
        return tuple(len(self.shared[node].diagram.domain) for node in nodes)

    def _smallest(self, block: Block, cuts: Domain | None, orders: list[list[_Part]], read_here: set[int]) -> _Part:
        """The block in the best of the orders. The later ones may take only a few times what the first did."""
        before = self.budget
        parts = [self._folded(block, cuts, orders[0], read_here)]
        left = self.budget
        for inputs in orders[1:]:
            self.budget = min(left, _RIVALS_SHARE * (before - left))
            with suppress(OverBudget, TooManyConditions):
                parts.append(self._folded(block, cuts, inputs, read_here))
        self.budget = left
        return min(parts, key=lambda part: part.diagram.size)

    def _folded(self, block: Block, cuts: Domain | None, inputs: list[_Part], read_here: set[int]) -> _Part:
        """The block over its inputs, where each shared node in `read_here` is read just before it is first needed."""
        fold_inputs = FoldInputs([part.diagram.domain for part in inputs], cuts, self.module.scale, is_ordered=True)
        if block.kind not in _ANY_ORDER:
            inputs = [inputs[place] for place in fold_of(block, fold_inputs).order]
        walk: list[tuple[_Part, int | None]] = []
        unread = set(read_here)
        pending: list[tuple[_Part, int | None]] = [(part, None) for part in reversed(inputs)]
        while pending:
            needed = next((node for node in pending[-1][0].given if node in unread), None)
            if needed is None:
                walk.append(pending.pop())
            else:
                unread.remove(needed)
                pending.append((self.shared[needed], needed))
        given = tuple(dict.fromkeys(node for part, _ in walk for node in part.given if node not in read_here))
        sizes = self._sizes(given)
        if math.prod(sizes) > limits.CONDITIONS or len(given) + _most_held(walk, read_here) > limits.SHARED_PARTS:
            raise TooManyConditions
        number = {node: place for place, node in enumerate([*given, *(node for _, node in walk if node is not None)])}
        steps = tuple(
            Step(part.diagram, tuple(map(number.__getitem__, part.given)), None if node is None else number[node])
            for part, node in walk
        )
        key = block.settings, cuts, sizes, steps
        if key not in self.built:
            self.built[key], spent = folded(block, fold_inputs, sizes, steps, self.budget)
            self.budget -= spent
        return _Part(self.built[key], given, [source for part, _ in walk for source in part.sources])

    def _compact(self, block: Block, part: _Part) -> _Part:
        """The same, but read through a module of its own where that makes less to read."""
        if not self.may_split or len(part.sources) < 2 or (split := self.as_module(part.diagram)) is None:
            return part
        self.modules.append(Module(block.name, split[0], part.sources))
        return _Part(split[1], part.given, self.modules[-1:])


def _dominators(graph: Graph, gates: Sequence[int]) -> dict[int, int]:
    """For each node, the lowest gate that is on every path to it from the module's top."""
    dominators: dict[int, int] = {}
    for gate in reversed(gates):
        for node in graph.inputs[gate]:
            one, other = dominators.get(node, gate), gate
            while one != other:
                one, other = sorted((one, other), key=graph.places.__getitem__)
                one = dominators[one]
            dominators[node] = one
    return dominators


def _reading_orders(inputs: list[_Part], users: Counter[int]) -> list[list[_Part]]:
    """With the largest inputs first, running totals stay few and coarse for longest. With those together that need the
    same shared nodes, few symbols are held at once. Either may be better.

    In a chain, though, a link comes before all that lies beyond it. The diagram above then needs to know only whether
    the chain is whole so far, and not what it has carried.
    """
    *others, longest = by_length = sorted(inputs, key=lambda part: len(part.sources))
    symbols = math.prod(layer.shape[1] for part in others for layer in part.diagram.layers[1:])
    if len(longest.sources) > 1 and symbols <= _FEW_SYMBOLS:
        return [by_length]
    ranks = {node: place for place, (node, _) in enumerate(users.most_common())}
    by_size = sorted(inputs, key=lambda part: (-len(part.sources), min(part.diagram.domain) - max(part.diagram.domain)))
    together = sorted(by_size, key=lambda part: [*sorted(map(ranks.__getitem__, part.given)), len(ranks)])
    return [together] if together == by_size or len(inputs) <= _FEW_INPUTS else [together, by_size]


def _most_held(walk: Sequence[tuple[_Part, int | None]], read_here: set[int]) -> int:
    """The most shared nodes that are read and still needed at any one step."""
    last_use = {node: place for place, (part, _) in enumerate(walk) for node in part.given if node in read_here}
    dropped = Counter(last_use.values())
    held = most = 0
    for place, (_, node) in enumerate(walk):
        held += (node is not None) - dropped[place]
        most = max(most, held)
    return most

"""A circuit's binary decision diagram, with complement edges (Brace, Rudell and Bryant, 1990).

A function is twice its node, plus 1 if it is negated. Node 0 is false, and no low edge is negated. A path skips the
variables that don't matter to it, so a gate costs only what its own inputs do, and the circuit is one compiled loop.
But each step waits for memory once the tables outgrow the cache, so large diagrams are better made as layered products.
"""

import numpy as np

from levelwise import jit
from levelwise.arrays import Indexes
from levelwise.jit import Kernel, helper

from .boolean_circuit import FALSE, TRUE, Circuit
from .forest import OverBudget
from .hashing import LOW_WORD, mix

LEVEL, LOW, HIGH, _NEXT = range(4)
"""The columns of `nodes`. Those with the same hash are chained."""
_NODES, _MASK, _STEPS, _DONE, _JOINED = range(5)
"""The entries of `usage`. `_DONE` conjunctions are complete, and `_JOINED` pairs of the next one's inputs."""
_STEPS_PER_NODE = 4
"""The budget of nodes also bounds time: a conjunction can take many steps and yet make few nodes."""
_STEP_COST = 20
"""In the interpreter's steps."""


class BinaryAttempt:
    """The function of each wire of a circuit under one order, with at most `budget` nodes."""

    def __init__(self, circuit: Circuit, order: list[int], budget: int) -> None:
        self.circuit, self.order = circuit, order
        count, level_of = len(order), {node: level for level, node in enumerate(order)}
        room = max(budget, count + 1)
        self.nodes, slots = np.empty((room, 4), dtype=np.int32), 4 << (room // 4).bit_length()
        self.tables = np.empty(slots, dtype=np.int32), np.empty((slots // 4, 4), dtype=np.int32)
        self.nodes[0] = count, FALSE, FALSE, 0
        self.nodes[1 : count + 1] = [(level_of[node], FALSE, TRUE, 0) for node in circuit.variables]
        self.functions = np.zeros(count + len(circuit.starts), dtype=np.int32)
        self.functions[: count + 1] = 2 * np.arange(count + 1)
        self.usage = np.array([count + 1, 0, 0, 0, 0], dtype=np.int64)
        self.queue = np.empty(2 * np.diff(circuit.starts).max(initial=0), dtype=np.int64)
        self.frames = np.empty((count + 1, 4), dtype=np.int32)

    @property
    def size(self) -> int:
        """How many nodes were made."""
        return int(self.usage[_NODES])

    @property
    def done(self) -> int:
        """How many conjunctions have their function."""
        return int(self.usage[_DONE])

    def advance(self, budget: int) -> bool:
        """Go on until all are found, or so many nodes are spent. Returns whether they are."""
        # How many nodes there are shows only in making them, so the interpreter gets a short try.
        trial = len(self.order) + jit.dispatch.largest_task // (_STEP_COST * _STEPS_PER_NODE)
        if self.size < trial < budget and not jit.dispatch.is_compiling and self.advance(trial):
            return True
        nodes = self.nodes[: max(budget, self.size)]
        circuit = self.circuit.starts, self.circuit.literals, self.functions
        work = _STEP_COST * (len(nodes) - len(self.order) + len(self.circuit.literals))
        _conjoin_all.sized(work)(*circuit, nodes, *self.tables, self.usage, self.queue, self.frames)
        return self.done == len(self.circuit.starts) - 1

    def layers(self, budget: int) -> tuple[list[Indexes], Indexes]:
        """A layer for each variable, and the symbol that each of the last layer's children stands for."""
        output, made = self.circuit.output, self.size
        room = min(budget, 2 * made * len(self.order))
        places, (frontier, following) = np.full(2 * made, -1, dtype=np.int32), np.empty((2, 2 * made), dtype=np.int32)
        children, starts = np.empty((room, 2), dtype=np.int32), np.zeros(len(self.order) + 1, dtype=np.int64)
        frontier[0] = self.functions[output >> 1] ^ output & 1
        count = _expand.sized(min(room, 20 * made))(self.nodes, frontier, following, places, children, starts)
        if not count:
            raise OverBudget
        return np.split(children[: starts[-1]].copy(), starts[1:-1]), (frontier, following)[len(self.order) % 2][:count]


@helper
def _hash(one: int, other: int) -> int:
    """Nodes are visited much as they were made, so pairs that differ little in their later one are kept close."""
    return (max(one, other) >> 1) + mix(min(one, other), int(one < other) + 2 * (max(one, other) & 1))


@helper
def _resize(nodes: Indexes, heads: Indexes, cache: Indexes, count: int) -> int:
    """Chain the nodes anew in a table with room for as many again, empty the cache, and return the table's mask."""
    mask = 1
    while mask < min(2 * count, len(heads) - 1):
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        heads[slot] = 0
    for slot in range((mask >> 2) + 1):
        cache[slot, 0] = 0
    for node in range(1, count):
        slot = _hash(int(nodes[node, LOW]), int(nodes[node, HIGH])) & mask
        nodes[node, _NEXT], heads[slot] = heads[slot], node
    return mask


@helper
def _function(nodes: Indexes, heads: Indexes, cache: Indexes, usage: Indexes, level: int, low: int, high: int) -> int:
    """The function with these branches, or -1 if it needs a node and there is no room."""
    if low == high:
        return low
    is_negated = low & 1
    low, high = low ^ is_negated, high ^ is_negated
    slot = _hash(low, high) & usage[_MASK]
    node = int(heads[slot])
    # A chain starts with its latest node, and a node is later than its children.
    while node > max(low, high) >> 1:
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, LEVEL] == level:
            return 2 * node + is_negated
        node = int(nodes[node, _NEXT])
    node = int(usage[_NODES])
    if node == len(nodes):
        return -1
    nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH], nodes[node, _NEXT] = level, low, high, heads[slot]
    heads[slot] = node
    usage[_NODES] += 1
    if node > usage[_MASK]:
        usage[_MASK] = _resize(nodes, heads, cache, node + 1)
    return 2 * node + is_negated


@helper
def _branch(nodes: Indexes, function: int, level: int, side: int) -> int:
    return int(nodes[function >> 1, side] ^ function & 1) if nodes[function >> 1, LEVEL] == level else int(function)


@helper
def _conjoin(
    nodes: Indexes, heads: Indexes, cache: Indexes, usage: Indexes, frames: Indexes, first: int, second: int
) -> int:
    """The usual recursion, on a stack of its own since it can be as deep as there are variables. -1 is no room.

    A frame is two operands, their first level, and the result of the low branch once that is known.
    """
    depth = -1
    while True:
        first, second = min(first, second), max(first, second)
        if first == FALSE or first ^ second == 1:
            result = FALSE
        elif first == TRUE or first == second:  # noqa: SIM109
            result = second
        else:
            slot = _hash(first, second) & usage[_MASK] >> 2
            if cache[slot, 0] == first and cache[slot, 1] == second:
                result = int(cache[slot, 2])
            else:
                usage[_STEPS] += 1
                if usage[_STEPS] > _STEPS_PER_NODE * len(nodes):
                    return -1
                depth += 1
                level = int(min(nodes[first >> 1, LEVEL], nodes[second >> 1, LEVEL]))
                frames[depth, 0], frames[depth, 1], frames[depth, 2], frames[depth, 3] = first, second, level, -1
                first, second = _branch(nodes, first, level, LOW), _branch(nodes, second, level, LOW)
                continue
        while depth >= 0 and frames[depth, 3] >= 0:
            result = _function(nodes, heads, cache, usage, int(frames[depth, 2]), int(frames[depth, 3]), result)
            if result < 0:
                return -1
            slot = _hash(int(frames[depth, 0]), int(frames[depth, 1])) & usage[_MASK] >> 2
            cache[slot, 0], cache[slot, 1], cache[slot, 2] = frames[depth, 0], frames[depth, 1], result
            depth -= 1
        if depth < 0:
            return result
        frames[depth, 3], level = result, int(frames[depth, 2])
        first, second = _branch(nodes, frames[depth, 0], level, HIGH), _branch(nodes, frames[depth, 1], level, HIGH)


@Kernel
def _conjoin_all(
    starts: Indexes,
    literals: Indexes,
    functions: Indexes,
    nodes: Indexes,
    heads: Indexes,
    cache: Indexes,
    usage: Indexes,
    queue: Indexes,
    frames: Indexes,
) -> None:
    """A conjunction's inputs queue up by their first level. The first two are joined, and go to the back.

    Joining them one by one to a growing result would copy most of that result each time.
    """
    if not usage[_MASK]:
        usage[_MASK] = _resize(nodes, heads, cache, usage[_NODES])
    for conjunction in range(usage[_DONE], len(starts) - 1):
        count = starts[conjunction + 1] - starts[conjunction]
        if not usage[_JOINED]:
            for place in range(count):
                literal = literals[starts[conjunction] + place]
                function = int(functions[literal >> 1] ^ literal & 1)
                queue[place] = int(nodes[function >> 1, LEVEL]) << 32 | function
            _sort(queue, count)
        for pair in range(usage[_JOINED], count - 1):
            first, second = int(queue[2 * pair] & LOW_WORD), int(queue[2 * pair + 1] & LOW_WORD)
            queue[count + pair] = _conjoin(nodes, heads, cache, usage, frames, first, second)
            if queue[count + pair] < 0:
                return
            usage[_JOINED] += 1
        functions[len(frames) + conjunction] = queue[2 * count - 2]
        usage[_DONE], usage[_JOINED] = conjunction + 1, 0


@helper
def _sort(numbers: Indexes, count: int) -> None:
    """Shell's sort of the first `count`, which needs no memory."""
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for last in range(gap, count):
            number, place = numbers[last], last
            while place >= gap and numbers[place - gap] > number:
                numbers[place] = numbers[place - gap]
                place -= gap
            numbers[place] = number


@Kernel
def _expand(
    nodes: Indexes, frontier: Indexes, following: Indexes, places: Indexes, children: Indexes, starts: Indexes
) -> int:
    """Returns how many terminals are reached, or 0 if `children` is full.

    `places` has each function's place in `following`, and is valid only where that holds the function.
    """
    width = 1
    for level in range(len(starts) - 1):
        starts[level + 1], count = starts[level] + width, 0
        if starts[level + 1] > len(children):
            return 0
        for row in range(width):
            for symbol in range(2):
                child = _branch(nodes, frontier[row], level, LOW + symbol)
                place = places[child]
                if place < 0 or place >= count or following[place] != child:
                    place = places[child] = count
                    following[count] = child
                    count += 1
                children[starts[level] + row, symbol] = place
        frontier, following, width = following, frontier, count
    return width

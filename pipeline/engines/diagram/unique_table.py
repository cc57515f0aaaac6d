"""Reduced, ordered decision diagrams that share their nodes, for functions whose parts share variables.

A node is its offset in one array of integers, where its variable stands, followed by its children. The first offsets
are the terminals, and a terminal is its own symbol, so that 0 and 1 also serve as false and true. Every operation
takes arrays of nodes, which keeps Python out of the inner loops.
"""

from collections.abc import Sequence

import numpy as np

from levelwise.arrays import Indexes
from levelwise.jit import Kernel, helper

from .forest import Diagram, OverBudget
from .hashing import mix

FALSE, TRUE = 0, 1
_TERMINAL = 2**31 - 1
_FULL = -1
_STEPS_PER_NODE = 4
"""The budget of nodes also bounds time: an operation can take many steps and yet make few nodes."""
_INTEGERS, _NODES, _ROOM, _STEPS, _PAUSE, _IS_SPARSE = range(6)
"""The entries of `usage`: what is in use, how many nodes there is room for, the step to stop at, and the mode."""


class UniqueTable:
    """Diagrams over variables 0, 1, ... from the root down, which take `arities` symbols each.

    A variable that a path skips may be anything. With `is_sparse` it is 0 instead (Minato's zero suppression), which
    suits sets of vectors that are mostly 0; then only `make`, `layered` and `choose` on true and false apply.
    """

    def __init__(self, arities: Sequence[int], terminals: int, budget: int, is_sparse: bool = False) -> None:
        self.arities = np.array(arities, dtype=np.int32)
        self.budget = budget
        # One terminal past the last symbol stands for no value: it marks the operation of `at_least`.
        self.marker = max(terminals, 2, *arities)
        self.nodes = np.full(self.marker + 1, _TERMINAL, dtype=np.int32)
        self.usage = np.array([len(self.nodes), 0, 0, 0, 0, is_sparse], dtype=np.int64)
        self.frames = np.empty((len(arities) + 1, 5), dtype=np.int32)
        self.results = np.empty(sum(arities) + 1, dtype=np.int32)
        self.unique = np.zeros(0, dtype=np.int64)
        self.cache = np.zeros((1, 4), dtype=np.int32)
        self.reported = 0
        self._grow()

    @property
    def size(self) -> int:
        """How many nodes were made."""
        return int(self.usage[_NODES])

    @property
    def spent(self) -> int:
        """How much of the budget is used, by nodes or by steps."""
        return max(self.size, int(self.usage[_STEPS]) // _STEPS_PER_NODE)

    def make(self, variable: int, children: Indexes) -> Indexes:
        """A node of `variable` for each row of children."""
        flat = np.ascontiguousarray(children, dtype=np.int32).ravel()
        made = np.empty(len(children), dtype=np.int32)
        done = 0
        while True:
            make_all = _make_all.sized(self._steps(len(flat)))
            done = make_all(self.nodes, self.unique, self.usage, variable, children.shape[1], flat, made, done)
            if done == len(made):
                return made
            self._grow()

    def variable(self, variable: int) -> int:
        """The function that is the variable's symbol."""
        return int(self.make(variable, np.arange(self.arities[variable])[None])[0])

    def choose(self, condition: Indexes | int, then: Indexes | int, otherwise: Indexes | int) -> Indexes:
        """If-then-else, for conditions that are true or false. The arguments broadcast together."""
        shape = np.broadcast(condition, then, otherwise).shape
        operands = np.empty((3, *shape), dtype=np.int32)
        operands[0], operands[1], operands[2] = condition, then, otherwise
        operands = operands.reshape(3, -1)
        chosen = np.empty(operands.shape[1], dtype=np.int32)
        done = 0
        while True:
            tables = self.nodes, self.unique, self.usage, self.cache, self.arities, self.frames, self.results
            done = _choose_all.sized(self._steps(len(chosen)))(*tables, self.marker, operands, chosen, done)
            if done == len(chosen):
                return chosen.reshape(shape)
            self._grow()

    def at_least(self, function: int, symbols: Indexes) -> Indexes:
        """For each symbol, the function that is true where `function` is that symbol or a later one."""
        return self.choose(function, self.marker, symbols)

    def compose(self, layers: Sequence[Indexes], inputs: Sequence[int], leaves: Indexes) -> int:
        """The function of a layered diagram whose layers read the functions `inputs`, and that ends in `leaves`."""
        for children, function in zip(reversed(layers), reversed(inputs), strict=True):
            branches = leaves[children]
            leaves = branches[:, 0].copy()
            steps = np.flatnonzero((branches[:, 1:] != branches[:, :-1]).any(axis=0)) + 1
            conditions = [function] if children.shape[1] == 2 else self.at_least(function, steps)
            for symbol, condition in zip(steps, conditions, strict=False):
                differs = branches[:, symbol] != branches[:, symbol - 1]
                leaves[differs] = self.choose(condition, branches[differs, symbol], leaves[differs])
        return int(leaves[0])

    def gate(self, diagram: Diagram, inputs: Sequence[int]) -> int:
        """The diagram's function of the inputs. Composing is cheapest when each input goes on top of the later ones."""
        if diagram.is_symmetric:
            inputs = sorted(inputs, key=lambda function: self.nodes[function])
        return self.compose(diagram.layers, inputs, np.arange(len(diagram.domain)))

    def layers_of(self, function: int) -> tuple[list[Indexes], Indexes]:
        """`layered`, for one function."""
        return self.layered(np.array([function]))

    def layered(self, roots: Indexes) -> tuple[list[Indexes], Indexes]:
        """The functions as layers, one for each variable and a first row for each root, and the terminals reached."""
        places = np.full(self.usage[_INTEGERS], -1, dtype=np.int32)
        frontier = np.array(roots, dtype=np.int32)
        layers = []
        budget = self.budget
        for variable, arity in enumerate(self.arities.tolist()):
            budget -= len(frontier)
            if budget < 0:
                raise OverBudget
            children = np.empty((len(frontier), arity), dtype=np.int32)
            following = np.empty(children.size, dtype=np.int32)
            count = _expand.sized(children.size)(
                self.nodes, bool(self.usage[_IS_SPARSE]), variable, frontier, places, children, following
            )
            frontier = following[:count]
            layers.append(children)
        return layers, frontier

    def _steps(self, batch: int) -> int:
        """The interpreter's work so far and in this batch, which passes its limit as the diagrams grow."""
        steps = int(self.usage[_STEPS])
        recent, self.reported = steps - self.reported, steps
        return 20 * (batch + (steps if steps > 2**12 else recent))

    def _grow(self) -> None:
        """Make room for more nodes or more steps, whichever ran out."""
        usage = self.usage
        if self.spent >= self.budget:
            raise OverBudget
        if usage[_STEPS] >= usage[_PAUSE]:
            usage[_PAUSE] = min(max(2**10, 3 * usage[_STEPS]), _STEPS_PER_NODE * self.budget)
            entries = 1 << int(min(usage[_PAUSE] // 6, self.budget // 4)).bit_length()
            if entries > len(self.cache):
                # Whichever copy of an entry a longer hash points to, it is there.
                self.cache = np.tile(self.cache, (entries // len(self.cache), 1))
            if self.size < usage[_ROOM]:
                return
        if len(self.nodes) == _TERMINAL:
            raise OverBudget
        if self.size >= _capacity(len(self.unique)):
            slots = max(2**10, len(self.unique) * (4 if len(self.unique) < 2**24 else 2))
            old, self.unique = self.unique, np.zeros(slots, dtype=np.int64)
            _rehash.sized(len(old))(old, self.unique)
        usage[_ROOM] = min(_capacity(len(self.unique)), self.budget)
        length = int(usage[_INTEGERS]) + (int(usage[_ROOM]) - self.size) * (1 + int(self.arities.max(initial=1)))
        nodes = np.empty(min(length, _TERMINAL), dtype=np.int32)
        nodes[: usage[_INTEGERS]] = self.nodes[: usage[_INTEGERS]]
        self.nodes = nodes


def _capacity(slots: int) -> int:
    """How many nodes the unique table takes before its probes grow long."""
    return slots * 6 // 10


@helper
def _make(
    nodes: Indexes, unique: Indexes, usage: Indexes, variable: int, arity: int, children: Indexes, start: int
) -> int:
    """A slot of `unique` holds a node's hash above its offset, so that most probes never touch `nodes`."""
    code, is_skipped = mix(int(variable), children[start]), True
    for symbol in range(1, arity):
        code = mix(code, children[start + symbol])
        is_skipped &= children[start + symbol] == (FALSE if usage[_IS_SPARSE] else children[start])
    if is_skipped:
        return int(children[start])
    slot = code & (len(unique) - 1)
    while unique[slot]:
        if unique[slot] >> 32 == code:
            node = int(unique[slot] & 0xFFFFFFFF)
            symbol = 0
            if nodes[node] == variable:
                while symbol < arity and nodes[node + 1 + symbol] == children[start + symbol]:
                    symbol += 1
            if symbol == arity:
                return node
        slot = (slot + 1) & (len(unique) - 1)
    node = int(usage[_INTEGERS])
    if usage[_NODES] == usage[_ROOM] or node + 1 + arity > len(nodes):
        return _FULL
    nodes[node] = variable
    for symbol in range(arity):
        nodes[node + 1 + symbol] = children[start + symbol]
    usage[_INTEGERS] += 1 + arity
    usage[_NODES] += 1
    unique[slot] = code << 32 | node
    return node


@Kernel
def _make_all(
    nodes: Indexes,
    unique: Indexes,
    usage: Indexes,
    variable: int,
    arity: int,
    children: Indexes,
    made: Indexes,
    done: int,
) -> int:
    for item in range(done, len(made)):
        made[item] = _make(nodes, unique, usage, variable, arity, children, item * arity)
        if made[item] == _FULL:
            return item
    return len(made)


@Kernel
def _rehash(old: Indexes, unique: Indexes) -> None:
    for place in range(len(old)):
        if old[place]:
            slot = old[place] >> 32 & (len(unique) - 1)
            while unique[slot]:
                slot = (slot + 1) & (len(unique) - 1)
            unique[slot] = old[place]


@helper
def _shortcut(condition: int, then: int, otherwise: int, marker: int, is_sparse: bool) -> int:
    if is_sparse and max(condition, then, otherwise) > TRUE:
        if then == otherwise or (condition == otherwise and then == FALSE):
            return then
        return otherwise if condition == FALSE else -1
    if then == marker:
        return int(condition >= otherwise) if condition < marker else -1
    if condition == TRUE or then == otherwise:
        return then
    if condition == FALSE:
        return otherwise
    if (then == TRUE or then == condition) and (otherwise == FALSE or otherwise == condition):  # noqa: SIM109
        return condition
    return -1


@helper
def _branch(nodes: Indexes, node: int, variable: int, symbol: int, is_sparse: bool) -> int:
    if nodes[node] == variable:
        return int(nodes[node + 1 + symbol])
    return FALSE if is_sparse and symbol else int(node)


@Kernel
def _choose_all(
    nodes: Indexes,
    unique: Indexes,
    usage: Indexes,
    cache: Indexes,
    arities: Indexes,
    frames: Indexes,
    results: Indexes,
    marker: int,
    operands: Indexes,
    chosen: Indexes,
    done: int,
) -> int:
    """The usual recursion, on a stack of its own since it can be as deep as there are variables.

    A frame is three operands, their first variable, and the symbol whose branch is under way.
    """
    is_sparse = usage[_IS_SPARSE] > 0
    for item in range(done, len(chosen)):
        condition, then, otherwise = int(operands[0, item]), int(operands[1, item]), int(operands[2, item])
        depth, count = -1, 0
        while True:
            result = _shortcut(condition, then, otherwise, marker, is_sparse)
            if result < 0:
                slot = mix(mix(condition, then), otherwise) & (len(cache) - 1)
                if cache[slot, 0] == condition and cache[slot, 1] == then and cache[slot, 2] == otherwise:
                    result = int(cache[slot, 3])
                elif usage[_STEPS] >= usage[_PAUSE]:
                    return item
                else:
                    usage[_STEPS] += 1
                    depth += 1
                    frames[depth, 0], frames[depth, 1], frames[depth, 2] = condition, then, otherwise
                    frames[depth, 3], frames[depth, 4] = min(nodes[condition], nodes[then], nodes[otherwise]), 0
            while result >= 0 and depth >= 0:
                results[count] = result
                count += 1
                frames[depth, 4] += 1
                arity = arities[frames[depth, 3]]
                result = -1
                if frames[depth, 4] == arity:
                    count -= arity
                    result = _make(nodes, unique, usage, frames[depth, 3], arity, results, count)
                    if result == _FULL:
                        return item
                    slot = mix(mix(int(frames[depth, 0]), frames[depth, 1]), frames[depth, 2]) & (len(cache) - 1)
                    for operand in range(3):
                        cache[slot, operand] = frames[depth, operand]
                    cache[slot, 3] = result
                    depth -= 1
            if depth < 0:
                break
            variable, symbol = frames[depth, 3], frames[depth, 4]
            condition = _branch(nodes, frames[depth, 0], variable, symbol, is_sparse)
            then = _branch(nodes, frames[depth, 1], variable, symbol, is_sparse)
            otherwise = _branch(nodes, frames[depth, 2], variable, symbol, is_sparse)
        chosen[item] = result
    return len(chosen)


@Kernel
def _expand(
    nodes: Indexes,
    is_sparse: bool,
    variable: int,
    frontier: Indexes,
    places: Indexes,
    children: Indexes,
    following: Indexes,
) -> int:
    """One layer. `places` has each node's place in `following`, and is valid only where that holds the node."""
    count = 0
    for row in range(len(frontier)):
        for symbol in range(children.shape[1]):
            child = _branch(nodes, frontier[row], variable, symbol, is_sparse)
            place = places[child]
            if place < 0 or place >= count or following[place] != child:
                place = places[child] = count
                following[count] = child
                count += 1
            children[row, symbol] = place
    return count

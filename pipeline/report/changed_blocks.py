"""A block's value when a few of its inputs change.

The folds of `model` take a step for every input of every case, and a network's is exponential in its width. Single
points of failure need a case for each component, so here each block starts from its value with all at their best.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from levelwise.model import Block
from levelwise.model.folds import scaled

Changes = tuple[tuple[int, int], ...]
"""The places of some of a block's inputs, each with the value that it takes."""

ORDERED = ("table", "network")
"""The kinds of block in which it matters which input has which value."""


def changed_values(block: Block, bests: list[int], cases: Sequence[Changes], scale: int) -> list[int]:
    """The value in each case, where the other inputs have their `bests`. All values are in units of 1 / scale."""
    if block.kind == "network":
        values = _by_flow(block, bests, cases)
    elif block.kind == "table":
        places = [_place(block, _changed(bests, changes), scale) for changes in cases]
        values = list(scaled([block.values[place] for place in places], scale))
    else:
        values = _by_counts(block, bests, cases, scale)
    demands = sorted(scaled(block.demand, scale))
    return [bisect_right(demands, value) * scale for value in values] if demands else values


def _changed(bests: list[int], changes: Changes) -> list[int]:
    values = list(bests)
    for place, value in changes:
        values[place] = value
    return values


def _place(block: Block, values: list[int], scale: int) -> int:
    place = 0
    for size, value in zip(block.shape, values, strict=True):
        place = place * size + value // scale
    return place


def _by_flow(block: Block, bests: list[int], cases: Sequence[Changes]) -> list[int]:
    """A fall that leaves an edge room for what it carries changes nothing, which settles most cases."""
    whole, carried = _maximum_flow(block, bests)
    return [
        whole
        if all(abs(carried[place]) <= value <= bests[place] for place, value in changes)
        else _maximum_flow(block, _changed(bests, changes))[0]
        for changes in cases
    ]


def _maximum_flow(block: Block, capacities: list[int]) -> tuple[int, list[int]]:
    """The flow, and what each edge carries from its tail to its head, by shortest augmenting paths (Edmonds-Karp)."""
    leaving: dict[str, list[tuple[int, int, str, int]]] = defaultdict(list)
    for place, (edge, capacity) in enumerate(zip(block.edges, capacities, strict=True)):
        leaving[edge.tail].append((place, 1, edge.head, capacity))
        leaving[edge.head].append((place, -1, edge.tail, capacity * edge.both_ways))
    flow, carried = 0, [0] * len(capacities)
    while True:
        steps: dict[str, tuple[str, int, int, int]] = {block.source: ("", 0, 0, 0)}
        reached = [block.source]
        for tail in reached:
            for place, sign, head, capacity in leaving[tail]:
                if head not in steps and (room := capacity - sign * carried[place]) > 0:
                    steps[head] = tail, place, sign, room
                    reached.append(head)
        if block.sink not in steps:
            return flow, carried
        path = [steps[block.sink]]
        while path[-1][0] != block.source:
            path.append(steps[path[-1][0]])
        more = min(room for *_, room in path)
        for _, place, sign, _ in path:
            carried[place] += sign * more
        flow += more


def _by_counts(block: Block, bests: list[int], cases: Sequence[Changes], scale: int) -> list[int]:
    counts, total = Counter(bests), sum(bests)
    values = []
    for changes in cases:
        if block.kind == "sum":
            values.append(total + sum(value - bests[place] for place, value in changes))
            continue
        changed = dict(counts)
        for place, value in changes:
            changed[bests[place]] -= 1
            changed[value] = changed.get(value, 0) + 1
        values.append(_by_order(block, changed, scale))
    return values


def _by_order(block: Block, counts: Mapping[int, int], scale: int) -> int:
    """Series, parallel and k-out-of-n, from how many inputs have each value."""
    if block.kind == "k_of_n" and not isinstance(block.k, int):
        are_met = [
            sum(count for value, count in counts.items() if value >= level * scale) >= needed
            for level, needed in enumerate(block.k, start=1)
        ]
        if block.rule == "any_higher":
            return scale * max((level for level, is_met in enumerate(are_met, start=1) if is_met), default=0)
        return scale * [*are_met, False].index(False)
    present = sorted((value for value, count in counts.items() if count), reverse=True)
    if isinstance(needed := block.k, int) and block.kind == "k_of_n":
        for value in present:
            if (needed := needed - counts[value]) <= 0:
                return value
    return present[0 if block.kind == "parallel" else -1]

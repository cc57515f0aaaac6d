"""Which units can be counted instead of told apart.

If swapping two units changes neither a rate nor the level, the counts of such units in each state are themselves a
Markov chain (Kemeny and Snell's lumpability), and all the vectors with the same counts are equally probable. Units
are grouped only where the model's own form proves this: the same rates and performance, the same part in every
renewal, and the same place in every block that they feed.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from ..model import Block
from .rules import Rules

Group = tuple[int, ...]
"""The indexes of interchangeable units. A unit that is like no other is a group of one."""


def interchangeable(rules: Rules) -> tuple[Group, ...]:
    """The groups, in the order of their first members."""
    roles: dict[str, Counter[Hashable]] = defaultdict(Counter)
    for block in rules.structure.used_blocks:
        for name, role in zip(block.inputs, _roles(block), strict=True):
            roles[name][block.name, role] += 1
    renewals = set(rules.renewals)
    groups = defaultdict(list)
    for index, component in enumerate(rules.structure.components):
        likeness = (
            component.performance,
            component.name == rules.structure.top,
            frozenset(roles[component.name].items()),
            rules.rates[index].tobytes(),
            rules.renewals[index],
            frozenset(renewed for renewed in renewals if index in renewed),
        )
        groups[likeness].append(index)
    return tuple(map(tuple, groups.values()))


def _roles(block: Block) -> Sequence[Hashable]:
    """A mark for each input, the same for inputs that can be swapped without changing the block's value."""
    match block.kind:
        case "series" | "parallel" | "sum" | "k_of_n":
            return [None] * len(block.inputs)
        case "network":
            return [(edge.tail, edge.head, edge.both_ways) for edge in block.edges]
        case "table":
            table = np.unique(np.array(block.values), return_inverse=True)[1].reshape(block.shape)
            return [
                next(other for other in range(place + 1) if np.array_equal(table, table.swapaxes(place, other)))
                for place in range(table.ndim)
            ]

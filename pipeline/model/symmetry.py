"""Components that the structure function cannot tell apart."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from .structure import Block, Structure


def interchangeable(structure: Structure) -> list[int]:
    """For each component, the index of the first that is sure to be interchangeable with it.

    That holds for components with the same performances that have the same place in every block that they feed.
    """
    roles: dict[str, Counter[Hashable]] = defaultdict(Counter)
    for block in structure.used_blocks:
        for name, role in zip(block.inputs, _roles(block), strict=True):
            roles[name][block.name, role] += 1
    firsts: dict[Hashable, int] = {}
    return [
        firsts.setdefault((component.performance, frozenset(roles[component.name].items())), index)
        for index, component in enumerate(structure.components)
    ]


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

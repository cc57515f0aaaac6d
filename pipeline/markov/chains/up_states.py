"""The chain until failure of independent components, where the whole chain is too large to build.

Only the up states that can be reached without failing matter, and a system with little redundancy has few: a series
of 1,000 two-state components has one. They are found breadth first. A state is a row of all the groups' tallies.
"""

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats, Indexes
from levelwise.errors import LimitError
from levelwise.model.structure_function import levels_at

from .chain import Chain
from .lumping import Group
from .repair_rules import RepairRules
from .state_space import representative

_LEAST_ROUND = 2_000
"""A round of the search is counted as at least this many vectors, for what it costs to walk the structure."""


def search_until_failure(rules: RepairRules, groups: tuple[Group, ...], level: int) -> Chain:
    """The chain on the states at `level` or better, as the start must be, and a last state for failure."""
    unit_rates = [rules.rates[group[0]][0] for group in groups]
    ends = np.cumsum([len(rates) for rates in unit_rates])
    pairs = np.vstack([np.argwhere(rates) + end - len(rates) for rates, end in zip(unit_rates, ends, strict=True)])
    pair_rates = np.concatenate([rates[rates > 0] for rates in unit_rates])
    components = len(rules.structure.components)

    frontier = np.zeros((1, ends[-1]), dtype=np.min_scalar_type(max(map(len, groups))))
    frontier[0, ends - 1] = list(map(len, groups))
    numbers = {frontier.tobytes(): 0}
    moves: list[tuple[Indexes, Indexes, Floats]] = []
    cells = 0
    while len(frontier):
        rows, kinds = np.nonzero(frontier[:, pairs[:, 0]])
        cells += max(len(rows), _LEAST_ROUND) * components
        if cells > limits.MAX_SEARCHED_CELLS or len(numbers) + len(rows) > limits.MAX_STATES:
            raise LimitError("its up states are too many to list")
        first = len(numbers) - len(frontier)
        following = frontier[rows]
        following[np.arange(len(rows)), pairs[kinds, 0]] -= 1
        following[np.arange(len(rows)), pairs[kinds, 1]] += 1
        targets = np.full(len(rows), -1)
        if len(rows):
            is_up = levels_at(rules.structure, representative(groups, np.hsplit(following, ends[:-1]))) >= level
            targets[is_up] = [numbers.setdefault(row.tobytes(), len(numbers)) for row in following[is_up]]
        moves.append((first + rows, targets, pair_rates[kinds] * frontier[rows, pairs[kinds, 0]]))
        distinct, places = np.unique(targets, return_index=True)
        frontier = following[places[distinct >= first + len(frontier)]]
    origins, targets, rates = map(np.concatenate, zip(*moves, strict=True))
    return Chain.from_moves(len(numbers) + 1, origins, np.where(targets < 0, len(numbers), targets), rates)

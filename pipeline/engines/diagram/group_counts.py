"""The counts of the group indices, without enumerating state vectors.

In the doubled forest every component has one more symbol, its move. With all of a group but its last member fixed at
that symbol, one pass gives the counts for every choice of the last.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from levelwise import limits
from levelwise.arrays import Indexes, offsets_of
from levelwise.engines.counts import COUNT, Counts, as_counts
from levelwise.engines.solver import EVENTS, Event, Groups, event_move, event_outcome
from levelwise.model import Structure
from levelwise.model.symmetry import interchangeable

from .arithmetic import Weights, start_counting
from .doubled_forest import doubled, unchanged
from .forest import Forest, OverBudget
from .passes import add_up, node_links, pull, push


def single_groups(shape: Indexes, changes: Indexes, counts: Weights, held: Weights) -> list[Groups]:
    """Groups of one, from the counts of the changes, and of levels 0 and 1 (columns) with each state held (rows)."""
    index, from_state, to_state, from_level, to_level = changes.T
    is_counted = {
        "failure": (from_state == 0) & (to_state == 1) & (from_level == 0) & (to_level == 1),
        "repair": (from_state == 0) & (to_state == shape[index] - 1) & (from_level == 0),
    }
    groups = []
    for event, start in zip(EVENTS, (1, 0), strict=True):
        totals = add_up(counts[is_counted[event]], index[is_counted[event]], len(shape))
        bases = held[offsets_of(shape)[:-1] + start, start]
        groups.append(Groups(event, np.arange(len(shape))[:, None], as_counts(totals), as_counts(bases)))
    return groups


def larger_groups(structure: Structure, forest: Forest, levels: Indexes, size: int, budget: int) -> list[Groups]:
    """All groups of `size` components."""
    kinds = interchangeable(structure)
    return [_groups(forest, levels, kinds, size, event, budget) for event in EVENTS]


def _groups(forest: Forest, levels: Indexes, kinds: Sequence[int], size: int, event: Event, budget: int) -> Groups:
    shape = forest.shape.tolist()
    moving = {index: np.vstack([unchanged(m), [*event_move(event, m), 1]]) for index, m in enumerate(shape)}
    both, ends = doubled(forest, moving, size, budget)
    outcomes = np.column_stack(event_outcome(event, levels[ends[:, 0]], levels[ends[:, 1]]))
    passes = min(math.comb(len(shape), size - 1), math.comb(len(set(kinds)) + size - 2, size - 1))
    work = passes * 5 * both.edge_count
    if work > limits.PASS_STEPS * budget:
        raise OverBudget

    starts = offsets_of(both.shape)
    moves = starts[1:] - 1
    # Swapping interchangeable components changes no count, so one pass serves all groups of the same kinds.
    known: dict[tuple[int, ...], Counts] = {}
    kind_of = np.array(kinds)
    counts = []
    for fixed in combinations(range(len(shape) - 1), size - 1):
        key = tuple(sorted(kinds[index] for index in fixed))
        if key not in known:
            weights = np.ones(starts[-1])
            for index in fixed:
                weights[starts[index] : starts[index + 1]] = 0
            weights[moves] = np.isin(np.arange(len(shape)), fixed)
            held = pull(both, node_links(both), push(both, start_counting(weights, work)), outcomes)
            free = np.setdiff1d(np.arange(len(shape)), fixed)
            known[key] = np.zeros((len(shape), 2), dtype=COUNT)
            known[key][kind_of[free]] = as_counts(held[moves[free]])
        counts.append(known[key][kind_of[fixed[-1] + 1 :]])
    return Groups(event, np.array(list(combinations(range(len(shape)), size))), *np.concatenate(counts).T)

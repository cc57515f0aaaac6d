"""Which derivatives of a forest are not zero, and how many vectors each has."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Array, Indexes, offsets_of
from levelwise.engines.counts import as_counts, difference
from levelwise.engines.solver import NetChanges
from levelwise.model import Block, Structure

from .arithmetic import Weights, start_counting
from .differences import is_two_valued, net_changes
from .forest import Forest
from .node_pairs import TooManyPairs, all_rises, find_pairs, weigh_pairs
from .passes import node_links, pull, push, top_weights

_SAMPLED_STATES = 2**25
_SEARCHED_NODES = 10_000
"""In a larger forest, a counter-example turns up sooner on random walks than by a search."""
_COUNTED_BY_SHARES = 2**960


@dataclass(frozen=True)
class Derivatives:
    """`top_counts` has the vectors for each of the top's symbols, and `held` those at levels 0 and 1 (columns) with
    each state held (rows). `arrays` is what the solver needs to weigh the `changes`."""

    top_counts: Weights
    held: Weights
    arrays: dict[str, Array]
    is_monotone: bool | None
    changes: Indexes | None = None
    counts: Weights | None = None
    net: NetChanges | None = None


def find_derivatives(structure: Structure, forest: Forest, levels: Indexes, budget: int) -> Derivatives:
    """By pairs where they fit the budget. Else, for a two-level system, by differences."""
    if len(structure.levels) > 2 or not is_two_valued(forest):
        return _by_pairs(forest, levels, limits.PAIR_LINKS * budget, budget)
    links = int(limits.OPTIONAL_PAIR_LINKS * budget)
    # A node typically makes 20 links or more. Differences give a monotone system all that pairs would, and faster.
    # They count by shares, though, which may underflow where the vectors are very many.
    suffices = _is_built_monotone(structure) and structure.vector_count < _COUNTED_BY_SHARES
    if 20 * forest.node_starts[-1] < (links // 100 if suffices else links):
        with suppress(TooManyPairs):
            return _by_pairs(forest, levels, links, budget)
    return _by_differences(structure, forest, levels, limits.PAIR_LINKS * budget)


def _count(forest: Forest, levels: Indexes, work: int) -> tuple[Weights, Weights]:
    reach = push(forest, start_counting(np.ones(forest.shape.sum()), work + 5 * forest.edge_count))
    return reach, pull(forest, node_links(forest), reach, levels[:, None] == np.arange(2))


def _by_pairs(forest: Forest, levels: Indexes, most_links: int, budget: int) -> Derivatives:
    links = find_pairs(forest, all_rises(forest.shape), most_links)
    if links.work > limits.PASS_STEPS * budget:
        raise TooManyPairs(len(forest.widths) - 1)
    reach, held = _count(forest, levels, links.work)
    cells, counts = [np.empty((0, 2), dtype=np.int64)], [reach[:0]]
    for row, column, piece in weigh_pairs(forest, links, reach):
        rows, columns = np.nonzero(piece["mantissa"] if piece.dtype.names else piece)
        cells.append(np.column_stack([row + rows, column + columns]))
        counts.append(piece[rows, columns])
    rows, columns = np.concatenate(cells).T
    changes = np.column_stack([links.rises[rows], levels[links.ends[columns]]]).astype(np.int32)
    arrays = {**links.to_arrays(), "change_rows": rows, "change_columns": columns}
    is_monotone = bool(np.all(changes[:, 3] < changes[:, 4]))
    is_worth_walking = not is_monotone and forest.node_starts[-1] > _SEARCHED_NODES
    if is_worth_walking and (fall := _sampled_fall(forest, levels, walks=16)) is not None:
        arrays["fall"] = fall
    return Derivatives(top_weights(forest, reach), held, arrays, is_monotone, changes, np.concatenate(counts))


def _by_differences(structure: Structure, forest: Forest, levels: Indexes, pair_budget: int) -> Derivatives:
    shape = forest.shape
    net = net_changes(forest, push(forest, np.repeat(1 / shape, shape)), pair_budget)
    reach, held = _count(forest, levels, 2**40)
    top_counts, arrays = top_weights(forest, reach), {"pair_budget": np.array(pair_budget)}
    if not _is_built_monotone(structure):
        if (fall := _sampled_fall(forest, levels, walks=256)) is None:
            return Derivatives(top_counts, held, arrays, None, net=net)
        return Derivatives(top_counts, held, {**arrays, "fall": fall}, False, net=net)
    # A share that is unknown, or that underflows for a component that matters, gives no count.
    index, from_state, to_state = net.keys.T
    lower, upper = (as_counts(held[offsets_of(shape)[index] + state, 1]) for state in (from_state, to_state))
    is_equal = (lower["low"] == upper["low"]) & (lower["high"] == upper["high"])
    is_zero = (net.values == 0) & is_equal & (structure.vector_count < _COUNTED_BY_SHARES)
    if not np.all((net.values > 1e-290) | is_zero):
        return Derivatives(top_counts, held, arrays, True, net=net)
    rows = np.flatnonzero(net.values)
    others = as_counts(np.array([structure.vector_count // count for count in structure.shape], dtype=object))
    counts = difference(upper[rows], lower[rows], net.values[rows], others[index[rows]])
    return Derivatives(top_counts, held, {**arrays, "change_rows": rows}, True, net.as_changes()[rows], counts, net)


def _is_built_monotone(structure: Structure) -> bool:
    """Whether no part falls as its inputs rise, which proves that the whole does not."""
    performances = {component.performance for component in structure.components}
    return all(list(performance) == sorted(performance) for performance in performances) and all(
        map(_rises, structure.used_blocks)
    )


def _rises(block: Block) -> bool:
    if block.kind != "table":
        return True
    values = np.array(block.values, dtype=object).reshape(block.shape)
    return all(np.all(np.diff(values, axis=axis) >= 0) for axis in range(values.ndim))


def _sampled_fall(forest: Forest, levels: Indexes, walks: int) -> Indexes | None:
    """A change that lowers the level followed by its vector, if one turns up on random walks from worst to best."""
    count = len(forest.shape)
    walks = min(walks, _SAMPLED_STATES // count**2)
    if not walks:
        return None
    turns = np.random.default_rng(0).random((walks, count)).argsort(axis=1)
    steps, best = np.arange(count + 1), forest.shape - 1
    symbols = forest.top_symbols(lambda index: (turns[:, index, None] < steps) * best[index])
    falls = np.argwhere(np.diff(symbols, axis=1) < 0)
    if not len(falls):
        return None
    walk, step = falls[falls[:, 1].argmax()]
    index = int(np.flatnonzero(turns[walk] == step)[0])
    return np.concatenate(
        [[index, 0, best[index]], levels[symbols[walk, step : step + 2]], (turns[walk] < step) * best]
    )

"""Plans, each with what it spends and the distribution that it gives a part, and combining those of two parts.

A plan beats another if it spends no more of anything, and at no moment is likelier to be below any value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import localcontext

import numpy as np

from levelwise.arrays import Exacts, Floats, Indexes
from levelwise.jit import Kernel
from levelwise.model.exact_numbers import EXACT

ROUNDING = 1e-12
"""Probabilities that differ by less than this share are the same."""
_CHUNK_ENTRIES = 2**22
_CHUNK_PAIRS = 2**17
_MOST_ENTRIES = 2**25
_GRID_AXES = 8
_THINNED_PLANS = 200


@dataclass(frozen=True)
class Front:
    """`taken` is [plan, option], `spent` [plan, cost and each limit], and `chances` [plan, value, moment].

    The `values` are exact and rising.
    """

    taken: Indexes
    spent: Indexes
    values: Exacts
    chances: Floats

    def __len__(self) -> int:
        return len(self.spent)

    def only(self, chosen: Indexes) -> "Front":
        """Some of the plans."""
        return Front(self.taken[chosen], self.spent[chosen], self.values, self.chances[chosen])

    def mapped(self, function: Callable[[Exacts], Exacts]) -> "Front":
        """The plans with a function of the value, which never falls as that rises."""
        values, firsts = np.unique(function(self.values), return_index=True)
        return replace(self, values=values, chances=np.add.reduceat(self.chances, firsts, axis=1))


class Pairing:
    """The distribution of two independent parts together, for any plan of each."""

    def __init__(self, first: Front, second: Front, together: Callable[[Exacts, Exacts], Exacts]) -> None:
        self.many, self.few = (first, second) if len(first.values) >= len(second.values) else (second, first)
        self._is_swapped = self.many is not first
        with localcontext(EXACT):
            table = together(self.few.values[:, None], self.many.values[None])
        self.values, places = np.unique(table, return_inverse=True)
        self.places = places.reshape(table.shape)
        """Among the `values`, as [value of `few`, value of `many`]."""
        self._runs = [np.unique(row, return_index=True) for row in self.places]
        self.steps = table.size * first.chances.shape[2]

    def chances(self, firsts: Indexes, seconds: Indexes) -> Floats:
        """For each pair of plans."""
        many, few = (seconds, firsts) if self._is_swapped else (firsts, seconds)
        wide, narrow = self.many.chances.take(many, axis=0), self.few.chances.take(few, axis=0)
        chances = np.zeros((len(many), len(self.values), wide.shape[2]))
        for value, (targets, starts) in enumerate(self._runs):
            summed = wide if len(starts) == wide.shape[1] else np.add.reduceat(wide, starts, axis=1)
            chances[:, targets] += summed * narrow[:, value, None]
        return chances


@dataclass
class Search:
    """What plans may spend, and the work that is left.

    Once that runs out, fronts are thinned, and nothing is proven.
    """

    allowed: Indexes
    shares: Floats
    steps_left: int
    is_proven: bool = True

    def unbeaten(self, spent: Indexes, badness: Floats) -> Indexes:
        """The plans that no other beats, the cheapest first. `badness` is [plan, ...]."""
        badness = np.ascontiguousarray(badness.reshape(len(spent), -1))
        if badness.shape[1] == 1 and (best := _unbeaten_on_grid(spent, badness[:, 0])) is not None:
            return best
        order = np.lexsort((badness.sum(axis=1), *spent.T[::-1]))
        kept, counts = np.empty(len(order), dtype=np.int64), np.zeros(2, dtype=np.int64)
        _sift.sized(len(order) ** 2 // 4 + badness.size)(spent[order], badness[order], kept, counts)
        self.steps_left -= 3 * int(counts[1])
        return order[kept[: counts[0]]]

    def pruned(self, front: Front) -> Front:
        """The front without its beaten plans."""
        return front.only(self.unbeaten(front.spent, _below(front.chances)))

    def thinned(self, front: Front) -> Front:
        """The plans with the best mean value for their cost, and of those an even choice."""
        means = front.chances @ self.shares @ np.array(front.values[-1] - front.values, dtype=float)
        best = self.unbeaten(front.spent[:, :1], means)
        return front.only(best[np.unique(np.linspace(0, len(best) - 1, _THINNED_PLANS).astype(int))])

    def combined(self, first: Front, second: Front, together: Callable[[Exacts, Exacts], Exacts]) -> Front:
        """The unbeaten plans of two parts together."""
        pairing = Pairing(first, second, together)
        entries = len(pairing.values) * len(self.shares)
        if (
            5 * len(first) * len(second) * (pairing.steps + 20) > self.steps_left
            or max(len(first), len(second)) * entries > _MOST_ENTRIES
        ):
            thin = self.thinned(first), self.thinned(second)
            self.is_proven &= (len(first), len(second)) == tuple(map(len, thin))
            first, second = thin
            pairing = Pairing(first, second, together)
        pairs, chances = np.empty((0, 2), dtype=np.int64), np.empty((0, len(pairing.values), len(self.shares)))
        rows = max(_CHUNK_ENTRIES // (len(second) * (entries + first.spent.shape[1])), 1)
        for start in range(0, len(first), rows):
            left = self.allowed - first.spent[start : start + rows]
            fits = np.logical_and.reduce([a[:, None] >= b for a, b in zip(left.T, second.spent.T, strict=True)])
            new = np.argwhere(fits) + np.array([start, 0])
            self.steps_left -= 5 * len(new) * (pairing.steps + 20)
            pairs, chances = np.concatenate([pairs, new]), np.concatenate([chances, pairing.chances(*new.T)])
            spent = first.spent.take(pairs[:, 0], axis=0) + second.spent.take(pairs[:, 1], axis=0)
            if self.steps_left < 0 or chances.size > _MOST_ENTRIES:
                self.is_proven = False
                kept = self.unbeaten(
                    spent[:, :1], chances @ self.shares @ np.array(pairing.values[-1] - pairing.values, dtype=float)
                )
            else:
                kept = self.unbeaten(spent, _below(chances))
            pairs, chances = pairs[kept], chances[kept]
        return _paired(first, second, pairs, pairing.values, chances)

    def finished(
        self,
        first: Front,
        second: Front,
        together: Callable[[Exacts, Exacts], Exacts],
        loss: Callable[[Exacts], Floats],
    ) -> Front:
        """The same for the last two parts, where only the cost and the mean `loss` still matter.

        That mean is bilinear in the two distributions, so a product of matrices gives it for all pairs of plans.
        """
        if len(first.values) < len(second.values):
            first, second = second, first
        pairing = Pairing(first, second, together)
        steps = len(first) * (pairing.steps + len(second) * (second.chances[0].size + 40))
        entries = max(len(first), len(second)) * len(pairing.values) * len(self.shares)
        if steps > self.steps_left or entries > _MOST_ENTRIES:
            return self.combined(first, second, together)
        self.steps_left -= steps
        losses = loss(pairing.values)[pairing.places]
        ahead = (losses @ first.chances * self.shares).reshape(len(first), -1)
        behind = second.chances.reshape(len(second), -1).T
        pairs, costs, means = np.empty((0, 2), dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0)
        # Each chunk has plans of all costs, so that the best of the first few rule out most of the rest.
        stride = min(len(first) * len(second) // _CHUNK_PAIRS + 1, len(first))
        for start in range(stride):
            spent, shortfalls = first.spent[start::stride, None] + second.spent, ahead[start::stride] @ behind
            to_beat = np.append(np.inf, means)[np.searchsorted(costs, spent[:, :, 0], side="right")]
            ones, others = np.nonzero(shortfalls < to_beat)
            fits = (spent[ones, others] <= self.allowed).all(axis=1)
            ones, others = ones[fits], others[fits]
            pairs = np.concatenate([pairs, np.column_stack([start + ones * stride, others])])
            costs, means = np.append(costs, spent[ones, others, 0]), np.append(means, shortfalls[ones, others])
            kept = self.unbeaten(costs[:, None], means) if len(pairs) else np.arange(0)
            pairs, costs, means = pairs[kept], costs[kept], means[kept]
        return _paired(first, second, pairs, pairing.values, pairing.chances(*pairs.T))


def aligned(first: Front, second: Front, together: Callable[[Exacts, Exacts], Exacts]) -> Front:
    """Each plan of one part with the plan in the same place of the other."""
    pairing, places = Pairing(first, second, together), np.arange(len(first))
    return Front(
        first.taken + second.taken, first.spent + second.spent, pairing.values, pairing.chances(places, places)
    )


def _paired(first: Front, second: Front, pairs: Indexes, values: Exacts, chances: Floats) -> Front:
    ones, others = pairs.T
    return Front(first.taken[ones] + second.taken[others], first.spent[ones] + second.spent[others], values, chances)


def _unbeaten_on_grid(spent: Indexes, badness: Floats) -> Indexes | None:
    """What `_sift` finds, by running minima over all amounts that could be spent. None if those are too many."""
    amounts = [column // (np.gcd.reduce(column) or 1) for column in spent.T]
    shape = [int(column.max()) + 1 for column in amounts]
    if math.prod(shape) > 8 * len(spent) or len(shape) > _GRID_AXES:
        return None
    cells, least = np.ravel_multi_index(amounts, shape), np.full(shape, np.inf)
    np.minimum.at(least.reshape(-1), cells, badness)
    best = np.flatnonzero(badness == least.reshape(-1)[cells])
    best = best[np.unique(cells[best], return_index=True)[1]]
    for axis in range(len(shape)):
        least = np.minimum.accumulate(least, axis=axis)
    for_less = np.full(shape, np.inf)
    for axis in range(len(shape)):
        later = np.moveaxis(for_less, axis, 0)[1:]
        np.minimum(later, np.moveaxis(least, axis, 0)[:-1], out=later)
    return np.compress(for_less.reshape(-1)[cells[best]] > badness[best] * (1 + ROUNDING), best)


def _below(chances: Floats) -> Floats:
    return np.cumsum(chances[:, :-1], axis=1)


@Kernel
def _sift(spent: Indexes, badness: Floats, kept: Indexes, counts: Indexes) -> None:
    """Plans come cheapest first, so only one that is kept can beat the next. `counts` gets the kept and the tries."""
    count = tries = last_winner = 0
    for plan in range(len(spent)):
        is_beaten = False
        for turn in range(count + 1 if count else 0):
            # The plan that beat the one before is the likeliest to beat this one.
            place = count - turn if turn else last_winner
            other, is_beaten = kept[place], True
            for column in range(1, spent.shape[1]):
                is_beaten = is_beaten and spent[other, column] <= spent[plan, column]
            for column in range(badness.shape[1] if is_beaten else 0):
                tries += 1
                if badness[other, column] > badness[plan, column] * (1 + ROUNDING):
                    is_beaten = False
                    break
            if is_beaten:
                last_winner = place
                break
        if not is_beaten:
            kept[count] = plan
            count += 1
    counts[0], counts[1] = count, tries

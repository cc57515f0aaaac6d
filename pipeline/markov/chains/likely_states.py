"""The chain until failure of independent variables, cut down to the states that matter.

The up states are listed from the start, the least degraded first, each with an estimate of its probability. A
degradation whose flow is below a threshold is not followed, but leads to a state of its own, "lost". The estimates only
choose the states: what the chain then says of the lost state bounds the error, however poor they were.

Which states matter depends on the time, so there is an estimate and a threshold for each of several horizons. A state's
estimate is its inflow over the rate at which it is left, by the end of the horizon or by a variable that has moved.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from levelwise.arrays import Flags, Floats, Indexes, offsets_of
from levelwise.markov.progress import report_progress

from .chain import Chain
from .like_branches import put_in_order

_BATCH_CELLS = 2**22
_LEAST_ROUND = 2_000
"""A round of the search is counted as at least this many moves, for what it costs to walk the structure."""
_LARGEST_WEIGHT = 1e50
_FAILED, _LOST, _UNKNOWN = -1, -2, -3


@dataclass(frozen=True, eq=False)
class Truncation:
    """The last state of `chain` is the failure. Unless the chain `is_exact`, the one before it is the lost state.

    `failing` and `lost` are the estimated flows into those two, at each horizon. Nearly all of the lost flow is shared
    among no fewer than `lost_moves`, which is its square over the sum of the squares of the moves' flows.
    """

    chain: Chain
    is_exact: bool
    failing: Floats
    lost: Floats
    lost_moves: Floats


class TooManyStates(Exception):
    """A search came to its limit."""


class StateSearch:
    """Searches the product of some chains. A state is a row with a state of each.

    `depths` says how degraded each state of each chain is, and `is_up` tells the rows at which the system is up.
    `followed` counts the moves that all searches so far have followed.
    """

    def __init__(
        self,
        chains: Sequence[Chain],
        depths: Sequence[Indexes],
        is_up: Callable[[Indexes], Flags],
        like_branches: list[Indexes],
    ) -> None:
        self.is_up, self.like_branches, self.followed = is_up, like_branches, 0
        sizes = [chain.size for chain in chains]
        self.row_type = np.min_scalar_type(max(sizes) - 1)
        self.firsts = offsets_of(sizes)[:-1]
        self.depths = np.concatenate(depths)
        self.first_rate = sum(float(chain.exit_rates[0]) for chain in chains)
        self.leaving = np.concatenate([np.append(0, chain.exit_rates[1:]) for chain in chains])
        # A slot is the first, second, ... move of one variable, and has an entry for each state of that variable.
        rates, targets, is_repair = zip(*map(_slots, chains, depths), strict=True)
        self.slot_variables = np.repeat(np.arange(len(chains)), [len(own) for own in rates])
        self.slot_firsts = offsets_of(np.array(sizes)[self.slot_variables])[:-1]
        self.rates, self.targets, self.is_repair = (
            np.concatenate([own.ravel() for own in tables]) for tables in (rates, targets, is_repair)
        )

    def truncated(self, horizons: Floats, thresholds: Floats, most_states: int, most_moves: int) -> Truncation:
        """The chain of the moves whose flow reaches the threshold at some horizon. With thresholds of 0 it is exact."""
        listing = _Listing(self, len(horizons))
        most_followed = self.followed + most_moves
        while listing.waiting:
            numbers, rows = listing.take(_BATCH_CELLS // (len(self.slot_variables) + 1) + 1)
            leaving = self.leaving[self.firsts + rows].sum(axis=1)
            weights = np.minimum(listing.inflows[numbers] / (leaving[:, None] + 1 / horizons), _LARGEST_WEIGHT)
            weights[numbers == 0] = 1
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                least_rates = np.where(thresholds > 0, thresholds / weights, 0).min(axis=1)
            entries = self.slot_firsts + rows[:, self.slot_variables]
            rates = self.rates[entries]
            is_followed = (rates > 0) & ((rates >= least_rates[:, None]) | self.is_repair[entries])
            listing.add_lost(numbers, weights, rates * ~is_followed)

            origins, slots = np.nonzero(is_followed)
            self.followed += max(len(origins), _LEAST_ROUND)
            if self.followed > most_followed:
                self.followed -= len(origins)
                raise TooManyStates
            for first in range(0, len(origins), count := _BATCH_CELLS // rows.shape[1] + 1):
                moves = origins[first : first + count], slots[first : first + count]
                following = rows[moves[0]]
                following[np.arange(len(following)), self.slot_variables[moves[1]]] = self.targets[entries[moves]]
                listing.add_moves(numbers[moves[0]], weights[moves[0]], rates[moves], following)
                if len(listing.numbers) > most_states:
                    raise TooManyStates
            report_progress(f"{len(listing.numbers):,} states listed")
        return listing.finish()


class _Listing:
    """The states and moves that one search has found so far. `waiting` has the states to go on from, by depth."""

    def __init__(self, search: StateSearch, horizons: int) -> None:
        start = np.zeros((1, len(search.firsts)), dtype=search.row_type)
        self.search, self.depth = search, 0
        self.numbers = {start.tobytes(): 0}
        self.waiting: dict[int, list[tuple[Indexes, Indexes]]] = defaultdict(list, {0: [(np.zeros(1, int), start)]})
        self.inflows = np.zeros((1, horizons))
        self.moves: list[tuple[Indexes, Indexes, Floats]] = []
        self.end_flows = {end: np.zeros(horizons) for end in (_FAILED, _LOST)}
        self.lost_squares = np.zeros(horizons)

    def take(self, most: int) -> tuple[Indexes, Indexes]:
        """The numbers and rows of some of the least degraded states that wait. Stragglers all go together."""
        self.depth = max(self.depth, min(self.waiting))
        due = [part for depth in sorted(self.waiting) if depth <= self.depth for part in self.waiting.pop(depth)]
        numbers, rows = map(np.concatenate, zip(*due, strict=True))
        if len(numbers) > most:
            self.waiting[self.depth].append((numbers[most:], rows[most:]))
        return numbers[:most], rows[:most]

    def add_ends(self, end: int, origins: Indexes, weights: Floats, rates: Floats) -> None:
        self.end_flows[end] += rates @ weights
        self.moves.append((origins[rates > 0], np.full(np.count_nonzero(rates), end), rates[rates > 0]))

    def add_lost(self, origins: Indexes, weights: Floats, rates: Floats) -> None:
        self.add_ends(_LOST, origins, weights, rates.sum(axis=1))
        self.lost_squares += np.einsum("ij,ij->i", rates, rates) @ weights**2

    def add_moves(self, origins: Indexes, weights: Floats, rates: Floats, following: Indexes) -> None:
        targets = self._numbered(following)
        fails = targets == _FAILED
        self.add_ends(_FAILED, origins[fails], weights[fails], rates[fails])
        self.moves.append((origins[~fails], targets[~fails], rates[~fails]))
        if len(self.inflows) < len(self.numbers):
            self.inflows = np.pad(self.inflows, ((0, len(self.numbers)), (0, 0)))
        for inflows, flows in zip(self.inflows.T, (weights * rates[:, None])[~fails].T, strict=True):
            np.add.at(inflows, targets[~fails], flows)

    def finish(self) -> Truncation:
        origins, targets, rates = map(np.concatenate, zip(*self.moves, strict=True))
        is_exact = _LOST not in targets
        size = len(self.numbers) + (1 if is_exact else 2)
        chain = Chain.from_moves(size, origins, targets % size, rates)
        failing, lost = self.end_flows[_FAILED], self.end_flows[_LOST]
        lost_moves = np.divide(lost**2, self.lost_squares, out=np.zeros(len(lost)), where=self.lost_squares > 0)
        return Truncation(chain, is_exact, failing, lost, lost_moves)

    def _numbered(self, rows: Indexes) -> Indexes:
        """The number of the state in each row. New up states are numbered, and wait for their turn."""
        put_in_order(rows, self.search.like_branches)
        keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
        numbers = np.fromiter(map(self.numbers.get, keys.tolist(), repeat(_UNKNOWN)), np.int64, len(keys))
        unknown = np.flatnonzero(numbers == _UNKNOWN)
        if len(unknown):
            firsts: dict[bytes, int] = {}
            examples = np.fromiter(map(firsts.setdefault, keys[unknown].tolist(), unknown.tolist()), np.int64)
            distinct = unknown[examples == unknown]
            up = distinct[self.search.is_up(rows[distinct])]
            numbers[distinct] = _FAILED
            numbers[up] = len(self.numbers) + np.arange(len(up))
            numbers[unknown] = numbers[examples]
            self.numbers.update(zip(keys[up].tolist(), numbers[up].tolist(), strict=True))
            depths = self.search.depths[self.search.firsts + rows[up]].sum(axis=1)
            for depth in np.unique(depths).tolist():
                self.waiting[depth].append((numbers[up[depths == depth]], rows[up[depths == depth]]))
        return numbers


def _slots(chain: Chain, depths: Indexes) -> tuple[Floats, Indexes, Flags]:
    """Each state's moves as [slot, state]: their rates, their targets, and whether they lead to less degradation."""
    origins = chain.origins
    slots = np.arange(len(origins)) - chain.starts[origins]
    rates = np.zeros((slots.max(initial=-1) + 1, chain.size))
    targets = np.zeros(rates.shape, dtype=np.int32)
    rates[slots, origins], targets[slots, origins] = chain.rates, chain.targets
    return rates, targets, depths[targets] < depths

"""A continuous-time Markov chain, held as its moves alone.

The generator's diagonal is never formed, so no method is tempted to subtract it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from levelwise import limits
from levelwise.arrays import Array, Flags, Floats, Indexes
from levelwise.jit import Kernel

from . import move_loops

_LEAST_PASSES = 100
"""A chain that is too large for the dense methods is passed over at least this often."""

_BATCH_STATES = 16_384
"""Large chains are put together this many states at a time, which keeps the temporary arrays in the cache."""


@dataclass(frozen=True, eq=False)
class Chain:
    """State i has the moves from `starts[i]` up to `starts[i + 1]`, each with a target and a rate. Time starts at 0."""

    starts: Indexes
    targets: Indexes
    rates: Floats

    @classmethod
    def from_moves(cls, size: int, origins: Indexes, targets: Indexes, rates: Floats) -> "Chain":
        """The chain with these moves, in any order. Repeated moves add up, and those that do nothing are dropped."""
        is_move = (origins != targets) & (rates > 0)
        codes, places = np.unique(origins[is_move].astype(np.int64) * size + targets[is_move], return_inverse=True)
        starts = np.searchsorted(codes, np.arange(size + 1) * size)
        summed = np.bincount(places, rates[is_move], len(codes)).astype(float)
        return cls(starts.astype(np.int32), (codes % size).astype(np.int32), summed)

    @classmethod
    def from_matrix(cls, rates: Floats) -> "Chain":
        """The chain with the rate from i to j at [i, j]."""
        origins, targets = np.nonzero(rates)
        return cls.from_moves(len(rates), origins, targets, rates[origins, targets])

    @classmethod
    def from_batches(cls, size: int, most_moves: int, parts: Iterable["Chain"]) -> "Chain":
        """The chain whose states are those of the parts, one after another; states left over have no moves."""
        starts = np.zeros(size + 1, dtype=np.int32)
        targets, rates = np.empty(most_moves, dtype=np.int32), np.empty(most_moves)
        state = move = 0
        for part in parts:
            starts[state + 1 : state + 1 + part.size] = move + part.starts[1:]
            targets[move : move + len(part.rates)] = part.targets
            rates[move : move + len(part.rates)] = part.rates
            state, move = state + part.size, move + len(part.rates)
        starts[state:] = move
        return cls(starts, targets[:move], rates[:move])

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.starts) - 1

    @property
    def is_small(self) -> bool:
        """Whether the dense methods serve."""
        return self.size <= limits.DENSE_STATES

    @cached_property
    def exit_rates(self) -> Floats:
        """The total rate of leaving each state."""
        return self._per_state(np.add, self.rates)

    @property
    def origins(self) -> Indexes:
        """The state that each move leaves."""
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def matrix(self) -> Floats:
        """The rate from i to j at [i, j], with zeros on the diagonal."""
        matrix = np.zeros((self.size, self.size))
        np.add.at(matrix, (self.origins, self.targets), self.rates)
        return matrix

    def run(self, loop: Kernel[..., None], *arguments: Any) -> None:
        """Run one of `move_loops`. Unsigned indices spare it a test for negative ones at every move."""
        steps = (self.size + len(self.rates)) * (1 if self.is_small else _LEAST_PASSES)
        loop.sized(steps)(self.starts.view(np.uint32), self.targets.view(np.uint32), self.rates, *arguments)

    def no_inflow(self) -> Floats:
        """Zeros, laid out as `move_loops` want their `inflow`."""
        return np.zeros(move_loops.padded(self.size))

    def inflow(self, weights: Floats) -> Floats:
        """The flow into each state, when each has the given weight."""
        inflow = self.no_inflow()
        self.run(move_loops.gather_inflow, weights, inflow)
        return inflow[: self.size]

    def reached(self, is_open: Flags) -> Indexes:
        """The states that the start leads to through open states alone, in order."""
        is_reached = np.zeros(self.size, dtype=bool)
        self.run(move_loops.mark_reached, is_open, is_reached, np.empty(self.size, dtype=np.int32))
        return np.flatnonzero(is_reached)

    def always_leads_to(self, state: int) -> bool:
        """Whether every state has a path to this one."""
        is_marked = np.arange(self.size) == state
        self.run(move_loops.mark_leading, is_marked)
        return bool(is_marked.all())

    def until_leaving(self, members: Indexes) -> "Chain":
        """The chain on `members`, with one more state, last and absorbing, that stands for all the others."""
        outside = len(members)
        places = np.full(self.size, outside, dtype=np.int32)
        places[members] = np.arange(outside)

        def part(states: Indexes) -> Chain:
            degrees = self.starts[states + 1] - self.starts[states]
            starts = running_total(degrees)
            moves = np.repeat(self.starts[states] - starts[:-1], degrees) + np.arange(starts[-1])
            whole = Chain(starts, places[self.targets[moves]], self.rates[moves])
            stays = whole.targets != outside
            inside = Chain(running_total(stays)[starts], whole.targets[stays], whole.rates[stays])
            return inside.with_moves_to(outside, whole._per_state(np.add, whole.rates * ~stays))

        most_moves = int((self.starts[members + 1] - self.starts[members]).sum())
        return Chain.from_batches(outside + 1, most_moves, (part(members[batch]) for batch in batches(outside)))

    def within(self, members: Indexes) -> "Chain":
        """The chain on `members`, which no move leaves."""
        if len(members) == self.size:
            return self
        part = self.until_leaving(members)
        return Chain(part.starts[:-1], part.targets, part.rates)

    def with_moves_to(self, target: int, rates: Floats) -> "Chain":
        """The chain with one more move, to `target`, from each state that has a rate."""
        has_move = rates > 0
        ends = self.starts[1:][has_move]
        return Chain(
            self.starts + running_total(has_move),
            np.insert(self.targets, ends, target),
            np.insert(self.rates, ends, rates[has_move]),
        )

    def with_restart(self, rates: Floats) -> "Chain":
        """The chain whose last state, absorbing so far, leads to the first states at these rates."""
        starts = self.starts.copy()
        starts[-1] += len(rates)
        return Chain(
            starts, np.append(self.targets, np.arange(len(rates), dtype=np.int32)), np.append(self.rates, rates)
        )

    def moves_back_only_to_start(self) -> bool:
        """Whether every move goes to a later state or to state 0."""
        # As an unsigned number, 0 - 1 is the largest of all.
        earliest = self._per_state(np.minimum, (self.targets - 1).view(np.uint32))
        return bool((earliest >= np.arange(self.size)).all())

    def _per_state(self, operation: np.ufunc, values: Array) -> Array:
        has_moves = self.starts[1:] > self.starts[:-1]
        results = np.zeros(self.size, dtype=values.dtype)
        results[has_moves] = operation.reduceat(values, self.starts[:-1][has_moves])
        return results


def batches(size: int) -> Iterator[Indexes]:
    """The numbers below `size`, a batch at a time."""
    return (np.arange(first, min(first + _BATCH_STATES, size)) for first in range(0, size, _BATCH_STATES))


def running_total(counts: Array) -> Indexes:
    """0, and then the total up to each count."""
    totals = np.zeros(len(counts) + 1, dtype=np.int32)
    np.cumsum(counts, out=totals[1:])
    return totals

"""The states of a system's chain.

A group's tally says how many of its units are in each state, and a state of the chain is a tally for every group.
Tallies are numbered in dictionary order, with the count of the worst state first, and the first group is the slowest.
So state 0 has everything at its best, a degradation leads to a later state, and a repair to an earlier one.
"""

import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.model import Structure
from levelwise.model.structure_function import levels_at

from .lumping import Group


@dataclass(frozen=True, eq=False)
class StateSpace:
    """Every combination of the groups' tallies. Arrays over it have an axis for each group, or are flat.

    The groups may be those of some components only. A component in `hidden` has so many further states below its 0.
    """

    structure: Structure
    groups: tuple[Group, ...]
    hidden: Mapping[int, Sized] = field(default_factory=dict)

    @cached_property
    def state_counts(self) -> tuple[int, ...]:
        """The number of states of a unit of each group."""
        return tuple(self.structure.shape[group[0]] + len(self.hidden.get(group[0], ())) for group in self.groups)

    @cached_property
    def strides(self) -> Indexes:
        """How much a state's number changes with each group's tally."""
        return self.size // np.cumprod(self.shape)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of tallies of each group."""
        return tuple(map(tally_count, map(len, self.groups), self.state_counts))

    @cached_property
    def size(self) -> int:
        """The number of states."""
        return math.prod(self.shape)

    @property
    def is_lumped(self) -> bool:
        """Whether any units are counted instead of told apart."""
        return any(len(group) > 1 for group in self.groups)

    @cached_property
    def tallies(self) -> tuple[Indexes, ...]:
        """Each group's tallies in order, as [tally, state]."""
        return tuple(map(_all_tallies, map(len, self.groups), self.state_counts))

    @cached_property
    def levels(self) -> Indexes:
        """The system's level in each state, flat."""
        return levels_at(self.structure, self.vectors()).ravel()

    def vectors(self) -> list[Indexes]:
        """A state vector for each state, as an array for each component in order. They broadcast to `shape`."""
        places = np.indices(self.shape, sparse=True)
        spread = [tallies.reshape(*axis.shape, -1) for tallies, axis in zip(self.tallies, places, strict=True)]
        vectors = zip(sorted(chain(*self.groups)), representative(self.groups, spread), strict=True)
        return [
            np.maximum(s.astype(int) - len(self.hidden[index]), 0) if index in self.hidden else s
            for index, s in vectors
        ]

    def moved(self, group: int, from_state: int, to_state: int) -> Indexes:
        """The number of each of the group's tallies after one unit moves; its own where no unit is at `from_state`."""
        tallies = self.tallies[group].copy()
        can_move = tallies[:, from_state] > 0
        tallies[:, from_state] -= can_move
        tallies[:, to_state] += can_move
        return _numbers(tallies)

    def numbers(self) -> Indexes:
        """The state that each state vector of the groups' components is, with an axis for each component in order."""
        members = sorted(chain(*self.groups))
        vectors = dict(
            zip(members, np.indices([self.structure.shape[index] for index in members], sparse=True), strict=True)
        )
        states: Indexes = np.zeros((), dtype=np.int64)
        for place, group in enumerate(self.groups):
            best = self.structure.shape[group[0]] - 1
            from_best = np.array([self.moved(place, best, state) for state in range(best + 1)])
            numbers: Indexes = np.zeros((), dtype=np.int64)
            for index in group:
                numbers = from_best[vectors[index], numbers]
            states = states * self.shape[place] + numbers
        return states

    def joint(self, probabilities: Floats) -> Floats:
        """Each state's probability shared out equally over its state vectors, with an axis for each component."""
        states = self.numbers()
        joint: Floats = (probabilities / np.bincount(states.ravel()))[states]
        return joint


def tally_count(units: int, states: int) -> int:
    """In how many ways the units can be shared among the states."""
    return math.comb(units + states - 1, states - 1)


def representative(groups: Sequence[Group], tallies: Sequence[Indexes]) -> list[Indexes]:
    """For each component, its state in a vector that has these tallies. A tally's last axis runs over the states."""
    states = {}
    for group, tally in zip(groups, tallies, strict=True):
        at_or_below = np.moveaxis(tally, -1, 0)[:-1].cumsum(axis=0, dtype=np.int32)
        for place, index in enumerate(group):
            states[index] = (at_or_below <= place).sum(axis=0, dtype=np.min_scalar_type(len(at_or_below)))
    return [states[index] for index in sorted(states)]


def _all_tallies(units: int, states: int) -> Indexes:
    tallies, left = np.zeros((1, 0), dtype=np.int32), np.array([units])
    for _ in range(states - 1):
        rows = np.repeat(np.arange(len(left)), left + 1)
        counts = np.arange(len(rows)) - np.searchsorted(rows, rows)
        tallies, left = np.column_stack([tallies[rows], counts]), left[rows] - counts
    return np.column_stack([tallies, left]).astype(np.int32)


def _numbers(tallies: Indexes) -> Indexes:
    """Each tally's place in dictionary order: state by state, how many tallies agree so far and have fewer there."""
    units, states = int(tallies[0].sum()), tallies.shape[1]
    numbers, left = np.zeros(len(tallies), dtype=np.int64), np.full(len(tallies), units)
    for state in range(states - 1):
        ways = np.array([tally_count(count, states - state) for count in range(units + 1)])
        numbers += ways[left] - ways[left - tallies[:, state]]
        left -= tallies[:, state]
    return numbers

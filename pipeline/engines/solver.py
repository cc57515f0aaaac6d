"""What an engine finds, before it is laid out as fact tables.

`weights` is always the probability of every state of every component, in one flat array. A `change` is a row of
(component index, from_state, to_state, from_level, to_level) with from_state < to_state; the opposite change has the
same count and the same conditional probability.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Literal, Protocol

import numpy as np

from levelwise.arrays import Array, Flags, Floats, Indexes
from levelwise.facts import Note

from .counts import Counts

Probabilities = Sequence[Sequence[float] | Floats]
"""The probability of each state of each component, in the structure's order."""

Moves = Mapping[int, tuple[int, int]]
"""The state before and after, for each component index of a vector derivative."""

Event = Literal["failure", "repair"]
EVENTS: tuple[Event, ...] = ("failure", "repair")
VectorKind = Literal["cut", "path"]
VECTOR_KINDS: tuple[VectorKind, ...] = ("cut", "path")


@dataclass(frozen=True)
class Groups:
    """For groups of one size, a row of component indexes each: the counts of `group_cdri` for one event."""

    event: Event
    members: Indexes
    counts: Counts
    bases: Counts


@dataclass(frozen=True)
class VectorSet:
    """The minimal vectors of one level and kind: how many there are, and those that are listed, a row each."""

    level: int
    kind: VectorKind
    count: int
    listed: Indexes | None


@dataclass(frozen=True)
class NetChanges:
    """Rows of (component index, from_state, to_state), each with the weight of the others' states at which the change
    raises a two-level system, less that at which it lowers it. NaN where the digits would be lost."""

    keys: Indexes
    values: Floats

    def as_changes(self) -> Indexes:
        """The keys as changes from level 0 to 1."""
        return np.column_stack([self.keys, np.tile([0, 1], (len(self.keys), 1))]).astype(np.int32)


@dataclass(frozen=True)
class StructureAnalysis:
    """What depends on the structure alone. `changes` and `counts` are None where only `net` could be found."""

    arrays: Mapping[str, Array]
    level_counts: Counts
    changes: Indexes | None
    counts: Counts | None
    is_monotone: bool | None
    groups: Sequence[Groups] = ()
    vector_sets: Sequence[VectorSet] = ()
    net: NetChanges | None = None
    notes: Sequence[Note] = ()


@dataclass(frozen=True)
class LevelChange:
    """One level change of a vector derivative, with its first boundary states, a row each."""

    from_level: int
    to_level: int
    count: Counts
    probability: float
    states: Indexes = field(repr=False)


class Solver(Protocol):
    """A compiled structure, ready for any probabilities of independent components.

    For `level_probabilities` and `change_probabilities`, the weights may be a batch, with a last axis of points. The
    result then has that axis too.
    """

    level_count: int

    def level_probabilities(self, weights: Floats) -> Floats:
        """The probability of each level."""

    def change_probabilities(self, weights: Floats) -> Floats | NetChanges:
        """The conditional probability of each change of the structure, or else the net changes."""

    def level_entries(self) -> int:
        """About how many numbers `level_probabilities` holds for each point."""

    def change_entries(self) -> int:
        """The same for `change_probabilities`."""

    def change_work(self) -> int:
        """About how many steps, of a nanosecond or so, `change_probabilities` takes."""

    def held_levels(self, weights: Floats) -> Floats:
        """The probability of each level (last axis), with each component (first axis) at its worst and its best."""

    def cut_probabilities(self, weights: Floats) -> Floats | None:
        """For each level from 1 and each component state but the best: the probability of being at or below some
        minimal cut vector that has the component at that state."""

    def likeliest_vectors(self, weights: Floats) -> list[VectorSet]:
        """The most probable minimal vectors of the sets that are too large to list."""

    def performance(self, weights: Floats) -> tuple[Floats, Floats] | None:
        """The values of the top block before its demand, and their probabilities."""

    def loss_gains(self, weights: Floats, losses: Floats) -> Floats:
        """For each component, the fall in the mean of `losses` with it always at its best.

        `losses` has an entry for each value that `performance` gives.
        """

    def vector_derivative(self, moves: Moves, weights: Floats, limit: int) -> list[LevelChange]:
        """The level changes that the moves cause together, each with at most `limit` boundary states."""


def flat_weights(probabilities: Probabilities) -> Floats:
    """The probabilities as one array."""
    return np.array([probability for component in probabilities for probability in component], dtype=float)


def split_weights(weights: Array, shape: Sequence[int] | Indexes) -> list[Array]:
    """Flat weights as an array for each component."""
    return [weights[start:stop] for start, stop in pairwise(accumulate(shape, initial=0))]


def event_move(event: Event, state_count: int) -> tuple[int, int]:
    """A component's state before and after the event."""
    return (1, 0) if event == "failure" else (0, state_count - 1)


def event_outcome(event: Event, before: Indexes, after: Indexes) -> tuple[Flags, Flags]:
    """Given the level before and after a group's event: whether it counts, and whether it is in the base."""
    if event == "failure":
        return (before == 1) & (after == 0), before == 1
    return (before == 0) & (after != 0), before == 0


def vector_scores(kind: VectorKind, probabilities: Floats) -> Floats:
    """The log of the probability that a component is at or below (cut) or at or above (path) each state."""
    reached = np.cumsum(probabilities) if kind == "cut" else np.cumsum(probabilities[::-1])[::-1]
    # An impossible state must rank last, yet stay apart from a vector that does not exist.
    return np.where(reached > 0, np.log(np.maximum(reached, 5e-324)), -1e4)

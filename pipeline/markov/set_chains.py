"""A dependent set, or a single component, as a chain of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from levelwise.arrays import Floats, Indexes, sum_at
from levelwise.engines.variables import JointSet

from .chains.chain import Chain
from .chains.lumping import Group
from .chains.repair_rules import RepairRules
from .chains.state_space import StateSpace
from .chains.whole_chain import build_chain

Event = Literal["stop", "test", "resume"]
"""An overhaul starts, a test is made, an overhaul ends. Those of one moment come in this order."""


@dataclass(frozen=True, eq=False)
class SetChain:
    """The chain of some groups of units, on the states that it can reach from all at their best.

    Its states may tell apart ways of being at 0. The joint states that the structure sees are those of `seen`.
    `instant` has the components whose repair takes no time. It `is_single` if it is that of a component in no set.
    """

    rules: RepairRules
    groups: tuple[Group, ...]
    instant: frozenset[int] = frozenset()
    is_single: bool = False

    @cached_property
    def space(self) -> StateSpace:
        """All states, whether they can be reached or not."""
        return StateSpace(self.rules.structure, self.groups, self.rules.hidden)

    @cached_property
    def seen(self) -> StateSpace:
        """The joint states of the components."""
        return StateSpace(self.rules.structure, self.groups)

    @cached_property
    def states(self) -> Indexes:
        """The number in `space` of each state of the chain."""
        whole = self._whole
        if self._jumps:
            origins = np.concatenate([whole.origins, *[np.arange(whole.size)] * len(self._jumps)])
            targets = np.concatenate([whole.targets, *self._jumps.values()])
            whole = Chain.from_moves(whole.size, origins, targets, np.ones(len(origins)))
        return whole.reached(np.ones(whole.size, dtype=bool))

    @cached_property
    def chain(self) -> Chain:
        """The moves between events."""
        return self._whole.within(self.states)

    @cached_property
    def labels(self) -> Indexes:
        """The joint state that each state of the chain is seen as. A single component's count from its worst."""
        tallies = np.unravel_index(self.states, self.space.shape)
        labels = np.asarray(np.ravel_multi_index(tallies, self.seen.shape, mode="clip"))
        return self.seen.size - 1 - labels if self.is_single else labels

    def chain_with(self, rules: RepairRules) -> Chain:
        """The chain under rules that differ only in the sizes of the rates."""
        return build_chain(rules, self.space).within(self.states)

    def jump(self, index: int, event: Event) -> Indexes:
        """The state that an event of a component takes each state to."""
        return np.searchsorted(self.states, self._jumps[index, event][self.states])

    def as_seen(self, probabilities: Floats) -> Floats:
        """The probabilities of the joint states, from those of the chain's along the first axis."""
        flat = probabilities.reshape(len(probabilities), -1)
        return sum_at(self.labels, flat, self.seen.size).reshape(-1, *probabilities.shape[1:])

    @cached_property
    def moves(self) -> pl.DataFrame:
        """The `rate` from each joint state `origin` to each `target`. Where some states are hidden, only the falls."""
        origins, labels = self.chain.origins, self.labels
        is_example = np.isin(origins, np.unique(labels, return_index=True)[1])
        rows = pl.DataFrame({"origin": labels[origins], "target": labels[self.chain.targets], "rate": self.chain.rates})
        rows = rows.filter(is_example).group_by("origin", "target", maintain_order=True).sum()
        return rows.filter(pl.col("target") > pl.col("origin")) if self.space.size > self.seen.size else rows

    def joint_set(self) -> JointSet:
        """The set as one variable of a diagram."""
        seen, steps = self.seen, []
        members = sorted(index for group in self.groups for index in group)
        tallies = np.indices(seen.shape).reshape(len(self.groups), -1)
        chances = [own[at] / len(group) for own, at, group in zip(seen.tallies, tallies, self.groups, strict=True)]
        for place, count in enumerate(seen.state_counts):
            for from_state, to_state in np.argwhere(~np.eye(count, dtype=bool)).tolist():
                origins = np.flatnonzero(chances[place][:, from_state])
                own = tallies[place][origins]
                targets = origins + (seen.moved(place, from_state, to_state)[own] - own) * seen.strides[place]
                keys = {"group": place, "from_state": from_state, "to_state": to_state}
                rows = {"origin": origins, "target": targets, "chance": chances[place][origins, from_state]}
                steps.append(pl.DataFrame(rows).with_columns(**keys))
        group_of = {index: place for place, group in enumerate(self.groups) for index in group}
        return JointSet(
            members=tuple(members),
            groups=tuple(group_of[index] for index in members),
            vectors=np.column_stack([np.broadcast_to(states, seen.shape).ravel() for states in seen.vectors()]),
            chances=tuple(chances),
            steps=pl.concat(steps),
            moves=self.moves,
            numbers=seen.numbers,
        )

    @cached_property
    def _whole(self) -> Chain:
        return build_chain(self.rules, self.space)

    @cached_property
    def _jumps(self) -> dict[tuple[int, Event], Indexes]:
        jumps: dict[tuple[int, Event], Indexes] = {}
        numbers = np.arange(self.space.size)
        for place, (index, *_) in enumerate(self.groups):
            hidden, last = self.rules.hidden.get(index, ()), self.space.shape[place] - 1
            tally, zero = numbers // self.space.strides[place] % (last + 1), last - len(hidden)
            after: dict[Event, Indexes] = {}
            if "overhaul" in hidden:
                after |= {"stop": np.full(len(tally), last), "resume": np.where(tally == last, 0, tally)}
            if "not yet found" in hidden:
                after["test"] = np.where(
                    (tally == zero) | (tally == zero + 1), 0 if index in self.instant else zero, tally
                )
            jumps |= {
                (index, event): numbers + (new - tally) * self.space.strides[place] for event, new in after.items()
            }
        return jumps

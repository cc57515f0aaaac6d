"""A structure over independent variables: each component that goes its own way, and then each dependent set.

A set is one variable over its joint states, and each member a look-up on it, so the members may feed any blocks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Array, Floats, Indexes, offsets_of
from levelwise.facts import Compiled, Note
from levelwise.model import Block, Component, Structure
from levelwise.model.folds import Domain
from levelwise.model.structure_function import as_levels

from .compiling import solver_of
from .diagram import DiagramSolver
from .diagram.expected_loss import Restorations
from .diagram.forest import Forest, OverBudget
from .diagram.module_diagrams import build_forest
from .diagram.node_pairs import TooManyPairs, all_rises, find_pairs
from .diagram.program import Program
from .diagram.structure_analysis import performance_arrays
from .fact_frames import changes_of


@dataclass(frozen=True, eq=False)
class JointSet:
    """Components with joint states. Members with the same number in `groups` are interchangeable, and only counted.

    `vectors` has a state for each member in each joint state. `chances` has, for each group as [joint state, state],
    the chance that a given unit is at that state. `steps` has a row for each move of one unit: `group, from_state,
    to_state`, the joint states `origin` and `target`, and that `chance`. `moves` has the chain's `origin, target,
    rate`. `numbers` gives the joint state of every state vector of the members.
    """

    members: tuple[int, ...]
    groups: tuple[int, ...]
    vectors: Indexes
    chances: tuple[Floats, ...]
    steps: pl.DataFrame
    moves: pl.DataFrame
    numbers: Callable[[], Indexes]

    @property
    def member_steps(self) -> pl.DataFrame:
        """The steps of each member, by its `index`."""
        return self.steps.join(
            pl.DataFrame({"group": self.groups, "index": self.members}).cast({"group": pl.Int32}), on="group"
        )


@dataclass(frozen=True)
class Changes:
    """A solver for the variables, and the changes that it gives probabilities of, or None if it gives none."""

    solver: DiagramSolver
    rows: Indexes | None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Variables:
    """The variables of a structure. Its `compiled` diagram is used where there are no sets."""

    structure: Structure
    sets: tuple[JointSet, ...]
    budget: int
    compiled: Compiled | None = None

    @cached_property
    def free(self) -> Indexes:
        """The components that are in no set."""
        tied = [index for joint in self.sets for index in joint.members]
        return np.setdiff1d(np.arange(len(self.structure.shape)), tied).astype(np.int64)

    @cached_property
    def sizes(self) -> Indexes:
        """The number of states of each variable."""
        return np.array([*np.array(self.structure.shape)[self.free], *(len(joint.vectors) for joint in self.sets)])

    @cached_property
    def starts(self) -> Indexes:
        """Where each variable's states start among those of all."""
        return offsets_of(self.sizes)

    def rows_of(self, variable: int) -> slice:
        """The places of a variable's states."""
        return slice(self.starts[variable], self.starts[variable + 1])

    @cached_property
    def program(self) -> Program:
        """What gives the probability of each of `top_values`."""
        return Program(self.forest)

    @property
    def top_values(self) -> tuple[Domain, int]:
        """The values of the top, and how many of their units make 1."""
        return self._built[1:]

    def level_probabilities(self, weights: Floats) -> Floats:
        """From [state, point] to [level, point]."""
        probabilities = np.zeros((len(self.structure.levels), weights.shape[1]))
        probabilities[self._levels] = self.program.top_weights(weights)
        return probabilities

    def component_probabilities(self, weights: Floats) -> list[Floats]:
        """Those of each component's states, from those of the variables' at one point."""
        found = {index: weights[self.rows_of(variable)] for variable, index in enumerate(self.free.tolist())}
        for variable, joint in enumerate(self.sets, start=len(self.free)):
            found |= {
                i: weights[self.rows_of(variable)] @ joint.chances[g]
                for i, g in zip(joint.members, joint.groups, strict=True)
            }
        return [found[index] for index in range(len(found))]

    @cached_property
    def restorations(self) -> Restorations:
        """What putting each component at its best does."""
        alone = Restorations.of(self.sizes[: len(self.free)])
        parts = [(self.free[alone.owners], alone.origins, alone.targets, alone.chances)]
        for start, joint in zip(self.starts[len(self.free) :], self.sets, strict=False):
            rows = joint.member_steps.filter(pl.col("to_state") == pl.col("to_state").max().over("index"))
            index, origin, target, chance = (rows[name].to_numpy() for name in ("index", "origin", "target", "chance"))
            parts.append((index, start + origin, start + target, chance))
        return Restorations(*map(np.concatenate, zip(*parts, strict=True)))

    def changes(self) -> Changes:
        """What finds the derivatives: for each rise of a component, and each move within a set."""
        if self._reused and self.compiled:
            known = self.compiled.tables.get("structure_derivatives")
            return Changes(self._reused, np.empty((0, 5), dtype=np.int32) if known is None else changes_of(known))
        arrays: dict[str, Array] = self.forest.to_arrays("forest")
        arrays |= {"top_levels": self._levels, "level_count": np.array(len(self.structure.levels))}
        notes: tuple[Note, ...] = ()
        if self.compiled and "performance_values" in self.compiled.arrays:
            performance = performance_arrays(self.joined, self._levels, self.budget)
            arrays, notes = (arrays, (performance,)) if isinstance(performance, Note) else (arrays | performance, ())
        try:
            links = find_pairs(self.forest, self._rises(), limits.PAIR_LINKS * self.budget)
        except TooManyPairs:
            return Changes(DiagramSolver(arrays), None, notes)
        rises, ends = np.indices((len(links.rises), len(links.ends))).reshape(2, -1)
        arrays |= {**links.to_arrays(), "change_rows": rises, "change_columns": ends}
        return Changes(
            DiagramSolver(arrays), np.column_stack([links.rises[rises], self._levels[links.ends[ends]]]), notes
        )

    def _rises(self) -> Indexes:
        rises = [all_rises(self.sizes[: len(self.free)])]
        for variable, joint in enumerate(self.sets, start=len(self.free)):
            pairs = np.concatenate([rows.select("origin", "target").to_numpy() for rows in (joint.steps, joint.moves)])
            pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)
            rises.append(np.column_stack([np.full(len(pairs), variable), pairs]))
        return np.concatenate(rises).astype(np.int32)

    @cached_property
    def _reused(self) -> DiagramSolver | None:
        solver = solver_of(self.compiled) if self.compiled and not self.sets else None
        return solver if isinstance(solver, DiagramSolver) else None

    @property
    def forest(self) -> Forest:
        return self._reused.forest if self._reused else self._built[0]

    @cached_property
    def _levels(self) -> Indexes:
        return self._reused.levels if self._reused else as_levels(self.structure, *self.top_values).astype(np.int64)

    @cached_property
    def _built(self) -> tuple[Forest, Domain, int]:
        try:
            return build_forest(self.joined, self.budget)[:3]
        except OverBudget as error:
            raise error.refusal(self.budget) from None

    @cached_property
    def joined(self) -> Structure:
        if not self.sets:
            return self.structure
        components, look_ups = [self.structure.components[index] for index in self.free.tolist()], []
        for number, joint in enumerate(self.sets):
            size, name = len(joint.vectors), f"\0set {number}"
            components.append(Component(name, ("",) * size, tuple(range(size))))
            for index, states in zip(joint.members, joint.vectors.T.tolist(), strict=True):
                member = self.structure.components[index]
                values = tuple(map(member.performance.__getitem__, states))
                look_ups.append(Block(member.name, "table", (name,), values=values, shape=(size,)))
        return Structure(
            self.structure.levels, tuple(components), (*look_ups, *self.structure.blocks), self.structure.top
        )

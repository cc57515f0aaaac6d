"""Dependent components: everything comes from the joint steady state, never from its marginals.

Where units are lumped, a given unit of a group of n is at state a with the chance tally(a) / n, so the probability of
its boundary states is a sum over the lumped states, and the state vectors are never listed.
"""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Array, Floats, Indexes, sum_at
from levelwise.engines import dependent_notes, fact_frames, joint_facts, performance_tables
from levelwise.engines.run_facts import NO_JOINT_DERIVATIVES
from levelwise.facts import Compiled, DependentSet, RunFacts
from levelwise.model import Model
from levelwise.model.structure_function import top_values, without_top_demand

from .chains.state_space import StateSpace
from .process import Process
from .steady_state.long_run import long_run, recurrent_states
from .transient.first_passage import FirstFailure, first_failure_of


@dataclass(frozen=True, eq=False)
class JointChain:
    """A `RepairableSystem` that is one chain."""

    model: Model
    compiled: Compiled
    process: Process
    sets: tuple[DependentSet, ...]

    @property
    def unrated(self) -> Collection[int]:
        return self.process.unrated

    @property
    def is_one_chain(self) -> bool:
        return True

    def steady_state(self) -> tuple[RunFacts, Floats | str]:
        space, size = self.process.space, self.process.chain.size
        logging.getLogger("levelwise").info("finding the steady state")
        steady = long_run(self.process.chain)
        probabilities = self.process.spread(steady.probabilities)
        if space.is_lumped and self.compiled.engine != "table":
            facts = _lumped_facts(self, probabilities)
        else:
            facts = joint_facts(self.model, self.compiled, space.joint(probabilities), self.sets)
        method = f"{steady.method} on {size:,} {'lumped ' * space.is_lumped}state{'s' * (size > 1)}"
        flows = self.process.level_flows(steady.probabilities)
        if not steady.probabilities.all():
            is_possible = self.process.level_flows(recurrent_states(self.process.chain).astype(float)) > 0
            flows = np.maximum(flows, is_possible * limits.VANISHED)
        return replace(facts, method=method, residual=steady.residual), flows

    def level_probabilities(self, times: Sequence[float]) -> Floats:
        if self.unrated:
            return np.full((len(times), len(self.model.structure.levels)), np.nan)
        return self.process.level_probabilities(times)

    def first_failure(self, level: int, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
        return first_failure_of(self.process.until_failure(level), points, times)


def _lumped_facts(system: JointChain, probabilities: Floats) -> RunFacts:
    space, compiled = system.process.space, system.compiled
    group_of = {index: place for place, group in enumerate(space.groups) for index in group}
    marginals = [
        _by_tally(space, probabilities, place).sum(axis=1) @ space.tallies[place] / len(group)
        for place, group in enumerate(space.groups)
    ]
    states = [marginals[group_of[index]] for index in range(len(group_of))]
    top = top_values(without_top_demand(space.structure), space.vectors())
    tables = {
        "run_states": fact_frames.states_frame(states),
        "run_levels": fact_frames.levels_frame(sum_at(space.levels, probabilities, len(space.structure.levels))),
    }
    symbols = top.symbols.ravel()

    def loss_gains(losses: Floats) -> Floats:
        gains = [_loss_gain(space, probabilities, losses[symbols], place) for place in range(len(space.groups))]
        return np.array([gains[group_of[index]] for index in range(len(group_of))])

    values = fact_frames.performance_values(top.domain, top.scale)
    tables |= performance_tables(system.model, values, sum_at(symbols, probabilities, len(values)), loss_gains)
    notes = dependent_notes(system.model, system.sets)
    if "structure_derivatives" in compiled.tables:
        changes = fact_frames.changes_of(compiled.tables["structure_derivatives"])
        tables["run_derivatives"] = _derivatives(space, probabilities, changes, group_of, states)
    else:
        notes += (NO_JOINT_DERIVATIVES,)
    return RunFacts(tables, notes, system.sets)


def _derivatives(
    space: StateSpace, probabilities: Floats, changes: Indexes, group_of: dict[int, int], states: list[Floats]
) -> pl.DataFrame:
    tables: dict[tuple[int, int, int], Floats] = {}
    boundary = []
    for index, from_state, to_state, from_level, to_level in np.vstack([changes, changes[:, [0, 2, 1, 4, 3]]]).tolist():
        move = group_of[index], from_state, to_state
        if move not in tables:
            tables[move] = _level_changes(space, probabilities, *move)
        boundary.append(tables[move][from_level, to_level])
    leaving = fact_frames.leaving_weights(changes, np.concatenate(states), space.structure.shape)
    return fact_frames.derivatives_frame(changes, boundary / np.where(leaving, leaving, np.nan), np.array(boundary))


def _level_changes(space: StateSpace, probabilities: Floats, place: int, from_state: int, to_state: int) -> Floats:
    """The probability that one unit is at `from_state`, by the level now and the level were it at `to_state`."""
    count = len(space.structure.levels)
    levels = _by_tally(space, space.levels, place).astype(np.int64)
    chances = space.tallies[place][:, from_state, None] / len(space.groups[place])
    codes = levels * count + levels[space.moved(place, from_state, to_state)]
    weights = _by_tally(space, probabilities, place) * chances
    return sum_at(codes.ravel(), weights.ravel(), count**2).reshape(count, count)


def _loss_gain(space: StateSpace, probabilities: Floats, losses: Floats, place: int) -> float:
    """The fall in the mean of each state's loss, were one unit of a group at its best."""
    weights, losses = _by_tally(space, probabilities, place), _by_tally(space, losses, place)
    chances = space.tallies[place].T / len(space.groups[place])
    falls = (losses - losses[space.moved(place, state, len(chances) - 1)] for state in range(len(chances)))
    return float(sum(chance @ (weights * fall).sum(axis=1) for chance, fall in zip(chances, falls, strict=True)))


def _by_tally(space: StateSpace, values: Array, place: int) -> Array:
    """Values for every state, with a row for each tally of one group."""
    return np.moveaxis(values.reshape(space.shape), place, 0).reshape(space.shape[place], -1)

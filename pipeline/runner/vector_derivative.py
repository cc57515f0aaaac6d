"""The derivative of a stored run for one or several components changing together."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from levelwise.engines.compiling import solver_of
from levelwise.engines.counts import COUNT, exact, one_count, ratio
from levelwise.engines.diagram import DiagramSolver
from levelwise.engines.run_facts import enumerated
from levelwise.engines.solver import LevelChange, Moves
from levelwise.errors import InputError
from levelwise.model import Component, Structure
from levelwise.store.connection import Connection
from levelwise.store.stored_runs import RunRecord, stored_compiled, stored_input, stored_weights
from levelwise.wording import did_you_mean

State = int | str
MAX_LISTED_STATES = 50_000_000


def vector_derivative(
    connection: Connection, run: RunRecord, changes: Mapping[str, tuple[State, State]], limit: int
) -> pl.DataFrame:
    """A row for each level change, with its count, share, probability, and at most `limit` of its boundary states.

    The probability is null for dependent components with too many state vectors to list their joint distribution.
    """
    given = stored_input(connection, run)
    structure = given.model.structure
    moves = _moves(structure, changes)
    most = MAX_LISTED_STATES // len(structure.components)
    if limit < 0 or min(limit, structure.vector_count) > most:
        raise InputError(f"the limit must be between 0 and {most:,} for a system of this size, not {limit}.")
    compiled, limit = stored_compiled(connection, run.run_id), min(limit, most)
    solver, joint = solver_of(compiled), None
    if not run.is_independent or run.is_average:
        from levelwise.behaviour.plant import Plant
        from levelwise.behaviour.timed_facts import joint_probabilities

        if run.is_independent and isinstance(solver, DiagramSolver):
            batches = Plant(given.effective, compiled).blend.batches(10 * solver.level_entries())
            return _frame(solver.blended_vector_derivative(moves, batches, limit), structure, has_probability=True)
        joint = joint_probabilities(given.effective)
    if joint is None:
        level_changes = solver.vector_derivative(moves, stored_weights(connection, run.run_id), limit)
    else:
        level_changes = enumerated(given.model, compiled).joint_vector_derivative(moves, joint, limit)
    return _frame(
        level_changes, structure, has_probability=joint is not None or (run.is_independent and not run.is_average)
    )


def _frame(level_changes: list[LevelChange], structure: Structure, has_probability: bool) -> pl.DataFrame:
    counts = np.concatenate([np.empty(0, dtype=COUNT), *(change.count for change in level_changes)])
    return pl.DataFrame(
        [
            pl.Series("from_level", [change.from_level for change in level_changes], pl.Int32),
            pl.Series("to_level", [change.to_level for change in level_changes], pl.Int32),
            exact(counts).alias("vector_count"),
            pl.Series("structural_share", ratio(counts, one_count(structure.vector_count))),
            pl.Series(
                "probability", [change.probability if has_probability else None for change in level_changes], pl.Float64
            ),
            pl.Series(
                "boundary_states", [sorted(c.states.tolist()) for c in level_changes], pl.List(pl.List(pl.Int32))
            ),
        ]
    )


def _moves(structure: Structure, changes: Mapping[str, tuple[State, State]]) -> Moves:
    moves, problems = {}, [] if changes else ["name at least one change."]
    for name, states in changes.items():
        if name not in structure.index:
            problems.append(f'the system has no component "{name}".{did_you_mean(name, structure.index)}')
            continue
        component = structure.components[structure.index[name]]
        before, after = (_state(component, state, problems) for state in states)
        if before == after >= 0:
            problems.append(f'"{name}" must change, but goes from state {before} to the same.')
        moves[structure.index[name]] = before, after
    if problems:
        raise InputError(*problems)
    return moves


def _state(component: Component, state: State, problems: list[str]) -> int:
    if state in component.states:
        return component.states.index(state)
    if str(state) in map(str, range(len(component.states))):
        return int(state)
    known = ", ".join(f"{n}" if name == str(n) else f"{n} ({name})" for n, name in enumerate(component.states))
    problems.append(f'"{component.name}" has no state "{state}". Its states are {known}.')
    return -1

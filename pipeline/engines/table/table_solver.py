"""Probabilities from the table, for independent components or for any joint distribution."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Array, Floats, Indexes, sum_at
from levelwise.engines import fact_frames
from levelwise.engines.counts import one_count
from levelwise.engines.solver import (
    VECTOR_KINDS,
    LevelChange,
    Moves,
    VectorKind,
    VectorSet,
    split_weights,
    vector_scores,
)
from levelwise.facts import Note
from levelwise.model import Structure
from levelwise.model.folds import whole_array
from levelwise.model.structure_function import all_vectors, apply_demand, as_levels, top_values, without_top_demand

from .boundary_states import Boundary, around, boundaries, level_changes
from .minimal_vectors import cut_probabilities, vector_states

_KEPT_BOUNDARIES = 50_000
"""Small tables keep their boundary states between dates, where finding them is all overhead."""
_STEPS_PER_BOUNDARY = 20_000


def tabulate(structure: Structure) -> tuple[dict[str, Array], list[Note]]:
    """The level and the performance at every state vector."""
    top = top_values(without_top_demand(structure), all_vectors(structure))
    met = apply_demand(structure.used_blocks[-1], whole_array(top.domain), top.scale)
    arrays = {
        "levels": as_levels(structure, tuple(met.tolist()), top.scale)[top.symbols],
        "level_count": np.array(len(structure.levels)),
    }
    if len(top.domain) > limits.PERFORMANCE_VALUES:
        reason = f"the top block takes more than {limits.PERFORMANCE_VALUES:,} values"
        return arrays, [Note("omission", "performance_distribution, production, adequacy", reason)]
    arrays["performance_values"] = fact_frames.performance_values(top.domain, top.scale)
    arrays["performance_places"] = top.symbols.astype(np.min_scalar_type(len(top.domain))).ravel()
    return arrays, []


def at_states(table: Array, moves: Moves) -> tuple[Array, Array]:
    """The table, flat, with the moving components at their states before, and at their states after."""
    before, after = (
        table[tuple(moves[index][side] if index in moves else slice(None) for index in range(table.ndim))]
        for side in (0, 1)
    )
    return np.ravel(before), np.ravel(after)


class TableSolver:
    """A `Solver`. The methods that start with `joint_` take the probability of every state vector instead."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays
        self.levels = arrays["levels"]
        self.level_count = int(arrays["level_count"])
        self.boundaries: dict[int, list[Boundary]] = {}

    def level_probabilities(self, weights: Floats) -> Floats:
        return sum_at(
            self.levels.ravel(), _product(split_weights(weights, self.levels.shape), weights), self.level_count
        )

    def change_probabilities(self, weights: Floats) -> Floats:
        totals = []
        for index in range(self.levels.ndim):
            others = self._others(weights, index)
            rises = self.boundaries.get(index) or boundaries(self.levels, index)
            if self.levels.size * sum(self.levels.shape) <= _KEPT_BOUNDARIES:
                rises = self.boundaries[index] = list(rises)
            totals += [boundary.total(others) for boundary in rises]
        return np.concatenate(totals)

    def level_entries(self) -> int:
        return 3 * int(self.levels.size)

    change_entries = level_entries

    def change_work(self) -> int:
        rises = sum(count * (count - 1) // 2 for count in self.levels.shape)
        return self.levels.size * sum(self.levels.shape) + _STEPS_PER_BOUNDARY * rises

    def held_levels(self, weights: Floats) -> Floats:
        held = np.empty((self.levels.ndim, 2, self.level_count))
        for index in range(self.levels.ndim):
            others = self._others(weights, index)
            held[index] = [sum_at(around(self.levels, index)[:, s].ravel(), others, self.level_count) for s in (0, -1)]
        return held

    def cut_probabilities(self, weights: Floats) -> Floats | None:
        return self.joint_cut_probabilities(self._joint(weights))

    def joint_cut_probabilities(self, joint: Floats) -> Floats | None:
        is_wanted = "cut_vectors" in self.arrays and "without_fussell_vesely" not in self.arrays
        if not is_wanted or self.levels.size > limits.TABLE_FUSSELL_VESELY_VECTORS:
            return None
        return np.array([cut_probabilities(cuts, joint) for cuts in self._minimal_vectors("cut")])

    def likeliest_vectors(self, weights: Floats) -> list[VectorSet]:
        vector_sets = []
        for kind in VECTOR_KINDS if "cut_vectors" in self.arrays else ():
            for level, numbers in enumerate(self._minimal_vectors(kind), start=1):
                if len(numbers) > limits.LISTED_VECTORS:
                    scores = [vector_scores(kind, component) for component in split_weights(weights, self.levels.shape)]
                    totals = reduce(np.add.outer, scores).ravel()[numbers]
                    best = numbers[np.argsort(-totals, kind="stable")[: limits.LIKELIEST_VECTORS]]
                    vector_sets.append(VectorSet(level, kind, len(numbers), vector_states(best, self.levels.shape)))
        return vector_sets

    def performance(self, weights: Floats) -> tuple[Floats, Floats] | None:
        return self.joint_performance(self._joint(weights))

    def loss_gains(self, weights: Floats, losses: Floats) -> Floats:
        return self.joint_loss_gains(self._joint(weights), losses)

    def vector_derivative(self, moves: Moves, weights: Floats, limit: int) -> list[LevelChange]:
        return self.joint_vector_derivative(moves, self._joint(weights), limit)

    def joint_levels(self, joint: Floats) -> Floats:
        return sum_at(self.levels.ravel(), joint.ravel(), self.level_count)

    def joint_performance(self, joint: Floats) -> tuple[Floats, Floats] | None:
        if "performance_values" not in self.arrays:
            return None
        values = self.arrays["performance_values"]
        return values, sum_at(self.arrays["performance_places"], joint.ravel(), len(values))

    def joint_loss_gains(self, joint: Floats, losses: Floats) -> Floats:
        by_vector = losses[self.arrays["performance_places"]].reshape(joint.shape)
        views = ((around(by_vector, index), around(joint, index)) for index in range(joint.ndim))
        return np.array([((loss - loss[:, -1:]) * weight).sum() for loss, weight in views])

    def joint_vector_derivative(self, moves: Moves, joint: Floats, limit: int) -> list[LevelChange]:
        places, kinds, pairs = level_changes(*at_states(self.levels, moves))
        probabilities = sum_at(kinds, at_states(joint, moves)[0][places], len(pairs))
        numbers = at_states(np.arange(joint.size, dtype=np.int32).reshape(joint.shape), moves)[0][places]
        changes = []
        for kind, (from_level, to_level) in enumerate(pairs.tolist()):
            of_kind = numbers[kinds == kind]
            states = vector_states(of_kind[:limit], joint.shape)
            changes.append(
                LevelChange(from_level, to_level, one_count(len(of_kind)), float(probabilities[kind]), states)
            )
        return changes

    def _joint(self, weights: Floats) -> Floats:
        return _product(split_weights(weights, self.levels.shape), weights).reshape(self.levels.shape)

    def _others(self, weights: Floats, index: int) -> Floats:
        components = split_weights(weights, self.levels.shape)
        return _product(components[:index] + components[index + 1 :], weights)

    def _minimal_vectors(self, kind: VectorKind) -> list[Indexes]:
        return split_weights(self.arrays[f"{kind}_vectors"], self.arrays[f"{kind}_counts"])


def joint_frames(solver: TableSolver, joint: Floats) -> dict[str, pl.DataFrame]:
    """The `run_*` tables that have a meaning for dependent components."""
    marginals, changes, forward, backward = [], [], [], []
    for index in range(joint.ndim):
        at_state = around(joint, index).transpose(1, 0, 2).reshape(joint.shape[index], -1)
        marginals.append(np.ascontiguousarray(at_state).sum(axis=1))
        for boundary in boundaries(solver.levels, index):
            changes.append(boundary.changes)
            forward.append(boundary.total(at_state[boundary.from_state]))
            backward.append(boundary.total(at_state[boundary.to_state]))
    keys, probability = np.concatenate(changes), np.concatenate(forward + backward)
    leaving = fact_frames.leaving_weights(keys, np.concatenate(marginals), joint.shape)
    return {
        "run_states": fact_frames.states_frame(marginals),
        "run_levels": fact_frames.levels_frame(solver.joint_levels(joint)),
        "run_derivatives": fact_frames.derivatives_frame(
            keys, probability / np.where(leaving, leaving, np.nan), probability
        ),
    }


def _product(components: Sequence[Floats], weights: Floats) -> Floats:
    """The probability of every vector of these components, flat but for the points that `weights` may have."""
    points = weights.shape[1:]
    product = np.ones((1, *points))
    for probabilities in reversed(components):
        product = (probabilities[:, None] * product).reshape(-1, *points)
    return product

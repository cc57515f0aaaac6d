"""One walk over a blend's points, which adds up all that the fact tables need."""

import logging
from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Floats, Indexes
from levelwise.engines import fact_frames
from levelwise.engines.compiling import solver_of
from levelwise.engines.diagram.expected_loss import loss_gains
from levelwise.engines.diagram.passes import node_links
from levelwise.engines.run_facts import NO_JOINT_DERIVATIVES, net_notes, performance_tables
from levelwise.engines.solver import NetChanges, flat_weights
from levelwise.engines.table import TableSolver
from levelwise.engines.variables import Changes
from levelwise.errors import LimitError
from levelwise.facts import Compiled, Note, RunFacts
from levelwise.model import Model

from .blend import Blend
from .minimal_vectors import VectorProbabilities
from .variable_changes import component_derivatives, net_derivatives, variable_changes

_PAST_LIMIT = f"averaging it over the mission would take more than {limits.AVERAGED_STEPS:,} steps"


def blended_facts(model: Model, compiled: Compiled, blend: Blend) -> tuple[RunFacts, pl.DataFrame | None]:
    """The facts, and if they can be found, the variables' changes, from which frequencies follow."""
    variables, changes = blend.variables, blend.variables.changes()
    if (work := blend.points.count * changes.solver.change_work()) > limits.MISSION_STEPS and blend.points.count > 1:
        raise LimitError(
            f"averaging over {blend.points.count:,} moments would take about {work:.1e} steps, and the limit is "
            f"{limits.MISSION_STEPS:,}. Shorten the mission, or ask for one moment with `at`."
        )
    notes = list(changes.notes)
    sums, rises = _sums(blend, changes, _has_cuts(compiled, blend, notes))
    states = variables.component_probabilities(sums["states"])
    held = fact_frames.held_frame(sums["held"][: len(variables.free)])
    tables = {
        "run_states": fact_frames.states_frame(states),
        "run_levels": fact_frames.levels_frame(sums["levels"]),
        "run_held_levels": held.with_columns(position=variables.free[held["position"].to_numpy() - 1] + 1),
    }
    rows = None
    if "net" in rises:
        tables["run_net_derivatives"] = net = net_derivatives(rises)
        notes += net_notes(NetChanges(net[:, :3].to_numpy(), net["net_probability"].to_numpy()))
    elif "changes" in rises and "structure_derivatives" in compiled.tables:
        rows = variable_changes(*rises["changes"])
        tables["run_derivatives"] = component_derivatives(
            variables, rows, states, compiled.tables["structure_derivatives"]
        )
    else:
        notes.append(NO_JOINT_DERIVATIVES)
    solver = solver_of(compiled)
    if isinstance(solver, TableSolver):
        joint = blend.joint()
        tables["run_vectors"] = fact_frames.joint_frame(joint)
        sums["cuts"] = solver.joint_cut_probabilities(joint)
    if sums.get("cuts") is not None:
        tables["run_cut_probabilities"] = fact_frames.cuts_frame(sums["cuts"], model.structure.shape)
    if likeliest := solver.likeliest_vectors(flat_weights(states)):
        tables["run_minimal_vectors"] = fact_frames.vectors_frame(likeliest)
        notes.append(
            Note("omission", "minimal_vectors", "which are listed goes by the components' own mean probabilities")
        )
    listed = [compiled.tables.get("structure_minimal_vectors"), tables.get("run_minimal_vectors")]
    tables |= VectorProbabilities(blend, notes).tables([own for own in listed if own is not None])
    if "performance" in sums:
        values = changes.solver.arrays["performance_values"]
        is_cheap = 10 * work <= limits.MISSION_STEPS and blend.points.count * 100_000 <= limits.AVERAGED_STEPS
        gains = (lambda losses: _loss_gains(blend, changes, losses)) if is_cheap or blend.points.count == 1 else None
        tables |= performance_tables(model, values, sums["performance"], gains)
        if gains is None and model.demand_profile:
            notes.append(Note("omission", "adequacy_priorities", _PAST_LIMIT))
    return RunFacts(tables, tuple(notes)), rows


def _has_cuts(compiled: Compiled, blend: Blend, notes: list[Note]) -> bool:
    """Whether the diagram is to give what Fussell-Vesely needs."""
    size = sum(array.size for name, array in compiled.arrays.items() if name.startswith("closed/"))
    if size and blend.variables.sets:
        notes.append(
            Note("omission", "state_importance.fussell_vesely", "beside dependent sets, only the table engine finds it")
        )
    elif size * blend.points.count > limits.AVERAGED_STEPS:
        notes.append(Note("omission", "state_importance.fussell_vesely", _PAST_LIMIT))
    else:
        return size > 0
    return False


def _sums(blend: Blend, changes: Changes, has_cuts: bool) -> tuple[dict[str, Any], dict[str, tuple[Indexes, Floats]]]:
    """The means of the figures. For each kind of change: its rows, and three means of its conditional probability:
    alone, times the probability of the lower state, and times that of the higher."""
    solver, starts = changes.solver, blend.variables.starts
    sums: dict[str, Any] = defaultdict(float)
    rises: dict[str, tuple[Indexes, Floats]] = {}
    entries = solver.level_entries() + solver.level_count * node_links(solver.forest).column_entries(solver.forest)
    entries += (0 if changes.rows is None else solver.change_entries()) + 20 * len(
        solver.arrays.get("performance_values", ())
    )
    entries += int(solver.arrays.get("performance/widths", np.zeros(1)).sum())
    done = 0
    for weights, shares in blend.batches(entries):
        if blend.points.count > len(shares):
            logging.getLogger("levelwise").info("averaging over the mission (%d%%)", 100 * done // blend.points.count)
            done += len(shares)
        performance = solver.performance(weights)
        figures = {
            "states": weights,
            "levels": solver.level_probabilities(weights),
            "held": solver.held_levels(weights),
            "cuts": solver.cut_probabilities(weights) if has_cuts else None,
            "performance": performance[1] if performance else None,
        }
        for name, values in figures.items():
            if values is not None:
                sums[name] += values @ shares if weights.ndim > 1 else values * shares
        if changes.rows is not None:
            found, columns = solver.change_probabilities(weights), weights.reshape(len(weights), -1)
            kind, rows, values = (
                ("net", found.as_changes(), found.values)
                if isinstance(found, NetChanges)
                else ("changes", changes.rows, found)
            )
            values = values.reshape(len(rows), len(shares))
            means = rises.setdefault(kind, (rows, np.zeros((3, len(rows)))))[1]
            means += [
                values @ shares,
                *((values * columns[starts[rows[:, 0]] + rows[:, end]]) @ shares for end in (1, 2)),
            ]
    return sums, rises


def _loss_gains(blend: Blend, changes: Changes, losses: Floats) -> Floats:
    variables = blend.variables
    gains = np.zeros(len(variables.structure.shape))
    for weights, shares in blend.batches(0):
        for point, share in zip(np.ascontiguousarray(weights.reshape(len(weights), -1).T), shares, strict=True):
            gains += share * loss_gains(
                *changes.solver.performance_reach(point), losses, variables.restorations, len(gains)
            )
    return gains

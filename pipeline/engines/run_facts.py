"""The facts of one run, from a compiled structure and its probabilities."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from levelwise.arrays import Floats
from levelwise.facts import Compiled, Note, RunFacts
from levelwise.model import Model, Probabilities

from . import fact_frames, table
from .compiling import solver_of
from .solver import NetChanges, flat_weights


def independent_facts(model: Model, compiled: Compiled, probabilities: Probabilities | Sequence[Floats]) -> RunFacts:
    """The facts of a run whose components are independent."""
    solver, weights, shape = solver_of(compiled), flat_weights(probabilities), model.structure.shape
    tables = {
        "run_states": fact_frames.states_frame(probabilities),
        "run_levels": fact_frames.levels_frame(solver.level_probabilities(weights)),
        "run_held_levels": fact_frames.held_frame(solver.held_levels(weights)),
    }
    notes = []
    conditional = solver.change_probabilities(weights)
    if isinstance(conditional, NetChanges):
        tables["run_net_derivatives"] = fact_frames.net_frame(conditional, "net_probability")
        notes += _net_notes(conditional)
    else:
        changes = fact_frames.changes_of(compiled.tables["structure_derivatives"])
        tables["run_derivatives"] = fact_frames.independent_derivatives(changes, conditional, weights, shape)
    if (cuts := solver.cut_probabilities(weights)) is not None:
        tables["run_cut_probabilities"] = fact_frames.cuts_frame(cuts, shape)
    if likeliest := solver.likeliest_vectors(weights):
        tables["run_minimal_vectors"] = fact_frames.vectors_frame(likeliest)
    if performance := solver.performance(weights):
        tables["run_performance"] = fact_frames.performance_frame(*performance)
    return RunFacts(tables, tuple(notes))


def joint_facts(model: Model, compiled: Compiled, joint: Floats) -> RunFacts:
    """The facts of a run whose components are dependent, from the probability of every state vector."""
    tables = table.joint_frames(enumerated(model, compiled), joint)
    if compiled.engine == "table":
        numbers = np.arange(joint.size, dtype=np.int32)
        tables["run_vectors"] = pl.DataFrame({"vector_index": numbers, "probability": joint.ravel()})
    return RunFacts(tables, dependent_notes(), is_independent=False)


def enumerated(model: Model, compiled: Compiled) -> table.TableSolver:
    """The table's solver, whichever engine compiled the structure."""
    return table.TableSolver(compiled.arrays if compiled.engine == "table" else table.tabulate(model.structure)[0])


def dependent_notes() -> tuple[Note, ...]:
    """What a run with dependent components leaves out."""
    subject = "importance and state_importance (but structural), diri, group indices, likeliest minimal_vectors"
    return (Note("omission", subject, "they assume independent components, and repair makes these dependent"),)


def _net_notes(net: NetChanges) -> list[Note]:
    subject = "derivatives, boundary_probabilities, state_importance"
    notes = [Note("omission", subject, "the diagram is too large to tell a level's rises from its falls")]
    if lost := len(set(net.keys[np.isnan(net.values), 0].tolist())):
        reason = f"for {lost:,} of the components it is too small beside the level's probability to keep its digits"
        notes.append(Note("omission", "importance.birnbaum", reason))
    return notes

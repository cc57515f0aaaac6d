"""The facts of one run, from a compiled structure and its probabilities."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from levelwise.arrays import Floats
from levelwise.facts import Compiled, DependentSet, Note, RunFacts
from levelwise.model import Model
from levelwise.wording import listed

from . import fact_frames, table
from .compiling import solver_of
from .solver import NetChanges, Probabilities, flat_weights

_MOST_CAUSES = 4
NO_JOINT_DERIVATIVES = Note(
    "omission",
    "derivatives, priorities, importance.structural",
    "the diagram is too large to tell a level's rises from its falls. Raise the node budget, or use --engine table",
)


def independent_facts(model: Model, compiled: Compiled, probabilities: Probabilities) -> RunFacts:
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
        notes += net_notes(conditional)
    else:
        changes = fact_frames.changes_of(compiled.tables["structure_derivatives"])
        tables["run_derivatives"] = fact_frames.independent_derivatives(changes, conditional, weights, shape)
    if (cuts := solver.cut_probabilities(weights)) is not None:
        tables["run_cut_probabilities"] = fact_frames.cuts_frame(cuts, shape)
    if likeliest := solver.likeliest_vectors(weights):
        tables["run_minimal_vectors"] = fact_frames.vectors_frame(likeliest)
    if performance := solver.performance(weights):
        tables |= performance_tables(model, *performance, partial(solver.loss_gains, weights))
    return RunFacts(tables, tuple(notes))


def joint_facts(model: Model, compiled: Compiled, joint: Floats, sets: tuple[DependentSet, ...]) -> RunFacts:
    """The facts of a run that has dependent components, from the probability of every state vector."""
    solver = enumerated(model, compiled)
    tables = table.joint_frames(solver, joint)
    if performance := solver.joint_performance(joint):
        tables |= performance_tables(model, *performance, partial(solver.joint_loss_gains, joint))
    if compiled.engine == "table":
        tables["run_vectors"] = fact_frames.joint_frame(joint)
    notes = dependent_notes(model, sets)
    if "structure_derivatives" not in compiled.tables:
        del tables["run_derivatives"]
        notes += (NO_JOINT_DERIVATIVES,)
    return RunFacts(tables, notes, sets)


def performance_tables(
    model: Model, values: Floats, probabilities: Floats, loss_gains: Callable[[Floats], Floats] | None
) -> dict[str, pl.DataFrame]:
    """`run_performance`, and with a demand profile `run_adequacy_gains`."""
    tables = {"run_performance": pl.DataFrame({"performance": values, "probability": probabilities})}
    if model.demand_profile and loss_gains:
        gains = loss_gains(lost_periods(model, values))
        tables["run_adequacy_gains"] = pl.DataFrame({"position": np.arange(len(gains)) + 1, "gain": gains})
    return tables


def lost_periods(model: Model, values: Floats) -> Floats:
    """At each performance, the duration of the periods whose demand is above it."""
    order = np.argsort(model.demand_profile)
    durations = np.array(model.demand_durations)[order] if model.demand_durations else np.ones(len(order))
    lost_from = np.append(np.cumsum(durations[::-1])[::-1], 0)
    return lost_from[np.searchsorted(np.array(model.demand_profile)[order], values, side="right")]


def enumerated(model: Model, compiled: Compiled) -> table.TableSolver:
    """The table's solver, whichever engine compiled the structure."""
    return table.TableSolver(compiled.arrays if compiled.engine == "table" else table.tabulate(model.structure)[0])


def dependent_notes(model: Model, sets: tuple[DependentSet, ...]) -> tuple[Note, ...]:
    """What a run with dependent components leaves out."""
    subject = (
        "diri, and for the dependent components importance and state_importance (but structural) and group indices"
    )
    names = [model.structure.components[index].name for tied in sets for index in tied.members]
    causes = list(dict.fromkeys(tied.cause for tied in sets))
    ties = (
        " and ".join(causes)
        if len(causes) <= _MOST_CAUSES
        else f"{', '.join(causes[:_MOST_CAUSES])} and {len(causes) - _MOST_CAUSES:,} more"
    )
    return (
        Note("omission", subject, f"they assume independence, but {listed(names)} are dependent through {ties}"),
    ) * bool(sets)


def net_notes(net: NetChanges) -> list[Note]:
    """What a run with only net changes leaves out."""
    subject = "derivatives, boundary_probabilities, state_importance"
    notes = [Note("omission", subject, "the diagram is too large to tell a level's rises from its falls")]
    if lost := len(set(net.keys[np.isnan(net.values), 0].tolist())):
        reason = f"for {lost:,} of the components it is too small beside the level's probability to keep its digits"
        notes.append(Note("omission", "importance.birnbaum", reason))
    return notes

"""Choosing how a run in which time plays a part is solved."""

from dataclasses import replace

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.errors import LimitError
from levelwise.facts import Compiled, RunFacts
from levelwise.markov.repair_facts import repairable_facts
from levelwise.markov.repairable_system import (
    check_figures,
    joint_steady_state,
    require_whole_chain,
    rules_for,
    whole_process,
    whole_system,
)
from levelwise.markov.steady_state.long_run import long_run
from levelwise.model import RunInput

from .mission_curve import curve_and_worst
from .plant import Plant
from .plant_system import PlantSystem


def check_size(plant: Plant) -> None:
    """Refuse what is past a limit or cannot be solved. It builds nothing."""
    run = plant.run
    check_figures(run, rules_for(run) if run.transitions else plant.rules)
    if run.transitions is None:
        plant.check()
        reason = plant.oversized()
        if reason and (plant.mission or any(traits.life for traits in run.traits.values())):
            raise LimitError(f"{reason}. Tie fewer components together.")
        if reason:
            require_whole_chain(
                run, plant.rules, f"{reason}, and " * (len(plant.dependent_sets[0].members) < len(run.behaviours))
            )


def timed_facts(plant: Plant, compiled: Compiled) -> RunFacts:
    """Every `run_*` table that the behaviour of the components gives."""
    check_size(plant)
    run, mission = plant.run, plant.mission
    if run.transitions is not None or _is_one_chain(plant):
        return repairable_facts(run, whole_system(run, compiled))
    system = PlantSystem(plant, compiled)
    lifetimes = system if system.is_never_restored else None
    if not (mission or plant.dependent_sets or any(traits.life for traits in run.traits.values())):
        return repairable_facts(run, whole_system(run, compiled), lifetimes=lifetimes)
    if not mission:
        return repairable_facts(run, system, lifetimes=lifetimes)
    times, worst = curve_and_worst(plant)
    facts = repairable_facts(
        run, system, mission.times or (run.model.repair and run.model.repair.times) or times, lifetimes
    )
    return facts if worst is None else replace(facts, tables={**facts.tables, "run_worst_moments": worst})


def level_probabilities(plant: Plant) -> Floats:
    """The run's probability of each level, and nothing else."""
    if plant.oversized():
        process = whole_process(plant.run)
        spread = process.spread(long_run(process.chain).probabilities)
        return np.bincount(process.space.levels, spread, len(plant.run.model.structure.levels)).astype(float)
    return plant.blend.levels()


def joint_probabilities(run: RunInput) -> Floats | None:
    """The probability of every state vector, with an axis for each component; None if they are too many."""
    if run.model.structure.vector_count > limits.MAX_JOINT_VECTORS:
        return None
    plant = Plant(run)
    return joint_steady_state(run) if run.transitions is not None or plant.oversized() else plant.blend.joint()


def _is_one_chain(plant: Plant) -> bool:
    """Whether one set has all components, or is too large to be a variable."""
    is_whole = any(len(tied.members) == len(plant.run.behaviours) for tied in plant.dependent_sets)
    return not plant.mission and (is_whole or bool(plant.oversized()))

"""Choosing how the blocks' probabilities are found for a run in which time plays a part."""

from levelwise import limits
from levelwise.engines.block_probabilities import BlockFinder
from levelwise.facts import RunFacts
from levelwise.markov.repairable_system import whole_process
from levelwise.markov.steady_state.long_run import long_run

from .plant import Plant


def timed_blocks(plant: Plant, facts: RunFacts, finder: BlockFinder) -> RunFacts:
    """The rows of `run_blocks`, given the run's other facts.

    A state in which like units are only counted stands for all of its vectors, since such units have the same place
    in every block.
    """
    run = plant.run
    if len(run.model.structure.used_blocks) == 1:
        return finder.top_only("")
    if "run_vectors" in facts.tables:
        return finder.tabulated(facts.tables["run_vectors"]["probability"].to_numpy())
    if facts.is_independent and not (plant.mission and plant.mission.is_average):
        return finder.independent()
    if run.transitions is None and plant.oversized():
        return finder.top_only(f"the chain has more than {limits.SET_STATES:,} states, and is not solved twice")
    is_whole = run.transitions is not None or any(len(t.members) == len(run.behaviours) for t in facts.dependent_sets)
    if plant.mission or not is_whole:
        return finder.blended(plant.blend)
    process = whole_process(run)
    probabilities = process.spread(long_run(process.chain).probabilities)
    return finder.listed(process.space.vectors(), probabilities.reshape(process.space.shape))

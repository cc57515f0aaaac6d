"""From a run to the form in which it is solved: independent components, or one chain."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Protocol

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.errors import InputError, LimitError
from levelwise.facts import Compiled, DependentSet, RunFacts
from levelwise.model import Repair, RunInput
from levelwise.wording import listed

from .chains.lumping import lumped_groups
from .chains.rate_functions import as_rates
from .chains.repair_rules import RepairRules, rules_of
from .chains.state_space import StateSpace
from .chains.whole_chain import build_chain, require_fit
from .failure_chains import FailureChains
from .joint_chain import JointChain
from .process import Process, process_of, tabulated_process
from .product_form import ProductForm
from .steady_state.long_run import long_run
from .transient.first_passage import FirstFailure


class RepairableSystem(Protocol):
    """A system whose components with rates start at their best. The others keep their probabilities at all times."""

    @property
    def unrated(self) -> Collection[int]:
        """The components that have only probabilities, and so say nothing of how often they fail."""

    @property
    def is_one_chain(self) -> bool:
        """Whether the first failure comes from the whole chain, and not from subsystems in series."""

    def steady_state(self) -> tuple[RunFacts, Floats | str]:
        """The long run's facts, and how often it goes from each level to each other, or why that is not known."""

    def level_probabilities(self, times: Sequence[float]) -> Floats:
        """The probability of each level at rising times, as [time, level]. NaN where it is out of reach."""

    def first_failure(self, level: int, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
        """The figures for the first fall below `level`, which the start must have. The point 0 gives the MTTF.

        A `LimitError` says why there are none.
        """


def whole_system(run: RunInput, compiled: Compiled) -> RepairableSystem:
    """The run's system, where its components are all independent or are to be solved as one chain."""
    rules = rules_for(run)
    if rules is not None and not rules.dependent_sets:
        return ProductForm(run.model, compiled, rules, FailureChains(rules))
    everything = DependentSet(tuple(range(len(run.behaviours))), "the functions that give their rates")
    return JointChain(run.model, compiled, whole_process(run), rules.dependent_sets if rules else (everything,))


def check_figures(run: RunInput, rules: RepairRules | None) -> None:
    """Refuse numbers past the limits, and rates that depend on what only probabilities describe."""
    _check_range(run)
    if run.transitions is not None and run.model.structure.vector_count > limits.MAX_STATES:
        raise LimitError(f"{place_of(run)}: a chain can have at most {limits.MAX_STATES:,} states.")
    if rules and rules.unrated and rules.depends_on_level:
        names = [run.model.structure.components[index].name for index in rules.unrated]
        raise InputError(
            f"{place_of(run)}: some rates depend on the level, and so on how long {listed(names)} stay in a state, "
            "which a probability does not say. Give those rates too, or take out `system_level`."
        )


def require_whole_chain(run: RunInput, rules: RepairRules, why: str = "") -> None:
    """Raise a LimitError if the one chain of all components is past the limits. It builds nothing."""
    try:
        require_fit(rules, _space(rules))
    except LimitError as error:
        raise LimitError(
            f"{place_of(run)}: {why}the system is too large for dependent repair: {error}. Give like units the same "
            "rates and the same block, so that they are lumped, or tie fewer together: teams in place of `crews`, "
            "smaller renewed blocks, and no system_level in the rates."
        ) from None


def joint_steady_state(run: RunInput) -> Floats:
    """The long-run probability of every state vector, with an axis for each component, from the one whole chain."""
    process = whole_process(run)
    return process.space.joint(process.spread(long_run(process.chain).probabilities))


def whole_process(run: RunInput) -> Process:
    """The run as one chain."""
    if run.transitions is not None:
        return tabulated_process(run.model.structure, run.transitions)
    rules = rules_of(run.model, run.behaviours)
    require_whole_chain(run, rules)
    space = _space(rules)
    logging.getLogger("levelwise").info(f"building the chain of {space.size:,} states")
    return process_of(space, build_chain(rules, space), rules.unrated)


def place_of(run: RunInput) -> str:
    """What a message calls the run."""
    return run.source or f'"{run.model.name}"'


def all_rates(run: RunInput) -> Sequence[float]:
    """The run's rates, in whichever form they are given."""
    return run.transitions.rates if run.transitions else [row.rate for _, row in run.rates]


def _check_range(run: RunInput) -> None:
    repair, most = run.model.repair or Repair(), limits.LARGEST_NUMBER
    times = repair.times + ((run.model.mission.time, *run.model.mission.times) if run.model.mission else ())
    for noun, numbers in (("rate", all_rates(run)), ("time", times), ("Laplace point", repair.laplace_points)):
        if outlier := next((number for number in numbers if number and not 1 / most <= number <= most), None):
            raise LimitError(f"{place_of(run)}: the {noun} {outlier:g} is outside the range {1 / most:g} to {most:g}.")


def rules_for(run: RunInput) -> RepairRules | None:
    """The run's rules. None for a chain given move by move that no rates table describes."""
    if run.transitions is None:
        return rules_of(run.model, run.behaviours)
    rates = as_rates(run.model.structure, run.transitions)
    return None if rates is None else rules_of(replace(run.model, repair=Repair()), rates)


def _space(rules: RepairRules) -> StateSpace:
    return StateSpace(rules.structure, lumped_groups(rules))

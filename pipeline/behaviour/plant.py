"""A run as independent variables, each with its long run and its course through time."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.engines.blends import Blend
from levelwise.engines.blends.blend import levels_at_points
from levelwise.engines.points import Points
from levelwise.engines.variables import JointSet, Variables
from levelwise.errors import InputError, LimitError
from levelwise.facts import Compiled, DependentSet
from levelwise.markov.chains.lumping import Group, lumped_groups
from levelwise.markov.chains.repair_rules import RepairRules, rules_of
from levelwise.markov.product_form import component_steady_states
from levelwise.markov.set_chains import SetChain
from levelwise.markov.steady_state.long_run import SteadyState, long_run
from levelwise.model import DEFAULT_NODE_BUDGET, Rates, RunInput, StateProbabilities, Structure
from levelwise.model.behaviours import REPAIR
from levelwise.model.inputs import Mission
from levelwise.wording import listed, quoted

from .courses import Course
from .courses.calendar import event_count
from .courses.chain_course import ChainCourse
from .courses.given_courses import ConstantCourse, FormulaCourse
from .courses.life_course import LifeCourse
from .quadrature import quadrature
from .tabulation import Tabulation


@dataclass(frozen=True, eq=False)
class Plant:
    """The variables of a run whose common causes are split. Nothing is built until it is asked for."""

    run: RunInput
    compiled: Compiled | None = None

    @property
    def mission(self) -> Mission | None:
        """The model's mission, if it makes a difference."""
        return self.run.model.mission if self.run.depends_on_time else None

    @cached_property
    def rules(self) -> RepairRules:
        """How the components move between tests and overhauls."""
        return rules_of(self.run.model, self.run.behaviours)

    @cached_property
    def dependent_sets(self) -> tuple[DependentSet, ...]:
        """The sets that are each one variable."""
        return () if self.run.is_static else self.rules.dependent_sets

    @cached_property
    def set_chains(self) -> list[SetChain]:
        """A chain for each of those."""
        marks: dict[int, Hashable] = dict(self.run.traits) | {seen.index: seen.index for seen in self.run.observations}
        groups = {group[0]: group for group in lumped_groups(self._timed_rules, marks)} if self.dependent_sets else {}
        return [
            self.chain_of(tuple(groups[index] for index in tied.members if index in groups))
            for tied in self.dependent_sets
        ]

    def chain_of(self, groups: tuple[Group, ...]) -> SetChain:
        """The chain of some components that depend on no others."""
        instant = frozenset(index for group in groups for index in group if self.run.traits_of(index).is_instant)
        return SetChain(self._timed_rules, groups, instant, is_single=groups[0][0] not in self._tied)

    def oversized(self) -> str | None:
        """Which set is too large to be a variable, if any is. It is told from arithmetic."""
        for tied, chain in zip(self.dependent_sets, self.set_chains, strict=True):
            if chain.space.size > limits.SET_STATES:
                size = f"{chain.space.size:,}" if chain.space.size < 10**15 else "over 1e15"
                return f"{self._described(tied)} have {size} joint states, and a set's limit is {limits.SET_STATES:,}"
        return None

    def check(self) -> None:
        """Refuse what cannot be solved exactly, or is past a limit."""
        run, names = self.run, list(self.run.model.structure.index)
        for tied in self.dependent_sets:
            if lives := [names[index] for index in tied.members if run.traits_of(index).life]:
                raise InputError(
                    f"{listed(lives)} has a `life`, but depends on others through {tied.cause}, "
                    "which can be solved exactly "
                    "only with constant rates. Give it stages of wear: several `states`, "
                    "with a rate from each to the next."
                )
            if instant := [names[i] for i in tied.members if run.traits_of(i).is_instant and "renewal" in tied.cause]:
                raise InputError(
                    f"{listed(instant)} is renewed with others, which needs an `mttr` above 0. A short one will do."
                )
        counts = {index: event_count(traits, self.horizon) for index, traits in run.traits.items()}
        limits.enforce(int(sum(counts.values())), limits.MISSION_EVENTS, "the mission", "tests and overhauls")
        for index in (index for index in counts if run.traits[index].life):
            limits.enforce(
                int(counts[index]),
                limits.LIFE_EVENTS,
                quoted(names[index]),
                "tests and overhauls of a part with a `life`",
            )

    @cached_property
    def variables(self) -> Variables:
        """Those of the whole structure."""
        return Variables(self.run.model.structure, self._joint_sets, self._budget, self.compiled)

    def part(self, structure: Structure) -> tuple[Variables, list[int]]:
        """The variables of a structure that has some of the components, and their places among all variables."""
        whole, free = self.run.model.structure, self.variables.free
        names = [[whole.components[index].name for index in joint.members] for joint in self._joint_sets]
        inside = [place for place, own in enumerate(names) if own[0] in structure.index]
        sets = tuple(
            replace(self._joint_sets[at], members=tuple(map(structure.index.__getitem__, names[at]))) for at in inside
        )
        part = Variables(structure, sets, self._budget)
        indexes = [whole.index[structure.components[index].name] for index in part.free.tolist()]
        return part, [*np.searchsorted(free, indexes).tolist(), *(len(free) + place for place in inside)]

    @cached_property
    def steady_states(self) -> list[SteadyState]:
        """The long run of each set's chain."""
        return [long_run(chain.chain) for chain in self.set_chains]

    @cached_property
    def long_runs(self) -> list[Floats]:
        """The long-run probabilities of each variable. Those of a life depend only on its mean."""
        if self.run.is_static:
            return list(map(np.array, self.run.probabilities))
        alone = component_steady_states(self.rules)[0]
        tied = (
            chain.as_seen(steady.probabilities)
            for chain, steady in zip(self.set_chains, self.steady_states, strict=True)
        )
        return [*(alone[index] for index in self.variables.free.tolist()), *tied]

    @property
    def horizon(self) -> float:
        """The latest time that a mission asks about."""
        mission, repair = self.mission, self.run.model.repair
        return max(mission.time, *mission.times, *(repair.times if repair else ()), 0) if mission else 0.0

    @cached_property
    def courses(self) -> list[Course]:
        """Each variable's course through the mission."""
        return self.courses_until(self.horizon)

    def courses_until(self, horizon: float) -> list[Course]:
        """Each variable's course up to some time. Like components share theirs."""
        run, known, courses = self.run, dict[Hashable, Course](), []
        for index in self.variables.free.tolist():
            key = run.behaviours[index], run.traits_of(index), not run.is_static and self.rules.rates[index].tobytes()
            known[key] = known.get(key) or self._course(index, horizon)
            courses.append(known[key])
        for tied, chain in zip(self.dependent_sets, self.set_chains, strict=True):
            if self.mission and not chain.chain.is_small:
                raise LimitError(
                    f"{self._described(tied)} reach {chain.chain.size:,} joint states, "
                    "and in a mission a set's limit is "
                    f"{limits.DENSE_STATES:,}. Tie fewer together, or ask for the long run."
                )
            courses.append(ChainCourse(chain, {index: run.traits_of(index) for index in tied.members}, horizon))
        return courses

    def levels_over(self, courses: Sequence[Course], times: Floats) -> Floats:
        """The probability of each level at rising times, as [level, time], from the courses themselves."""
        return levels_at_points(self.variables, Points(len(times), lambda chosen: weights_of(courses, times[chosen])))

    @cached_property
    def table(self) -> Tabulation:
        """The courses up to the mission's time, in the form that is quick to read."""
        return Tabulation(self.courses, self.mission.time if self.mission else 0.0)

    def tabulated_levels(self, times: Floats) -> Floats:
        """The same as `levels_over`, from the table."""
        return levels_at_points(self.variables, Points(len(times), lambda chosen: self.table.at(times[chosen])))

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The times that a mission's figures are found at, and their shares."""
        if self.mission and self.mission.is_average:
            return quadrature([self.table], self.tabulated_levels)
        return np.array([self.mission.time if self.mission else math.inf]), np.ones(1)

    @cached_property
    def blend(self) -> Blend:
        """The points that the run's figures are the average of."""
        times, shares = self.moments
        if self.mission and self.mission.is_average:
            return Blend(self.variables, Points(len(times), lambda chosen: self.table.at(times[chosen])), shares)
        if self.mission and not self.run.formulas:
            return Blend(self.variables, Points.of(weights_of(self.courses, times)), shares)
        return Blend(self.variables, Points.of(np.concatenate(self.long_runs)[:, None]), shares)

    def _course(self, index: int, horizon: float) -> Course:
        run, name = self.run, self.run.model.structure.components[index].name
        behaviour, traits = run.behaviours[index], run.traits_of(index)
        if traits.formula is not None:
            return FormulaCourse(name, run.formulas, traits.formula, traits.formula_share, horizon)
        if isinstance(behaviour, StateProbabilities):
            return ConstantCourse(behaviour.probabilities, traits, horizon)
        if traits.life and isinstance(behaviour, Rates):
            return LifeCourse(
                name,
                traits.life,
                traits,
                math.inf if traits.is_instant else behaviour.by_move.get(REPAIR, 0.0),
                horizon,
            )
        return ChainCourse(self.chain_of(((index,),)), {index: traits}, horizon)

    def _described(self, tied: DependentSet) -> str:
        return (
            f"{listed([self.run.model.structure.components[index].name for index in tied.members])}, "
            f"tied by {tied.cause},"
        )

    @cached_property
    def _tied(self) -> set[int]:
        return {index for tied in self.dependent_sets for index in tied.members}

    @cached_property
    def _timed_rules(self) -> RepairRules:
        return self.rules.with_calendars(self.run.traits)

    @cached_property
    def _joint_sets(self) -> tuple[JointSet, ...]:
        if reason := self.oversized():
            raise LimitError(f"{reason}.")
        return tuple(chain.joint_set() for chain in self.set_chains)

    @property
    def _budget(self) -> int:
        """A model that the table engine serves has said nothing of diagrams."""
        is_diagram = self.compiled and self.compiled.engine == "diagram"
        return self.run.model.node_budget if is_diagram else max(self.run.model.node_budget, DEFAULT_NODE_BUDGET)


def weights_of(courses: Sequence[Course], times: Floats) -> Floats:
    """The probability of every state of these variables, as [state, time]."""
    found = {key: course.at(times) for key, course in {id(course): course for course in courses}.items()}
    return np.concatenate([found[id(course)] for course in courses])

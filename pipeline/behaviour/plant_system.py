"""A plant as a `RepairableSystem`: its long run or its mission, its frequencies, and its curves."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from levelwise.arrays import Floats
from levelwise.engines.blends import blended_facts
from levelwise.engines.blends.variable_changes import level_flows
from levelwise.engines.compiling import is_monotone
from levelwise.engines.run_facts import dependent_notes
from levelwise.errors import LimitError
from levelwise.facts import Compiled, Note, RunFacts
from levelwise.markov.failure_chains import FailureChains
from levelwise.markov.transient.first_passage import FirstFailure
from levelwise.model import Rates
from levelwise.wording import counted

from .courses.calendar import event_times
from .courses.life_course import LifeCourse
from .mission_curve import just_before
from .plant import Plant

_LOG_STEP = 0.25
_LOG_REACH = 45
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, eq=False)
class PlantSystem:
    """A `RepairableSystem`, and where nothing is repaired its `Lifetimes`."""

    plant: Plant
    compiled: Compiled

    @property
    def unrated(self) -> Collection[int]:
        return self.plant.rules.unrated.keys() | {
            index for index, own in self.plant.run.traits.items() if own.formula is not None
        }

    @property
    def is_one_chain(self) -> bool:
        return self._failures.is_one_chain

    @property
    def is_never_restored(self) -> bool:
        """Whether a level that is lost is lost for good."""
        run = self.plant.run
        is_repaired = any(isinstance(behaviour, Rates) and behaviour.has_repair for behaviour in run.behaviours)
        is_renewed = any(traits.is_instant or traits.overhaul for traits in run.traits.values())
        return not (is_repaired or is_renewed or self.unrated) and is_monotone(self.compiled)

    def steady_state(self) -> tuple[RunFacts, Floats | str]:
        plant, model = self.plant, self.plant.run.model
        facts, changes = blended_facts(model, self.compiled, plant.blend)
        notes = (*dependent_notes(model, plant.dependent_sets), *facts.notes)
        if plant.mission and plant.mission.is_average:
            reason = "their formulas are applied to the components' mean probabilities"
            notes += (Note("omission", "diri, group indices", reason),) * (model.group_size > 1)
        residual = None if plant.mission else max((steady.residual for steady in plant.steady_states), default=None)
        facts = replace(
            facts, notes=notes, dependent_sets=plant.dependent_sets, method=self._method(), residual=residual
        )
        return facts, "it needs the derivatives" if changes is None else self._flows(changes)

    def level_probabilities(self, times: Sequence[float]) -> Floats:
        plant = self.plant
        try:
            courses = plant.courses if plant.mission else plant.courses_until(max(times))
            return plant.levels_over(courses, np.array(times, dtype=float)).T
        except LimitError:
            if plant.mission:
                raise
            return np.full((len(times), len(plant.run.model.structure.levels)), np.nan)

    def first_failure(self, level: int, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
        if any(traits.life or traits.has_calendar for traits in self.plant.run.traits.values()):
            raise LimitError(
                "with repairs, the first failure is found only for constant rates, and no tests or overhauls"
            )
        return self._failures.first_failure(level, points, times)

    def mean_times_to_failure(self) -> Floats:
        """The integral of the reliability, on panels of equal ratio that are halved until that changes nothing."""
        run = self.plant.run
        scales = [1 / rate.rate for _, rate in run.rates if rate.rate] or [1.0]
        first, last = math.log(min(scales) / len(scales)) - _LOG_REACH, math.log(max(scales)) + _LOG_REACH
        courses, step, before = self.plant.courses_until(math.exp(last)), 4 * _LOG_STEP, None
        while True:
            times = np.exp((np.arange(first, last, step)[:, None] + step * (_NODES + 1) / 2).ravel())
            reliability = np.cumsum(self.plant.levels_over(courses, times)[::-1], axis=0)[-2::-1]
            means = reliability @ (times * np.resize(_WEIGHTS, len(times))) * step / 2
            means[reliability[:, -1] > 1e-100] = math.inf
            if before is not None and (np.allclose(means, before, rtol=1e-8, atol=0) or step < _LOG_STEP / 100):
                return np.asarray(means)
            before, step = means, step / 2

    @cached_property
    def _failures(self) -> FailureChains:
        return FailureChains(self.plant.rules)

    def _method(self) -> str:
        plant = self.plant
        if not plant.mission:
            methods = " and ".join(sorted({steady.method for steady in plant.steady_states}))
            largest = max((chain.chain.size for chain in plant.set_chains), default=0)
            sets = f" of {counted(len(plant.set_chains), 'dependent set')}: {methods} on up to {largest:,} states"
            return "product form" + sets * bool(largest)
        has_renewal = any(isinstance(course, LifeCourse) and course.repair_rate for course in plant.courses)
        digits = "renewal equation, to four digits" if has_renewal else "closed forms and chains, to six digits"
        return digits + f", averaged over {len(plant.moments[0]):,} moments" * plant.mission.is_average

    def _flows(self, changes: pl.DataFrame) -> Floats | str:
        """Besides the rates, the start of an overhaul may take the system down."""
        plant, traits = self.plant, self.plant.run.traits.values()
        if plant.mission and any(own.life for own in traits):
            return "in a mission it is found only for constant rates"
        if any(own.has_calendar for own in traits) and not is_monotone(self.compiled):
            return "with tests or overhauls it is found only where no repair lowers the level"
        flows = level_flows(plant.variables, changes, [rates[0] for rates in plant.rules.rates])
        if not plant.mission or not plant.mission.is_average or not any(own.overhaul for own in traits):
            return flows
        calendars = [event_times(own, plant.mission.time) for own in traits]
        stops = np.unique(np.concatenate([own.get("stop", ()) for own in calendars]))
        others = np.concatenate([times for own in calendars for event, times in own.items() if event != "stop"])
        stops = stops[(stops > 0) & (stops < plant.mission.time)]
        if np.isin(stops, others).any():
            return "an overhaul starts at the very time of a test or of an overhaul's end"
        if len(stops):
            gained = (plant.tabulated_levels(stops) - plant.tabulated_levels(just_before(stops))).sum(axis=1)
            levels = np.arange(1, len(flows))
            flows[levels, levels - 1] += np.maximum(np.cumsum(gained)[:-1], 0) / plant.mission.time
        return flows

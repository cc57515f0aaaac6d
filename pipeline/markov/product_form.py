"""Independent components: the product form, at any size.

Each component is a small chain of its own, and the system's distribution is the product of theirs, in the long run
and at every time. The level then falls from j to h at the frequency sum of q(i: a to b) P(boundary states of
i: a to b, j to h). Only the time to the first failure needs the chain of the whole system.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats, offsets_of, sum_at
from levelwise.engines import Points, independent_facts, level_probabilities
from levelwise.engines.fact_frames import CHANGE_COLUMNS
from levelwise.facts import Compiled, RunFacts
from levelwise.model import Model
from levelwise.model.structure_function import levels_at

from .chains.chain import Chain
from .chains.repair_rules import RepairRules
from .failure_chains import FailureChains
from .steady_state.long_run import long_run
from .transient.first_passage import FirstFailure
from .transient.squaring import distributions


@dataclass(frozen=True, eq=False)
class ProductForm:
    """A `RepairableSystem` whose components each go their own way."""

    model: Model
    compiled: Compiled
    rules: RepairRules
    failures: FailureChains

    @property
    def unrated(self) -> Collection[int]:
        return self.rules.unrated

    @property
    def is_one_chain(self) -> bool:
        return self.failures.is_one_chain

    def steady_state(self) -> tuple[RunFacts, Floats | str]:
        probabilities, residual = component_steady_states(self.rules)
        facts = independent_facts(self.model, self.compiled, probabilities)
        facts = replace(facts, method="product form", residual=residual)
        if "run_derivatives" not in facts.tables:
            return facts, "it needs the derivatives"
        flows = np.zeros((len(self.model.structure.levels),) * 2)
        rows = facts.tables["run_derivatives"].select(*CHANGE_COLUMNS, "probability").iter_rows()
        for position, from_state, to_state, from_level, to_level, probability in rows:
            flows[from_level, to_level] += probability * self.rules.rates[position - 1][0, from_state, to_state]
        # However rarely the system is as good as its components can be in the long run, it does get there.
        best = [np.flatnonzero(own)[-1:] for own in probabilities]
        levels = facts.tables["run_levels"]["probability"].to_numpy()
        if levels[-1] < limits.SMALLEST_PROBABILITY:
            highest = int(levels_at(self.model.structure, best)[0])
            flows[highest, 0] += limits.VANISHED * (levels[highest] < limits.SMALLEST_PROBABILITY)
        return facts, flows

    def level_probabilities(self, times: Sequence[float]) -> Floats:
        shape = np.array(self.model.structure.shape)
        starts = offsets_of(shape)

        def at_times(chosen: slice) -> Floats:
            weights = np.empty((starts[-1], len(times[chosen])))
            for states in np.unique(shape):
                alike = np.flatnonzero(shape == states)
                stack = np.array([_best_first(self.rules.rates[index]) for index in alike])
                rows = starts[alike, None] + np.arange(states)[::-1]
                weights[rows] = distributions(stack, times[chosen]).swapaxes(1, 2)
            for index, probabilities in self.rules.unrated.items():
                weights[starts[index] : starts[index + 1]] = np.array(probabilities)[:, None]
            return weights

        return level_probabilities(self.compiled, Points(len(times), at_times)).T

    def first_failure(self, level: int, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
        return self.failures.first_failure(level, points, times)


def component_steady_states(rules: RepairRules) -> tuple[list[Floats], float]:
    """The long-run probabilities of each component from its best state, and the largest residual among them."""
    solved = [_steady_state(rates[0].tobytes()) for rates in rules.rates]
    given = {index: np.array(probabilities) for index, probabilities in rules.unrated.items()}
    return [given.get(index, own) for index, (own, _) in enumerate(solved)], max(residual for _, residual in solved)


@lru_cache(maxsize=4096)
def _steady_state(table: bytes) -> tuple[Floats, float]:
    rates = np.frombuffer(table)
    chain = Chain.from_matrix(_best_first(rates.reshape(1, math.isqrt(len(rates)), -1)))
    states = chain.reached(np.ones(chain.size, dtype=bool))
    steady = long_run(chain.within(states))
    return sum_at(states, steady.probabilities, chain.size)[::-1], steady.residual


def _best_first(rates: Floats) -> Floats:
    return rates[0, ::-1, ::-1]

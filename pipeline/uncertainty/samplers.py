"""Each variable's probabilities in a block of samples, as [state, sample, time].

An axis that nothing varies has length 1.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.behaviour.courses.chain_course import ChainCourse
from levelwise.behaviour.courses.given_courses import ConstantCourse, FormulaCourse
from levelwise.behaviour.courses.life_course import LifeCourse
from levelwise.behaviour.plant import Plant
from levelwise.errors import LimitError
from levelwise.markov.chains.chain import Chain
from levelwise.markov.set_chains import SetChain
from levelwise.markov.steady_state.gth_elimination import eliminate_stack
from levelwise.markov.steady_state.long_run import long_run
from levelwise.model import StateProbabilities
from levelwise.model.formulas import DEVIATES, beneath

from .log_evidence import LogDraw

_CALL_STEPS = 300_000
_RENEWAL_STEPS = 10_000_000


@dataclass(frozen=True)
class Sample:
    """Some samples: the value of each source, and the logs' draws. Their factors count only if `is_redrawn`."""

    values: Mapping[Hashable, Floats]
    logs: Mapping[int, LogDraw]
    size: int
    is_redrawn: bool = False

    def factor(self, key: Hashable) -> Floats:
        """The factor on some rates. A repair's is on its time, and a log's on entering one state of one component."""
        match key:
            case ("log", int(index), int(state)):
                return self.logs[index].factors[state] if self.is_redrawn else np.ones(self.size)
            case ("repair", _) if key in self.values:
                return 1 / self.values[key]
        return self.values.get(key, np.ones(self.size))


@dataclass(frozen=True)
class Sampler:
    """What gives a variable's probabilities, and about how many steps that takes for each sample."""

    weights: Callable[[Sample], Floats]
    steps: int = 0


def samplers(plant: Plant, keys: set[Hashable], logged: set[int]) -> list[Sampler]:
    """One for each variable. `keys` are those of the sources. Like components share theirs."""
    run, free, known = plant.run, plant.variables.free.tolist(), dict[Hashable, Sampler]()
    found = []
    for variable, index in enumerate(free):
        key = index if index in logged else (run.behaviours[index], run.traits_of(index))
        known[key] = known.get(key) or _of_component(plant, variable, index, keys, logged)
        found.append(known[key])
    return found + [
        _of_chain(plant, at, chain, keys, logged) for at, chain in enumerate(plant.set_chains, start=len(free))
    ]


def _fixed(plant: Plant, variable: int) -> Sampler:
    weights = plant.courses[variable].at(plant.moments[0]) if plant.mission else plant.long_runs[variable][:, None]
    return Sampler(lambda _: weights[:, None])


def _of_component(plant: Plant, variable: int, index: int, keys: set[Hashable], logged: set[int]) -> Sampler:
    run, times = plant.run, plant.moments[0]
    behaviour, traits = run.behaviours[index], run.traits_of(index)
    failure, repair = ("failure", traits.source), ("repair", traits.repair_source)
    if traits.formula is not None:
        needed = beneath(run.formulas, traits.formula)
        deviates = [number for number in needed if run.formulas[number].operation in DEVIATES]
        steps = len(times) * sum(2_000 if run.formulas[at].operation == "periodic-test" else 5 for at in needed)
        if deviates == [traits.formula] and traits.formula_share == 1:
            return Sampler(lambda sample: _with_complement(sample.values[deviates[0]]), steps)
        formula = FormulaCourse("", run.formulas, traits.formula, traits.formula_share, 0.0)
        return Sampler(
            lambda sample: formula.sampled({at: sample.values[at][:, None] for at in deviates}, times), steps
        )
    if index not in logged and keys.isdisjoint((failure, repair)):
        return _fixed(plant, variable)
    course = plant.courses[variable] if plant.mission else None
    if isinstance(course, LifeCourse):
        return _of_life(course, failure, repair, plant)
    if isinstance(behaviour, StateProbabilities) or (index in logged and not course):
        given = (
            np.array(behaviour.probabilities)
            if isinstance(behaviour, StateProbabilities)
            else plant.long_runs[variable]
        )

        def weights(sample: Sample) -> Floats:
            drawn = _from_log(given, sample, index) if index in logged else _scaled(given, sample.factor(failure))
            return course.sampled(drawn, times) if isinstance(course, ConstantCourse) else drawn[:, :, None]

        return Sampler(weights, 50 * len(given))
    return _of_chain(plant, variable, plant.chain_of(((index,),)), keys, logged)


def _with_complement(drawn: Floats) -> Floats:
    """For an event whose probability is a deviate itself, which is cut off at 0 and 1."""
    weights = np.empty((2, len(drawn)))
    np.subtract(1, drawn.clip(0, 1, out=weights[0]), out=weights[1])
    return weights[:, :, None]


def _scaled(probabilities: Floats, factors: Floats) -> Floats:
    """All states but the best are as many times likelier, until together they are certain."""
    down = probabilities[:-1].sum()
    factors = np.minimum(factors, 1 / down) if down else factors
    return np.vstack([probabilities[:-1, None] * factors, np.maximum(probabilities[-1] + down * (1 - factors), 0)])


def _from_log(probabilities: Floats, sample: Sample, index: int) -> Floats:
    draw = sample.logs[index]
    times: Floats = (
        probabilities[:, None] * draw.factors if sample.is_redrawn else probabilities[:, None]
    ) + draw.unseen
    times /= times.sum(axis=0)
    return times


def _of_life(course: LifeCourse, failure: Hashable, repair: Hashable, plant: Plant) -> Sampler:
    times = plant.moments[0]

    def weights(sample: Sample) -> Floats:
        factors = zip(sample.factor(failure).tolist(), sample.factor(repair).tolist(), strict=True)
        lives = (
            (replace(course.life, scale=course.life.scale / own), course.repair_rate * speed) for own, speed in factors
        )
        return np.stack(
            [LifeCourse(course.name, life, course.traits, rate, times[-1]).at(times) for life, rate in lives], axis=1
        )

    return Sampler(
        weights, _RENEWAL_STEPS + 5_000 * len(times) if course.repair_rate else _CALL_STEPS + 50 * len(times)
    )


def _of_chain(plant: Plant, variable: int, chain: SetChain, keys: set[Hashable], logged: set[int]) -> Sampler:
    """A chain's rates are linear in each factor, so each has a matrix of its own."""
    masks: dict[Hashable, dict[int, Floats]] = {}
    for index in (index for group in chain.groups for index in group):
        traits, ones = plant.run.traits_of(index), np.ones_like(chain.rules.rates[index])
        own: dict[Hashable, Floats] = {
            ("failure", traits.source): np.tril(ones),
            ("repair", traits.repair_source): np.triu(ones),
        }
        for key in keys.intersection(own):
            masks.setdefault(key, {})[index] = own[key]
        hidden = len(chain.rules.hidden.get(index, ()))
        for state in range(ones.shape[-1] - hidden - 1) if index in logged else ():
            masks["log", index, state] = {index: np.tril(ones) * (np.arange(ones.shape[-1]) == hidden + state)}
    if not masks:
        return _fixed(plant, variable)
    if not chain.chain.is_small:
        raise LimitError(f"a dependent set with uncertain figures can have at most {limits.DENSE_STATES:,} states")
    matrix, size, times = chain.chain.matrix(), chain.chain.size, plant.moments[0]
    parts = {}
    for key, by_index in masks.items():
        doubled = tuple(
            rates * (1 + by_index[at]) if at in by_index else rates for at, rates in enumerate(chain.rules.rates)
        )
        parts[key] = np.maximum(chain.chain_with(replace(chain.rules, rates=doubled)).matrix() - matrix, 0)
    rest = matrix - sum(parts.values())
    rest[rest < 1e-12 * matrix] = 0
    course = plant.courses[variable] if plant.mission else None
    is_irreducible = chain.chain.always_leads_to(0)

    def weights(sample: Sample) -> Floats:
        rates = rest[:, :, None] + sum(part[:, :, None] * sample.factor(key) for key, part in parts.items())
        if isinstance(course, ChainCourse):
            return course.sampled(np.ascontiguousarray(np.moveaxis(rates, 2, 0)), times)
        if is_irreducible:
            steady = eliminate_stack(rates)
        else:
            steady = np.column_stack(
                [long_run(Chain.from_matrix(own)).probabilities for own in np.moveaxis(rates, 2, 0)]
            )
        return chain.as_seen(steady)[:, :, None]

    if course:
        return Sampler(weights, 10 * size**3 + len(times) * size * (150 + 5 * size) + 100 * size * len(course.events))
    return Sampler(weights, size**2 * (size + 5 * len(parts)) + _CALL_STEPS * (not is_irreducible))

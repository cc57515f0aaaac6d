"""From a component's keys to its states and its behaviour."""

from decimal import ROUND_CEILING, Context, Decimal
from functools import lru_cache
from typing import Any

from levelwise.model.behaviours import FAILURE, REPAIR, Behaviour, Move, Rates, StateProbabilities
from levelwise.model.exact_numbers import EXACT, BadValue, distribution, simplest
from levelwise.model.schema.component_entries import TWO_STATE_KEYS, ComponentEntry, LifeEntry
from levelwise.model.structure import Component, Number
from levelwise.model.traits import Life, Overhaul

_NUMERIC_TRAITS = {
    "age",
    "test_interval",
    "first_test",
    "test_coverage",
    "error_factor",
    "repair_error_factor",
    "failures",
    "exposure",
}
_STEPS = Context(prec=12, rounding=ROUND_CEILING)
"""A step that no decimal holds is rounded up, so that three thirds of a capacity still meet a demand for all of it."""


@lru_cache(maxsize=64)
def numbered(count: int) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The names and the performances of states that have none of their own."""
    return tuple(map(str, range(count))), tuple(range(count))


def component_of(name: str, entry: ComponentEntry, state_count: int) -> Component:
    """The component's states."""
    names, numbers = numbered(state_count)
    performance = entry.performance or (numbers if entry.capacity is None else even_steps(entry.capacity, state_count))
    return Component(name, entry.states if isinstance(entry.states, tuple) else names, performance)


@lru_cache(maxsize=1024)
def even_steps(capacity: Number, state_count: int) -> tuple[Number, ...]:
    """Performances from 0 to the capacity."""
    step = EXACT.divide(capacity, state_count - 1)
    if len(step.as_tuple().digits) > EXACT.prec // 2:
        step = _STEPS.plus(step)
    return *(simplest(EXACT.multiply(step, state)) for state in range(state_count - 1)), capacity


def stated_rates(entry: ComponentEntry) -> dict[Move, Decimal]:
    """The rates that the keys give."""
    rates = {} if entry.failure_rate is None else {FAILURE: Decimal(entry.failure_rate)}
    for move, mean_time in (FAILURE, entry.mttf), (REPAIR, entry.mttr):
        if mean_time is not None:
            rates[move] = Decimal(0) if isinstance(mean_time, str) or not mean_time else EXACT.divide(1, mean_time)
    if entry.life:
        rates[FAILURE] = Decimal(1 / _life(entry.life).mean)
    if entry.failures is not None and entry.exposure:
        rates[FAILURE] = EXACT.divide(entry.failures, entry.exposure)
    return rates


def stated_traits(entry: ComponentEntry) -> dict[str, Any]:
    """The fields of `Traits` that the keys give."""
    keys = entry.model_fields_set & _NUMERIC_TRAITS
    traits: dict[str, Any] = {key: (int if key == "failures" else float)(getattr(entry, key)) for key in keys}
    if entry.life:
        traits["life"] = _life(entry.life)
    if given := entry.overhaul:
        traits["overhaul"] = Overhaul(
            float(given.every), float(given.takes), float(given.every if given.first is None else given.first)
        )
    if entry.mttr == 0:
        traits["is_instant"] = True
    return traits


def _life(entry: LifeEntry) -> Life:
    return Life(entry.distribution, float(entry.shape or entry.sigma or 0), float(entry.scale or entry.median or 0))


def stated_probabilities(entry: ComponentEntry) -> tuple[Number, ...] | None:
    """The probabilities that the keys give, as they are printed."""
    if entry.unavailability is None:
        return entry.probabilities
    return entry.unavailability, EXACT.subtract(1, entry.unavailability)


def check_state_count(entry: ComponentEntry, state_count: int, subject: str = "it") -> None:
    """Refuse figures that are for another number of states."""
    if state_count != 2 and not entry.model_fields_set.isdisjoint(TWO_STATE_KEYS):
        key = next(key for key in TWO_STATE_KEYS if key in entry.model_fields_set)
        advice = "Give `probabilities`." if key == "unavailability" else "Give its rates in a table of rates."
        raise BadValue(f"{subject} has {state_count} states, but `{key}` describes two. {advice}")
    if entry.probabilities and len(entry.probabilities) != state_count:
        raise BadValue(f"{subject} has {state_count} states, but `probabilities` gives {len(entry.probabilities)}.")


def behaviour_of(entry: ComponentEntry, state_count: int) -> tuple[Behaviour | None, bool]:
    """The behaviour, if the keys give one, and whether probabilities had to be rescaled."""
    check_state_count(entry, state_count)
    if printed := stated_probabilities(entry):
        for number in printed:
            if not 0 <= number <= 1:
                raise BadValue(f"its probabilities must be between 0 and 1, and {number} is not.")
        try:
            probabilities, total = distribution(printed)
        except BadValue as error:
            raise BadValue(f"its probabilities {error}.") from None
        return StateProbabilities(probabilities), total is not None
    rates = stated_rates(entry)
    return Rates.of({move: float(rate) for move, rate in rates.items()}) if rates else None, False

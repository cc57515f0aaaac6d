"""When tests and overhauls fall. Times are added as decimals, so that those which should coincide do."""

from decimal import Decimal

import numpy as np

from levelwise.arrays import Flags, Floats
from levelwise.markov.set_chains import Event
from levelwise.model.traits import Traits


def event_count(traits: Traits, horizon: float) -> float:
    """About how many tests and overhauls there are, from arithmetic alone."""
    return (
        sum(max((horizon - first) // every + 1, 0) for first, every in _series(traits).values())
        if traits.has_calendar
        else 0
    )


def event_times(traits: Traits, horizon: float) -> dict[Event, Floats]:
    """The times of each kind of event, up to the horizon and at it."""
    found = {event: periodic(first, every, horizon) for event, (first, every) in _series(traits).items()}
    if overhaul := traits.overhaul:
        found["resume"] = periodic(overhaul.first, overhaul.every, horizon, overhaul.takes)
    return found


def periodic(first: float, every: float, horizon: float, later: float = 0.0) -> Floats:
    """The times so much `later` than `first` and each step after it."""
    start, step, end = Decimal(repr(first)) + Decimal(repr(later)), Decimal(repr(every)), Decimal(repr(horizon))
    return np.array(
        [float(start + count * step) for count in range(int((end - start) // step) + 1 if end >= start else 0)]
    )


def is_overhauled(events: dict[Event, Floats], times: Floats) -> Flags:
    """Whether an overhaul is going on at each time."""
    started, ended = (np.searchsorted(events.get(event, ()), times, side="right") for event in ("stop", "resume"))
    return np.asarray(started > ended)


def all_times(events: dict[Event, Floats]) -> Floats:
    """The distinct times, in order."""
    return np.unique(np.concatenate([np.empty(0), *events.values()]))


def _series(traits: Traits) -> dict[Event, tuple[float, float]]:
    series: dict[Event, tuple[float, float]] = {}
    if traits.test_interval:
        series["test"] = traits.test_interval if traits.first_test is None else traits.first_test, traits.test_interval
    if traits.overhaul:
        series["stop"] = traits.overhaul.first, traits.overhaul.every
    return series

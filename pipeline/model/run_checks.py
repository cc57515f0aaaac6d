"""Figures that are sound one by one, and do not go together."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from levelwise.wording import listed, quoted

from .behaviours import Behaviour, Rates
from .inputs import RunInput
from .traits import Traits


def run_problems(run: RunInput) -> Iterator[str]:
    """A sentence for each thing that keeps the run from being solved."""
    model, index = run.model, run.model.structure.index
    calendars = [traits for traits in run.traits.values() if traits.has_calendar]
    if calendars and not model.mission:
        span = 10 * max(
            max(traits.test_interval or 0, traits.overhaul.every if traits.overhaul else 0) for traits in calendars
        )
        yield (
            f"the tests or overhauls of {_having(run, lambda _, traits: traits.has_calendar)} follow a "
            "calendar, so the "
            f"results need a span of time. Add the line `mission = {{ average_over = {span:.10g} }}` at the top."
        )
    if names := _having(run, lambda behaviour, traits: bool(traits.test_interval) and not isinstance(behaviour, Rates)):
        yield (
            f"a test finds failures that come with time, but {names} has only probabilities. "
            "Give `failure_rate` and `mttr`."
        )
    if names := _having(run, lambda given, traits: bool(traits.test_interval) and _lacks_repair(given)):
        yield f"{names} has `test_interval`, and so needs `mttr`. It may be 0."
    if names := _having(
        run,
        lambda _, traits: (
            not traits.test_interval
            and bool(traits.is_instant or traits.first_test is not None or traits.test_coverage < 1)
        ),
    ):
        yield f"{names} has `first_test`, `test_coverage` or `mttr = 0`, which need a `test_interval`."
    if names := _having(run, lambda _, traits: bool(traits.error_factor and traits.exposure)):
        yield f"the uncertainty of {names} follows from `failures` and `exposure`, so take out `error_factor`."
    for standby in model.standby:
        place = f"standby group {quoted(standby.name)}"
        if units := [name for name in standby.units if not isinstance(run.behaviours[index[name]], Rates)]:
            yield f"{place}: who runs depends on when units fail, so {listed(units)} needs rates, not probabilities."
    for team in model.teams:
        if units := [name for name in team.members if not isinstance(run.behaviours[index[name]], Rates)]:
            yield (
                f"team {quoted(team.name)}: waiting for a crew lengthens repairs, so {listed(units)} needs rates, "
                "not probabilities."
            )
    for group in model.common_causes:
        place = f"common cause {quoted(group.name)}"
        first, *others = (
            (run.behaviours[index[name]], _shared_traits(run.traits_of(index[name]))) for name in group.members
        )
        if unlike := [name for name, own in zip(group.members[1:], others, strict=True) if own != first]:
            yield (
                f"{place}: its members need the same figures and tests, "
                f"but {listed(unlike)} is unlike {quoted(group.members[0])}."
            )
        elif first[1].life:
            yield f"{place}: a `life` cannot be split among causes. The nearest that can is a constant `mttf`."


def run_warnings(run: RunInput) -> Iterator[str]:
    """A sentence for each thing that is given and makes no difference, or is assumed."""
    model = run.model
    if names := _having(run, lambda _, traits: bool(traits.age) and not traits.life):
        yield f"the `age` of {names} makes no difference without a `life`."
    if names := _having(
        run, lambda given, traits: bool(traits.repair_error_factor) and (traits.is_instant or not _is_repaired(given))
    ):
        yield f"the `repair_error_factor` of {names} makes no difference without a time to repair."
    if model.mission and not run.depends_on_time and model.written:
        yield "the mission makes no difference, as every component has plain probabilities."
    tied = {name for standby in model.standby for name in standby.units} | {
        n for team in model.teams for n in team.members
    }
    for group in model.common_causes:
        if tied.intersection(group.members):
            yield (
                f"the events of common cause {quoted(group.name)} stop its members, but call no standby unit, wait for "
                "no team, and happen whether a member runs or not."
            )
        if len({run.traits_of(model.structure.index[name]).overhaul for name in group.members}) > 1:
            yield (
                f"the members of common cause {quoted(group.name)} differ in their overhauls, "
                "so those do not renew its events."
            )


def _having(run: RunInput, test: Callable[[Behaviour, Traits], bool]) -> str:
    components = run.model.structure.components
    return listed(
        [components[index].name for index, traits in run.traits.items() if test(run.behaviours[index], traits)]
    )


def _lacks_repair(behaviour: Behaviour) -> bool:
    return isinstance(behaviour, Rates) and all(rate.from_state > 0 for rate in behaviour.rates)


def _is_repaired(behaviour: Behaviour) -> bool:
    return isinstance(behaviour, Rates) and behaviour.has_repair


def _shared_traits(traits: Traits) -> Traits:
    return replace(
        traits,
        overhaul=None,
        age=0.0,
        first_test=traits.test_interval if traits.first_test is None else traits.first_test,
    )

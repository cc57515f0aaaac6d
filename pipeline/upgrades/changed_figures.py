"""One component's figures with some keys changed, or with its state held fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from levelwise.model import Component, Model, Observation, Rate, Rates, StateProbabilities
from levelwise.model.behaviours import FAILURE, REPAIR
from levelwise.model.exact_numbers import BadValue
from levelwise.model.expansion.figures import behaviour_of, stated_traits
from levelwise.model.names import scale_of
from levelwise.model.schema.component_entries import DEFINING_KEYS, ComponentEntry, nested_keys
from levelwise.model.schema.table_entries import LIFE_ROLES, OVERHAUL_ROLES
from levelwise.model.schema.validation import validated_row
from levelwise.model.traits import Figures
from levelwise.wording import listed, quoted

FIGURE_KEYS = (*(key for key in ComponentEntry.model_fields if key not in DEFINING_KEYS), *LIFE_ROLES, *OVERHAUL_ROLES)
_TOGETHER = LIFE_ROLES, OVERHAUL_ROLES, ("failures", "exposure")


def changed(
    figures: Figures, component: Component, subject: str, keys: Mapping[str, Any], seen: Sequence[Observation]
) -> Figures:
    """The figures with new keys, given for `subject`. Keys that go together are filled up from the present ones."""
    present: dict[str, Any] = {
        key: int(value) if key == "failures" else Decimal(repr(value)) for key, value in figures.traits.figures()
    }
    present |= {"distribution": figures.traits.life.distribution} if figures.traits.life else {}
    kept = [
        key
        for group in _TOGETHER
        if keys.keys() & set(group) and "distribution" not in keys.keys() & set(group)
        for key in group
    ]
    kept += ["test_interval"] * (keys.get("mttr") == 0)
    try:
        entry = validated_row(
            ComponentEntry, nested_keys({key: present[key] for key in kept if key in present} | dict(keys)), {}
        )
        behaviour = behaviour_of(entry, len(component.states))[0]
        if isinstance(behaviour, Rates) and len(behaviour.rates) == 1 and not isinstance(figures.behaviour, Rates):
            figures = Figures(_observed_rates(seen, behaviour), figures.traits)
    except BadValue as error:
        raise BadValue(*(f"component {quoted(subject)}: {cause}" for cause in error.args)) from None
    return figures.overlaid(behaviour, stated_traits(entry), subject, len(component.states)).settled()


def held(model: Model, figures: list[Figures], indexes: Sequence[int], state: Any) -> Model:
    """The model in which these components always give what they do in that state. Their `figures` then never move."""
    components, stopped = list(model.structure.components), set()
    with_causes = {name for group in model.common_causes for name in group.members}
    for index in indexes:
        component = components[index]
        if (number := scale_of(component.states).find_any(str(state))) is None:
            raise BadValue(
                f"{quoted(component.name)} has no state {quoted(str(state))}. "
                f"Its states are {listed(component.states)}."
            )
        count = len(component.states)
        components[index] = replace(component, performance=(component.performance[number],) * count)
        stopped |= {component.name} if number == 0 else set()
        if component.name not in with_causes:
            has_rates = isinstance(figures[index].behaviour, Rates)
            figures[index] = Figures(
                Rates((Rate(count - 1, 0, 0.0),)) if has_rates else StateProbabilities((*[0.0] * (count - 1), 1.0))
            )
    standby = tuple(
        replace(group, units=tuple(name for name in group.units if name not in stopped)) for group in model.standby
    )
    return replace(model, structure=replace(model.structure, components=tuple(components)), standby=standby)


def _observed_rates(seen: Sequence[Observation], given: Rates) -> Rates:
    """Shares of time say nothing of the rate that is not being set. A log's counts do."""
    if len(seen) != 2 or not (seen[0].event_count and seen[0].observed_time and seen[1].observed_time):
        other = "mttf" if given.rates[0].move == REPAIR else "mttr"
        raise BadValue(f"it has no rates to keep, so set `{other}` as well.")
    count = seen[0].event_count
    return Rates.of({FAILURE: count / seen[1].observed_time, REPAIR: count / seen[0].observed_time})

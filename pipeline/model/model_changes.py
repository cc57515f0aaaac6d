"""How one model differs from another, in words."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from . import Edge, Model, Repair
from .inputs import Mission

_KEYS = {"inputs": "of"}
_SHOWN = 8


def model_changes(before: Model, after: Model) -> tuple[str, ...]:
    """A sentence for each difference in the structure or the settings."""
    old, new = before.structure, after.structure
    kept = [[name for name in one.index if name in other.index] for one, other in ((old, new), (new, old))]
    return (
        *_setting("levels", old.levels, new.levels),
        *_setting("top", old.top, new.top),
        *_parts("component", {c.name: c for c in old.components}, {c.name: c for c in new.components}),
        *(["the components are listed in another order"] if kept[0] != kept[1] else []),
        *_parts("block", {b.name: b for b in old.blocks}, {b.name: b for b in new.blocks}),
        *_settings(before, after),
    )


def mission_in_words(mission: Mission) -> str:
    """What a mission asks for."""
    return f"{'the average up to' if mission.is_average else 'at'} {mission.time:,.10g}"


def _parts(noun: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
    yield from (f'{noun} "{name}" was removed' for name in before if name not in after)
    for name, part in after.items():
        if name not in before:
            yield f'{noun} "{name}" was added'
        elif part != before[name]:
            for field in fields(part):
                if field.name != "shape":
                    key = f'{noun} "{name}": {_KEYS.get(field.name, field.name)}'
                    yield from _setting(key, getattr(before[name], field.name), getattr(part, field.name))


def _settings(before: Model, after: Model) -> Iterator[str]:
    for name in ("title", "time_unit", "performance_unit", "group_size", "node_budget", "samples", "seed", "leave_out"):
        yield from _setting(name, getattr(before, name), getattr(after, name))
    yield from _setting(
        "the mission", *(model.mission and mission_in_words(model.mission) for model in (before, after))
    )
    for noun, key in ("standby group", "standby"), ("team", "teams"), ("common cause", "common_causes"):
        yield from _parts(noun, *({group.name: group for group in getattr(model, key)} for model in (before, after)))
    yield from _parts(
        "option", *({o.name: o for o in (m.upgrades.options if m.upgrades else ())} for m in (before, after))
    )
    yield from _setting("the budget", *(model.upgrades and model.upgrades.budget for model in (before, after)))
    for field in fields(Repair):
        values = (model.repair and getattr(model.repair, field.name) for model in (before, after))
        yield from _setting(f"repair {field.name}", *values)
    old, new = ({target.level: target.at_least for target in model.targets} for model in (before, after))
    for level in sorted(old.keys() | new.keys()):
        yield from _setting(f"the target for level {level}", old.get(level), new.get(level))
    if (before.demand_profile, before.demand_durations) != (after.demand_profile, after.demand_durations):
        yield f"the demand profile changed ({len(before.demand_profile):,} periods, now {len(after.demand_profile):,})"


def _setting(key: str, before: Any, after: Any) -> Iterator[str]:
    if before == after or not (before or after):
        return
    if not isinstance(before, tuple) or not isinstance(after, tuple) or max(len(before), len(after)) <= _SHOWN:
        yield f"{key} changed from {_shown(before)} to {_shown(after)}"
    elif isinstance((before or after)[0], str | Edge) and set(before) != set(after):
        for verb, one, other in (("lost", before, set(after)), ("gained", after, set(before))):
            if items := tuple(item for item in one if item not in other):
                yield f"{key} {verb} {_shown(items)}"
    else:
        differing = sum(a != b for a, b in zip(before, after, strict=False)) + abs(len(before) - len(after))
        yield f"{key} changed in {differing:,} of {max(len(before), len(after)):,} places"


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        more = f", and {len(value) - _SHOWN:,} more" if len(value) > _SHOWN else ""
        return f"[{', '.join(map(_shown, value[:_SHOWN]))}{more}]"
    if isinstance(value, Edge):
        return f"{value.tail} {'<->' if value.both_ways else '->'} {value.head} via {value.via}"
    return "none" if value is None else f'"{value}"' if isinstance(value, str) else str(value)

"""The hashes of what inputs mean.

A store finds unchanged inputs by these, so they must never change: a new setting counts only where it is used.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

from pydantic_core import to_jsonable_python

from levelwise.collector import collector_paused

from .inputs import Model, Repair, RunInput
from .structure import Block, Kind, Number, Structure

_PLAIN_KINDS: tuple[Kind, ...] = ("series", "parallel", "sum")
"""Blocks of these kinds have no setting but a demand."""

Owner = TypeVar("Owner")
Result = TypeVar("Result")


def structure_id(structure: Structure) -> str:
    """A hash of the structure function. Names of blocks, states and levels, and the order of blocks, don't count."""
    return _structure_hashes(structure)[0]


def input_id(run: RunInput) -> str:
    """A hash of all that the results depend on or show. The system's name, the date and the files' form don't count."""
    return digest(_model_hash(run.model), _dump(_figures(run)))


def digest(*parts: str) -> str:
    """128 bits of SHA-256, in hexadecimal."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def _remembered(function: Callable[[Owner], Result]) -> Callable[[Owner], Result]:
    """Keep the result on its immutable argument, which is too large to look up by its value."""

    def remembering(owner: Owner) -> Result:
        if function.__name__ not in vars(owner):
            vars(owner)[function.__name__] = function(owner)
        return cast(Result, vars(owner)[function.__name__])

    return remembering


@_remembered
def _model_hash(model: Model) -> str:
    return digest(_structure_hashes(model.structure)[1], _dump([model.title, _model_settings(model)]))


@_remembered
@collector_paused()
def _structure_hashes(structure: Structure) -> tuple[str, str]:
    """The hash of the function alone, and of the function with all of its names."""
    meaning = {component.name: str(index) for index, component in enumerate(structure.components)}
    for block in structure.blocks:
        inputs = [meaning[name] for name in block.inputs]
        if block.kind in _PLAIN_SETTINGS and not block.demand:
            meaning[block.name] = digest(_PLAIN_SETTINGS[block.kind], *sorted(inputs))
            continue
        settings = _settings(block)
        if block.kind == "network":
            edges = zip(block.edges, inputs, strict=True)
            settings["edges"], inputs = sorted([e.tail, e.head, via, e.both_ways] for e, via in edges), []
        meaning[block.name] = digest(_dump(settings), *(inputs if block.kind == "table" else sorted(inputs)))
    numbers_of = cache(_numbers)
    parts = [(component.name, numbers_of(component.performance)) for component in structure.components]
    function = digest(_dump([len(structure.levels), parts]), meaning[structure.top])
    meanings = [(name, meaning[name]) for name in sorted(meaning)]
    names = [structure.levels, [c.states for c in structure.components], structure.top, meanings]
    return function, digest(function, _dump(names))


def _figures(run: RunInput) -> dict[str, Any]:
    chain, probabilities = run.transitions, run.probabilities
    rates = ([index, r.from_state, r.to_state, float(r.rate), r.system_level] for index, r in run.rates)
    window, outages = run.window, run.outages
    where_used = {
        "traits": [[index, traits.given] for index, traits in sorted(run.traits.items())],
        "formulas": run.formulas,
        "mission": run.depends_on_time and run.model.mission,
        "family_figures": run.model.upgrades and sorted(run.family_figures.items()),
    }
    return {
        **{key: to_jsonable_python(value) for key, value in where_used.items() if value},
        **(
            {"log": [window.start, window.end, window.time_zone, outages.digest]}
            if window and outages is not None
            else {}
        ),
        "probabilities": probabilities if any(probabilities) else (),
        "rates": sorted(rates, key=lambda row: (row[:3], -1 if row[4] is None else row[4])),
        "transitions": chain and [chain.origins, chain.destinations, chain.rates],
        "observations": sorted([o.index, o.state, o.observed_time, o.event_count] for o in run.observations),
    }


def _settings(block: Block) -> dict[str, Any]:
    settings: dict[str, Any] = {"kind": block.kind}
    if block.demand:
        settings["demand"] = _numbers(block.demand)
    if block.kind == "k_of_n":
        settings.update(k=block.k, rule=block.rule)
    elif block.kind == "table":
        settings.update(values=_numbers(block.values), shape=block.shape)
    elif block.kind == "network":
        settings.update(source=block.source, sink=block.sink)
    return settings


def _model_settings(model: Model) -> dict[str, Any]:
    where_used = {"demand_durations": model.demand_durations, "performance_unit": model.performance_unit}
    later = {key: getattr(model, key) for key in ("standby", "teams", "common_causes", "upgrades", "leave_out")}
    later["sampling"] = (model.samples, model.seed) != (None, 1) and (model.samples, model.seed)
    where_used |= {key: to_jsonable_python(value) for key, value in later.items() if value}
    return {
        **{key: value for key, value in where_used.items() if value},
        "time_unit": model.time_unit,
        "group_size": model.group_size,
        "node_budget": model.node_budget,
        "repair": model.repair and {field.name: getattr(model.repair, field.name) for field in fields(Repair)},
        "targets": sorted([target.level, *_numbers([target.at_least])] for target in model.targets),
        "demand_profile": model.demand_profile,
    }


def _numbers(numbers: Iterable[Number]) -> list[int | str]:
    return [int(number) if number == int(number) else f"{number:f}".rstrip("0") for number in numbers]


_dump = json.JSONEncoder(separators=(",", ":"), sort_keys=True, allow_nan=False, check_circular=False).encode
_PLAIN_SETTINGS = {kind: _dump(_settings(Block("", kind, ()))) for kind in _PLAIN_KINDS}

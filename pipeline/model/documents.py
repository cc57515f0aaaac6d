"""Inputs as JSON, so that the store can keep and reproduce them, and the hashes of their meaning.

Stores hold these documents for good: a key may be added, with a default that keeps old hashes, but never changed.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import astuple, fields
from decimal import Decimal
from typing import Any, TypeVar, cast

from levelwise.collector import collector_paused

from .inputs import Model, Observation, Rate, Repair, RunInput, Target, Transitions
from .structure import Block, Component, Edge, Number, Structure

Owner = TypeVar("Owner")
Result = TypeVar("Result")


@collector_paused()
def model_document(model: Model) -> str:
    """The model as JSON. Exact numbers that are not whole are written as text."""
    structure = model.structure
    return _dump(
        {
            "name": model.name,
            "title": model.title,
            "levels": structure.levels,
            "components": [[c.name, c.states, _numbers(c.performance)] for c in structure.components],
            "blocks": [{"name": b.name, "inputs": b.inputs, **_settings(b)} for b in structure.blocks],
            "top": structure.top,
            **_model_settings(model),
        }
    )


def data_document(run: RunInput) -> str:
    """The run's probabilities or rates, and what they were observed from, as JSON."""
    chain = run.transitions
    return _dump(
        {
            "probabilities": run.probabilities,
            "rates": sorted(
                ([r.index, r.from_state, r.to_state, float(r.rate), r.system_level] for r in run.rates),
                key=lambda row: (row[:3], -1 if row[4] is None else row[4]),
            ),
            "transitions": chain and [chain.origins, chain.destinations, chain.rates],
            "observations": sorted([o.index, o.state, o.observed_time, o.event_count] for o in run.observations),
        }
    )


def model_from(document: str) -> Model:
    """The inverse of `model_document`."""
    found = json.loads(document)
    components = tuple(Component(name, tuple(states), _exact(values)) for name, states, values in found["components"])
    repair = found["repair"]
    return Model(
        name=found["name"],
        structure=Structure(tuple(found["levels"]), components, tuple(map(_block, found["blocks"])), found["top"]),
        title=found["title"],
        time_unit=found["time_unit"],
        group_size=found["group_size"],
        node_budget=found["node_budget"],
        repair=repair and Repair(**{key: _frozen(value) for key, value in repair.items()}),
        targets=tuple(Target(level, Decimal(at_least)) for level, at_least in found["targets"]),
        demand_profile=tuple(found["demand_profile"]),
    )


def run_input_from(model: Model, document: str) -> RunInput:
    """The inverse of `data_document`."""
    found = json.loads(document)
    return RunInput(
        model=model,
        probabilities=tuple(map(tuple, found["probabilities"])),
        rates=tuple(Rate(*row) for row in found["rates"]),
        transitions=found["transitions"] and Transitions(*map(tuple, found["transitions"])),
        observations=tuple(Observation(*row) for row in found["observations"]),
    )


def structure_id(structure: Structure) -> str:
    """A hash of the structure function. Names of blocks, states and levels, and the order of blocks, don't count."""
    return _structure_hashes(structure)[0]


def input_id(run: RunInput) -> str:
    """A hash of all that the results depend on or show. The system's name, the date and the files' form don't count."""
    return digest(_model_hash(run.model), data_document(run))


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
        settings = _settings(block)
        if block.kind == "network":
            edges = zip(block.edges, inputs, strict=True)
            settings["edges"], inputs = sorted([e.tail, e.head, via, e.both_ways] for e, via in edges), []
        meaning[block.name] = digest(_dump(settings), *(inputs if block.kind == "table" else sorted(inputs)))
    parts = [[component.name, _numbers(component.performance)] for component in structure.components]
    function = digest(_dump([len(structure.levels), parts]), meaning[structure.top])
    names = [structure.levels, [c.states for c in structure.components], structure.top, sorted(meaning.items())]
    return function, digest(function, _dump(names))


def _settings(block: Block) -> dict[str, Any]:
    settings: dict[str, Any] = {"kind": block.kind}
    if block.demand:
        settings["demand"] = _numbers(block.demand)
    if block.kind == "k_of_n":
        settings.update(k=block.k, rule=block.rule)
    elif block.kind == "table":
        settings.update(values=_numbers(block.values), shape=block.shape)
    elif block.kind == "network":
        settings.update(source=block.source, sink=block.sink, edges=[astuple(edge) for edge in block.edges])
    return settings


def _model_settings(model: Model) -> dict[str, Any]:
    return {
        "time_unit": model.time_unit,
        "group_size": model.group_size,
        "node_budget": model.node_budget,
        "repair": model.repair and {field.name: getattr(model.repair, field.name) for field in fields(Repair)},
        "targets": sorted([target.level, *_numbers([target.at_least])] for target in model.targets),
        "demand_profile": model.demand_profile,
    }


def _block(found: dict[str, Any]) -> Block:
    settings = {key: _frozen(value) for key, value in found.items()}
    settings["demand"] = _exact(found.get("demand", ()))
    settings["values"] = _exact(found.get("values", ()))
    settings["edges"] = tuple(Edge(*edge) for edge in found.get("edges", ()))
    return Block(**settings)


def _numbers(numbers: Iterable[Number]) -> list[int | str]:
    return [int(number) if number == int(number) else f"{number:f}".rstrip("0") for number in numbers]


def _exact(numbers: Iterable[int | str]) -> tuple[Number, ...]:
    return tuple(number if isinstance(number, int) else Decimal(number) for number in numbers)


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


_dump = json.JSONEncoder(separators=(",", ":"), sort_keys=True, allow_nan=False).encode

"""Inputs as the JSON that the store keeps. Their declarations say how they are written, and check them when read.

Stores hold these documents for good: a field may be added, with a default, but never changed.
"""

import json
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from pydantic_core import to_json

from levelwise.collector import collector_paused

from .behaviours import Behaviour, Rate
from .formulas import Node
from .inputs import Model, Observation, RunInput, Target, Transitions
from .log_record import Window
from .structure import Block, Component, Edge
from .traits import Traits

if TYPE_CHECKING:
    from pydantic import TypeAdapter


_settings_of = attrgetter(*(part.name for part in fields(Block) if part.default is not MISSING))
_NO_SETTINGS = _settings_of(Block("", "series", ()))


@dataclass(frozen=True)
class _RunData:
    """The fields of a `RunInput` that differ from date to date and count for its results, but for its outages."""

    behaviours: tuple[Behaviour, ...]
    transitions: Transitions | None = None
    observations: tuple[Observation, ...] = ()
    window: Window | None = None
    traits: dict[int, Traits] = field(default_factory=dict)
    formulas: tuple[Node, ...] = ()
    family_figures: dict[str, tuple[Behaviour | None, Traits]] = field(default_factory=dict)
    files: tuple[str, ...] = ()


@collector_paused()
def model_document(model: Model) -> str:
    """The model as JSON. Exact numbers that are not whole are written as text."""
    structure = _keys(model.structure) | {"blocks": list(map(_block_keys, model.structure.blocks))}
    return to_json(_keys(model) | {"structure": structure}).decode()


def data_document(run: RunInput) -> str:
    """The run's behaviours, and what they were observed from, as JSON."""
    return to_json({part.name: getattr(run, part.name) for part in fields(_RunData)}).decode()


@collector_paused()
def model_from(document: str) -> Model:
    """The inverse of `model_document`."""
    keys = json.loads(document)
    model: Model = _adapter(Model).validate_python(keys if "structure" in keys else _model_of_format_1(keys))
    return model


@collector_paused()
def run_input_from(model: Model, document: str) -> RunInput:
    """The inverse of `data_document`."""
    keys = json.loads(document)
    data = _adapter(_RunData).validate_python(keys if "behaviours" in keys else _data_of_format_1(keys, model))
    return RunInput(model, **vars(data))


@cache
def _adapter(kind: type) -> "TypeAdapter[Any]":
    # Imported on use, so that commands which load no model don't wait for it.
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def _keys(record: Any) -> dict[str, Any]:
    return {part.name: getattr(record, part.name) for part in fields(record)}


def _block_keys(block: Block) -> dict[str, Any]:
    """Most blocks have no settings, whose defaults would be most of a large model's document."""
    is_plain = _settings_of(block) == _NO_SETTINGS
    return {"name": block.name, "kind": block.kind, "inputs": block.inputs} if is_plain else _keys(block)


def _named(kind: type, values: list[Any]) -> dict[str, Any]:
    """Format 1 wrote small records as lists of their fields."""
    return dict(zip((part.name for part in fields(kind)), values, strict=False))


def _model_of_format_1(keys: dict[str, Any]) -> dict[str, Any]:
    components = [_named(Component, values) for values in keys["components"]]
    blocks = [block | {"edges": [_named(Edge, edge) for edge in block.get("edges", ())]} for block in keys["blocks"]]
    targets = [_named(Target, values) for values in keys["targets"]]
    return keys | {"structure": keys | {"components": components, "blocks": blocks}, "targets": targets}


def _data_of_format_1(keys: dict[str, Any], model: Model) -> dict[str, Any]:
    behaviours: list[dict[str, Any]] = [{"probabilities": values} for values in keys["probabilities"]]
    if not behaviours:
        behaviours = [{"by": "transitions"} if keys["transitions"] else {"rates": []} for _ in model.structure.shape]
    for index, *values in keys["rates"]:
        behaviours[index]["rates"].append(_named(Rate, values))
    return {
        "behaviours": behaviours,
        "transitions": keys["transitions"] and _named(Transitions, keys["transitions"]),
        "observations": [_named(Observation, values) for values in keys["observations"]],
    }

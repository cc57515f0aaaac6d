"""Holding plain values to the schema, and saying what is wrong in the user's terms."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails, PydanticCustomError

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue, in_range
from levelwise.wording import did_you_mean, nearest, quoted

from .block_entries import KINDS
from .entries import ModelEntry
from .table_entries import FrameTable
from .values import WANTED, Entry

Part = tuple[str | int, ...]
"""A part of a model that has a problem: a top-level key, and under `components` or `blocks` perhaps a name."""

Location = tuple[str | int, ...]
RowEntry = TypeVar("RowEntry", bound=Entry)

_NAMED = {"components": "component", "blocks": "block"}
_TABLES = ("data", "equipment", "demand_profile")
_STAND_INS: dict[str, Any] = {"name": "?", "levels": 2, "blocks": {}, "repair": {}}
_STAND_IN_ENTRIES: dict[str, Any] = {"components": {}, "blocks": {"kind": "series", "of": [0]}}
_MOST_EXPLAINED = 100


def validated_model(document: Mapping[str, Any], file: str, diagnostics: Diagnostics) -> tuple[ModelEntry, set[Part]]:
    """The model, with a stand-in for each part that has a problem, so that the rest can still be checked."""
    if model := _with_shared_entries(document):
        return model, set()
    try:
        return ModelEntry.model_validate(document), set()
    except ValidationError as error:
        details = error.errors(include_url=False)
    for number, detail in enumerate(details):
        diagnostics.problem(file, _explained(ModelEntry, document, detail, {}) if number < _MOST_EXPLAINED else "")
    sound = {key: dict(value) if isinstance(value, dict) else value for key, value in document.items()}
    faulty: set[Part] = set()
    for key, *inner in (detail["loc"] for detail in details):
        if key in _NAMED and inner:
            sound[str(key)][inner[0]] = _STAND_IN_ENTRIES[str(key)]
            faulty.add((key, inner[0]))
        elif key in _TABLES and isinstance(entries := document[str(key)], list):
            faulty.update([(key,), (key, inner[0])])
            sound[str(key)] = [entry for number, entry in enumerate(entries) if (key, number) not in faulty]
        else:
            faulty.add((key if key in ModelEntry.model_fields else nearest(str(key), ModelEntry.model_fields) or key,))
            sound.pop(str(key), None)
            sound |= {name: value for name, value in _STAND_INS.items() if name == key}
    return ModelEntry.model_validate(sound), faulty


def _with_shared_entries(document: Mapping[str, Any]) -> ModelEntry | None:
    """A sound model in which some components have the very same keys. Those are checked once, and share an entry."""
    components = document.get("components")
    if not isinstance(components, dict) or {*map(type, components)} != {str}:
        return None
    stands_for = {id(keys): name for name, keys in components.items()}
    if len(stands_for) < len(components):
        distinct = {name: components[name] for name in stands_for.values()}
        with suppress(ValidationError):
            model = ModelEntry.model_validate({**document, "components": distinct})
            entries = model.components
            shared = {name: entries[stands_for[id(keys)]] for name, keys in components.items()}
            return model.model_copy(update={"components": shared})
    return None


def validated_row(entry: type[RowEntry], values: Mapping[str, Any], headings: Mapping[str, str]) -> RowEntry:
    """The entry that a row of a table makes. Messages call each key by its heading."""
    try:
        return entry.model_validate(values)
    except ValidationError as error:
        raise BadValue(*(_explained(entry, values, detail, headings) for detail in error.errors())) from None


def shown(value: object) -> str:
    """A value as a message shows it."""
    match value:
        case bool():
            return str(value).lower()
        case str():
            return quoted(value)
        case list():
            return "a list" if value else "an empty list"
        case dict() | FrameTable():
            return "a table"
        case Decimal() if not value.is_finite():
            return "nan" if value.is_nan() else "-inf" if value < 0 else "inf"
        case int() | Decimal() if not in_range(value):
            return f"one with over {limits.DIGITS} digits or an exponent beyond {limits.EXPONENT}"
    return str(value)[:80]


def _explained(entry: type[Entry], document: Any, detail: ErrorDetails, headings: Mapping[str, str]) -> str:
    """A sentence that names the table, the key and the cause."""
    path = tuple(_as_written(document, detail["loc"]))
    given, context = detail["input"], detail.get("ctx", {})
    match detail["type"]:
        case "missing":
            return _within(path[:-1], f"`{path[-1]}` is missing.")
        case "extra_forbidden":
            # Imported on use: only a misspelt key needs it.
            from .json_schema import keys_at

            known, key = keys_at(entry, detail["loc"][:-1]), str(path[-1])
            advice = did_you_mean(key, known) or f" The keys here are {', '.join(known)}."
            return _within(path[:-1], f"unknown key {quoted(key)}.{advice}")
        case "value_error":
            is_of_a_key = not isinstance(given, dict) and len(path) > (path[:1] in [(key,) for key in _TABLES])
            return _within(path[: len(path) - is_of_a_key], str(context["error"]))
        case "union_tag_invalid" if "kind" not in given:
            return _within(path, "`kind` is missing.")
        case "union_tag_invalid":
            try:
                KINDS.checked(given["kind"])
            except PydanticCustomError as error:
                path, given, context = (*path, "kind"), given["kind"], error.context or {}
        case kind if kind != WANTED:
            context = {"phrase": "a table of keys", "advice": ""}
    ending = f"{context['phrase']}, not {shown(given)}.{context['advice']}"
    if (
        not path
        or (len(path) == 2 and path[0] in _NAMED)
        or (isinstance(path[-1], int) and path[-2] in (*_TABLES, "edges"))
    ):
        return f"{_title(path) or 'a model'} must be {ending}"
    if path[0] == "targets" and len(path) == 2:
        return _within(path[:1], f"the target for {quoted(str(path[1]))} must be {ending}")
    is_item = isinstance(path[-1], int)
    key = str(path[-1 - is_item])
    name = f"`{key}`" + (f" ({quoted(headings[key])})" if headings.get(key, key) != key else "")
    verb = "be" if not is_item else "hold only"
    return _within(path[: -1 - is_item], f"{name} must {verb} {ending}")


def _as_written(document: Any, location: Location) -> Iterator[str | int]:
    """The steps to a value, without those through the forms of a union, or into a list that the user left out."""
    node = document
    for step in location:
        if isinstance(step, int) and not isinstance(node, list):
            continue
        if isinstance(step, int) or (isinstance(node, dict) and step in node):
            node = node[step]
        elif step.startswith("<"):
            continue
        yield step


def _within(path: Location, cause: str) -> str:
    return f"{_title(path)}: {cause}" if path else cause


def _title(path: Location) -> str:
    """What a message calls the table at a path, as in: block "grid", edge 2."""
    if not path:
        return ""
    if path[0] in _NAMED and len(path) > 1:
        words, rest = [f"{_NAMED[str(path[0])]} {quoted(str(path[1]))}"], path[2:]
    else:
        words, rest = [f"`{path[0]}`" if path[0] in _TABLES else f"[{path[0]}]"], path[1:]
    for step in rest:
        if isinstance(step, str):
            words.append(f"`{step}`")
        else:
            words[-1] = f"edge {step + 1}" if words[-1] == "`edges`" else f"{words[-1]} entry {step + 1}"
    return ", ".join(words)

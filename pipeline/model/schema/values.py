"""The kinds of value in a model. Each says in words what it wants, for messages, and in JSON Schema, for editors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, NoReturn

from pydantic import BaseModel, ConfigDict, Discriminator, GetCoreSchemaHandler, GetJsonSchemaHandler, Tag
from pydantic_core import CoreSchema, PydanticCustomError
from pydantic_core import core_schema as core

from levelwise.model.exact_numbers import in_range, simplest
from levelwise.model.names import fold
from levelwise.model.structure import Number
from levelwise.wording import did_you_mean, listed

WANTED = "wanted"
"""The type of an error whose message completes "it must be ..."."""

NEVER = "never"
_FOR_EVER = frozenset({"inf", "infinity", "∞", NEVER})

Json = dict[str, Any]


class Entry(BaseModel):
    """A table of keys. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def refuse(phrase: str, advice: str = "") -> NoReturn:
    """Say what a value must be."""
    raise PydanticCustomError(WANTED, "{phrase}", {"phrase": phrase, "advice": advice})


@dataclass(frozen=True, eq=False)
class Value:
    """An annotation for a single value. `accept` gives the value as it is kept, or None where it is not `phrase`."""

    phrase: str
    accept: Callable[[Any], Any]
    json: Json
    choices: tuple[str, ...] = ()

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core.no_info_plain_validator_function(self.checked)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Json:
        return dict(self.json)

    def checked(self, given: Any) -> Any:
        """The value as it is kept."""
        value = self.accept(given)
        if value is None:
            refuse(self.phrase, did_you_mean(given, self.choices) if isinstance(given, str) else "")
        return value


@dataclass(frozen=True)
class ListOf:
    """An annotation for a list that is not empty, of `things`. With `takes_names`, any text but a blank is one."""

    things: str
    takes_names: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        items: Any = handler(source)
        return core.no_info_wrap_validator_function(self._checked, items | {"fail_fast": True})

    def _checked(self, given: Any, check_items: Callable[[Any], Any]) -> Any:
        if not (isinstance(given, list) and given):
            refuse(f"a list of {self.things}")
        # Nearly every list of a large model is one of names, which need not be looked at one by one.
        if self.takes_names and {*map(type, given)} == {str} and all(map(str.strip, given)):
            return tuple(given)
        return check_items(given)


@dataclass(frozen=True)
class OneOrMore:
    """An annotation for a list, where a single thing may stand without its brackets."""

    may_be_empty: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core.no_info_before_validator_function(self._as_list, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Json:
        several = handler(schema)
        return {"anyOf": [several["items"], several]}

    def _as_list(self, given: Any) -> Any:
        if not isinstance(given, list):
            return [given]
        return given if given or self.may_be_empty else refuse("one value or a list of them")


@dataclass(frozen=True, eq=False)
class OneOf:
    """An annotation for a value of several forms. `pick` says which, so that only that form's problems are told."""

    pick: Callable[[Any], str]
    forms: Mapping[str, Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        union: Any = None
        for name, form in self.forms.items():
            tagged: Any = Annotated[form, Tag(f"<{name}>")]
            union = tagged if union is None else union | tagged
        schema = handler.generate_schema(Annotated[union, Discriminator(lambda given: f"<{self.pick(given)}>")])
        return {**schema, "serialization": core.simple_ser_schema("any")}


def is_number(given: object) -> bool:
    """Whether a value is a usable number. True and false, which Python counts as ints, are not."""
    return (type(given) is int or type(given) is Decimal) and in_range(given)


def is_text(given: object) -> bool:
    """Whether a value is text that is not blank."""
    return isinstance(given, str) and bool(given.strip())


def is_whole(given: object, least: int) -> bool:
    """Whether a value is a whole number from `least`."""
    return type(given) is int and least <= given < 2**63


def only(phrase: str, test: Callable[[Any], bool], **json: Any) -> Value:
    """A value that is kept as it is."""
    return Value(phrase, lambda given: given if test(given) else None, json)


def choice(*words: str) -> Value:
    """One of some words, in any case."""

    def accept(given: Any) -> str | None:
        if type(given) is str and given in words:
            return given
        return word if isinstance(given, str) and (word := fold(given)) in words else None

    return Value(listed(words, "or"), accept, {"enum": list(words)}, words)


def _number(phrase: str, test: Callable[[Number], bool] = lambda _: True, **bounds: Any) -> Value:
    def accept(given: Any) -> Number | None:
        return simplest(given) if is_number(given) and test(given) else None

    return Value(phrase, accept, {"type": "number", **bounds})


def is_never(text: str) -> bool:
    """Whether text stands for an endless time."""
    return fold(text) in _FOR_EVER


def _mean_time(given: Any) -> Number | str | None:
    if isinstance(given, str | Decimal) and is_never(str(given)):
        return NEVER
    return given if is_number(given) and given > 0 else None


def _vertex(given: Any) -> str | None:
    return str(simplest(given)) if is_number(given) else given if is_text(given) else None


Text = Annotated[str, only("text in quotes", is_text, type="string")]
Remark = Annotated[str, only("text in quotes", lambda given: isinstance(given, str), type="string")]
Flag = Annotated[bool, only("true or false", lambda given: isinstance(given, bool), type="boolean")]
Size = Annotated[int, only("a whole number of 1 or more", lambda given: is_whole(given, 1), type="integer", minimum=1)]
Count = Annotated[int, only("a whole number of 0 or more", lambda given: is_whole(given, 0), type="integer", minimum=0)]
AnyNumber = Annotated[Number, _number("a number")]
NotNegative = Annotated[Number, _number("a number of 0 or more", lambda number: number >= 0, minimum=0)]
Positive = Annotated[Number, _number("a number above 0", lambda number: number > 0, exclusiveMinimum=0)]
Factor = Annotated[Number, _number("a factor of 1 or more", lambda number: number >= 1, minimum=1)]
Probability = Annotated[
    Number, _number("a probability from 0 to 1", lambda number: 0 <= number <= 1, minimum=0, maximum=1)
]
MeanTime = Annotated[
    Number | str,
    Value('above 0, or "never"', _mean_time, {"anyOf": [{"type": "number", "exclusiveMinimum": 0}, {"const": NEVER}]}),
]
RepairTime = Annotated[
    Number | str,
    Value(
        '0 or more, or "never"',
        lambda given: 0 if is_number(given) and given == 0 else _mean_time(given),
        {"anyOf": [{"type": "number", "minimum": 0}, {"const": NEVER}]},
    ),
]
Vertex = Annotated[str, Value("a name in quotes or a number", _vertex, {"type": ["string", "number"]})]

Names = Annotated[
    tuple[Annotated[str, only("names in quotes", is_text, type="string")], ...], ListOf("names", takes_names=True)
]
Numbers = Annotated[tuple[Annotated[Number, _number("numbers")], ...], ListOf("numbers")]
PrintedNumbers = Annotated[tuple[Annotated[Number, only("numbers", is_number, type="number")], ...], ListOf("numbers")]
"""Numbers with the digits that they were written with."""

_ScaleSize = Annotated[
    int, only("a count, or a list of names with the worst first", lambda given: is_whole(given, 1), type="integer")
]
Scale = Annotated[
    int | tuple[str, ...],
    OneOf(lambda given: "names" if isinstance(given, list) and given else "size", {"size": _ScaleSize, "names": Names}),
]
"""States or levels: their names, or how many there are."""

_Cell = Annotated[
    str | Number | bool,
    only(
        "text, a number, true or false",
        lambda given: isinstance(given, str | bool) or is_number(given),
        type=["string", "number", "boolean"],
    ),
]
Conditions = dict[str, Annotated[tuple[_Cell, ...], OneOrMore()]]
"""Headings, each with the values that its cell may have."""

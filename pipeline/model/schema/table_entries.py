"""The entries that name a table, and say how to read it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler, model_validator
from pydantic_core import CoreSchema
from pydantic_core import core_schema as core

from levelwise.model.names import is_encoding
from levelwise.model.time_units import parse_unit
from levelwise.wording import did_you_mean, quoted

from .values import (
    AnyNumber,
    Conditions,
    Entry,
    Flag,
    Json,
    Names,
    OneOf,
    OneOrMore,
    Text,
    Value,
    choice,
    is_text,
    is_whole,
    only,
    refuse,
)

if TYPE_CHECKING:
    import polars as pl

LIFE_ROLES = ("distribution", "shape", "scale", "median", "sigma")
OVERHAUL_ROLES = ("overhaul_every", "overhaul_takes", "overhaul_first")
TRAIT_ROLES = (
    *(*LIFE_ROLES, "age", "test_interval", "first_test", "test_coverage", *OVERHAUL_ROLES),
    *("error_factor", "repair_error_factor", "failures", "exposure"),
)
BASIC_ROLES = ("mttf", "failure_rate", "mttr", "unavailability")
FIGURE_ROLES = (*BASIC_ROLES, *TRAIT_ROLES)
"""The columns that give a component's keys, in a data file, an equipment list or a table of options."""

COMPANIONS = {
    **dict.fromkeys(LIFE_ROLES[1:], "distribution"),
    "failures": "exposure",
    "exposure": "failures",
    "age": "distribution",
}
"""Unless they are mapped, these columns are read only beside another: alone, their headings could mean anything."""

EQUIPMENT_ROLES = ("component", "count", "states", "capacity", *FIGURE_ROLES)
DATA_ROLES = (
    *("component", "as_of", "state", "probability", "from_state", "to_state", "rate", "system_level"),
    *(*FIGURE_ROLES, "time", "start", "end", "lost", "available"),
)
TIMED_ROLES = {
    **dict.fromkeys(
        ("mttf", "mttr", "scale", "median", "age", "test_interval", "first_test", "exposure", *OVERHAUL_ROLES), False
    ),
    **dict.fromkeys(("failure_rate", "rate"), True),
}
"""The columns whose numbers have a unit of time, and whether each is a rate."""


@dataclass(frozen=True, eq=False)
class FrameTable:
    """A data frame that stands in the place of a file, and what messages call it."""

    name: str
    rows: "pl.DataFrame"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class _Columns:
    """An annotation for `columns`: a heading for any of these roles, or for some of them another kind of value."""

    roles: tuple[str, ...]
    kinds: dict[str, Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        heading = handler.generate_schema(Text)
        fields = {
            role: handler.generate_schema(self.kinds[role]) if role in self.kinds else heading for role in self.roles
        }
        return core.typed_dict_schema(
            {role: core.typed_dict_field(schema, required=False) for role, schema in fields.items()},
            extra_behavior="forbid",
        )


def _file(given: Any) -> Path | FrameTable | None:
    # Model files travel between Windows and other systems.
    return Path(given.replace("\\", "/")) if is_text(given) else given if isinstance(given, FrameTable) else None


class HeadingPattern(Entry):
    """All the headings that fit a pattern."""

    match: Text = Field(description="A pattern, in which * stands for any text and ? for one character.")


Headings = Annotated[
    str | tuple[str, ...] | HeadingPattern,
    OneOf(
        lambda given: {list: "list", dict: "HeadingPattern"}.get(type(given), "one"),
        {"one": Text, "list": Names, "HeadingPattern": HeadingPattern},
    ),
]

_DateAndTime = Annotated[
    str | tuple[str, ...],
    Value(
        "a heading, or a list of two: the date's and the time's",
        lambda given: (
            tuple(given)
            if isinstance(given, list) and len(given) in (1, 2) and all(map(is_text, given))
            else given
            if is_text(given)
            else None
        ),
        {"type": ["string", "array"], "items": {"type": "string"}},
    ),
]


def _units(given: Any) -> str | dict[str, str] | None:
    def fits(role: str | None, text: Any) -> bool:
        unit = parse_unit(text) if is_text(text) else None
        return unit is not None and (role is None or (role in TIMED_ROLES and TIMED_ROLES[role] >= unit.is_rate))

    units = given if isinstance(given, dict) else {None: given}
    return given if units and all(fits(role, text) for role, text in units.items()) else None


_Units = Annotated[
    str | dict[str, str],
    Value(
        'a unit such as "days", "FIT" or "per million hours", or one for each column, as in { mttf = "years" }',
        _units,
        {"type": ["string", "object"], "additionalProperties": {"type": "string"}},
    ),
]


class TableEntry(Entry):
    """A CSV, xlsx, JSON or Parquet file."""

    file: Annotated[Path | FrameTable, Value("a file name in quotes", _file, {"type": "string"})] = Field(
        description="The path, relative to the model file."
    )
    sheet: Text | None = Field(default=None, description="The workbook's sheet, or the key that holds a JSON list.")
    encoding: Text | None = Field(default=None, description='A name such as "windows-1250".')
    decimal: Annotated[Literal[".", ","], choice(".", ",")] | None = Field(
        default=None, description="The decimal mark."
    )
    columns: dict[str, Text] = Field(default={}, description="The file's heading for each column.")
    where: Conditions = Field(
        default={}, description="Keep only the rows that have one of these values under every heading."
    )
    unless: Conditions = Field(default={}, description="Leave out the rows that have any of these values.")
    unused: Annotated[tuple[Text, ...], OneOrMore(may_be_empty=True)] = Field(
        default=(), description="Headings, or patterns of them, that are known not to matter."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_file_name(cls, given: Any) -> Any:
        if isinstance(given, str | FrameTable):
            return {"file": given}
        return given if isinstance(given, dict) else refuse("a file name, or a table with a `file`")

    @model_validator(mode="after")
    def _check_encoding(self) -> Self:
        if self.encoding and not is_encoding(self.encoding):
            raise ValueError(f'there is no encoding {quoted(self.encoding)}. Write it like "windows-1252" or "utf-16".')
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Json:
        keys = handler(schema)
        handler.resolve_ref_schema(keys)["type"] = ["object", "string"]
        return keys

    @property
    def given_roles(self) -> frozenset[str]:
        """The roles that the entry fills itself, so that they need no column."""
        return frozenset()

    def words(self) -> Iterator[str]:
        """The text that the entry expects in the file."""
        for headings in self.columns.values():
            yield from [headings] if isinstance(headings, str) else headings if isinstance(headings, tuple) else ()
        for heading, values in (*self.where.items(), *self.unless.items()):
            yield from (heading, *map(str, values))

    def changed(self, **keys: Any) -> Self:
        """The same entry with other values for some keys."""
        return self.model_copy(update=keys)


class EquipmentEntry(TableEntry):
    """An equipment list, which defines a component for each row."""

    columns: Annotated[dict[str, str], _Columns(EQUIPMENT_ROLES, {})] = Field(
        default={}, description="The file's heading for each key of a component."
    )
    unit: _Units | None = Field(default=None, description="The unit of its rates or times, which are converted.")


OPTION_ROLES = ("option", "cost", "add", "at_most", "component", "capacity", *FIGURE_ROLES)


class OptionTableEntry(TableEntry):
    """A table with a row for each option, or for each component that it changes."""

    columns: Annotated[dict[str, str], _Columns(OPTION_ROLES, {})] = Field(
        default={}, description="The file's heading for each key of an option."
    )
    unit: _Units | None = Field(default=None, description="The unit of its rates or times, which are converted.")


class EdgeTableEntry(TableEntry):
    """A table with a row for each edge."""

    columns: Annotated[dict[str, str], _Columns(("from", "to", "via", "both_ways"), {})] = Field(
        default={}, description="The file's heading for each key of an edge."
    )
    both_ways: Flag = Field(default=False, description="Whether flow may go either way, where no column says.")


class ProfileEntry(TableEntry):
    """A table with a row for each period of demand."""

    columns: Annotated[dict[str, Any], _Columns(("demand", "duration"), {"demand": Headings})] = Field(
        default={}, description="The file's headings. Several for `demand` are added."
    )
    scale: AnyNumber = Field(default=1, description="A factor on the demands: -1 for what is netted off.")


_State = Annotated[
    int | str,
    only(
        'the name or number of a state, "ignore" or "unknown"',
        lambda given: isinstance(given, str) or (is_whole(given, 0) and given < 2**31),
        type=["string", "integer"],
    ),
]
_DateFormat = Annotated[
    str,
    only(
        '"day-first", "month-first" or a pattern such as "%d/%m/%Y %H:%M"',
        lambda given: isinstance(given, str) and (given in ("day-first", "month-first") or "%" in given),
        type="string",
    ),
]


class DataEntry(TableEntry):
    """A table of probabilities, rates or mean times, or a log."""

    columns: Annotated[dict[str, Any], _Columns(DATA_ROLES, dict.fromkeys(("time", "start", "end"), _DateAndTime))] = (
        Field(default={}, description="The file's heading for each column.")
    )
    component: Text | None = Field(default=None, description="The component that all rows are about.")
    states: dict[str, _State] = Field(default={}, description="The state for each of the file's status words.")
    other_states: _State | None = Field(default=None, description="The state for all other words.")
    date_format: _DateFormat | None = Field(
        default=None, description='"day-first", "month-first" or a strftime pattern.'
    )
    time_zone: Text | None = Field(default=None, description='For a log: a name such as "Europe/London".')
    repeated_hour: Annotated[Literal["first", "second"], choice("first", "second")] | None = Field(
        default=None, description="Which is meant by a time that came twice as clocks went back."
    )
    estimate_rates: Flag = Field(default=False, description="Estimate rates from the logs, not shares of time.")
    unit: _Units | None = Field(default=None, description="The unit of its rates or times, which are converted.")
    overlap: Annotated[Literal["worst", "add"], choice("worst", "add")] | None = Field(
        default=None, description="Whether the losses of overlapping outages add. By default the worst counts."
    )
    open_end: Annotated[Literal["down", "drop", "next"], choice("down", "drop", "next")] | None = Field(
        default=None, description="A blank end: still going on, left out, or ended by the component's next row."
    )
    initial: Annotated[Literal["unknown", "best"], choice("unknown", "best")] | None = Field(
        default=None, description="The state before a history's first row."
    )

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.component and "component" in self.columns:
            raise ValueError("give either `component` or a component column in `columns`, not both.")
        if self.columns.keys() >= {"lost", "available"}:
            raise ValueError("`columns` may have `lost` or `available`, but not both.")
        if self.repeated_hour and not self.time_zone:
            raise ValueError("`repeated_hour` needs a `time_zone`.")
        if self.time_zone:
            _check_time_zone(self.time_zone)
        return self

    @property
    def given_roles(self) -> frozenset[str]:
        return frozenset(["component"] if self.component else [])

    def words(self) -> Iterator[str]:
        yield from super().words()
        yield from self.states


def _check_time_zone(name: str) -> None:
    import zoneinfo

    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        advice = did_you_mean(name, zoneinfo.available_timezones()) or ' Write it like "Europe/London" or "UTC".'
        raise ValueError(f"there is no time zone {quoted(name)}.{advice}") from None

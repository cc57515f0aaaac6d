"""Bringing rates and mean times to the model's unit of time."""

from dataclasses import replace
from fractions import Fraction

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model.names import fold
from levelwise.model.schema.table_entries import TIMED_ROLES
from levelwise.model.time_units import TimeUnit, parse_unit
from levelwise.wording import listed, quoted

from .heading_units import heading_unit
from .table import Source, Table


def with_conversions(table: Table[Source], time_unit: str, diagnostics: Diagnostics) -> Table[Source]:
    """The table with a factor for each column whose unit, by its heading or by the entry's `unit`, is not the
    model's."""
    roles, model_unit = [role for role in TIMED_ROLES if table.has(role)], parse_unit(time_unit)
    stated, factors = _stated_units(table, roles), {}
    for role in roles:
        heading = table.heading(role)
        if role == "mttf" and role not in table.source.columns and "mtbf" in fold(heading):
            cause = "is read as the MTTF, the mean time from a repair to the next failure. Map it as `mttf` to confirm."
            diagnostics.warn(table.file, f"the column {quoted(heading)} {cause}")
        unit = stated.get(role) or _plain_unit(table, role, time_unit, model_unit)
        if unit is None:
            continue
        if model_unit is None or model_unit.is_rate:
            raise InputError(
                f"{table.file}: the column {quoted(heading)} has a `unit` of time, but the model's `time_unit`, "
                f"{quoted(time_unit)}, has no known length. Give the model one that has, or rename the column."
            )
        factor = (unit.milliseconds / model_unit.milliseconds) ** (-1 if TIMED_ROLES[role] else 1)
        if factor != 1:
            factors[role] = factor
            told = f"{quoted(heading)} is converted to the model's `time_unit`, {quoted(time_unit)}: {_times(factor)}"
            if role in stated:
                diagnostics.remarks.append(f"{table.file}: {told}")
            else:
                diagnostics.warn(table.file, f"by its heading, {told}. Set `unit` to confirm or correct that.")
    return replace(table, factors=factors)


def _stated_units(table: Table[Source], roles: list[str]) -> dict[str, TimeUnit | None]:
    """A single `unit` is for the columns of its kind whose headings name none. One of time alone serves rates too."""
    given = getattr(table.source, "unit", None)
    if isinstance(given, dict):
        units = {role: parse_unit(text) for role, text in given.items()}
        is_idle = not units.keys() <= set(roles)
    elif unit := given and parse_unit(given):
        fitting = [role for role in roles if TIMED_ROLES[role] == unit.is_rate] or roles * (not unit.is_rate)
        named = {role: heading_unit(table.heading(role)) for role in fitting}
        units = {role: unit for role, own in named.items() if own.doubts or own.unit in (None, unit)}
        units = units or dict.fromkeys(fitting, unit)
        is_idle = not units
    else:
        return {}
    if is_idle:
        raise InputError(
            f"{table.file}: its entry's `unit` fits none of the columns that are read, {listed(table.header.places)}. "
            "Map the missing column with `columns`, or remove the setting."
        )
    return units


def _plain_unit(table: Table[Source], role: str, time_unit: str, model_unit: TimeUnit | None) -> TimeUnit | None:
    named = heading_unit(table.heading(role))
    doubts = [word for word in named.doubts if word.removesuffix("s") != fold(time_unit).removesuffix("s")]
    is_other_kind = named.unit and named.unit.is_rate != TIMED_ROLES[role]
    if doubts or (
        is_other_kind and named.unit and not (model_unit and named.unit.milliseconds == model_unit.milliseconds)
    ):
        example = "per million hours" if TIMED_ROLES[role] else "days"
        raise InputError(
            f"{table.file}: the heading {quoted(table.heading(role))} seems to name a unit, but not a plain one for "
            f"`{role}`. Say which it is on the file's entry in the model file, "
            f'as in `unit = {{ {role} = "{example}" }}`.'
        )
    return named.unit


def _times(factor: Fraction) -> str:
    return f"times {float(factor):,.10g}" if factor > 1 else f"divided by {float(1 / factor):,.10g}"

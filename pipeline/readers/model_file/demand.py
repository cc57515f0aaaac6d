"""`demand_profile`: the demand in each period, and how long the period lasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import EXACT, BadValue
from levelwise.model.schema.table_entries import ProfileEntry
from levelwise.readers.tables.cells import NumberReader, is_summary
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import Table
from levelwise.wording import counted, listed, quoted

_LAYOUT = Layout("demand profile", ("demand",), ("duration",), amounts=("demand", "duration"), keeps_all=True)


@dataclass(frozen=True)
class _Profile:
    """What one table gives. Demands stay exact until all are added, so that 0.1 + 0.2 is met by 0.3."""

    file: str
    rows: list[int]
    demands: list[Decimal]
    durations: list[Decimal] | None


def read_demand_profile(
    sources: Sequence[ProfileEntry], diagnostics: Diagnostics
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The demands, and the durations if they are not all 1. Both are empty if there are problems."""
    problems_before, profiles = diagnostics.problem_count, []
    for source in sources:
        with diagnostics.collecting():
            profiles.append(_profile(load_table(source, [_LAYOUT], diagnostics), diagnostics))
    if not profiles or diagnostics.problem_count > problems_before:
        return (), ()
    timed = next((profile for profile in profiles if profile.durations), profiles[0])
    for profile in profiles:
        _check_alike(profile, timed, diagnostics)
    if diagnostics.problem_count > problems_before:
        return (), ()
    demands = _added([profile.demands for profile in profiles])
    durations = timed.durations if timed.durations and set(timed.durations) != {1} else []
    if max(demands) <= 0:
        diagnostics.warn(timed.file, "no period has a demand above 0.")
    return tuple(float(demand) + 0.0 for demand in demands), tuple(map(float, durations))


def _profile(table: Table[ProfileEntry], diagnostics: Diagnostics) -> _Profile:
    table.require_rows()
    rows, places = table.row_numbers.to_list(), table.header.parts["demand"]
    headings = [table.header.headings[place].strip() for place in places]
    names = ["the demand"] if len(places) == 1 else [f"the demand under {quoted(heading)}" for heading in headings]
    demands = _added([_numbers(table, place, name, diagnostics) for place, name in zip(places, names, strict=True)])
    durations = None
    if table.has("duration"):
        durations = _numbers(table, table.header.places["duration"], "the duration", diagnostics)
        for row, duration in zip(rows, durations, strict=True):
            if duration < 0:
                diagnostics.problem(table.file, f"the duration is {duration}, but cannot be negative.", row)
        if not any(durations):
            diagnostics.problem(table.file, "no period has a duration above 0.")
    gaps = rows[-1] - rows[0] + 1 - len(table)
    if gaps and not table.header.unused and not table.filtered_count:
        diagnostics.warn(
            table.file, f"skipped {counted(gaps, 'empty row')} among the demands. Write 0 for a period with none."
        )
    # No other column has to be understood, so a row of totals would pass for one more period.
    for column in table.columns.values():
        if is_summary(label := column[-1].strip()) and (column == column[-1]).sum() == 1:
            diagnostics.problem(table.file, f"{quoted(label)} is no period. Remove this row.", rows[-1])
    if totals := [heading for heading in headings if is_summary(heading)] if len(headings) > 1 else []:
        diagnostics.warn(
            table.file, f"the column {quoted(totals[0])} is added to the others. Is it their total already?"
        )
    scale = table.source.scale
    diagnostics.remarks.append(
        table.reading(f"demand from {listed(headings, most=30)}" + f" times {scale}" * (scale != 1))
    )
    return _Profile(table.file, rows, [EXACT.multiply(demand, scale) for demand in demands], durations)


def _numbers(table: Table[ProfileEntry], place: int, name: str, diagnostics: Diagnostics) -> list[Decimal]:
    reader, numbers = NumberReader(table), []
    for row, cell in zip(table.row_numbers.to_list(), table.columns[place].to_list(), strict=True):
        try:
            numbers.append(reader.number(cell))
        except BadValue as error:
            diagnostics.problem(table.file, f"{name} {error}", row)
            numbers.append(Decimal(1))
    return numbers


def _added(columns: Sequence[list[Decimal]]) -> list[Decimal]:
    totals = columns[0]
    for column in columns[1:]:
        totals = list(map(EXACT.add, totals, column))
    return totals


def _check_alike(profile: _Profile, other: _Profile, diagnostics: Diagnostics) -> None:
    if len(profile.rows) != len(other.rows):
        cause = f"it has {counted(len(profile.rows), 'period')}, but {other.file} has {len(other.rows):,}."
        diagnostics.problem(
            profile.file, f"{cause} Demands are added row by row, so each table needs the same periods."
        )
    elif profile.durations and other.durations:
        for row, ours, theirs in zip(profile.rows, profile.durations, other.durations, strict=True):
            if ours != theirs:
                diagnostics.problem(profile.file, f"the duration is {ours} here, but {theirs} in {other.file}.", row)

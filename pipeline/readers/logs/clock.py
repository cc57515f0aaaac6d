"""Between the times that a log shows and true elapsed time, which differ where clocks change."""

from datetime import UTC, date, datetime, time
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.readers.tables.dates import NO_TIME, Milliseconds, Times
from levelwise.readers.tables.table import DataTable
from levelwise.wording import place, quoted

_Ambiguous = Literal["earliest", "latest", "null"]
_REPEATED_HOUR: dict[str | None, _Ambiguous] = {"first": "earliest", "second": "latest", None: "null"}


def instants(
    times: Times, table: DataTable, cells: pl.Series, rows: pl.Series, diagnostics: Diagnostics
) -> Milliseconds:
    """The times in UTC. With no offsets and no time zone they stay as they are, as on a clock that never changes."""
    zone = table.source.time_zone
    is_local = ~times.has_offset & (times.values != NO_TIME)
    if zone is None:
        if times.has_offset.any() and is_local.any():
            local, other = int(is_local.argmax()), int(times.has_offset.argmax())
            raise InputError(
                f"{place(table.file, rows[local])}: {quoted(cells[local].strip())} has no offset from UTC, but "
                f"{quoted(cells[other].strip())} in row {rows[other]} has. Set `time_zone` on the file's entry in the "
                "model file."
            )
        return times.values
    values = times.values.copy()
    values[is_local] = _from_local(times.values[is_local], table, _REPEATED_HOUR[table.source.repeated_hour])

    def describe(position: int) -> tuple[str, int]:
        if _from_local(times.values[[position]], table, "earliest")[0] == NO_TIME:
            cause = f"never came in {zone}, as clocks went forward. Correct the time, or the `time_zone`."
        else:
            cause = (
                f"came twice in {zone}, as clocks went back. Give it an offset, or set "
                '`repeated_hour = "first"` or `"second"` on the file\'s entry in the model file.'
            )
        return f"{quoted(cells[position].strip())} {cause}", rows[position]

    diagnostics.problem_for_each(table.file, np.flatnonzero(is_local & (values == NO_TIME)), describe)
    return values


def start_of(day: date, time_zone: str | None) -> int:
    """The instant at which a day starts."""
    return round(datetime.combine(day, time(), ZoneInfo(time_zone) if time_zone else UTC).timestamp()) * 1000


def present(is_anchored: bool) -> int:
    """The start of this minute.

    A log whose times are not anchored by a zone or an offset is taken to keep our clock.
    """
    now = datetime.now(UTC) if is_anchored else datetime.now().replace(tzinfo=UTC)
    return int(now.timestamp()) // 60 * 60_000


def _from_local(values: Milliseconds, table: DataTable, ambiguous: _Ambiguous) -> Milliseconds:
    zone = table.source.time_zone
    try:
        local = pl.Series(values).cast(pl.Datetime("ms"))
        zoned = local.dt.replace_time_zone(zone, ambiguous=ambiguous, non_existent="null")
    except pl.exceptions.PolarsError:
        raise InputError(f'{table.file}: its `time_zone` is not known. Write it like "Europe/London".') from None
    return zoned.to_physical().fill_null(NO_TIME).to_numpy()

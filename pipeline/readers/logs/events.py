"""The rows of an outage log or a state history, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levelwise.arrays import Exacts, Flags
from levelwise.diagnostics import Diagnostics
from levelwise.model.schema.table_entries import DataEntry
from levelwise.model.time_units import DAY
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.layouts import AMOUNTS
from levelwise.readers.data.matching import IGNORED, match_components, named_component
from levelwise.readers.tables.dates import NO_TIME, Milliseconds, read_times
from levelwise.readers.tables.table import DataTable
from levelwise.readers.tables.unused_columns import warn_of_unread_clock
from levelwise.wording import listed, quoted

from .clock import instants
from .derates import read_losses, row_losses, states_at
from .statuses import Codes, States, coded, read_states

STILL_OPEN = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Log:
    """An entry in each array for each row that gives a state. In a history, every `ends` is STILL_OPEN.

    `other_times` are those of the ignored rows, and `mentioned` has the components that the log is about; ignored rows
    show that the log was being kept. `losses` are given where those of overlapping outages add.
    """

    source: DataEntry
    file: str
    is_history: bool
    has_offsets: bool
    components: Codes
    states: States
    starts: Milliseconds
    ends: Milliseconds
    rows: NDArray[np.uint32]
    losses: Exacts | None
    other_times: Milliseconds
    mentioned: frozenset[int]

    @property
    def is_anchored(self) -> bool:
        """Whether its times are in UTC, and not on a clock of unknown zone."""
        return self.has_offsets or bool(self.source.time_zone)

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """From its first time to its last."""
        times = [part for part in (self.starts, self.other_times) if len(part)]
        if not times:
            return None
        last_end = int(self.ends.max(where=self.ends != STILL_OPEN, initial=NO_TIME))
        return min(int(part.min()) for part in times), max(last_end, *(int(part.max()) for part in times))

    def only(self, is_kept: Flags) -> "Log":
        """The log with some of its entries."""
        if is_kept.all():
            return self
        columns = {name: getattr(self, name) for name in ("components", "states", "starts", "ends", "rows", "losses")}
        return replace(self, **{name: column[is_kept] for name, column in columns.items() if column is not None})


def read_log(table: DataTable, catalogue: Catalogue, diagnostics: Diagnostics) -> Log:
    """The log in a table."""
    whole_table = table
    components = _components(table, catalogue, diagnostics)
    if not (is_known := components != IGNORED).all():
        table, components = table.only(pl.Series(is_known)), components[is_known]
    states, losses, remark = _states_and_losses(table, components, catalogue, diagnostics)
    is_history, gives_state = table.has("time"), states != IGNORED
    roles = ("time",) if is_history else ("start", "end")
    cells, all_cells = (pl.concat([_joined(part, role) for role in roles]) for part in (table, whole_table))
    rows = pl.concat([table.row_numbers] * len(roles))
    times = read_times(table, cells, rows, all_cells, diagnostics, np.tile(gives_state, len(roles)))
    if table.header.unused and len(table) and _are_midnights(times.values):
        warn_of_unread_clock(table, roles, diagnostics)
    _warn_of_blank_clocks(table, roles, gives_state, diagnostics)
    values = instants(times, table, cells, rows, diagnostics)
    starts = values[: len(table)]
    ends = np.broadcast_to(STILL_OPEN, len(table)) if is_history else values[len(table) :]
    blanks = np.flatnonzero(times.is_blank[: len(table)] & gives_state)
    diagnostics.problem_for_each(table.file, blanks, lambda position: (f"`{roles[0]}` is blank.", rows[position]))
    other_times = values.reshape(len(roles), -1)[:, np.flatnonzero(~gives_state)].ravel()
    if not is_history:
        ends[ends == NO_TIME] = STILL_OPEN
    named = named_component(table.source, catalogue)
    named = named and _one_component(named, table, catalogue, diagnostics)
    log = Log(
        source=table.source,
        file=table.file,
        is_history=is_history,
        has_offsets=bool(times.has_offset.any()),
        components=components,
        states=states,
        starts=starts,
        ends=ends,
        rows=table.row_numbers.to_numpy(),
        losses=losses,
        other_times=other_times[other_times != NO_TIME],
        mentioned=frozenset(np.flatnonzero(np.bincount(components)).tolist() if named is None else [named]) - {IGNORED},
    ).only(gives_state)

    def describe(position: int) -> tuple[str, int]:
        name = catalogue.components[log.components[position]].name
        return f"this outage of {quoted(name)} ends before it starts.", int(log.rows[position])

    diagnostics.problem_for_each(log.file, np.flatnonzero(log.ends < log.starts), describe)
    zone = f"time zone {table.source.time_zone}" if table.source.time_zone else ""
    diagnostics.remarks.append(whole_table.reading(times.form, zone, remark))
    return log


def rows_in_words(rows: NDArray[np.uint32]) -> str:
    """The first few of some row numbers."""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{', ...' * (len(rows) > 5)}"


def _states_and_losses(
    table: DataTable, components: Codes, catalogue: Catalogue, diagnostics: Diagnostics
) -> tuple[States, Exacts | None, str]:
    """An amount wins over a status, unless that is to be ignored or says that the state is unknown."""
    role, is_added = next(filter(table.has, AMOUNTS), None), table.source.overlap == "add"
    has_amount = None if role is None else ~table.column(role).str.strip_chars(" -–—").eq("").to_numpy()
    states, remark = read_states(table, components, has_amount, catalogue, diagnostics)
    if not len(table) or not (role or is_added):
        return states, None, remark
    losses = read_losses(table, components, states >= 0, catalogue, diagnostics) if role else None
    amounts = row_losses(losses, components, states, catalogue)
    if losses and not is_added:
        is_metered = losses.is_given & (states >= 0)
        states[is_metered] = states_at(components[is_metered], amounts[is_metered], catalogue, table.file, diagnostics)
    return states, amounts if is_added else None, remark


def _joined(table: DataTable, role: str) -> pl.Series:
    """The cells of a time, whose date and time of day may have a column each."""
    date, *clocks = table.header.parts[role]
    if not clocks:
        return table.columns[date]
    # A workbook gives a date the time 00:00, and may give a time of day a date in 1899.
    day = pl.col("day").str.strip_chars().str.replace("[ T]00:00(:00)?$", "")
    clock = pl.col("clock").str.strip_chars(" -–—").str.replace("^(1899-12-3[01]|1900-01-01|1970-01-01) ", "")
    is_shared = role == "end" and table.header.places["start"] == date
    joined = pl.when(clock != "").then(day + " " + clock).otherwise(pl.lit("") if is_shared else day)
    return pl.DataFrame({"day": table.columns[date], "clock": table.columns[clocks[0]]}).select(joined).to_series()


def _warn_of_blank_clocks(table: DataTable, roles: tuple[str, ...], is_needed: Flags, diagnostics: Diagnostics) -> None:
    for role in (role for role in roles if len(table.header.parts[role]) > 1):
        clock = table.header.parts[role][1]
        is_blank = (table.columns[clock].str.strip_chars(" -–—") == "") & (_joined(table, role).str.len_chars() > 2)
        if len(rows := table.row_numbers.to_numpy()[is_blank.to_numpy() & is_needed]):
            cause = f"{quoted(table.header.headings[clock].strip())} is blank in {rows_in_words(rows)}"
            diagnostics.warn(table.file, f"{cause}, so `{role}` counts from midnight there.")


def _are_midnights(times: Milliseconds) -> bool:
    return not np.any(times % DAY, where=times != NO_TIME)


def _components(table: DataTable, catalogue: Catalogue, diagnostics: Diagnostics) -> Codes:
    names, codes = coded(table.column("component"))
    rows_of = dict(zip(names, np.bincount(codes).tolist(), strict=True))
    index_of = match_components(table, rows_of, catalogue, diagnostics)
    indexes = [_one_component(index_of[name], table, catalogue, diagnostics) for name in names]
    return np.array(indexes, dtype=np.int64)[codes]


def _one_component(subject: int, table: DataTable, catalogue: Catalogue, diagnostics: Diagnostics) -> int:
    """An event befalls one unit. Taking it for all of a family would stop them all at once."""
    if subject < len(catalogue.components):
        return subject
    members, name = catalogue.members(subject), quoted(catalogue.subjects[subject].name)
    if len(members) > 1:
        units = listed([catalogue.components[index].name for index in members], "or")
        diagnostics.problem(table.file, f"{name} stands for {len(members):,} units, but a log must say which: {units}.")
    return members[0] if len(members) == 1 else IGNORED

"""The rows of an outage log or a state history, as arrays."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levelwise.arrays import rank
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.names import is_blank
from levelwise.model.schema.table_entries import DataEntry
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.headings import warn_of_unread_clock
from levelwise.readers.data.layouts import HISTORY
from levelwise.readers.data.matching import IGNORED, StateReader, match_components, named_component
from levelwise.readers.tables.dates import NO_TIME, Milliseconds, read_times
from levelwise.readers.tables.table import DataTable
from levelwise.readers.time_units import DAY
from levelwise.wording import counted, did_you_mean, listed, nearest, quoted

from .clock import instants

Codes = NDArray[np.int64]
States = NDArray[np.int16]

STILL_OPEN = np.iinfo(np.int64).max
_MOST_STATUSES = 20


@dataclass(frozen=True)
class Log:
    """An entry in each array for each row that gives a state. In a history, every `ends` is STILL_OPEN.

    `span` is from the first time to the last, and `mentioned` has the components that the log is about; ignored rows
    count for both, as they show that the log was being kept.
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
    span: tuple[int, int] | None
    mentioned: frozenset[int]


def read_log(table: DataTable, catalogue: Catalogue, diagnostics: Diagnostics) -> Log:
    """The log in a table."""
    whole_table = table
    components = _components(table, catalogue, diagnostics)
    if not (is_known := components != IGNORED).all():
        table, components = table.only(pl.Series(is_known)), components[is_known]
    states, remark = _states(table, components, catalogue, diagnostics)
    is_history = table.header.layout is HISTORY
    roles = ("time",) if is_history else ("start", "end")
    cells = pl.concat([table.column(role) for role in roles])
    rows = pl.concat([table.row_numbers] * len(roles))
    times = read_times(table, cells, rows, pl.concat([whole_table.column(role) for role in roles]), diagnostics)
    if table.header.unused and len(table) and _are_midnights(times.values):
        warn_of_unread_clock(table, diagnostics)
    values = instants(times, table, cells, rows, diagnostics)
    starts = values[: len(table)]
    ends = np.broadcast_to(STILL_OPEN, len(table)) if is_history else values[len(table) :]
    blanks = np.flatnonzero(times.is_blank[: len(table)])
    diagnostics.problem_for_each(table.file, blanks, lambda position: (f"`{roles[0]}` is blank.", rows[position]))
    is_timed = values != NO_TIME
    span = int(values.min(where=is_timed, initial=STILL_OPEN)), int(values.max(initial=NO_TIME))
    if not is_history:
        ends[~is_timed[len(table) :]] = STILL_OPEN
    named = named_component(table.source, catalogue)
    named = named and _one_component(named, table, catalogue, diagnostics)
    gives_state = states != IGNORED
    kept = slice(None) if gives_state.all() else gives_state
    log = Log(
        source=table.source,
        file=table.file,
        is_history=is_history,
        has_offsets=bool(times.has_offset.any()),
        components=components[kept],
        states=states[kept],
        starts=starts[kept],
        ends=ends[kept],
        rows=table.row_numbers.to_numpy()[kept],
        span=span if is_timed.any() else None,
        mentioned=frozenset(np.flatnonzero(np.bincount(components)).tolist() if named is None else [named]) - {IGNORED},
    )
    _check_outages(log, catalogue, diagnostics)
    zone = f"time zone {table.source.time_zone}" if table.source.time_zone else ""
    diagnostics.remarks.append(whole_table.reading(times.form, zone, remark))
    return log


def _are_midnights(times: Milliseconds) -> bool:
    return not np.any(times % DAY, where=times != NO_TIME)


def _coded(cells: pl.Series) -> tuple[list[str], Codes]:
    """The distinct cells in order, and the place of each cell among them."""
    coded = cells.cast(pl.Categorical(pl.Categories.random()))
    distinct = coded.unique().sort()
    codes = distinct.to_physical().to_numpy()
    place_of = np.zeros(codes.max(initial=0) + 1, dtype=np.int64)
    place_of[codes] = np.arange(len(codes))
    return distinct.to_list(), place_of[coded.to_physical().to_numpy()]


def _components(table: DataTable, catalogue: Catalogue, diagnostics: Diagnostics) -> Codes:
    names, codes = _coded(table.column("component"))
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


def _states(table: DataTable, components: Codes, catalogue: Catalogue, diagnostics: Diagnostics) -> tuple[States, str]:
    """Each row's state, and a remark on the statuses that `other_states` decided."""
    if not table.has("state") or not len(table):
        return np.zeros(len(table), dtype=np.int16), ""
    reader = StateReader(table.source)
    words, word_codes = _coded(table.column("state"))
    # A status is looked up once for all components that have the same states.
    kinds: dict[tuple[str, ...], int] = {}
    kind_of = np.array([kinds.setdefault(component.states, len(kinds)) for component in catalogue.components])
    pairs, places = rank(kind_of[components] * len(words) + word_codes)
    first_positions = np.full(len(pairs), len(table))
    np.minimum.at(first_positions, places, np.arange(len(table)))
    states = np.full(len(pairs), IGNORED, dtype=np.int16)
    unmapped: dict[str, tuple[int, int]] = {}
    for position in np.sort(first_positions).tolist():
        index, word, row = int(components[position]), words[word_codes[position]], table.row_numbers[position]
        try:
            state = reader.find(catalogue.components[index], word)
        except BadValue as error:
            diagnostics.problem(table.file, str(error), row)
            continue
        if state is None and is_blank(word) and not reader.is_mapped and table.header.layout is not HISTORY:
            state = 0
        if state is None:
            unmapped.setdefault(word.strip(), (row, index))
        else:
            states[places[position]] = state
    if unmapped:
        _refuse_statuses(table, unmapped, catalogue, diagnostics)
    _warn_of_near_statuses(table, reader, diagnostics)
    remark = f"`other_states` applied to {listed(sorted(reader.others), most=_MOST_STATUSES)}" if reader.others else ""
    return states[places], remark


def _refuse_statuses(
    table: DataTable, unmapped: dict[str, tuple[int, int]], catalogue: Catalogue, diagnostics: Diagnostics
) -> None:
    word, (row, index) = next(iter(unmapped.items()))
    component = catalogue.components[index]
    known = [*table.source.states, *component.states]
    diagnostics.problem(
        table.file,
        f"the status {quoted(word)} is not mapped, and is no state of {quoted(component.name)} "
        f"({listed(component.states, 'or')}).{did_you_mean(word, known)} Found but not mapped: "
        f"{listed(sorted(unmapped), most=_MOST_STATUSES)}. On the file's entry in the model file, map each to a state "
        f'or to "ignore", as in `states = {{ {quoted(word)} = 0 }}`, or set `other_states` for the rest.',
        row,
    )


def _warn_of_near_statuses(table: DataTable, reader: StateReader, diagnostics: Diagnostics) -> None:
    """With `other_states`, a slip in a mapped status raises no error, and its outages could vanish."""
    for mapped in table.source.states if reader.others else ():
        if match := nearest(mapped, reader.others, likeness=0.8):
            diagnostics.warn(
                table.file, f"the status {quoted(match)} falls under `other_states`. Is it the mapped {quoted(mapped)}?"
            )


def _check_outages(log: Log, catalogue: Catalogue, diagnostics: Diagnostics) -> None:
    if log.is_history:
        return

    def describe(position: int) -> tuple[str, int]:
        name = catalogue.components[log.components[position]].name
        return f"this outage of {quoted(name)} ends before it starts.", int(log.rows[position])

    diagnostics.problem_for_each(log.file, np.flatnonzero(log.ends < log.starts), describe)
    best = np.array([len(component.states) - 1 for component in catalogue.components], dtype=np.int64)
    is_outage = log.states < best[log.components]
    remarks = (
        (log.ends == STILL_OPEN, "with no end, taken to be still going on"),
        (log.ends == log.starts, "of no length, left out"),
    )
    for applies, remark in remarks:
        if len(rows := log.rows[applies & is_outage]):
            shown = ", ".join(map(str, rows[:5])) + ", ..." * (len(rows) > 5)
            diagnostics.warn(log.file, f"{counted(len(rows), 'outage')} {remark} (row{'s' * (len(rows) > 1)} {shown}).")

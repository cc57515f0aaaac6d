"""From the rows of logs to stretches of time in a state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from levelwise.arrays import Array
from levelwise.diagnostics import Diagnostics
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.matching import UNKNOWN
from levelwise.readers.tables.dates import NO_TIME, Milliseconds
from levelwise.wording import counted, place, quoted

from .derates import states_at
from .events import STILL_OPEN, Log, rows_in_words
from .statuses import Codes, States

_KEY_BITS = 62


@dataclass(frozen=True)
class Stays:
    """Stretches of time in a state, which may overlap. Outside them all, a component is at its best."""

    components: Codes
    states: States
    starts: Milliseconds
    ends: Milliseconds


def stays_in(logs: Sequence[Log], present: int, catalogue: Catalogue, diagnostics: Diagnostics) -> list[Stays]:
    """The stays that the logs record. One that is still going on ends at the present."""
    parts, added = [], []
    for log in logs:
        if log.losses is not None:
            log = replace(log, ends=_ended(log.starts, log.ends, present))
            added.append(log.only(log.states != UNKNOWN))
            log = log.only(log.states == UNKNOWN)
        if not log.is_history:
            parts.append(Stays(log.components, log.states, log.starts, log.ends))
    if any(len(log.rows) for log in added):
        parts.append(_added_stays(added, catalogue, diagnostics))
    if histories := [log for log in logs if log.is_history and len(log.rows)]:
        parts += _history_stays(histories, catalogue, diagnostics)
    return [replace(stays, ends=_ended(stays.starts, stays.ends, present)) for stays in parts]


def joined(arrays: Sequence[Array]) -> Array:
    """The arrays end to end, without a copy where there is only one."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _ended(starts: Milliseconds, ends: Milliseconds, present: int) -> Milliseconds:
    is_ongoing = ends == STILL_OPEN
    return np.where(is_ongoing & (starts <= present), present, ends) if is_ongoing.any() else ends


def _added_stays(logs: Sequence[Log], catalogue: Catalogue, diagnostics: Diagnostics) -> Stays:
    """Between one start or end and the next, a component has lost the sum of the outages that are going on."""
    columns = zip(*((log.components, log.starts, log.ends, log.losses) for log in logs), strict=True)
    components, starts, ends, losses = map(joined, columns)
    for log in logs:
        order = np.lexsort((log.ends, log.starts, log.components))
        keys = (column[order] for column in (log.components, log.starts, log.ends, log.losses) if column is not None)
        if len(rows := log.rows[order[1:][np.logical_and.reduce([key[1:] == key[:-1] for key in keys])]]):
            cause = f"the same outage is given again in {rows_in_words(np.sort(rows))}, and its loss is added again."
            diagnostics.warn(log.file, cause)
    if int(losses.max()) * len(losses) >= 2**62:
        losses = losses.astype(object)
    components, times = np.tile(components, 2), np.concatenate([starts, ends])
    order = np.lexsort((times, components))
    components, times, totals = components[order], times[order], np.cumsum(np.concatenate([losses, -losses])[order])
    lossy = np.flatnonzero((totals[:-1] > 0) & (times[:-1] < times[1:]))
    states = states_at(components[lossy], totals[lossy], catalogue, logs[0].file, diagnostics)
    return Stays(components[lossy], states, times[lossy], times[lossy + 1])


def _history_stays(histories: Sequence[Log], catalogue: Catalogue, diagnostics: Diagnostics) -> list[Stays]:
    """Each record holds until the component's next one.

    Before its first, its state is unknown unless `initial` says.
    """
    columns = list(map(joined, zip(*((log.components, log.starts, log.states) for log in histories), strict=True)))
    components, times, states = _sorted_rows(*columns)
    continues = components[1:] == components[:-1]
    if (continues & (times[1:] == times[:-1]) & (states[1:] != states[:-1])).any():
        order = np.lexsort(columns[1::-1])
        states = columns[2][order]
        clashes = np.flatnonzero(continues & (times[1:] == times[:-1]) & (states[1:] != states[:-1]))
        _warn_of_clashes(histories, order[clashes], order[clashes + 1], catalogue, diagnostics)
    firsts = np.append(0, np.flatnonzero(~continues) + 1)
    ends = np.roll(times, -1)
    ends[firsts - 1] = STILL_OPEN
    known = [index for log in histories if log.source.initial == "best" for index in log.mentioned]
    firsts = firsts[~np.isin(components[firsts], known)]
    unknown = np.full(len(firsts), UNKNOWN, dtype=np.int16)
    before = Stays(components[firsts], unknown, np.full(len(firsts), NO_TIME), times[firsts])
    return [Stays(components, states, times, ends), before]


def _sorted_rows(*columns: Array) -> list[Array]:
    """Columns of whole numbers, sorted by the first, then the second, and so on.

    Packing each row into one number, where it fits, is several times faster than finding the order and applying it.
    """
    lows = [int(column.min()) for column in columns]
    widths = [(int(column.max()) - low).bit_length() for column, low in zip(columns, lows, strict=True)]
    if sum(widths) > _KEY_BITS:
        order = np.lexsort(columns[::-1])
        return [column[order] for column in columns]
    keys = np.zeros(len(columns[0]), dtype=np.int64)
    for column, low, width in zip(columns, lows, widths, strict=True):
        keys <<= width
        keys += column
        keys -= low
    keys.sort()
    unpacked = []
    for column, low, width in zip(columns[::-1], lows[::-1], widths[::-1], strict=True):
        values = keys & (2**width - 1)
        values += low
        unpacked.append(values.astype(column.dtype, copy=False))
        keys >>= width
    return unpacked[::-1]


def _warn_of_clashes(
    histories: Sequence[Log], losers: Codes, winners: Codes, catalogue: Catalogue, diagnostics: Diagnostics
) -> None:
    """Records that give one component two states at one time. Their places count through all the histories."""
    files = np.repeat(np.arange(len(histories)), [len(log.rows) for log in histories])
    rows, components = joined([log.rows for log in histories]), joined([log.components for log in histories])
    loser, winner = losers[winners.argmin()], winners.min()
    log, other_log = histories[files[winner]], histories[files[loser]]
    other = f"row {rows[loser]}" if log is other_log else place(other_log.file, rows[loser])
    more = f" So it is in {counted(len(winners) - 1, 'more place')}." * (len(winners) > 1)
    is_reversed = log.starts[0] > log.starts[-1] and (np.diff(log.starts) <= 0).all()
    diagnostics.warn(
        log.file,
        f"{quoted(catalogue.components[components[winner]].name)} has two states at one time, in {other} and row "
        f"{rows[winner]}. The later row counts.{more}"
        + " The file runs from the newest to the oldest, so that may be the wrong one: reverse it."
        * bool(is_reversed),
    )

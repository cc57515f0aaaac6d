"""Rows that lie in the future, and outages that have no end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelwise.arrays import Flags
from levelwise.diagnostics import Diagnostics
from levelwise.model.log_record import local_time
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.dates import Milliseconds
from levelwise.wording import counted, listed

from .events import STILL_OPEN, Log, rows_in_words


def without_future(logs: Sequence[Log], present: int, diagnostics: Diagnostics) -> list[Log]:
    """The logs up to the present. Logs that lie wholly in the future are a plan, and stay as they are."""
    if all(log.span[0] > present for log in logs if log.span):
        return list(logs)
    return [_up_to(log, present, diagnostics) if log.span and log.span[1] > present else log for log in logs]


def with_ends_settled(log: Log, catalogue: Catalogue, diagnostics: Diagnostics) -> Log:
    """The outage log with what its `open_end` says done, and a warning of each kind of doubtful row."""
    if log.is_history:
        return log
    best = np.array([len(component.states) - 1 for component in catalogue.components], dtype=np.int64)
    is_outage = (log.states < best[log.components]) if log.losses is None else (log.losses > 0).astype(bool)

    def warn(applies: Flags, remark: str, advice: str = "") -> None:
        if len(rows := log.rows[applies & is_outage]):
            diagnostics.warn(log.file, f"{counted(len(rows), 'outage')} {remark} ({rows_in_words(rows)}).{advice}")

    warn(log.ends == log.starts, "of no length, left out")
    if not (is_open := log.ends == STILL_OPEN).any():
        return log
    if log.source.open_end == "drop":
        warn(is_open, "with no end, left out")
        return replace(log.only(~is_open), other_times=np.append(log.other_times, log.starts[is_open]))
    following = _next_starts(log)
    is_followed = is_open & (following != STILL_OPEN)
    warn(is_open & ~is_followed, "with no end, taken to be still going on")
    if log.source.open_end == "next":
        warn(is_followed, "with no end, ended by the component's next row")
        return replace(log, ends=np.where(is_open, following, log.ends))
    names = [catalogue.components[index].name for index in np.unique(log.components[is_followed & is_outage])]
    warn(
        is_followed,
        "with no end, taken to be still going on",
        f" But the log has later rows on {listed(names)}, so a restart was probably never recorded. "
        "Fill in the end, or "
        'set `open_end = "drop"` or `"next"` on the file\'s entry in the model file.',
    )
    return log


def _up_to(log: Log, present: int, diagnostics: Diagnostics) -> Log:
    is_future = log.starts > present
    ends_later = ~is_future & (log.ends > present) & (log.ends != STILL_OPEN)
    remarks = (is_future, log.starts, "start", "left out"), (ends_later, log.ends, "end", "taken to be still going on")
    for applies, times, verb, outcome in remarks:
        if len(rows := log.rows[applies]):
            latest = local_time(int(times[applies].max()), log.source.time_zone)
            diagnostics.warn(
                log.file,
                f"{rows_in_words(rows)} {verb}{'s' * (len(rows) == 1)} in the future, "
                f"as late as {latest:%Y-%m-%d %H:%M}, "
                f"and {'is' if len(rows) == 1 else 'are'} {outcome}. To read past the present, give --as-of.",
            )
    ends = log.ends if log.is_history else np.where(ends_later, STILL_OPEN, log.ends)
    return replace(log, ends=ends, other_times=log.other_times[log.other_times <= present]).only(~is_future)


def _next_starts(log: Log) -> Milliseconds:
    """For each row, the first later start of its component, or STILL_OPEN."""
    order = np.lexsort((log.starts, log.components))
    components, starts = log.components[order], log.starts[order]
    is_first = np.append(True, (components[1:] != components[:-1]) | (starts[1:] != starts[:-1]))
    following = np.append(np.flatnonzero(is_first), len(order))[np.cumsum(is_first)]
    is_same = np.append(components, -1)[following] == components
    times = np.empty(len(order), dtype=np.int64)
    times[order] = np.where(is_same, np.append(starts, 0)[following], STILL_OPEN)
    return times

"""The window that the logs are read over, and its periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model.log_record import Period, Window, local_time
from levelwise.model.time_units import DAY
from levelwise.readers.options import ReadOptions
from levelwise.readers.tables.dates import FIRST_YEAR, LAST_YEAR

from .clock import start_of
from .events import Log

_ONE_DAY = timedelta(days=1)
_MANY_OUTAGES = 50
_QUIET_STRETCH = 31 * DAY


@dataclass(frozen=True)
class Periods:
    """Consecutive periods, and the warnings of each."""

    windows: list[Window]
    warnings: list[list[str]]

    @property
    def edges(self) -> list[int]:
        """The instants that bound them."""
        return [self.windows[0].start, *(window.end for window in self.windows)]


def plan_periods(logs: Sequence[Log], options: ReadOptions, present: int, diagnostics: Diagnostics) -> Periods:
    """The periods from --since to --as-of, which default to the first and the last time in the logs."""
    file = logs[0].file
    zone = _shared_zone(logs, options, diagnostics)
    spans = [log.span for log in logs if log.span]
    span = (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None
    start, end = _window(span, options, zone, file)
    edges = [start]
    while options.every:
        following = start_of(_next_start(local_time(edges[-1], zone).date(), options.every), zone)
        if not edges[-1] < following < end:
            break
        edges.append(following)
        limits.enforce(len(edges), limits.RUNS, file, "dates in one reading")
    edges.append(end)
    warnings: list[list[str]] = [[] for _ in edges[1:]]
    for period, (first, last) in enumerate(pairwise(edges)):
        stretch = _stretch(first, last, zone)
        if options.every and not all(_starts_period(edge, options.every, zone) for edge in (first, last)):
            warnings[period].append(f"{file}: this run covers only part of a {options.every}, {stretch}.")
        if last > present:
            warnings[period].append(
                f"{file}: the window ends at {local_time(last, zone):%Y-%m-%d %H:%M}, which is still to come. "
                "Time after the present counts as time in which nothing happened but what the log plans."
            )
        elif span and _is_far_outside(first, last, span):
            warnings[period].append(
                f"{file}: most of the time {stretch} is outside the log, which runs {_stretch(*span, zone)}. "
                "It counts as time in which nothing happened."
            )
    if _is_set_by_few_outages(logs, None if options.since else start, None if options.as_of else end):
        diagnostics.warn(
            file,
            f"the window, {_stretch(start, end, zone)}, is set by the outages themselves. With so few, that overstates "
            "the time down. Say what the log covers with --since and --as-of.",
        )
    diagnostics.remarks.append(f"{file}: read {_stretch(start, end, zone)}")
    return Periods([Window(first, last, zone, options.every) for first, last in pairwise(edges)], warnings)


def _is_set_by_few_outages(logs: Sequence[Log], start: int | None, end: int | None) -> bool:
    """Whether an edge of the window that the user did not choose leaves out a noticeable share of the time up."""
    if any(log.is_history for log in logs) or sum(len(log.rows) for log in logs) >= _MANY_OUTAGES:
        return False
    return any(start in log.starts.tolist() or end in log.ends.tolist() for log in logs)


def _is_far_outside(start: int, end: int, span: tuple[int, int]) -> bool:
    """Whether the log may not have been kept in this period. A quiet stretch at either end is no sign of that."""
    inside = min(end, span[1]) - max(start, span[0])
    return inside < 0 or end - start - inside > max(inside, _QUIET_STRETCH)


def _shared_zone(logs: Sequence[Log], options: ReadOptions, diagnostics: Diagnostics) -> str | None:
    """The zone whose days count: that of the first log that has one."""
    zoned = next((log for log in logs if log.source.time_zone), None)
    anchored = zoned or next((log for log in logs if log.has_offsets), None)
    for log in logs:
        if anchored and log.span and not log.is_anchored:
            raise InputError(
                f"{log.file}: its times have no zone, so they cannot be set beside those of {anchored.file}. "
                "Set `time_zone` on its entry in the model file."
            )
    if anchored and not zoned and options.flags_given("since", "as_of", "every"):
        diagnostics.warn(anchored.file, "days are taken to start at midnight UTC. For local days, set `time_zone`.")
    return zoned.source.time_zone if zoned else None


def _window(span: tuple[int, int] | None, options: ReadOptions, zone: str | None, file: str) -> tuple[int, int]:
    for day in (options.since, options.as_of):
        if day and not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise InputError(f"{file}: a log can be read from {FIRST_YEAR} to {LAST_YEAR}, and {day} is outside that.")
    start = start_of(options.since, zone) if options.since else span and span[0]
    end = start_of(options.as_of + _ONE_DAY, zone) if options.as_of else span and span[1]
    if start is None or end is None or end <= start:
        runs = f"runs {_stretch(*span, zone)}" if span else "has no events"
        raise InputError(
            f"{file}: there is no time to read, as the log {runs}. Set the window with --since and --as-of."
        )
    return start, end


def _next_start(day: date, every: Period) -> date:
    """The first day of the period after that of `day`. Weeks start on Monday."""
    if every == "month":
        return (day.replace(day=1) + timedelta(days=31)).replace(day=1)
    return day + timedelta(days=7 - day.weekday() if every == "week" else 1)


def _starts_period(instant: int, every: Period, zone: str | None) -> bool:
    return instant == start_of(_next_start(local_time(instant - 1, zone).date(), every), zone)


def _stretch(start: int, end: int, zone: str | None) -> str:
    return f"from {local_time(start, zone):%Y-%m-%d %H:%M} to {local_time(end, zone):%Y-%m-%d %H:%M}"

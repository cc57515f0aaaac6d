"""The time that each component spends in each state in each period, and its changes of state.

The components' timelines are laid end to end on one axis of whole milliseconds, so that every step is one operation
on an array, and sums of time are exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..catalogue import Catalogue
from ..findings import Findings, place, quoted
from ..tables.dates import NO_TIME, Milliseconds
from .events import STILL_OPEN, Codes, Log

UNKNOWN = -1
"""The state of a component before its history starts."""


@dataclass(frozen=True)
class Stays:
    """Stretches of time in a state, which may overlap. Outside them all, a component is at its best."""

    components: Codes
    states: Codes
    starts: Milliseconds
    ends: Milliseconds


@dataclass(frozen=True)
class Tally:
    """`times` and `entries` have a row per period, and a column per state of each component, from its `offsets` on.

    `moves` has a row for each change that was seen: period, component, from-state, to-state, and how often. A change
    at the very edge between two periods is an entry in the later one, and a move in the earlier one, which has the
    time that led up to it.
    """

    offsets: list[int]
    times: Milliseconds
    entries: Codes
    moves: Codes


def stays_in(logs: Sequence[Log], catalogue: Catalogue, findings: Findings) -> Stays:
    """The stays that the logs record."""
    parts = [Stays(log.components, log.states, log.starts, log.ends) for log in logs if not log.is_history]
    if histories := [log for log in logs if log.is_history]:
        parts += _history_stays(histories, catalogue, findings)
    if len(parts) == 1:
        return parts[0]
    columns = zip(*((part.components, part.states, part.starts, part.ends) for part in parts), strict=True)
    return Stays(*map(np.concatenate, columns))


def tally(stays: Stays, state_counts: Sequence[int], edges: Sequence[int]) -> Tally:
    """Add up the periods between `edges`. Where stays overlap, the worst state counts."""
    best = np.array(state_counts) - 1
    offsets = np.cumsum([0, *state_counts])
    # A millisecond more on each side of the window shows whether a state at its edge is new.
    origin, length = edges[0] - 1, edges[-1] - edges[0] + 2
    marks = np.array([origin, *edges]) - origin
    points, states = _changes(stays, best, origin, length, marks)
    components, places = np.divmod(points, length)
    periods = np.searchsorted(marks, places, side="right") - 2
    period_count, column_count = len(edges) - 1, int(offsets[-1])
    is_counted = (periods >= 0) & (periods < period_count) & (states != UNKNOWN)
    size = period_count * column_count
    cells = np.where(is_counted, periods * column_count + offsets[components] + states, size)
    times = np.bincount(cells, np.diff(points, append=length * len(best)), minlength=size + 1)[:size]
    changes = 1 + np.flatnonzero((states[1:] != states[:-1]) & (places[1:] > 0) & (states[:-1] != UNKNOWN))
    entries = np.bincount(cells[changes], minlength=size + 1)[:size]
    changes = changes[is_counted[changes - 1]]
    width = max(state_counts)
    keys, counts = np.unique(cells[changes - 1] * width + states[changes], return_counts=True)
    period, column = np.divmod(keys // width, column_count)
    component = np.searchsorted(offsets, column, side="right") - 1
    moves = np.column_stack([period, component, column - offsets[component], keys % width, counts])
    shape = period_count, column_count
    return Tally(offsets.tolist(), times.astype(np.int64).reshape(shape), entries.reshape(shape), moves)


def _changes(stays: Stays, best: Codes, origin: int, length: int, marks: Milliseconds) -> tuple[Milliseconds, Codes]:
    """Every point of the axis at which a state or a period may change, and the state from there on."""
    shift = stays.components * length - origin
    starts, ends = (np.clip(times, origin, origin + length) + shift for times in (stays.starts, stays.ends))
    matters = (starts < ends) & (stays.states != best[stays.components])
    unions = {}
    for state in np.flatnonzero(np.bincount(stays.states[matters] - UNKNOWN))[::-1] + UNKNOWN:
        chosen = matters & (stays.states == state)
        unions[state] = _union(starts[chosen], ends[chosen])
    grid = (np.arange(len(best))[:, None] * length + marks).ravel()
    # The parts are sorted already, which a stable sort makes use of.
    points = np.sort(np.concatenate([grid, *unions.values()]), kind="stable")
    points = points[np.diff(points, append=length * len(best)) > 0]
    states = best[points // length]
    for state, bounds in unions.items():
        states[np.searchsorted(bounds, points, side="right") & 1 == 1] = state
    return points, states


def _union(starts: Milliseconds, ends: Milliseconds) -> Milliseconds:
    """The start and the end, in turn, of each stretch that the intervals cover.

    Which end belongs to which start doesn't matter: there is a gap wherever the first n ends precede start n + 1.
    """
    starts, ends = np.sort(starts), np.sort(ends)
    is_gap = ends[:-1] < starts[1:]
    return np.column_stack([starts[np.append(True, is_gap)], ends[np.append(is_gap, True)]]).ravel()


def _history_stays(histories: Sequence[Log], catalogue: Catalogue, findings: Findings) -> list[Stays]:
    """Each record holds until the component's next one, and nothing is known before its first."""
    components = np.concatenate([log.components for log in histories])
    times = np.concatenate([log.starts for log in histories])
    if not len(times):
        return [Stays(components, components, times, times)]
    earliest = times.min()
    order = pl.Series(components * (times.max() - earliest + 1) + (times - earliest)).arg_sort().to_numpy()
    components, times = components[order], times[order]
    states = np.concatenate([log.states for log in histories])[order]
    continues = components[1:] == components[:-1]
    conflicts = np.flatnonzero(continues & (times[1:] == times[:-1]) & (states[1:] != states[:-1]))
    if len(conflicts):
        files = np.repeat(np.arange(len(histories)), [len(log.rows) for log in histories])[order]
        rows = np.concatenate([log.rows for log in histories])[order]
        for position in conflicts.tolist():
            first, second = sorted((position, position + 1), key=lambda record: order[record])
            file, other_file = histories[files[second]].file, histories[files[first]].file
            other = f"row {rows[first]}" if file == other_file else place(other_file, rows[first])
            component = catalogue.components[components[position]]
            cause = (
                f"{quoted(component.name)} is in state {quoted(component.states[states[second]])} here, but in "
                f"{quoted(component.states[states[first]])} at the same time in {other}."
            )
            findings.problem(file, cause, int(rows[second]))
    ends = np.append(np.where(continues, times[1:], STILL_OPEN), STILL_OPEN)
    is_first = np.append(True, ~continues)
    count = int(is_first.sum())
    before = Stays(components[is_first], np.full(count, UNKNOWN), np.full(count, NO_TIME), times[is_first])
    return [Stays(components, states, times, ends), before]

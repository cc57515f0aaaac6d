"""The time that each component spends in each state in each period, and its changes of state.

The components' timelines are laid end to end on one axis of whole milliseconds, so that every step is one operation
on an array, and sums of time are exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Array, rank
from levelwise.diagnostics import Diagnostics
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.dates import NO_TIME, Milliseconds
from levelwise.wording import place, quoted

from .events import STILL_OPEN, Codes, Log, States

UNKNOWN = -1
"""The state of a component before its history starts."""

_KEY_BITS = 62


@dataclass(frozen=True)
class Stays:
    """Stretches of time in a state, which may overlap. Outside them all, a component is at its best."""

    components: Codes
    states: States
    starts: Milliseconds
    ends: Milliseconds


@dataclass(frozen=True)
class Tally:
    """`times` and `entries` have a row per period, and the `columns` of each component are its states.

    `moves`, if wanted, has a row per change seen in each period: component, from-state, to-state, and how often.
    A change at the very edge between two periods is an entry in the later one, and a move in the earlier one, which
    has the time that led up to it.
    """

    columns: list[slice]
    times: Milliseconds
    entries: Codes
    moves: list[Codes]


def stays_in(logs: Sequence[Log], catalogue: Catalogue, diagnostics: Diagnostics) -> list[Stays]:
    """The stays that the logs record."""
    parts = [Stays(log.components, log.states, log.starts, log.ends) for log in logs if not log.is_history]
    if histories := [log for log in logs if log.is_history and len(log.rows)]:
        parts += _history_stays(histories, catalogue, diagnostics)
    return parts


def tally(stays: Sequence[Stays], state_counts: Sequence[int], edges: Sequence[int], wants_moves: bool) -> Tally:
    """Add up the periods between `edges`. Where stays overlap, the worst state counts."""
    counts = np.array(state_counts)
    # Each component has a column for UNKNOWN before that of its state 0.
    offsets = np.cumsum(counts + 1) - counts
    # A period of a millisecond on each side of the window shows whether a state at its edge is new.
    origin, length = edges[0] - 1, edges[-1] - edges[0] + 2
    shape = len(edges) + 1, int(offsets[-1] + counts[-1])
    grid = np.arange(len(counts))[:, None] * length + (np.array([origin, *edges]) - origin)
    unions = _unions(stays, counts - 1, origin, length)
    # The parts are sorted already, which a stable sort makes use of.
    points = np.sort(np.concatenate([grid.ravel(), *unions.values()]), kind="stable")
    points = points[np.append(points[:-1] < points[1:], points[-1] < length * len(counts))]
    # From each point to the next, the component, the period and the state stay the same.
    sizes = np.diff(np.searchsorted(points, grid.ravel()), append=len(points))
    states = np.repeat(np.repeat(counts - 1, shape[0]).astype(np.int16), sizes)
    for state, bounds in unions.items():
        runs = np.diff(np.searchsorted(points, bounds), prepend=0, append=len(points))
        np.putmask(states, np.repeat(np.arange(len(runs)) & 1 == 1, runs), state)
    cells = np.repeat((offsets[:, None] + np.arange(shape[0]) * shape[1]).ravel(), sizes)
    cells += states
    is_change = (states[1:] != states[:-1]) & (states[:-1] != UNKNOWN)
    # The last point starts no stretch that counts: it lies after the window.
    times = np.zeros(shape[0] * shape[1], dtype=np.int64)
    np.add.at(times, cells[:-1], np.diff(points))
    entries = np.bincount(cells[1:][is_change], minlength=shape[0] * shape[1])
    return Tally(
        columns=[slice(offset, offset + count) for offset, count in zip(offsets.tolist(), state_counts, strict=True)],
        times=times.reshape(shape)[1:-1],
        entries=entries.reshape(shape)[1:-1],
        moves=_moves(cells[:-1][is_change], states[1:][is_change], offsets, shape)[1:-1] if wants_moves else [],
    )


def _moves(cells_left: Codes, states_entered: States, offsets: Codes, shape: tuple[int, int]) -> list[Codes]:
    if not len(cells_left):
        return [np.empty((0, 4), dtype=np.int64)] * shape[0]
    # Only the change from one component's timeline to the next enters UNKNOWN, and that is outside the window.
    width = max(int(states_entered.max()) + 1, 1)
    keys, places = rank(cells_left * width + np.maximum(states_entered, 0))
    periods, columns = np.divmod(keys // width, shape[1])
    components = np.searchsorted(offsets, columns, side="right") - 1
    moves = np.column_stack([components, columns - offsets[components], keys % width, np.bincount(places)])
    return np.split(moves, np.searchsorted(periods, range(1, shape[0])))


def _unions(parts: Sequence[Stays], best: Codes, origin: int, length: int) -> dict[int, Milliseconds]:
    """For each state but the best, from better to worse, where on the axis some stay is in it."""
    intervals: dict[int, list[tuple[Milliseconds, Milliseconds]]] = {}
    for stays in parts:
        for state in (np.flatnonzero(np.bincount(stays.states - UNKNOWN)) + UNKNOWN).tolist():
            if (best <= state).all():
                continue
            chosen = np.flatnonzero(stays.states == state)
            components = stays.components[chosen]
            shift = components * length - origin
            starts, ends = (
                np.clip(times[chosen], origin, origin + length) + shift for times in (stays.starts, stays.ends)
            )
            matters = (starts < ends) & (best != state)[components]
            if matters.any():
                intervals.setdefault(state, []).append((starts[matters], ends[matters]))
    return {
        state: _union(*map(_joined, zip(*intervals[state], strict=True))) for state in sorted(intervals, reverse=True)
    }


def _joined(arrays: Sequence[Array]) -> Array:
    """The arrays end to end, without a copy where there is only one."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _union(starts: Milliseconds, ends: Milliseconds) -> Milliseconds:
    """The start and the end, in turn, of each stretch that the intervals cover.

    Which end belongs to which start doesn't matter: there is a gap wherever the first n ends precede start n + 1.
    """
    starts.sort()
    ends.sort()
    is_gap = ends[:-1] < starts[1:]
    return np.column_stack([starts[np.append(True, is_gap)], ends[np.append(is_gap, True)]]).ravel()


def _history_stays(histories: Sequence[Log], catalogue: Catalogue, diagnostics: Diagnostics) -> list[Stays]:
    """Each record holds until the component's next one, and nothing is known before its first."""
    columns = zip(*((log.components, log.starts, log.states) for log in histories), strict=True)
    components, times, states = _sorted_rows(*map(_joined, columns))
    continues = components[1:] == components[:-1]
    if (continues & (times[1:] == times[:-1]) & (states[1:] != states[:-1])).any():
        _refuse_conflicts(histories, catalogue, diagnostics)
    firsts = np.append(0, np.flatnonzero(~continues) + 1)
    ends = np.roll(times, -1)
    ends[firsts - 1] = STILL_OPEN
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


def _refuse_conflicts(histories: Sequence[Log], catalogue: Catalogue, diagnostics: Diagnostics) -> None:
    """Note each record that gives another state than the one before it for the same component and time."""
    columns = zip(*((log.components, log.starts, log.states, log.rows) for log in histories), strict=True)
    components, times, states, rows = map(_joined, columns)
    files = np.repeat(np.arange(len(histories)), [len(log.rows) for log in histories])
    order = np.lexsort((times, components))
    pairs = np.column_stack([order[:-1], order[1:]])
    is_same = [column[pairs[:, 0]] == column[pairs[:, 1]] for column in (components, times, states)]
    for first, second in pairs[is_same[0] & is_same[1] & ~is_same[2]].tolist():
        file, other_file = histories[files[second]].file, histories[files[first]].file
        other = f"row {rows[first]}" if file == other_file else place(other_file, rows[first])
        component = catalogue.components[components[first]]
        cause = (
            f"{quoted(component.name)} is in state {quoted(component.states[states[second]])} here, but in "
            f"{quoted(component.states[states[first]])} at the same time in {other}."
        )
        diagnostics.problem(file, cause, int(rows[second]))

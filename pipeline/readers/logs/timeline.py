"""The time that each component spends in each state in each period, and its changes of state.

The components' timelines are laid end to end on one axis of whole milliseconds, so that every step is one operation
on an array, and sums of time are exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Indexes, offsets_of, rank
from levelwise.model.log_record import Outages
from levelwise.readers.data.matching import UNKNOWN
from levelwise.readers.tables.dates import Milliseconds

from .statuses import Codes, States
from .stays import Stays, joined


@dataclass(frozen=True)
class Tally:
    """`times` and `entries` have a row per period, and the `columns` of each component are its states.

    `moves`, if wanted, has a row per change seen in each period: component, from-state, to-state, and how often.
    A change at the very edge between two periods is an entry in the later one, and a move in the earlier one, which
    has the time that led up to it. `outages` has those of each period.
    """

    columns: list[slice]
    times: Milliseconds
    entries: Codes
    moves: list[Codes]
    outages: list[Outages]


def tally(stays: Sequence[Stays], state_counts: Sequence[int], edges: Sequence[int], wants_moves: bool) -> Tally:
    """Add up the periods between `edges`. Where stays overlap, the worst known state counts."""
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
    is_change = (states[1:] != states[:-1]) & (states[:-1] != UNKNOWN) & (states[1:] != UNKNOWN)
    # The last point starts no stretch that counts: it lies after the window.
    times = np.zeros(shape[0] * shape[1], dtype=np.int64)
    np.add.at(times, cells[:-1], np.diff(points))
    entries = np.bincount(cells[1:][is_change], minlength=shape[0] * shape[1])
    return Tally(
        columns=[slice(offset, offset + count) for offset, count in zip(offsets.tolist(), state_counts, strict=True)],
        times=times.reshape(shape)[1:-1],
        entries=entries.reshape(shape)[1:-1],
        moves=_moves(cells[:-1][is_change], states[1:][is_change], offsets, shape)[1:-1] if wants_moves else [],
        outages=_outages(points, cells, offsets, counts, grid),
    )


def _outages(points: Milliseconds, cells: Codes, offsets: Codes, counts: Codes, grid: Indexes) -> list[Outages]:
    """The stretches in a known state below the best, by period. `grid` has where each component's periods start."""
    owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts + 1)
    column_states = (np.arange(len(owners)) - offsets[owners]).astype(np.int16)
    is_outage = np.zeros((grid.shape[1], len(owners)), dtype=bool)
    is_outage[1:-1] = (column_states != UNKNOWN) & (column_states < counts[owners] - 1)
    if not (is_new := np.append(True, cells[1:] != cells[:-1])).all():
        points, cells = points[is_new], cells[is_new]
    chosen = np.flatnonzero(is_outage.ravel()[cells])
    periods = (cells[chosen] // len(owners)).astype(np.int16)
    if grid.shape[1] > 3:
        order = np.argsort(periods, kind="stable")
        chosen, periods = chosen[order], periods[order]
    bounds = offsets_of(np.bincount(periods, minlength=grid.shape[1]))
    outages = []
    for period in range(1, grid.shape[1] - 1):
        own = chosen[bounds[period] : bounds[period + 1]]
        columns = cells[own] - period * len(owners)
        components = owners[columns]
        origins = grid[:, period][components]
        outages.append(Outages(components, column_states[columns], points[own] - origins, points[own + 1] - origins))
    return outages


def _moves(cells_left: Codes, states_entered: States, offsets: Codes, shape: tuple[int, int]) -> list[Codes]:
    if not len(cells_left):
        return [np.empty((0, 4), dtype=np.int64)] * shape[0]
    width = int(states_entered.max()) + 1
    keys, places = rank(cells_left * width + states_entered)
    periods, columns = np.divmod(keys // width, shape[1])
    components = np.searchsorted(offsets, columns, side="right") - 1
    moves = np.column_stack([components, columns - offsets[components], keys % width, np.bincount(places)])
    return np.split(moves, np.searchsorted(periods, range(1, shape[0])))


def _unions(parts: Sequence[Stays], best: Codes, origin: int, length: int) -> dict[int, Milliseconds]:
    """For each state but the best, UNKNOWN first and then from better to worse, where on the axis some stay is
    in it."""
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
    order = sorted(intervals, key=lambda state: (state != UNKNOWN, -state))
    return {state: _union(*map(joined, zip(*intervals[state], strict=True))) for state in order}


def _union(starts: Milliseconds, ends: Milliseconds) -> Milliseconds:
    """The start and the end, in turn, of each stretch that the intervals cover.

    Which end belongs to which start doesn't matter: there is a gap wherever the first n ends precede start n + 1.
    """
    starts.sort()
    ends.sort()
    is_gap = ends[:-1] < starts[1:]
    return np.column_stack([starts[np.append(True, is_gap)], ends[np.append(is_gap, True)]]).ravel()

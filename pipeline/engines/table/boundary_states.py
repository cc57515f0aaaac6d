"""Boundary states: where changing one component changes the level."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl

from levelwise.arrays import Array, Floats, Indexes, rank, sum_at
from levelwise.engines.fact_frames import CHANGE_COLUMNS

_FRAME_ROWS = 2**21


@dataclass(frozen=True)
class Boundary:
    """The boundary states of one change of one component's state.

    `places` numbers them among the states of the other components. `kinds` says which of `level_changes`, rows of
    (from_level, to_level), each of them makes.
    """

    index: int
    from_state: int
    to_state: int
    places: Indexes
    kinds: Indexes
    level_changes: Indexes

    @property
    def changes(self) -> Indexes:
        """A change for each kind."""
        changes = np.empty((len(self.level_changes), 5), dtype=np.int32)
        changes[:, :3], changes[:, 3:] = (self.index, self.from_state, self.to_state), self.level_changes
        return changes

    def total(self, weights: Floats) -> Floats:
        """For each kind, the sum of `weights`, which has an entry for all the states of the other components."""
        return sum_at(self.kinds, weights[self.places], len(self.level_changes))


def around(table: Array, index: int) -> Array:
    """The table with three axes: the components before `index`, that one, and those after."""
    return table.reshape(math.prod(table.shape[:index]), table.shape[index], -1)


def level_changes(before: Indexes, after: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """Where two flat arrays of levels differ, the kind of change at each such place, and the kinds' two levels."""
    places = np.flatnonzero(before != after)
    if not len(places):
        return places, places, np.empty((0, 2), dtype=np.int64)
    base = int(after.max()) + 1
    codes, kinds = rank(before[places].astype(np.int64) * base + after[places])
    return places, kinds, np.column_stack(np.divmod(codes, base))


def boundaries(levels: Indexes, index: int) -> Iterator[Boundary]:
    """The boundary of each rise in the state of the component at `index`."""
    at_state = around(levels, index).transpose(1, 0, 2).reshape(levels.shape[index], -1)
    for from_state, to_state in combinations(range(len(at_state)), 2):
        yield Boundary(index, from_state, to_state, *level_changes(at_state[from_state], at_state[to_state]))


def state_vector_frames(levels: Indexes) -> Iterator[pl.DataFrame]:
    """The rows of `state_vectors`, in pieces of bounded size."""
    for start in range(0, levels.size, _FRAME_ROWS):
        piece = levels.ravel()[start : start + _FRAME_ROWS]
        yield pl.DataFrame({"vector_index": np.arange(start, start + len(piece), dtype=np.int32), "level": piece})


def boundary_frames(levels: Indexes) -> Iterator[pl.DataFrame]:
    """The rows of `boundary_vectors`, in pieces of bounded size."""
    pieces: list[Indexes] = []
    rows = 0
    for index in range(levels.ndim):
        _, state_count, stride = around(levels, index).shape
        for boundary in boundaries(levels, index):
            before, after = np.divmod(boundary.places, stride)
            piece = np.empty((6, len(before)), dtype=np.int32)
            piece[:3] = [[index + 1], [boundary.from_state], [boundary.to_state]]
            piece[3], piece[4] = (column[boundary.kinds] for column in boundary.level_changes.T)
            piece[5] = (before * state_count + boundary.from_state) * stride + after
            pieces.append(piece)
            rows += len(before)
            if rows >= _FRAME_ROWS:
                yield _joined(pieces)
                pieces, rows = [], 0
    if rows:
        yield _joined(pieces)


def _joined(pieces: list[Indexes]) -> pl.DataFrame:
    return pl.DataFrame(dict(zip((*CHANGE_COLUMNS, "vector_index"), np.concatenate(pieces, axis=1), strict=True)))


ENUMERATED_TABLES = {"state_vectors": state_vector_frames, "boundary_vectors": boundary_frames}
"""The fact tables that list state vectors, and what makes their rows from the structure function."""

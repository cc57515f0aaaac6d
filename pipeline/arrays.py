"""What arrays hold, and the few operations on them that numpy lacks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""For code that takes arrays of any kind."""

Floats = NDArray[np.floating[Any]]
Indexes = NDArray[np.integer[Any]]
"""Places in other arrays, states, levels and sizes."""

Flags = NDArray[np.bool_]
Exacts = NDArray[Any]
"""Whole numbers of any size: machine integers where those cannot overflow, and else Python's."""

_SUM_CHUNK = 2**16
_DENSE_RANGE = 8
"""Codes are ranked by a look-up, not a sort, while their range is at most this many times their number."""


def offsets_of(sizes: Sequence[int] | Indexes) -> Indexes:
    """Where each of pieces of these sizes starts when they are laid end to end, and where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def rank(codes: Exacts) -> tuple[Exacts, Indexes]:
    """The distinct codes in order, and the place of each code among them."""
    lowest, highest = codes.min(), codes.max()
    if codes.dtype == object or highest - lowest > _DENSE_RANGE * codes.size + 4096:
        if (
            codes.dtype == np.int64
            and codes.ndim == 1
            and (int(highest - lowest) + 1) << codes.size.bit_length() < 2**63
        ):
            return _rank_packed(codes, lowest)
        distinct, places = np.unique(codes, return_inverse=True)
        return distinct, places.astype(np.int32)
    offsets = codes - lowest
    is_present = np.zeros(highest - lowest + 1, dtype=bool)
    is_present[offsets] = True
    present = np.flatnonzero(is_present)
    place_of = np.empty(len(is_present), dtype=np.int32)
    place_of[present] = np.arange(len(present), dtype=np.int32)
    return present + lowest, place_of.take(offsets)


def _rank_packed(codes: Indexes, lowest: int) -> tuple[Exacts, Indexes]:
    """Sorting each code with its place in one number is several times faster than finding their order."""
    bits = codes.size.bit_length()
    keys = (codes - lowest) << bits
    keys |= np.arange(codes.size)
    keys.sort()
    ordered = keys >> bits
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    keys &= 2**bits - 1
    places = np.empty(codes.size, dtype=np.int32)
    places[keys] = np.cumsum(is_new, dtype=np.int32) - 1
    return ordered[is_new] + lowest, places


def distinct_rows(rows: Exacts) -> tuple[Exacts, Indexes]:
    """The distinct rows in order, and the place of each row among them."""
    codes = np.zeros(len(rows), dtype=np.int64)
    bound = 1
    for column in np.ascontiguousarray(rows.T):
        lowest = column.min()
        span = int(column.max() - lowest) + 1
        if rows.dtype == object or span > 2**31:
            column, lowest, span = rank(column)[1], 0, len(rows)
        if bound * span >= 2**62:
            codes, bound = rank(codes)[1].astype(np.int64), len(rows)
        codes = codes * span + (column - lowest)
        bound *= span
    distinct, places = rank(codes)
    example = np.empty(len(distinct), dtype=np.int64)
    example[places] = np.arange(len(rows))
    return rows.take(example, axis=0), places


def sum_at(places: Indexes, weights: Floats, size: int) -> Floats:
    """The sum of the weights at each place. Adding in chunks keeps millions of terms from drifting."""
    if weights.ndim > 1:
        points = weights.shape[1]
        cells = places.astype(np.int64)[:, None] * points + np.arange(points)
        return sum_at(cells.ravel(), weights.ravel(), size * points).reshape(size, points)
    chunk = max(_SUM_CHUNK, size)
    total = np.bincount(places[:chunk], weights[:chunk], size).astype(float, copy=False)
    for start in range(chunk, len(places), chunk):
        total += np.bincount(places[start : start + chunk], weights[start : start + chunk], size)
    return total


def ranges(firsts: Indexes, sizes: Indexes) -> Indexes:
    """`sizes` numbers counting up from each of `firsts`, end to end."""
    starts = offsets_of(sizes)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], sizes)

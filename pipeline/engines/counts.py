"""Counts of state vectors, at any size.

A count is kept twice over: as `mantissa` × 2^(256 × `scale`), which never overflows and gives ratios, and modulo
2^128 in `high` and `low`, which is the count itself whenever the first says that it is small enough.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levelwise.arrays import Array, Floats

COUNT = np.dtype([("mantissa", "f8"), ("scale", "i8"), ("high", "u8"), ("low", "u8")])
Counts = NDArray[np.void]
SCALE_BITS = 256
_WORD = 2**64 - 1


def as_counts(numbers: Array) -> Counts:
    """Machine or Python integers as counts. Counts pass through."""
    if numbers.dtype == COUNT:
        return numbers
    counts = np.zeros(numbers.shape, dtype=COUNT)
    if numbers.dtype != object:
        counts["mantissa"] = counts["low"] = numbers
        return counts
    for place, number in np.ndenumerate(numbers):
        scale = max(number.bit_length() - 1, 0) // SCALE_BITS
        counts[place] = number / (1 << SCALE_BITS * scale), scale, number >> 64 & _WORD, number & _WORD
    return counts


def one_count(number: int) -> Counts:
    """A single count, which broadcasts against others."""
    return as_counts(np.array([number], dtype=object))


def exact(counts: Counts) -> pl.Series:
    """The counts as 128-bit integers, null where they don't fit."""
    fits = (counts["scale"] == 0) & (counts["mantissa"] < 1.5 * 2.0**127) & (counts["high"] < 2**63)
    high, low = (pl.Series(np.where(fits, counts[word], 0)).cast(pl.Int128) for word in ("high", "low"))
    return (high * pl.Series([2**64], dtype=pl.Int128) + low).set(pl.Series(~fits), None)


def ratio(counts: Counts, bases: Counts) -> Floats:
    """counts / bases, and 0 where the base is 0."""
    quotient = counts["mantissa"] / np.where(bases["mantissa"] > 0, bases["mantissa"], np.inf)
    result: Floats = np.ldexp(quotient, (counts["scale"] - bases["scale"]) * SCALE_BITS)
    return result


def difference(larger: Counts, smaller: Counts, share: Floats, total: Counts) -> Counts:
    """larger - smaller, which is known to be `share` of `total`: subtracting the mantissas would lose its digits."""
    counts = np.zeros(len(share), dtype=COUNT)
    counts["low"] = larger["low"] - smaller["low"]
    counts["high"] = larger["high"] - smaller["high"] - (larger["low"] < smaller["low"])
    fraction, bits = np.frexp(share * total["mantissa"])
    bits = bits + total["scale"] * SCALE_BITS
    counts["scale"] = np.where(fraction > 0, np.maximum(bits - 1, 0) // SCALE_BITS, 0)
    counts["mantissa"] = np.ldexp(fraction, bits - counts["scale"] * SCALE_BITS)
    return counts

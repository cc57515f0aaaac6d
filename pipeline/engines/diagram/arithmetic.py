"""The arithmetic of the passes, which is the same for three kinds of number.

A number is a probability; or a row with a probability for each of a batch of points; or a count of state vectors.
Interpreted, a count is a Python integer, and compiled it is a `counts.COUNT`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from levelwise import jit
from levelwise.arrays import Array, Indexes
from levelwise.engines.counts import SCALE_BITS, as_counts
from levelwise.jit import compiled_as, helper

Weights = Array
"""An array of such numbers. For a batch, the points are its last axis."""

_FEW_COLUMNS = 4
"""Up to this many, a loop of unknown length costs more to set up than to run."""
_RADIX = 2.0**SCALE_BITS
_HALF = np.uint64(32)
_LOWER_HALF = np.uint64(2**32 - 1)


def start_counting(numbers: Array, steps: int) -> Weights:
    """Whole numbers in the form that kernels count with. For many steps that form needs them compiled, so they are."""
    if not jit.dispatch.is_worth_compiling(steps):
        return numbers.astype(np.int64).astype(object)
    jit.dispatch.start_compiling()
    return as_counts(numbers.astype(np.int64))


def like(weights: Weights, numbers: Array) -> Weights:
    """Whole numbers in the same form as `weights`, or for a batch in one that broadcasts to it."""
    whole: Indexes = numbers.astype(np.int64)
    if weights.dtype.names:
        return as_counts(whole)
    return whole.astype(weights.dtype).reshape(*whole.shape, *[1] * (weights.ndim - 1))


@compiled_as(lambda place: _unsigned)
def unsigned(place: Any) -> Any:
    """A place that is known not to be negative, so that compiled code need not test whether it counts from the end."""
    return place


def _unsigned(place: Any) -> Any:
    return np.uint64(place)


def _add_product_for(totals: Any, place: Any, first: Any, second: Any) -> Callable[..., None]:
    if totals.ndim > 1:
        return _add_product_of_rows
    return _add_product_of_counts if hasattr(totals.dtype, "fields") else add_product


@compiled_as(_add_product_for)
def add_product(totals: Weights, place: int, first: Any, second: Any) -> None:
    """Add first × second to the number at `place`."""
    totals[place] += first * second


def _set_product_for(totals: Any, place: Any, first: Any, second: Any) -> Callable[..., None]:
    return _set_product_of_rows


@compiled_as(_set_product_for)
def set_product(rows: Weights, place: int, first: Any, second: Any) -> None:
    """Replace the row at `place` by first × second."""
    rows[place] = first * second


def _set_product_of_rows(totals: Weights, place: int, first: Any, second: Any) -> None:
    row = totals[place]
    for point in range(len(row)):
        row[point] = first[point] * second[point]


def _assign_for(numbers: Any, place: Any, number: Any) -> Callable[..., None]:
    return _assign_row if numbers.ndim > 1 else assign


@compiled_as(_assign_for)
def assign(numbers: Weights, place: int, number: Any) -> None:
    """Replace the number at `place`."""
    numbers[place] = number


@helper
def copy_row(row: Weights, other: Weights) -> None:
    """Replace each number of a row."""
    for column in range(len(row)):
        assign(row, column, other[column])


def _is_of_floats(row: Any) -> bool:
    return row.ndim == 1 and not hasattr(row.dtype, "fields")


def _add_row_for(row: Any, weight: Any, other: Any) -> Callable[..., None]:
    return _add_row_of_floats if _is_of_floats(row) else add_row


@compiled_as(_add_row_for)
def add_row(row: Weights, weight: Any, other: Weights) -> None:
    """Add weight × other to a row."""
    for column in range(len(row)):
        add_product(row, column, weight, other[column])


def _add_row_of_floats(row: Weights, weight: Any, other: Weights) -> None:
    for column in range(_FEW_COLUMNS):
        if column < len(row):
            row[column] += weight * other[column]
    for column in range(_FEW_COLUMNS, len(row)):
        row[column] += weight * other[column]


def _weighted_sum_for(row: Any, weights: Any, places: Any, rows: Any, zeros: Any) -> Callable[..., None]:
    return _weighted_sum_of_floats if _is_of_floats(row) else _weighted_sum


@compiled_as(_weighted_sum_for)
def set_weighted_sum(row: Weights, weights: Weights, places: Indexes, rows: Weights, zeros: Weights) -> None:
    """Replace a row by the sum of the rows at `places`, each times its weight. A place of -1 adds nothing."""
    _weighted_sum(row, weights, places, rows, zeros)


@helper
def _weighted_sum(row: Weights, weights: Weights, places: Indexes, rows: Weights, zeros: Weights) -> None:
    copy_row(row, zeros)
    for term in range(len(places)):
        if places[term] >= 0:
            add_row(row, weights[term], rows[unsigned(places[term])])


def _weighted_sum_of_floats(row: Weights, weights: Weights, places: Indexes, rows: Weights, zeros: Weights) -> None:
    """A few totals stay in registers. Those past the row's end repeat its last."""
    if len(row) > _FEW_COLUMNS or not len(row):
        _weighted_sum(row, weights, places, rows, zeros)
        return
    last = len(row) - 1
    second, third, last = unsigned(min(1, last)), unsigned(min(2, last)), unsigned(last)
    totals = 0.0, 0.0, 0.0, 0.0
    for term in range(len(places)):
        if places[term] >= 0:
            weight, other = weights[term], rows[unsigned(places[term])]
            totals = (
                totals[0] + weight * other[0],
                totals[1] + weight * other[second],
                totals[2] + weight * other[third],
                totals[3] + weight * other[last],
            )
    row[0], row[second], row[third], row[last] = totals


def _add_product_of_rows(totals: Weights, place: int, first: Any, second: Any) -> None:
    row = totals[place]
    for point in range(len(row)):
        row[point] += first[point] * second[point]


def _assign_row(numbers: Weights, place: int, number: Any) -> None:
    row = numbers[place]
    for point in range(len(row)):
        row[point] = number[point]


def _add_product_of_counts(totals: Any, place: int, first: Any, second: Any) -> None:
    mantissa = first.mantissa * second.mantissa
    if mantissa == 0:
        return
    total = totals[place]
    low, high = second.low, second.high
    # Most weights are those of a component's states, which are 1.
    if first.low != 1 or first.high != 0:
        low = first.low * second.low
        high = _high_word(first.low, second.low) + first.low * second.high + first.high * second.low
    total.low += low
    total.high += high + np.uint64(total.low < low)
    scale = first.scale + second.scale
    if mantissa >= _RADIX:
        mantissa, scale = mantissa / _RADIX, scale + 1
    if scale == total.scale:
        total.mantissa += mantissa
    elif scale > total.scale:
        total.mantissa = mantissa + (total.mantissa / _RADIX if scale == total.scale + 1 else 0.0)
        total.scale = scale
    elif scale == total.scale - 1:
        total.mantissa += mantissa / _RADIX
    if total.mantissa >= _RADIX:
        total.mantissa /= _RADIX
        total.scale += 1


@helper
def _high_word(first: Any, second: Any) -> Any:
    """The upper 64 bits of the product of two 64-bit words."""
    first_low, first_high = first & _LOWER_HALF, first >> _HALF
    second_low, second_high = second & _LOWER_HALF, second >> _HALF
    middle = first_high * second_low + (first_low * second_low >> _HALF)
    other_middle = first_low * second_high + (middle & _LOWER_HALF)
    return first_high * second_high + (middle >> _HALF) + (other_middle >> _HALF)

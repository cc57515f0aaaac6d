"""The only module of the diagram engine that imports numba."""

from collections.abc import Callable, Iterable
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from ..counts import SCALE_BITS
from .arithmetic import is_positive, multiply_add

_RADIX = 2.0**SCALE_BITS
_HALF = np.uint64(32)
_LOWER_HALF = np.uint64(2**32 - 1)
# Kernels allocate nothing, so counting references to the arrays that they pass around would only cost time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = {**_OPTIONS, "forceinline": True}


def register(helpers: Iterable[Callable[..., Any]]) -> None:
    """Let kernels call these functions."""
    for function in (*helpers, _high_word):
        register_jitable(**_INLINED)(function)
    overload(multiply_add, jit_options=_INLINED, strict=False)(_multiply_add_for)
    overload(is_positive, jit_options=_INLINED, strict=False)(_is_positive_for)


def compile_kernel(function: Callable[..., Any]) -> Any:
    """The function compiled on first use, and cached on disk."""
    return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)


def _is_positive_for(number: Any) -> Callable[..., Any]:
    return (lambda number: number.mantissa > 0) if isinstance(number, numba.types.Record) else is_positive


def _multiply_add_for(total: Any, first: Any, second: Any) -> Callable[..., Any]:
    return _multiply_add_counts if isinstance(total, numba.types.Record) else multiply_add


def _multiply_add_counts(total: Any, first: Any, second: Any) -> Any:
    mantissa = first.mantissa * second.mantissa
    if mantissa == 0:
        return total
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
    return total


def _high_word(first: Any, second: Any) -> Any:
    """The upper 64 bits of the product of two 64-bit words."""
    first_low, first_high = first & _LOWER_HALF, first >> _HALF
    second_low, second_high = second & _LOWER_HALF, second >> _HALF
    middle = first_high * second_low + (first_low * second_low >> _HALF)
    other_middle = first_low * second_high + (middle & _LOWER_HALF)
    return first_high * second_high + (middle >> _HALF) + (other_middle >> _HALF)

"""The arithmetic of the sweeps, on probabilities and on counts alike.

Interpreted, a count is a Python integer. Compiled, it is a `counts.COUNT`, for which `native` overloads these.
"""

from typing import Any

import numpy as np

from ...model.folds import Array
from ..counts import as_counts
from .compiler import is_compiled


def multiply_add(total: Any, first: Any, second: Any) -> Any:
    """total + first × second. Compiled for counts it changes `total` in place, so assign the result back to it."""
    return total + first * second


def is_positive(number: Any) -> Any:
    """Whether the number is above 0."""
    return number > 0


def countable(numbers: Array, steps: int) -> Array:
    """Whole numbers in the form that kernels count with, for this much work."""
    return as_counts(numbers.astype(np.int64)) if is_compiled(steps) else numbers.astype(np.int64).astype(object)


def like(weights: Array, numbers: Array) -> Array:
    """Whole numbers in the same form as `weights`."""
    whole = numbers.astype(np.int64)
    return as_counts(whole) if weights.dtype.names else whole.astype(weights.dtype)

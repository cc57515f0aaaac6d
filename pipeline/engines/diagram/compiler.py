"""Loops that run as plain Python while the work is small, and compiled by numba when it is not.

Importing numba and loading its cache takes about a second, which a small model must not pay.
"""

import logging
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

INTERPRETED_STEPS = 100_000
"""About as many steps as the interpreter takes in a fifth of the time that numba needs to load."""

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_helpers: list[Callable[..., Any]] = []
_is_loaded = False
_steps_taken = 0


def helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that kernels call."""
    _helpers.append(function)
    return function


def is_compiled(steps: int) -> bool:
    """Whether to compile for this much more work. Once numba is loaded, it is always used."""
    global _is_loaded, _steps_taken
    _steps_taken += steps
    if not _is_loaded and (steps > INTERPRETED_STEPS or _steps_taken > 10 * INTERPRETED_STEPS):
        from . import native

        logging.getLogger("levelwise").info("loading the compiled kernels (slow only the first time)")
        native.register(_helpers)
        _is_loaded = True
    return _is_loaded


class Kernel(Generic[Arguments, Result]):
    """A function in the subset of Python that numba compiles. It must not allocate arrays."""

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        self.function = function
        self.compiled: Callable[Arguments, Result] | None = None

    def sized(self, steps: int, has_objects: bool = False) -> Callable[Arguments, Result]:
        """The form of the function that suits this much work. Work begun on Python's integers ends interpreted."""
        if not is_compiled(steps) or has_objects:
            return self.function
        if self.compiled is None:
            from . import native

            self.compiled = native.compile_kernel(self.function)
        return self.compiled

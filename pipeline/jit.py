"""Loops that run as plain Python while the work is small, and compiled by numba when it is not.

Importing numba and loading its cache takes about a second, which a small model must not pay. Only this imports it.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, Generic, ParamSpec, TypeVar

INTERPRETED_STEPS = 100_000
"""About as many steps as the interpreter takes in a fifth of the time that numba needs to load."""

# Kernels allocate nothing, so counting references to the arrays that they pass around would only cost time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = {**_OPTIONS, "forceinline": True}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Chooser = Callable[..., Callable[..., Any]]
"""Given numba's types of a helper's arguments, the function to compile for them."""


@dataclass
class Dispatch:
    """Whether this process has gone over to compiled code, and how much it may interpret until then."""

    largest_task: int = INTERPRETED_STEPS
    steps_left: int = 10 * INTERPRETED_STEPS
    is_compiling: bool = False

    def is_worth_compiling(self, steps: int) -> bool:
        """Whether this much work should run compiled."""
        return self.is_compiling or steps > min(self.largest_task, self.steps_left)

    def start_compiling(self) -> None:
        """Run every kernel compiled from now on."""
        if not self.is_compiling:
            logging.getLogger("levelwise").info("loading the compiled kernels (slow only the first time)")
            self.is_compiling = True


dispatch = Dispatch()
_unregistered: list[tuple[Callable[..., Any], Chooser | None]] = []
_registering = Lock()


def helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that kernels call."""
    _unregistered.append((function, None))
    return function


def compiled_as(chooser: Chooser) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Mark a function that kernels call, and whose compiled form depends on the types of its arguments."""

    def mark(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        _unregistered.append((function, chooser))
        return function

    return mark


@dataclass(eq=False)
class Kernel(Generic[Arguments, Result]):
    """A function in the subset of Python that numba compiles. It must not allocate arrays."""

    function: Callable[Arguments, Result]
    _compiled: Callable[Arguments, Result] | None = field(default=None, init=False)

    def sized(self, steps: int, has_objects: bool = False) -> Callable[Arguments, Result]:
        """The form of the function that suits this much work. Work begun on Python's integers ends interpreted."""
        if has_objects or not dispatch.is_worth_compiling(steps):
            dispatch.steps_left -= steps
            return self.function
        dispatch.start_compiling()
        self._compiled = self._compiled or _compile(self.function)
        return self._compiled


def _compile(function: Callable[..., Any]) -> Any:
    """The function, compiled on first use and cached on disk."""
    import numba

    with _registering:
        while _unregistered:
            called, chooser = _unregistered.pop()
            if chooser:
                numba.extending.overload(called, jit_options=_INLINED, strict=False)(chooser)
            else:
                numba.extending.register_jitable(**_INLINED)(called)
    return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)

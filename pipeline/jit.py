"""Loops that run as plain Python while the work is small, and compiled by numba when it is not.

Compiling takes seconds, once on each machine, which a small model must not pay. Only this imports numba.
"""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock
from types import CodeType, FunctionType, ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

INTERPRETED_STEPS = 30_000
"""About as many steps as the interpreter takes in half the time that loading compiled code needs."""

# Kernels allocate nothing, so counting references to the arrays that they pass around would only cost time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = {**_OPTIONS, "forceinline": True}

_IN_C_ORDER, _IN_OTHER_ORDER = 0x501, 0x502
"""numpy's flags that count for an array: C's order or else Fortran's, aligned, and writeable."""

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Chooser = Callable[..., Callable[..., Any]]
"""Given numba's types of a helper's arguments, the function to compile for them."""


@dataclass
class Dispatch:
    """Whether this process has gone over to compiled code, and how much it may interpret until then."""

    largest_task: int = INTERPRETED_STEPS
    steps_left: int = 4 * INTERPRETED_STEPS
    is_compiling: bool = False

    def is_worth_compiling(self, steps: int) -> bool:
        """Whether this much work should run compiled."""
        return self.is_compiling or steps > min(self.largest_task, self.steps_left)

    def start_compiling(self) -> None:
        """Run every kernel compiled from now on."""
        self.is_compiling = True


dispatch = Dispatch()
_unregistered: list[Callable[..., Any]] = []
_choosers: dict[Callable[..., Any], Chooser] = {}
_compiling = Lock()


def helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that kernels call."""
    _unregistered.append(function)
    return function


def compiled_as(chooser: Chooser) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Mark a function that kernels call, and whose compiled form depends on the types of its arguments."""

    def mark(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        _choosers[function] = chooser
        return helper(function)

    return mark


@dataclass(eq=False)
class Kernel(Generic[Arguments, Result]):
    """A function in the subset of Python that numba compiles. It must not allocate arrays."""

    function: Callable[Arguments, Result]
    _forms: dict[Any, Callable[..., Any]] = field(default_factory=dict, init=False)

    def sized(self, steps: int, has_objects: bool = False) -> Callable[Arguments, Result]:
        """The form of the function that suits this much work. Work begun on Python's integers ends interpreted."""
        if has_objects or not dispatch.is_worth_compiling(steps):
            dispatch.steps_left -= steps
            return self.function
        dispatch.start_compiling()
        return cast(Callable[Arguments, Result], self._run_compiled)

    def _run_compiled(self, *given: Any) -> Any:
        arguments = [value.item() if isinstance(value, np.generic) else value for value in given]
        types = tuple(map(_type_of, arguments))
        form = self._forms.get(types)
        if form is None:
            with _compiling:
                form = self._forms[types] = self._forms.get(types) or self._form_for(arguments, types)
        return form(*arguments)

    def _form_for(self, arguments: list[Any], types: tuple[Any, ...]) -> Callable[..., Any]:
        from levelwise.machine_code import MachineCode

        key = repr((self._source, types, _OPTIONS))
        code = MachineCode.kept(key)
        if code is None:
            logging.getLogger("levelwise").info("compiling a loop, which is needed only once on this machine")
            compiled = _compile(self.function, arguments, is_for_python=False)
            [(signature, found)] = compiled.overloads.items()
            entry, result = found.fndesc.mangled_name, str(found.signature.return_type)
            code = MachineCode.of(compiled.inspect_llvm(signature), entry, result, _flat(arguments))
            if code is None:
                return cast(Callable[..., Any], _compile(self.function, arguments, is_for_python=True))
            code.keep(key)
        loaded = code.loaded(_flat(arguments))
        return (lambda *given: loaded(*_flat(given))) if any(isinstance(v, tuple) for v in arguments) else loaded

    @cached_property
    def _source(self) -> list[Any]:
        return [sys.implementation.cache_tag, *_all_that_defines(self.function, set())]


def _flat(arguments: Iterable[Any]) -> list[Any]:
    return [part for value in arguments for part in (_flat(value) if isinstance(value, tuple) else [value])]


def _type_of(value: Any) -> Any:
    """All that tells apart the values for which numba would compile differently."""
    if isinstance(value, np.ndarray):
        flags = value.flags.num
        return value.dtype, value.ndim, flags & (_IN_C_ORDER if flags & 1 else _IN_OTHER_ORDER)
    return tuple(map(_type_of, value)) if isinstance(value, tuple) else type(value)


def _all_that_defines(value: Any, seen: set[Any]) -> Iterator[Any]:
    """The code of a function and of those that it calls, and the constants that they read, which compiling fixes."""
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        names = list(_names_in(value.__code__))
        read = [value.__globals__[name] for name in names if name in value.__globals__]
        modules = [module for module in read if isinstance(module, ModuleType) and "levelwise" in module.__name__]
        read += [vars(module)[name] for module in modules for name in names if name in vars(module)]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        for part in value.__code__, value.__defaults__, _choosers.get(value), *cells, *read:
            yield from _all_that_defines(part, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        for constant in value.co_consts:
            yield from _all_that_defines(constant, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    else:
        yield value.__name__ if isinstance(value, FunctionType | ModuleType) else value


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _compile(function: Callable[..., Any], arguments: list[Any], is_for_python: bool) -> Any:
    """The function compiled for these arguments, with or without the wrapper through which numba itself calls it."""
    import numba

    while _unregistered:
        called = _unregistered.pop()
        if called in _choosers:
            numba.extending.overload(called, jit_options=_INLINED, strict=False)(_choosers[called])
        else:
            numba.extending.register_jitable(**_INLINED)(called)
    wrappers = {"no_cpython_wrapper": not is_for_python, "no_cfunc_wrapper": True}
    compiled = numba.njit(nogil=True, **wrappers, **_OPTIONS)(function)
    compiled.compile(tuple(map(numba.typeof, arguments)))
    return compiled

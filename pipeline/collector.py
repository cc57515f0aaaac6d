"""Pausing Python's cycle collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


@contextmanager
def collector_paused() -> Iterator[None]:
    """For code that makes many small objects and no cycles: the collector would scan them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def loaded_for_good(name: str) -> ModuleType:
    """A module, for a command. What libraries make as they load lives to the end, so scanning it would cost time."""
    module = import_module(name)
    gc.freeze()
    return module

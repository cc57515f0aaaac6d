"""Pausing Python's cycle collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

_LARGE_MODEL = 200_000
"""The objects that one pause leaves, past which a command never scans them. Counting references still frees them."""
_is_command = False


@contextmanager
def collector_paused() -> Iterator[None]:
    """For code that makes many small objects and no cycles: the collector would scan them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled and _is_command and gc.get_count()[0] > _LARGE_MODEL:
            gc.freeze()
        if was_enabled:
            gc.enable()


@collector_paused()
def loaded_for_good(name: str) -> ModuleType:
    """A module, for a command. What libraries make as they load lives to the end, so scanning it would cost time."""
    global _is_command
    module, _is_command = import_module(name), True
    gc.freeze()
    return module

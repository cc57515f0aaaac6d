"""In-memory DuckDB instances to attach stores to. One takes longer to start than most queries, so one is kept idle."""

import atexit
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import duckdb

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
}
# These are all that a writer sets. They cannot be reset once a user's query has locked the settings, or a write has
# spilled to the disk, and such an instance is never used again.
_MAKE_AS_NEW = "detach store; reset memory_limit; reset temp_directory"

_idle: dict[int, duckdb.DuckDBPyConnection] = {}
"""By process, since the child of a fork has none of an instance's threads, and can neither use nor close it."""


@contextmanager
def own_instance() -> Iterator[duckdb.DuckDBPyConnection]:
    """A new connection to an instance that nobody else is using. What it attaches as `store` is closed with it."""
    instance = _idle.pop(os.getpid(), None) or duckdb.connect(config=_SETTINGS)
    is_kept = False
    try:
        with closing(instance.cursor()) as connection:
            yield connection
        with suppress(duckdb.Error):
            instance.execute(_MAKE_AS_NEW)
            is_kept = _idle.setdefault(os.getpid(), instance) is instance
    finally:
        if not is_kept:
            instance.close()


@contextmanager
def instance_started_ahead() -> Iterator[None]:
    """Start the idle instance on another core, while a command loads its libraries and reads its models."""

    def start() -> None:
        if os.getpid() not in _idle:
            _idle.setdefault(os.getpid(), duckdb.connect(config=_SETTINGS))

    with ThreadPoolExecutor(1) as pool:
        pool.submit(start)
        yield


@atexit.register
def _close_idle() -> None:
    if instance := _idle.pop(os.getpid(), None):
        instance.close()

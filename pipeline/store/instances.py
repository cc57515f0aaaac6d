"""In-memory DuckDB instances to attach stores to. One takes longer to start than most queries, so one is kept idle."""

import atexit
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

import duckdb

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
}
# A user's query locks the settings before it starts, so an instance that has run one is never used again.
_IS_AS_NEW = "select not current_setting('lock_configuration')"

_idle: dict[int, duckdb.DuckDBPyConnection] = {}
"""By process, since the child of a fork has none of an instance's threads, and can neither use nor close it."""


@contextmanager
def own_instance(is_reusable: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    """A new connection to an instance that nobody else is using. What it attaches as `store` is closed with it.

    With `is_reusable` it must change no setting of the instance.
    """
    instance = _idle.pop(os.getpid(), None) or duckdb.connect(config=_SETTINGS)
    is_kept = False
    try:
        with closing(instance.cursor()) as connection:
            yield connection
        with suppress(duckdb.Error):
            if is_reusable and instance.execute(f"detach store; {_IS_AS_NEW}").fetchall() == [(True,)]:
                is_kept = _idle.setdefault(os.getpid(), instance) is instance
    finally:
        if not is_kept:
            instance.close()


@atexit.register
def _close_idle() -> None:
    if instance := _idle.pop(os.getpid(), None):
        instance.close()

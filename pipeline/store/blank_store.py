"""A store with no runs. Making its tables and views takes longer than a small run, so it is made once and copied."""

import zlib
from pathlib import Path

import duckdb

from levelwise import disk_cache, sql
from levelwise.version import VERSION

from .connection import attached, make_database
from .migrations import migrate, migrations, scripts_of_views

_MAIN_HEADER = 4096
"""The first bytes of a DuckDB file. They hold its random identity, by which DuckDB tells its log from another's."""


def write_blank_store(path: Path) -> None:
    """Make a new file. Its migrations are dated when the first such store was made."""
    key = repr((VERSION, duckdb.__version__, migrations(), scripts_of_views(), sql.text("columns.toml")))
    if blank := disk_cache.kept("stores", key):
        make_database(path)
        with path.open("r+b") as file:
            file.seek(_MAIN_HEADER)
            file.write(zlib.decompress(blank))
        return
    with attached(path, read_only=False) as connection:
        connection.begin()
        migrate(connection, 0)
        connection.commit()
        connection.execute("checkpoint")
    disk_cache.keep("stores", key, zlib.compress(path.read_bytes()[_MAIN_HEADER:], 1))

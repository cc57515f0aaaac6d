"""Connections to a store, and rows passing between DuckDB and polars."""

import os
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from levelwise import sql
from levelwise.errors import InputError, StoreError, StoreHeldError

from .instances import own_instance
from .permissions import owner_name
from .store_files import StoreFiles, is_being_written, own_access

Connection = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation
Parameters = Mapping[str, Any] | Sequence[Any] | None

HOLDER_WAIT = 5.0
"""Seconds to wait for someone else's read-write connection to close."""
_WRITER_WAIT = 600.0
_WRITER_MEMORY = "1.5GB"
_FOREIGN_TYPE = re.compile(r"\b(INTERVAL|UHUGEINT|BIGNUM|BIT|UNION|VARIANT|TIME WITH TIME ZONE)\b")
_CALENDAR_TYPE = re.compile(r"\b(DATE|TIME)")
_PAST_THE_CALENDAR = r"infinity|\(BC\)|\d{5}-\d\d-\d\d|\b24:00:00"
_DAMAGE = re.compile("corrupt|checksum|could not read (enough|all) bytes|serializ|replaying wal", re.IGNORECASE)


@contextmanager
def attached(path: Path, read_only: bool) -> Iterator[Connection]:
    """A connection that uses the file. It is attached anew each time, so one that was swapped is never found stale."""
    with _explained(path), own_instance() as connection:
        connection.execute(f"{_attach(path, read_only)}; use store")
        connection.execute("set enable_progress_bar = false")
        if not read_only:
            # Left alone, DuckDB keeps all that it has written in memory.
            connection.execute(f"set memory_limit = '{_WRITER_MEMORY}'")
        yield connection


def make_database(path: Path) -> None:
    """Make a new DuckDB file with nothing in it."""
    with _explained(path), own_instance() as connection:
        connection.execute(_attach(path, read_only=False))


@contextmanager
def in_memory() -> Iterator[Connection]:
    """A connection to an empty database that is in no file."""
    with own_instance() as connection:
        connection.execute("attach ':memory:' as store; use store; set enable_progress_bar = false")
        yield connection


@contextmanager
def reading(files: StoreFiles, wait: float = HOLDER_WAIT, is_writer: bool = False) -> Iterator[Connection]:
    """A read-only connection. It waits out any other levelwise writer, and anyone else for `wait` seconds."""
    start = free_since = time.monotonic()
    with ExitStack() as stack:
        while True:
            try:
                _check_openable(files)
                connection = stack.enter_context(attached(files.path, read_only=True))
                break
            except StoreHeldError:
                now = time.monotonic()
                if not is_writer and is_being_written(files):
                    free_since = now + 0.2
                if now - free_since >= wait or now - start >= _WRITER_WAIT:
                    raise
                time.sleep(0.05)
        yield connection


def ask(connection: Connection, name: str, /, **parameters: Any) -> pl.DataFrame:
    """The rows of a query in `sql/queries`."""
    return frame_of(connection.sql(sql.text(f"queries/{name}.sql"), params=parameters or None))


def ask_rows(connection: Connection, name: str, /, **parameters: Any) -> list[tuple[Any, ...]]:
    """The same as tuples."""
    return connection.execute(sql.text(f"queries/{name}.sql"), parameters or None).fetchall()


def frame_of(relation: Relation, has_any_dates: bool = False) -> pl.DataFrame:
    """The rows as a frame, with a number after any repeated name. Types that polars lacks or misreads become text.

    A HUGEINT only travels as text, since Arrow's decimals stop short of its range. With `has_any_dates`, a column of
    dates or times also becomes text if Python cannot hold one of them.
    """
    kinds, names = list(map(str, relation.types)), _distinct(relation.columns)
    huge = [place for place, kind in enumerate(kinds) if kind == "HUGEINT"]
    as_text = {*huge, *(place for place, kind in enumerate(kinds) if _FOREIGN_TYPE.search(kind))}
    dated = [place for place, kind in enumerate(kinds) if has_any_dates and _CALENDAR_TYPE.search(kind)]
    if as_text or dated or names != relation.columns:
        columns = [f"#{at + 1}{'::varchar' * (at in as_text)}" for at in range(len(names))]
        columns += [f"#{at + 1}::varchar" for at in dated]
        aliases = _distinct([*names, *(names[at] for at in dated)])
        aliased = zip(columns, map(identifier, aliases), strict=True)
        relation = relation.project(", ".join(f"{column} as {alias}" for column, alias in aliased))
    frame = pl.DataFrame(relation)
    for place in reversed(dated):
        text = frame.drop_in_place(frame.columns[-1])
        if text.str.contains(_PAST_THE_CALENDAR).any():
            frame.replace_column(place, text.alias(names[place]))
    return frame.with_columns(frame.to_series(place).cast(pl.Int128) for place in huge) if huge else frame


@contextmanager
def registered(connection: Connection, name: str, rows: pl.DataFrame) -> Iterator[None]:
    """Let SQL read a frame. DuckDB can't take polars' 128-bit integers or its Null type, so they go as text."""
    if pl.Int128 in rows.dtypes or pl.Null in rows.dtypes:
        rows = rows.with_columns(pl.col(pl.Int128, pl.Null).cast(pl.String))
    stream = _Stream(rows)
    connection.register(name, stream)
    yield
    # A transaction holds on to whatever was registered during it.
    stream.rows = rows.clear()


def insert(connection: Connection, table: str, rows: pl.DataFrame) -> None:
    """Add rows to a fact table."""
    with registered(connection, "new_rows", rows):
        connection.execute(f"insert into _facts.{table} by name from new_rows")


def literal(text: str) -> str:
    """Text as an SQL string, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    """A name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def damaged(path: Path, cause: str) -> InputError:
    """The error for a store that cannot be trusted."""
    return InputError(f"{path} is damaged, and is left as it is. Restore it from a backup. ({cause})")


@dataclass
class _Stream:
    """A frame that DuckDB reads as a plain Arrow stream. Given the frame itself, it would ask for pyarrow."""

    rows: pl.DataFrame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.rows.__arrow_c_stream__(requested_schema)


def _attach(path: Path, read_only: bool) -> str:
    options = "read_only" if read_only else "storage_version 'v1.4.0'"
    return f"attach {literal(str(path))} as store (type duckdb, {options})"


def _distinct(names: Sequence[str]) -> list[str]:
    distinct: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in count(1))
        distinct.append(
            next(candidate for candidate in numbered if candidate not in (*names, *distinct))
            if name in distinct
            else name
        )
    return distinct


def _check_openable(files: StoreFiles) -> None:
    path = files.path
    if not path.exists():
        raise InputError(f"there is no store at {path}. `levelwise run` makes one, and --store names another.")
    if own_access(path) - {os.O_RDONLY}:
        raise StoreHeldError(f"{path} is held open for writing by this very process (PID {os.getpid()}).")
    if not path.is_file():
        raise InputError(f"{path} is not a levelwise store: it is no file.")
    for log in files.logs:
        with suppress(FileNotFoundError):
            if log.exists() and not os.access(log, os.R_OK):
                raise StoreHeldError(
                    f"{log} has edits by {owner_name(log)}, and you may not read it. "
                    "Once their DuckDB client has ended, any levelwise command of theirs moves them into the store."
                )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        # DuckDB has caught a KeyboardInterrupt, and raised this in its place.
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise
    except duckdb.Error as error:
        cause = str(error).partition("\n")[0]
        if "Could not set lock" in cause:
            holder = re.search(r"held in (.*?\(PID \d+\)(?: by user [^.]+)?)", cause)
            raise StoreHeldError(
                f"{path} is held open for writing by {holder[1] if holder else 'another process'}."
            ) from None
        if "not a valid DuckDB database" in cause:
            raise InputError(f"{path} is not a levelwise store, and is left as it is.") from None
        if "newer version" in str(error) or "version number" in cause:
            raise InputError(
                f"{path} was written by a newer DuckDB, and is left as it is. Upgrade levelwise."
            ) from None
        if _DAMAGE.search(cause):
            raise damaged(path, cause) from None
        raise StoreError(f"{path}: {cause}") from error

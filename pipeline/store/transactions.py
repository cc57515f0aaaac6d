"""One transaction on the store, in a way that neither blocks its readers nor is blocked by them.

DuckDB lets nobody write a file that another process has open, even for reading. So the usual way is to write a copy and
swap it in. A copy costs time in proportion to the store, so a short write to a large store that nobody has open goes
straight into the file instead. The caller holds the writers' lock.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from levelwise.errors import StoreError, StoreHeldError

from .blank_store import write_blank_store
from .connection import Connection, ask_rows, attached, literal, reading
from .link_logs import adopt_link_log
from .migrations import migrate, migrations, read_everything, stored_format
from .permissions import ensure_file, ensure_folder
from .store_files import StoreFiles, copy_store, own_access, shared_hold, swap_in_draft

SMALL_STORE = 2**24
"""Up to this many bytes, copying takes no time worth saving, and neither does checking every block."""


@contextmanager
def transaction(files: StoreFiles, is_short: bool) -> Iterator[Connection]:
    """A connection whose changes all land, or none do. The store is made if there is none."""
    with ExitStack() as stack:
        connection = None
        if is_short and _suits_writing_in_place(files):
            with suppress(StoreHeldError):
                connection = stack.enter_context(_in_place(files))
        yield connection or stack.enter_context(_draft(files))


def is_small(files: StoreFiles) -> bool:
    return files.path.stat().st_size <= SMALL_STORE


def bring_up_to_date(files: StoreFiles, wait: float) -> None:
    """Refuse a file that is no sound store, and migrate one of an earlier format, keeping a backup."""
    with reading(files, wait, is_writer=True) as connection:
        version = stored_format(connection, files.path)
        if is_small(files) or version < len(migrations()):
            read_everything(connection)
    if version == len(migrations()):
        return
    backup = StoreFiles(files.beside(f"format-{version}.backup"))
    with shared_hold(files) as source:
        _copy_to_draft(source, files)
        with _writing(files, files.draft) as connection:
            connection.execute("checkpoint")
        files.draft.path.replace(backup.path)
    with _draft(files) as connection:
        migrate(connection, version)
    logging.getLogger("levelwise").warning(
        "the store now has format %d; its backup is %s", len(migrations()), backup.path
    )


def _suits_writing_in_place(files: StoreFiles) -> bool:
    """A log that was left behind may be another user's, which this one can read and remove but not write."""
    return files.path.exists() and not (is_small(files) or own_access(files.path) or files.has_log())


@contextmanager
def _draft(files: StoreFiles) -> Iterator[Connection]:
    with ExitStack() as stack:
        is_new = not files.path.exists()
        if is_new:
            write_blank_store(files.draft.path)
        else:
            _copy_to_draft(stack.enter_context(shared_hold(files)), files)
        with _writing(files, files.draft) as connection:
            connection.begin()
            if is_new:
                ask_rows(connection, "date_migrations")
            yield connection
            _commit(connection, files.draft)
            # Closing would checkpoint too, but says nothing if that fails.
            connection.execute("checkpoint")
        swap_in_draft(files)


@contextmanager
def _in_place(files: StoreFiles) -> Iterator[Connection]:
    with _writing(files, files) as connection:
        connection.begin()
        yield connection
        _commit(connection, files)


def _copy_to_draft(source: BinaryIO, files: StoreFiles) -> None:
    adopt_link_log(files)
    copy_store(source, files, files.draft)


@contextmanager
def _writing(files: StoreFiles, target: StoreFiles) -> Iterator[Connection]:
    """A read-write connection to the store or its draft."""
    with attached(target.path, read_only=False) as connection:
        ensure_folder(files.spill, target.permissions.for_folder())
        connection.execute(f"set temp_directory = {literal(str(files.spill))}")
        yield connection


def _commit(connection: Connection, target: StoreFiles) -> None:
    """DuckDB would make its log by the umask: open to strangers, or after a kill, closed to the store's other users."""
    ensure_file(target.log, target.permissions)
    connection.commit()
    if target.log.exists() and not target.log.stat().st_size:
        target.log.unlink()


@contextmanager
def disk_errors(files: StoreFiles) -> Iterator[None]:
    """Say what a full disk or a missing permission means for the store."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"{files.path} could not be written, and is as it was: {error.strerror}.") from None

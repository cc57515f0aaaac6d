"""One transaction on the store, in a way that neither blocks its readers nor is blocked by them.

DuckDB lets nobody write a file that another process has open, even for reading. So the usual way is to write a copy and
swap it in. A copy costs time in proportion to the store, so a short write to a large store that nobody has open goes
straight into the file instead. The caller holds the writers' lock.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from levelwise.errors import StoreError, StoreHeldError

from .connection import Connection, attached, reading
from .migrations import migrate, migrations, read_everything, stored_format
from .store_files import StoreFiles, copy_store, own_access, shared_hold, swap_in_draft

SMALL_STORE = 2**24
"""Up to this many bytes, copying takes no time worth saving, and neither does checking every block."""


@contextmanager
def transaction(files: StoreFiles, is_short: bool) -> Iterator[Connection]:
    """A connection whose changes all land, or none do. The store is made if there is none."""
    with ExitStack() as stack:
        connection = None
        if is_short and files.path.exists() and not is_small(files) and not own_access(files.path):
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
        copy_store(source, files, files.draft)
        with attached(files.draft.path, read_only=False) as connection:
            connection.execute("checkpoint")
        files.draft.path.replace(backup.path)
    with _draft(files) as connection:
        migrate(connection, version)
    logging.getLogger("levelwise").warning(
        "the store now has format %d; its backup is %s", len(migrations()), backup.path
    )


@contextmanager
def _draft(files: StoreFiles) -> Iterator[Connection]:
    with ExitStack() as stack:
        is_new = not files.path.exists()
        if not is_new:
            copy_store(stack.enter_context(shared_hold(files)), files, files.draft)
        with attached(files.draft.path, read_only=False) as connection:
            connection.begin()
            if is_new:
                migrate(connection, 0)
            yield connection
            connection.commit()
            # Closing would checkpoint too, but says nothing if that fails.
            connection.execute("checkpoint")
        swap_in_draft(files)


@contextmanager
def _in_place(files: StoreFiles) -> Iterator[Connection]:
    with attached(files.path, read_only=False) as connection:
        connection.begin()
        yield connection
        connection.commit()


@contextmanager
def disk_errors(files: StoreFiles) -> Iterator[None]:
    """Say what a full disk or a missing permission means for the store."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"{files.path} could not be written, and is as it was: {error.strerror}.") from None

"""Putting runs into the store, and opening it. Either first finishes what an earlier command could not."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import polars as pl

from levelwise.engines.table import ENUMERATED_TABLES
from levelwise.errors import StoreError, StoreHeldError
from levelwise.store.connection import HOLDER_WAIT, Connection, ask_rows, insert, reading
from levelwise.store.inserting import insert_in_batches, insert_plan
from levelwise.store.migrations import migrations, stored_format
from levelwise.store.pending_results import clear_kept, keep, kept, load
from levelwise.store.permissions import owner_name
from levelwise.store.planning import Plan, plan_submission
from levelwise.store.store_files import StoreFiles, writers_lock
from levelwise.store.submission import Submission
from levelwise.store.transactions import bring_up_to_date, disk_errors, transaction
from levelwise.store.versions import Version

from .change_attribution import quick_attributions

_SHORT_WRITE = 2_000_000
"""The size of a plan that is written in about a second, which is as long as readers should be kept waiting."""

log = logging.getLogger("levelwise")


def publish(files: StoreFiles, submission: Submission) -> list[tuple[Version, bool]]:
    """Each solution's run, and whether it is new. If the store is held, this saves them and raises `StoreHeldError`."""
    with disk_errors(files), ExitStack() as stack:
        files.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            stack.enter_context(writers_lock(files))
            _catch_up(files, HOLDER_WAIT)
            return _publish(files, submission)
        except StoreHeldError:
            keep(files, submission)
            raise


def save_attribution(files: StoreFiles, first_run: int, second_run: int, shares: pl.DataFrame) -> None:
    """Keep the attribution for a pair of runs, unless the store has it."""
    with disk_errors(files), writers_lock(files):
        _catch_up(files, HOLDER_WAIT)
        with transaction(files, is_short=True) as connection:
            if not ask_rows(connection, "has_attribution", first=first_run, second=second_run)[0][0]:
                insert(connection, "attributions", shares.with_columns(first_run=first_run, second_run=second_run))


@contextmanager
def opened(files: StoreFiles, wait: float = HOLDER_WAIT) -> Iterator[Connection]:
    """A read-only connection to a store of the present format, with any saved results published if that can be done."""
    if files.is_untidy():
        # Someone who may only read the store can still do that, and a writer at work will tidy up itself.
        with suppress(OSError, StoreError), writers_lock(files, wait=False):
            _catch_up(files, wait=0)
    with reading(files, wait) as connection:
        if stored_format(connection, files.path) == len(migrations()):
            yield connection
            return
    with disk_errors(files), writers_lock(files):
        _catch_up(files, wait)
    with reading(files, wait) as connection:
        yield connection


def _catch_up(files: StoreFiles, wait: float) -> None:
    if files.path.exists():
        bring_up_to_date(files, wait)
        if files.has_log():
            with transaction(files, is_short=True):
                log.info("folding a log that was left behind into the store")
    for path in kept(files):
        placed = _publish(files, load(path))
        path.unlink()
        log.warning("published results that were kept beside the store: %d new", sum(is_new for _, is_new in placed))
    clear_kept(files)
    if files.pending.exists() and not os.access(files.pending, os.W_OK):
        log.warning("the results in %s wait for a command by %s", files.pending, owner_name(files.pending))


def _publish(files: StoreFiles, submission: Submission) -> list[tuple[Version, bool]]:
    if not files.path.exists():
        plan = plan_submission(None, submission)
    else:
        with reading(files, is_writer=True) as connection:
            if ask_rows(connection, "has_submission", name=submission.name)[0][0]:
                return []
            plan = plan_submission(connection, submission)
    for attribution in quick_attributions(plan.pairs):
        plan.frames["attributions"].append(attribution)
    if plan.rows:
        log.info("writing to %s", files.path)
        with transaction(files, is_short=plan.size <= _SHORT_WRITE) as connection:
            _write(connection, plan)
    return plan.placed


def _write(connection: Connection, plan: Plan) -> None:
    insert_plan(connection, plan)
    for table, frames_of in ENUMERATED_TABLES.items():
        pieces = ((key, frame) for key, levels in plan.enumerations.items() for frame in frames_of(levels))
        insert_in_batches(connection, table, (frame.with_columns(table_key=key) for key, frame in pieces))

"""A folder of HTML reports: a dated one for each run, a latest copy for each system, and an index."""

import logging
from collections.abc import Sequence
from pathlib import Path

from levelwise.report.output_files import INDEX, dated_name, latest_name, write_dated, write_text
from levelwise.store.connection import Connection
from levelwise.store.stored_runs import RunRecord, latest_runs

from .dashboard import index_page
from .page import report_page
from .rendering import stamp

_HEAD_BYTES = 1024


def write_reports(connection: Connection, runs: Sequence[RunRecord], out: Path) -> dict[int, Path]:
    """Write each run's report and the index of the whole store, and return the dated files by run id."""
    latest = {run.run_id: run for run in latest_runs(connection)}
    written = {}
    for run in {run.run_id: run for run in runs}.values():
        logging.getLogger("levelwise").info("writing the report of %s", run.name)
        page = report_page(connection, run)
        written[run.run_id] = write_dated(out, run, page)
        if run.run_id in latest:
            write_text(out / latest_name(run), page)
    write_text(out / INDEX, index_page(connection, {run: _report_of(run, out) for run in latest.values()}))
    return written


def _report_of(run: RunRecord, out: Path) -> str | None:
    """A file that reports this very run. Its name is not enough: it may be of an earlier run, or of another store."""
    for name in (latest_name(run), dated_name(run)):
        try:
            with (out / name).open("rb") as file:
                if stamp(run).encode() in file.read(_HEAD_BYTES):
                    return name
        except OSError:
            continue
    return None

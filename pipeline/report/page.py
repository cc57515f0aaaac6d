"""The HTML report of one run."""

from ..store.catalogue import RunRecord
from ..store.connection import Connection
from .rendering import render
from .summary import run_summary


def report_page(connection: Connection, run: RunRecord) -> str:
    """One self-contained page."""
    return render("report.html", run=run, lines=run_summary(connection, run).splitlines())

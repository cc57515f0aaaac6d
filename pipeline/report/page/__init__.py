"""The HTML report of one run. Each section has a function that gathers its values, and a template that words them."""

from ...store.catalogue import RunRecord
from ...store.connection import Connection
from ..rendering import render
from . import curves, history, results
from .subject import subject_of


def report_page(connection: Connection, run: RunRecord) -> str:
    """One self-contained page."""
    subject = subject_of(connection, run)
    return render(
        "report.html",
        subject=subject,
        run=run,
        levels=results.levels(subject),
        changes=history.changes(subject),
        trend=history.trend(subject),
        importance=results.importance(subject),
        structure=results.structure(subject),
        capacity=curves.capacity(subject),
        repair=curves.repair(subject),
        dynamics=results.dynamics(subject),
        cuts=results.cuts(subject),
        inputs=results.inputs(subject),
        versions=history.versions(subject),
    )

"""The HTML report of one run. Each section has a function that gathers its values, and a template that words them."""

from levelwise.report.html.rendering import render
from levelwise.store.connection import Connection
from levelwise.store.stored_runs import RunRecord

from . import curve_sections, decision_sections, past_sections, run_sections
from .subject import subject_of


def report_page(connection: Connection, run: RunRecord) -> str:
    """One self-contained page."""
    subject = subject_of(connection, run)
    return render(
        "report.html",
        subject=subject,
        run=run,
        observed=run_sections.observed(subject),
        levels=run_sections.levels(subject),
        changes=past_sections.changes(subject),
        trend=past_sections.trend(subject),
        importance=run_sections.importance(subject),
        uncertainty=decision_sections.uncertainty(subject),
        upgrades=decision_sections.upgrades(subject),
        remarks=decision_sections.remarks(subject),
        structure=run_sections.structure(subject),
        capacity=curve_sections.capacity(subject),
        repair=curve_sections.repair(subject),
        dynamics=run_sections.dynamics(subject),
        cuts=run_sections.cuts(subject),
        inputs=run_sections.inputs(subject),
        versions=past_sections.versions(subject),
    )

"""The HTML report of one run. Each section has a function that gathers its values, and a template that words them."""

from matplotlib.figure import Figure

from levelwise.errors import InputError
from levelwise.report.html.plotting import as_figure
from levelwise.report.html.rendering import render
from levelwise.store.connection import Connection
from levelwise.store.stored_runs import RunRecord
from levelwise.wording import listed

from . import chart_choices, curve_sections, decision_sections, past_sections, run_sections
from .first_screen import first_screen
from .subject import Subject


def report_page(connection: Connection, run: RunRecord) -> str:
    """One self-contained page."""
    subject = Subject(connection, run)
    observed, changes = run_sections.observed(subject), past_sections.changes(subject)
    return render(
        "report.html",
        subject=subject,
        run=run,
        standing=subject.standing,
        measure=subject.measure,
        first=first_screen(subject, observed, changes),
        observed=observed,
        levels=run_sections.levels(subject),
        changes=changes,
        trend=past_sections.trend(subject),
        importance=run_sections.importance(subject),
        uncertainty=decision_sections.uncertainty(subject),
        upgrades=decision_sections.upgrades(subject),
        structure=run_sections.structure(subject),
        capacity=curve_sections.capacity(subject),
        repair=curve_sections.repair(subject),
        dynamics=run_sections.dynamics(subject),
        cuts=run_sections.cuts(subject),
        inputs=run_sections.inputs(subject),
        versions=past_sections.versions(subject),
    )


def figures_of(connection: Connection, run: RunRecord, level: int | str | None) -> dict[str, Figure]:
    """The run's charts as figures. A level goes by its name, or else by its number."""
    subject = Subject(connection, run)
    rows = subject.standing.levels[-2::-1]
    chosen = (
        [subject.standing.headline]
        if level is None
        else [row for row in rows if level in (row["level_name"], row["level"])]
    )
    if not chosen:
        names = listed([row["level_name"] for row in rows], "or")
        raise InputError(f"`level` must be {names}, or a number from 1 to {len(rows)}, not {level!r}.")
    return {name: as_figure(chart) for name, chart in chart_choices.every_chart(subject, chosen[0]["level"]).items()}

"""What a run tells its user."""

from collections.abc import Sequence

from levelwise.report.output_files import latest_name
from levelwise.report.terminal.summary import fleet_summary, run_summary
from levelwise.report.terminal.text_tables import printable
from levelwise.store.connection import Connection
from levelwise.store.store_files import StoreFiles
from levelwise.store.stored_runs import runs_of
from levelwise.wording import counted

from .request import Outcome, Request
from .store_access import opened

_FULL_SUMMARIES = 3


def results_summary(request: Request, outcomes: Sequence[Outcome]) -> str:
    """The summary of each system's newest run, or a line for each where they are many."""
    outcomes = [outcome for outcome in outcomes if outcome.runs]
    if not outcomes:
        return ""
    with opened(StoreFiles.at(request.store)) as connection:
        if len(outcomes) > _FULL_SUMMARIES:
            standings = fleet_summary(connection, [outcome.runs[-1] for outcome in outcomes])
            return f"{standings}\n\n{_totals(request, outcomes)}"
        return "\n\n".join(
            f"{run_summary(connection, outcome.runs[-1], with_warnings=False)}\n\n{printable(outcome.news)}"
            + _report_lines(connection, request, outcome)
            for outcome in outcomes
        )


def _totals(request: Request, outcomes: Sequence[Outcome]) -> str:
    new = sum(len(outcome.new) for outcome in outcomes)
    unchanged = sum(len(outcome.runs) for outcome in outcomes) - new
    totals = f"{counted(len(outcomes), 'system')}: stored {counted(new, 'new run')}"
    totals += f", {unchanged:,} unchanged." if unchanged else "."
    reports = f"\nReports: {request.report / 'index.html'}" if request.report else ""
    return f"{totals} `levelwise show SYSTEM` has each summary.{reports}"


def _report_lines(connection: Connection, request: Request, outcome: Outcome) -> str:
    """The copy to bookmark follows the system's latest run, which this one may not be."""
    if not request.report or not outcome.report:
        return ""
    if runs_of(connection, outcome.system)[-1].run_id != outcome.runs[-1].run_id:
        return f"\nReport: {outcome.report}"
    return (
        f"\nReport: {request.report / latest_name(outcome.runs[-1])} (always the latest; this run's stays at "
        f"{outcome.report})"
    )

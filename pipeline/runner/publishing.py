"""The last step: store the solutions in one transaction, then write the reports from the store."""

from collections.abc import Sequence
from dataclasses import replace

from levelwise.errors import StoreHeldError
from levelwise.report.sentences import missed_targets
from levelwise.store.store_files import StoreFiles
from levelwise.store.stored_runs import runs_by_id
from levelwise.store.submission import Submission
from levelwise.store.versions import Version
from levelwise.wording import listed

from . import store_access
from .request import Job, Outcome, Request


def publish(request: Request, jobs: Sequence[Job]) -> list[Outcome]:
    """What became of each job."""
    files = StoreFiles.at(request.store)
    outcomes = [Outcome(job.source, job.system, warnings=_warnings(job), failure=job.failure) for job in jobs]
    solutions = tuple(solution for job in jobs for solution in job.solutions)
    submission = Submission(solutions, request.label, needs_table=request.engine == "table", is_forced=request.force)
    try:
        placed = iter(store_access.publish(files, submission) if solutions else ())
    except StoreHeldError as error:
        held = f"{error} The results are saved in {files.pending}, and the next command that can will publish them."
        return [outcome if outcome.failure else replace(outcome, held=held) for outcome in outcomes]
    added = [[next(placed) for _ in job.solutions] for job in jobs]
    run_ids = [
        [] if job.failure else [*job.unchanged, *(entry.run_id for entry, _ in of_job)]
        for job, of_job in zip(jobs, added, strict=True)
    ]
    if not any(run_ids):
        return outcomes

    with store_access.opened(files) as connection:
        records = runs_by_id(connection, (run_id for of_job in run_ids for run_id in of_job))
        runs = [tuple(sorted((records[run_id] for run_id in of_job), key=lambda run: run.as_of)) for of_job in run_ids]
        newest = [of_job[-1] for of_job in runs if of_job]
        missed = missed_targets(connection, newest)
        reports = {}
        if request.report:
            # Imported on use: the plotting library is slow to load.
            from levelwise.report.html.site import write_reports

            reports = write_reports(connection, newest, request.report)
    return [
        replace(
            outcome,
            runs=of_job,
            new=frozenset(entry.run_id for entry, is_new in entries if is_new),
            missed_targets=tuple(missed.get(of_job[-1].run_id, ())),
            warnings=(*outcome.warnings, *_corrections(job, entries)),
            report=reports.get(of_job[-1].run_id),
        )
        if of_job
        else outcome
        for job, outcome, of_job, entries in zip(jobs, outcomes, runs, added, strict=True)
    ]


def _warnings(job: Job) -> tuple[str, ...]:
    notes = (note for solution in job.solutions for note in solution.facts.notes if note.subject != "input")
    return tuple(dict.fromkeys((*job.warnings, *(note.message for note in notes if note.kind == "warning"))))


def _corrections(job: Job, placed: Sequence[tuple[Version, bool]]) -> list[str]:
    confirmed = {entry.name for entry, is_new in placed if not is_new}
    corrected = [name for name in job.outdated if name not in confirmed]
    told = (
        f"the inputs of {listed(corrected)} are unchanged, but this levelwise finds other or further results for them."
    )
    return [told] if corrected else []

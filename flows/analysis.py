"""The flow: load, solve and publish as Prefect tasks, with a summary artifact and an event for each missed target."""

import logging
import sys
from collections.abc import Iterator, Sequence
from datetime import datetime

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.states import Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner

from levelwise import runner
from levelwise.errors import InputError, LevelwiseError
from levelwise.report.terminal.text_tables import printable
from levelwise.runner import Job, Outcome, Request
from levelwise.runner.outcome_summary import results_summary
from levelwise.store.store_files import StoreFiles

TARGET_MISSED = "levelwise.target.missed"

_MOST_TASKS = 24
"""Prefect's bookkeeping for a task costs more than solving a small system, so systems are solved in batches."""


class Parcel:
    """Jobs or outcomes on their way between tasks. Prefect walks lists and dataclasses, but leaves this alone."""

    def __init__(self, jobs: Sequence[Job] = (), outcomes: Sequence[Outcome] = ()) -> None:
        self.jobs, self.outcomes = list(jobs), list(outcomes)


class SystemsFailedError(LevelwiseError):
    """Some systems have no results. `outcomes` has every system, the stored ones too."""

    outcomes: list[Outcome]


class BadSystemsError(SystemsFailedError, InputError):
    """Every system that failed has bad input."""


@task(cache_policy=NO_CACHE, persist_result=False)
def load(request: Request) -> Parcel:
    """Read and validate the files, and set aside the runs that the store already has."""
    return Parcel(runner.load(request))


@task(name="materialise and compute", cache_policy=NO_CACHE, persist_result=False)
def solve(batch: Parcel) -> Parcel:
    """Materialise each structure, and compute each run's facts."""
    return Parcel(runner.solve(batch.jobs))


@task(cache_policy=NO_CACHE, persist_result=False)
def publish(request: Request, solved: Parcel) -> Parcel:
    """Store every new run in one transaction, and write the reports."""
    return Parcel(outcomes=runner.publish(request, solved.jobs))


@flow(name="levelwise", persist_result=False)
def analyse(request: Request, echo: bool = False) -> State[Parcel]:
    """Analyse the systems. The run fails if any system does, but only after the others are stored.

    With `echo`, what became of each system also goes to standard error.
    """
    check_store(request)
    jobs = load(request).jobs
    batches = _batches(jobs)
    parcels = [Parcel([jobs[place] for place in batch]) for batch in batches]
    context = FlowRunContext.get()
    # Threads would only take turns, and hold several large structures in memory at once.
    if context is None or isinstance(context.task_runner, ThreadPoolTaskRunner):
        solved = [solve(parcel) for parcel in parcels]
    else:
        logging.getLogger("levelwise").info("solving on the workers")
        solved = [future.result() for future in [solve.submit(parcel) for parcel in parcels]]
    for batch, parcel in zip(batches, solved, strict=True):
        for place, job in zip(batch, parcel.jobs, strict=True):
            jobs[place] = job
    published = publish(request, Parcel(jobs))
    _announce(request, published.outcomes, echo)
    if failures := sum(outcome.failure is not None for outcome in published.outcomes):
        return Failed(message=f"{failures} of {len(jobs)} systems failed.", data=_error_of(published.outcomes))
    return Completed(data=published)


def check_store(request: Request) -> None:
    """A flow run may be a process of its own, and hands its results over only through the store."""
    given = StoreFiles.at(request.store).given
    if ":memory:" in (str(request.store), given and given.name):
        raise InputError(
            'a flow or a schedule cannot use the store ":memory:", since its results would be lost. Name a file.'
        )


def _error_of(outcomes: list[Outcome]) -> SystemsFailedError:
    """What a caller of the flow is to catch: the same as from `levelwise.run`."""
    failures = [outcome.failure for outcome in outcomes if outcome.failure]
    problems = [problem for failure in failures for problem in failure.problems]
    is_bad_input = all(failure.is_bad_input for failure in failures)
    error = BadSystemsError(*problems) if is_bad_input else SystemsFailedError("\n".join(problems))
    error.outcomes = outcomes
    return error


def _batches(jobs: Sequence[Job]) -> list[list[int]]:
    """The places of the jobs that have something to solve, dealt out so that alike neighbours are spread."""
    places = [place for place, job in enumerate(jobs) if job.runs]
    return [places[start::_MOST_TASKS] for start in range(min(_MOST_TASKS, len(places)))]


def _announce(request: Request, outcomes: Sequence[Outcome], echo: bool) -> None:
    troubles = [line for outcome in outcomes for line in _troubles(outcome)]
    if troubles:
        get_run_logger().warning("%s", "\n".join(troubles))
    for line in [*(outcome.news for outcome in outcomes if outcome.runs), *troubles] if echo else ():
        print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {printable(line)}", file=sys.stderr, flush=True)
    # An indented block is code in Markdown, and no name can break out of it.
    text = "\n\n".join([results_summary(request, outcomes), *troubles])
    create_markdown_artifact("\n".join(f"    {line}" for line in text.splitlines()), key="levelwise-summary")
    for outcome in outcomes:
        if outcome.missed_targets:
            run = outcome.runs[-1]
            details = {"version": run.version, "as_of": run.as_of.isoformat(), "is_new": run.run_id in outcome.new}
            emit_event(
                TARGET_MISSED,
                {"prefect.resource.id": f"levelwise.system.{run.system}", "prefect.resource.name": run.system},
                payload={"system": run.system, "missed": list(outcome.missed_targets), **details},
            )


def _troubles(outcome: Outcome) -> Iterator[str]:
    yield from outcome.failure.problems if outcome.failure else ()
    yield from [f"{outcome.system}: {outcome.held}"] if outcome.held else ()
    yield from outcome.misses

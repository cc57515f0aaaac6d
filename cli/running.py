"""The commands that read model files."""

from argparse import Namespace
from collections.abc import Sequence
from typing import cast

from levelwise import api, runner
from levelwise.errors import InputError
from levelwise.examples import example_names
from levelwise.report.layout import bullets, printable, section
from levelwise.report.summary import fleet_summary, run_summary
from levelwise.report.wording import plural
from levelwise.runner import Outcome, Request
from levelwise.runner.request import Failure
from levelwise.store.files import StoreFiles
from levelwise.store.publishing import opened

from .messages import say
from .status import Status

_FULL_SUMMARIES = 3
_WARNINGS = 10


def run(arguments: Namespace) -> Status:
    request = _request(arguments)
    if arguments.direct:
        outcomes = runner.run_direct(request)
    else:
        from levelwise.flows.launch import run_flow

        outcomes = run_flow(request, arguments.workers, arguments.dask)
    _print_results(request, [outcome for outcome in outcomes if outcome.runs])
    for outcome in outcomes:
        _warn(outcome.system, outcome.warnings)
        say(*(f"{outcome.system}: target missed: {sentence}." for sentence in outcome.missed_targets))
    held = {outcome.held for outcome in outcomes if outcome.held}
    say(*held)
    if status := _report_failures([outcome.failure for outcome in outcomes]):
        return status
    if held:
        return Status.NOT_YET_PUBLISHED
    return Status.TARGET_MISSED if any(outcome.missed_targets for outcome in outcomes) else Status.DONE


def check(arguments: Namespace) -> Status:
    checked = runner.check(_request(arguments))
    for job, system in checked:
        if system and not job.failure:
            structure = job.runs[0].model.structure
            sizes = {"component": structure.components, "level": structure.levels, "date": job.runs}
            facts = ", ".join(plural(len(parts), noun) for noun, parts in sizes.items())
            print(section(f'{job.source}: "{job.system}" is valid: {facts}', bullets(system.readings)).rstrip())
            _warn(job.system, job.warnings)
    return _report_failures([job.failure for job, _ in checked])


def init(arguments: Namespace) -> Status:
    if arguments.example:
        model = api.init(arguments.example, arguments.folder)
        print(f"Copied {arguments.example} to {model.parent}. Run it with:\n  levelwise run {model}")
    else:
        print(*example_names(), sep="\n")
    return Status.DONE


def schedule(arguments: Namespace) -> Status:
    if arguments.timezone and not arguments.cron:
        raise InputError("--timezone goes with --cron.")
    request = _request(arguments)
    if status := _report_failures([job.failure for job, _ in runner.check(request)]):
        return status
    from levelwise.flows.schedule import serve

    serve(request, arguments.cron, arguments.interval, arguments.timezone, announce=say)
    return Status.DONE


def _request(arguments: Namespace) -> Request:
    options = {name: value for name, value in vars(arguments).items() if name in api.Options.__annotations__}
    return api.request_for(arguments.paths, cast(api.Options, options))


def _print_results(request: Request, outcomes: Sequence[Outcome]) -> None:
    if not outcomes:
        return
    files = StoreFiles.at(request.store)
    with opened(files) as connection:
        if len(outcomes) <= _FULL_SUMMARIES:
            for outcome in outcomes:
                print(run_summary(connection, outcome.runs[-1], with_warnings=False), end="\n\n")
                print(printable(outcome.news))
                print(f"Report: {outcome.report}\n" if outcome.report else "", end="")
        else:
            print(fleet_summary(connection, [outcome.runs[-1] for outcome in outcomes]))
            new = sum(len(outcome.new) for outcome in outcomes)
            unchanged = sum(len(outcome.runs) for outcome in outcomes) - new
            print(f"\n{plural(len(outcomes), 'system')}: stored {plural(new, 'new run')}", end="")
            print(f", {unchanged:,} unchanged." if unchanged else ".", "`levelwise show SYSTEM` has each summary.")
            print(f"Reports: {request.report / 'index.html'}\n" if request.report else "", end="")


def _warn(system: str, warnings: Sequence[str]) -> None:
    say(*(f"warning: {system}: {warning}" for warning in warnings[:_WARNINGS]))
    if len(warnings) > _WARNINGS:
        say(f"warning: {system}: {len(warnings) - _WARNINGS:,} more; each stored run has its own in run_notes.")


def _report_failures(results: Sequence[Failure | None]) -> Status:
    failures = [failure for failure in results if failure]
    say(*(problem for failure in failures for problem in failure.problems))
    if not failures:
        return Status.DONE
    if len(results) > 1:
        say(f"{len(failures):,} of {len(results):,} systems failed.")
    return Status.BAD_INPUT if all(failure.is_bad_input for failure in failures) else Status.FAILED

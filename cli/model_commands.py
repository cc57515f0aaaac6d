"""The commands that read model files."""

import json
import os
import re
import shlex
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from levelwise import api, runner
from levelwise.errors import InputError
from levelwise.examples import EXAMPLES, example_names
from levelwise.readers import find_models
from levelwise.report.terminal.text_tables import bullets, section
from levelwise.runner import Request
from levelwise.runner.outcome_summary import results_summary
from levelwise.runner.request import Failure
from levelwise.stored_results import IN_MEMORY, Store
from levelwise.wording import counted

from .messages import say
from .status import Status

_WARNINGS = 10
_WARNINGS_OF_A_KIND = 3
_PARTICULARS = re.compile(r'"[^"]*"|\d+|\b(?:and|more|others?)\b|\W')
"""The names, numbers and joints of lists, by which warnings of one kind differ."""


def run(arguments: Namespace) -> Status:
    request, _kept_store = _request(arguments)
    if arguments.direct:
        outcomes = runner.run_direct(request)
    else:
        _quieten_prefect()
        from levelwise.flows.launch import run_flow

        outcomes = run_flow(request, arguments.workers, arguments.dask)
    if summary := results_summary(request, outcomes):
        print(summary, flush=True)
    for outcome in outcomes:
        _warn(outcome.system, outcome.warnings)
        say(*outcome.misses)
    held = {outcome.held for outcome in outcomes if outcome.held}
    say(*held)
    if status := _report_failures([outcome.failure for outcome in outcomes]):
        return status
    if held:
        return Status.NOT_YET_PUBLISHED
    return Status.TARGET_MISSED if any(outcome.missed_targets for outcome in outcomes) else Status.DONE


def check(arguments: Namespace) -> Status:
    checked = runner.check(_request(arguments)[0])
    for job, system in checked:
        if system and not job.failure:
            structure = job.runs[0].model.structure
            sizes = {"component": structure.components, "level": structure.levels, "date": job.runs}
            facts = ", ".join(counted(len(parts), noun) for noun, parts in sizes.items())
            print(section(f'{job.source}: "{job.system}" is valid: {facts}', bullets(system.remarks)))
            _warn(job.system, job.warnings)
    return _report_failures([job.failure for job, _ in checked])


def init(arguments: Namespace) -> Status:
    if arguments.example:
        model = api.init(arguments.example, arguments.folder)
        print(f"Copied {arguments.example} to {model.parent}. Run it with:")
        print(f"  levelwise run {shlex.quote(str(model))} --direct --report reports")
    else:
        width = max(map(len, example_names()))
        for heading, group in EXAMPLES.items():
            print(heading, *(f"  {name:{width}}  {text}" for name, text in group.items()), "", sep="\n")
        print(f"To copy one into a folder of its name:\n  levelwise init {example_names()[0]}")
    return Status.DONE


def schema(arguments: Namespace) -> Status:
    from levelwise.model.schema.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))
    return Status.DONE


def schedule(arguments: Namespace) -> Status:
    if arguments.timezone and not arguments.cron:
        raise InputError("--timezone goes with --cron.")
    if arguments.store == IN_MEMORY:
        raise InputError(f'a schedule needs a store that lasts, so --store cannot be "{IN_MEMORY}".')
    request, _ = _request(arguments)
    find_models(list(map(Path, arguments.paths)))
    # A file that is bad now may be good by the next run, so this only tells.
    _report_failures([job.failure for job in runner.load(request)])
    _quieten_prefect()
    from levelwise.flows.schedule import serve

    serve(request, arguments.cron, arguments.interval, arguments.timezone, announce=say)
    return Status.DONE


def _request(arguments: Namespace) -> tuple[Request, Store]:
    options = {name: value for name, value in vars(arguments).items() if name in api.Options.__annotations__}
    return api.request_for(arguments.paths, cast(api.Options, options))


def _quieten_prefect() -> None:
    """Its logs still go to its server; the command says for itself what matters."""
    if not os.environ.get("LEVELWISE_DEBUG"):
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def _warn(system: str, warnings: Sequence[str]) -> None:
    shown = warnings if len(warnings) <= _WARNINGS else _a_few_of_each_kind(warnings)[:_WARNINGS]
    say(*(f"warning: {system}: {warning}" for warning in shown))
    if more := len(warnings) - len(shown):
        say(f"warning: {system}: {more:,} more; each stored run has its own in run_notes.")


def _a_few_of_each_kind(warnings: Sequence[str]) -> list[str]:
    """A warning that comes for every month of a log must not crowd out one that comes once."""
    counts: Counter[str] = Counter()
    shown = []
    for warning in warnings:
        kind = _PARTICULARS.sub("", warning)
        counts[kind] += 1
        if counts[kind] <= _WARNINGS_OF_A_KIND:
            shown.append(warning)
    return shown


def _report_failures(results: Sequence[Failure | None]) -> Status:
    failures = [failure for failure in results if failure]
    say(*(problem for failure in failures for problem in failure.problems))
    if not failures:
        return Status.DONE
    if len(results) > 1:
        say(f"{len(failures):,} of {len(results):,} systems failed.")
    return Status.BAD_INPUT if all(failure.is_bad_input for failure in failures) else Status.FAILED

"""The first step: read every model file, and set aside what the store already has."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import get_args

from levelwise.engines import EngineChoice, compiled_id
from levelwise.errors import InputError, StoreHeldError
from levelwise.model.identity import input_id
from levelwise.readers import SystemInput, find_models, read_system
from levelwise.readers.options import ModelSource
from levelwise.readers.system_reader import DICT_NAME
from levelwise.store.connection import Connection
from levelwise.store.pending_results import kept
from levelwise.store.store_files import StoreFiles
from levelwise.store.stored_runs import stored_structures
from levelwise.store.versions import timelines
from levelwise.version import RESULTS_REVISION

from .request import Failure, Job, Request
from .solving import compile_run
from .store_access import opened

log = logging.getLogger("levelwise")


def load(request: Request) -> list[Job]:
    """A job for each model file."""
    return without_unchanged(request, [job for job, _ in _read(request)])


def check(request: Request) -> list[tuple[Job, SystemInput | None]]:
    """Read every model file and compile its structure, which finds the problems that reading alone cannot."""
    checked = []
    for job, system in _read(request):
        if not job.failure:
            try:
                notes = compile_run(job.runs[0], job.engine).notes
                if upgrades := job.runs[0].model.upgrades:
                    from levelwise.upgrades.upgrade_facts import check_options

                    check_options(job.runs[0], upgrades)
                job = replace(job, warnings=(*job.warnings, *(n.message for n in notes if n.kind == "warning")))
            except Exception as error:
                job = replace(job, failure=Failure.of(error, job.source))
        checked.append((job, system))
    return checked


def without_unchanged(request: Request, jobs: list[Job]) -> list[Job]:
    """Attach compiled structures, and drop the runs that would add nothing. Publishing checks that again."""
    files = StoreFiles.at(request.store)
    if files.path.exists() and any(job.runs for job in jobs):
        with suppress(StoreHeldError), opened(files, wait=0) as connection:
            # Results that are still waiting come before these, and may make them differ from the newest run.
            return _with_structures(
                connection, jobs if kept(files) or request.force else _without_stored(connection, jobs)
            )
    return jobs


def _read(request: Request) -> Iterator[tuple[Job, SystemInput | None]]:
    if request.engine not in get_args(EngineChoice):
        raise InputError(f'the engine must be auto, table or diagram, not "{request.engine}".')
    if not request.paths:
        raise InputError("name at least one model file or folder.")
    models: dict[Path | int, ModelSource] = {}
    for number, named in enumerate(request.paths, start=1):
        given = Path(named) if isinstance(named, str) else named
        try:
            for model in find_models([given]) if isinstance(given, Path) else [given]:
                models.setdefault(model.resolve() if isinstance(model, Path) else number, model)
        except InputError as error:
            yield Job(str(given), failure=Failure.of(error)), None
    sources: dict[str, str] = {}
    for number, (key, model) in enumerate(models.items(), start=1):
        source = str(model) if isinstance(model, Path) else DICT_NAME + f" {key}" * (len(request.paths) > 1)
        log.info("reading %s (%d of %d)", source, number, len(models))
        try:
            system = read_system(model, request, source)
            name = system.runs[0].model.name
            if sources.setdefault(name, source) != source:
                raise InputError(f'{source}: the name "{name}" is also that of {sources[name]}. Rename one of them.')
        except Exception as error:
            yield Job(source, failure=Failure.of(error, "" if isinstance(error, InputError) else source)), None
        else:
            yield Job(source, name, request.engine, system.runs, warnings=_dated_warnings(system)), system


def _dated_warnings(system: SystemInput) -> tuple[str, ...]:
    """Each warning once, with its dates unless it applies to all."""
    days: dict[str, list[date | None]] = {}
    for run in system.runs:
        for warning in run.warnings:
            days.setdefault(warning, []).append(run.as_of)
    return tuple(
        warning
        if len(dates) >= len(system.runs)
        else f"as of {dates[0]}{f' and {len(dates) - 1} more' * (len(dates) > 1)}: {warning}"
        for warning, dates in days.items()
    )


def _without_stored(connection: Connection, jobs: list[Job]) -> list[Job]:
    known, today = timelines(connection, (job.system for job in jobs)), date.today()
    left = []
    for job in jobs:
        same = [known[job.system].same_as(input_id(run), run.as_of, today, job.engine == "table") for run in job.runs]
        current = [entry if entry and entry.revision >= RESULTS_REVISION else None for entry in same]
        left.append(
            replace(
                job,
                runs=tuple(run for run, entry in zip(job.runs, current, strict=True) if not entry),
                unchanged=tuple(entry.run_id for entry in current if entry),
                outdated=tuple(entry.name for entry in same if entry and entry.revision < RESULTS_REVISION),
            )
        )
    return left


def _with_structures(connection: Connection, jobs: list[Job]) -> list[Job]:
    wanted = [compiled_id(job.runs[0].model, job.engine) if job.runs else "" for job in jobs]
    stored = stored_structures(connection, set(wanted)) if any(wanted) else {}
    return [replace(job, compiled=stored.get(key)) for job, key in zip(jobs, wanted, strict=True)]

"""Running and checking systems from Python. These run in this process; `levelwise.flows` has the Prefect flow."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from levelwise import runner
from levelwise.engines import EngineChoice
from levelwise.errors import InputError, LevelwiseError, StoreHeldError
from levelwise.examples import copy_example
from levelwise.model import RunInput
from levelwise.model.log_record import Period
from levelwise.readers import read_model
from levelwise.readers.options import Frame, is_frame
from levelwise.readers.system_reader import DICT_NAME
from levelwise.runner import Job, Outcome, Request
from levelwise.runner.loading import without_unchanged
from levelwise.stored_results import PathLike, Run, Store

if TYPE_CHECKING:
    from levelwise.markov import Degradation, RepairFunction, RepairRate


ModelLike = PathLike | Mapping[str, Any]
"""A model file, a folder of them, or a dict with the keys of a model file."""


class Options(TypedDict, total=False):
    """The flags of `levelwise run`, as keyword arguments."""

    store: PathLike | Store | None
    data: PathLike | Frame | Iterable[PathLike | Frame]
    as_of: date | str | None
    since: date | str | None
    every: Period | None
    estimate_rates: bool
    top: str | None
    mission_time: float | None
    engine: EngineChoice
    node_budget: int | None
    label: str | None
    report: PathLike | None
    force: bool
    average_over: float | None
    samples: int | None
    leave_out: str | Iterable[str] | None


def run(*paths: ModelLike, **options: Unpack[Options]) -> list[Run]:
    """Analyse model files, folders of them or dicts, and return a stored run for each system and date.

    One bad system doesn't stop the others: they are stored, and then an `InputError` lists the problems.
    """
    request, store = request_for(paths, options)
    return _runs(store, runner.run_direct(request))


def run_chain(
    path: ModelLike,
    *,
    degradation: "Degradation",
    repair_rate: "RepairRate",
    repair_function: "RepairFunction | None" = None,
    **options: Unpack[Options],
) -> Run:
    """Analyse a repairable system whose rates, and what a repair does, are functions of the state vector.

    Each is called with a `StateVector` and a component's name. See docs/repairable-systems.md.
    """
    from levelwise.markov import tabulate

    request, store = request_for([path], options)
    if unused := request.flags_given("data", "since", "every", "estimate_rates"):
        raise InputError(f"run_chain reads no data, so {', '.join(unused)} cannot apply.")
    (source,) = request.paths
    model, name = read_model(source, request), str(source) if isinstance(source, Path) else DICT_NAME
    if model.mission or model.standby or model.teams or model.common_causes or model.upgrades:
        raise InputError(
            f"{name}: run_chain takes all behaviour from its functions, so the model can have no mission, "
            "standby group, team, common cause or upgrades."
        )
    given = RunInput.tabulated(model, tabulate(model, degradation, repair_rate, repair_function))
    job = Job(name, model.name, request.engine, (replace(given, as_of=request.as_of, source=name),))
    jobs = without_unchanged(request, [job])
    return _runs(store, runner.publish(request, runner.solve(jobs)))[0]


def check(*paths: ModelLike, **options: Unpack[Options]) -> list[str]:
    """Every problem that would stop `run`; an empty list means none. Nothing is stored."""
    checked = runner.check(request_for(paths, options)[0])
    return [problem for job, _ in checked if job.failure for problem in job.failure.problems]


def init(example: str, folder: PathLike | None = None) -> Path:
    """Copy a shipped example into a folder, by default one of its name, and return its model file."""
    copies = copy_example(example, Path(folder or example))
    return next(copy for copy in copies if copy.suffix in (".toml", ".xml"))


def request_for(paths: Iterable[ModelLike], options: Options) -> tuple[Request, Store]:
    """The request that the arguments make, and its store, which may last only as long as it is kept."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    data, store, report = options.get("data", ()), options.get("store"), options.get("report")
    store = store if isinstance(store, Store) else Store(store)
    tables: Iterable[Any] = [data] if is_frame(data) or isinstance(data, str | os.PathLike) else data or ()
    leave_out = options.get("leave_out") or ()
    converted = {
        "leave_out": (leave_out,) if isinstance(leave_out, str) else tuple(leave_out),
        "paths": tuple(dict(path) if isinstance(path, Mapping) else Path(path) for path in paths),
        "data": tuple(table if is_frame(table) else Path(table) for table in tables),
        "as_of": _day("as_of", options.get("as_of")),
        "since": _day("since", options.get("since")),
        "store": store._files.given,
        "report": Path(report) if report else None,
    }
    return Request(**{**options, **converted}), store  # type: ignore[arg-type]


def _day(name: str, value: date | str | None) -> date | None:
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    try:
        return None if value is None else date.fromisoformat(value)
    except ValueError:
        raise InputError(f'{name} must be a date such as 2026-03-31, not "{value}".') from None


def _runs(store: Store, outcomes: Sequence[Outcome]) -> list[Run]:
    for outcome in outcomes:
        for warning in outcome.warnings:
            logging.getLogger("levelwise").warning("%s: %s", outcome.system, warning)
    if failures := [outcome.failure for outcome in outcomes if outcome.failure]:
        problems = [problem for failure in failures for problem in failure.problems]
        is_bad_input = all(failure.is_bad_input for failure in failures)
        raise InputError(*problems) if is_bad_input else LevelwiseError("\n".join(problems))
    if held := next((outcome.held for outcome in outcomes if outcome.held), None):
        raise StoreHeldError(held)
    return [Run(**vars(record), store=store) for outcome in outcomes for record in outcome.runs]

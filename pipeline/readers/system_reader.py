"""Reading a system: its model, and the data that goes with it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from levelwise import limits
from levelwise.collector import collector_paused
from levelwise.diagnostics import Diagnostics
from levelwise.model import Model, RunInput
from levelwise.model.inputs import Mission
from levelwise.model.leaving_out import to_leave_out
from levelwise.model.run_checks import run_problems, run_warnings
from levelwise.model.traits import Traits

from .options import ModelSource, ReadOptions, SystemInput

# The readers of each kind of model are imported on use, so that neither kind waits for the other's.
if TYPE_CHECKING:
    from .model_file.document import ModelFile

DICT_NAME = "model dict"

_NO_OPTIONS = ReadOptions()


@collector_paused()
def read_system(source: ModelSource, options: ReadOptions = _NO_OPTIONS, dict_name: str = DICT_NAME) -> SystemInput:
    """The runs that a model and its data, or an Open-PSA fault tree, call for.

    Raises an `InputError` with every problem found, or a `LimitError` at the first limit passed.
    """
    file = str(source) if isinstance(source, Path) else dict_name
    diagnostics = _checked_options(source, file, options)
    if isinstance(source, Path) and _is_fault_tree(source):
        from .open_psa.translation import read_fault_tree

        model, figures, formulas = read_fault_tree(source, options, diagnostics)
        timed = options if model.mission else replace(options, mission_time=None, average_over=None)
        runs = [RunInput.of(_with_options(model, timed), figures, as_of=options.as_of, formulas=formulas)]
    else:
        runs = _model_runs(_read_document(source, file, diagnostics), file, options, diagnostics)
    files = tuple(dict.fromkeys([*([source.name] if isinstance(source, Path) else []), *diagnostics.files]))
    unused = tuple(dict.fromkeys(diagnostics.unused))
    placed = (
        replace(run, warnings=(*diagnostics.warnings, *run.warnings), unused=unused, source=file, files=files)
        for run in runs
    )
    return SystemInput(tuple(placed), tuple(diagnostics.remarks))


def read_model(source: ModelSource, options: ReadOptions = _NO_OPTIONS) -> Model:
    """The model alone. Its data files are not read, and its components need no figures."""
    file = str(source) if isinstance(source, Path) else DICT_NAME
    diagnostics = _checked_options(source, file, options)
    if isinstance(source, Path) and _is_fault_tree(source):
        from .open_psa.translation import read_fault_tree

        return _with_options(read_fault_tree(source, options, diagnostics, needs_probabilities=False)[0], options)
    return _with_options(_sound_model(_read_document(source, file, diagnostics), diagnostics), options)


def _model_runs(document: "ModelFile", file: str, options: ReadOptions, diagnostics: Diagnostics) -> list[RunInput]:
    from .run_data import read_dates

    dates = read_dates(document, options, diagnostics)
    model = _with_options(_sound_model(document, diagnostics), options)
    catalogue, runs = document.catalogue, []
    for snapshot, figures in dates:
        families = range(len(catalogue.components), len(catalogue.subjects)) if catalogue else ()
        run = RunInput.of(
            model,
            figures,
            observations=snapshot.observations,
            as_of=snapshot.day,
            window=snapshot.window,
            outages=snapshot.outages,
            family_figures={
                catalogue.subjects[at].name: (snapshot.stated.get(at), Traits(**snapshot.traits.get(at, {})))
                for at in families
                if catalogue and (at in snapshot.stated or at in snapshot.traits)
            },
        )
        for cause in run_problems(run):
            diagnostics.problem(file, cause)
        runs.append(replace(run, warnings=(*snapshot.warnings, *(f"{file}: {cause}" for cause in run_warnings(run)))))
    if diagnostics.problem_count:
        raise diagnostics.error()
    return runs


def _is_fault_tree(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def _checked_options(source: ModelSource, file: str, options: ReadOptions) -> Diagnostics:
    diagnostics = Diagnostics()
    if isinstance(source, Path) and _is_fault_tree(source):
        for flag in options.flags_given("since", "every", "estimate_rates"):
            diagnostics.problem(file, f"{flag} does not apply to a fault tree.")
        if not all(isinstance(given, Path) for given in options.data):
            diagnostics.problem(file, "a fault tree takes further Open-PSA files as its data, not a data frame.")
    else:
        for flag in options.flags_given("top"):
            diagnostics.problem(file, f"{flag} applies only to a fault tree in XML. In a model file, set `top`.")
    if len(options.flags_given("mission_time", "average_over")) == 2:
        diagnostics.problem(file, "give either --mission-time or --average-over, not both.")
    if options.average_over is not None and not 0 < options.average_over < float("inf"):
        diagnostics.problem(file, f"--average-over must be a time above 0, not {options.average_over}.")
    if options.samples and not limits.FEWEST_SAMPLES <= options.samples <= limits.SAMPLES:
        diagnostics.problem(
            file, f"--samples must be 0, or from {limits.FEWEST_SAMPLES} to the limit of {limits.SAMPLES:,}."
        )
    if options.since and options.as_of and options.since > options.as_of:
        diagnostics.problem(file, f"--since {options.since} is after --as-of {options.as_of}.")
    if options.every not in (None, "month", "week", "day"):
        diagnostics.problem(file, f"--every must be month, week or day, not {options.every}.")
    if options.mission_time is not None and not 0 <= options.mission_time < float("inf"):
        diagnostics.problem(file, f"--mission-time must be a time of 0 or more, not {options.mission_time}.")
    if options.node_budget is not None and options.node_budget < 1:
        diagnostics.problem(file, f"--node-budget must be 1 or more, not {options.node_budget}.")
    try:
        to_leave_out(options.leave_out)
    except ValueError as error:
        diagnostics.problem(file, f"--leave-out: {error}")
    if diagnostics.problem_count:
        raise diagnostics.error()
    return diagnostics


def _read_document(source: ModelSource, file: str, diagnostics: Diagnostics) -> "ModelFile":
    from .model_file.document import read_model_file

    if isinstance(source, Path) and source.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet", ".json", ".jsonl"):
        diagnostics.problem(file, "this is a data table. Name the model file, and give the table with --data.")
    else:
        with diagnostics.collecting():
            return read_model_file(source, file, diagnostics)
    raise diagnostics.error()


def _sound_model(document: "ModelFile", diagnostics: Diagnostics) -> Model:
    if document.model is None or diagnostics.problem_count:
        raise diagnostics.error()
    return document.model


def _with_options(model: Model, options: ReadOptions) -> Model:
    if options.node_budget:
        model = replace(model, node_budget=options.node_budget)
    if options.leave_out:
        model = replace(model, leave_out=to_leave_out(model.leave_out + options.leave_out))
    if options.samples is not None:
        model = replace(model, samples=options.samples)
    if options.flags_given("mission_time", "average_over"):
        time, times = (
            float(options.average_over or options.mission_time or 0),
            model.mission.times if model.mission else (),
        )
        model = replace(model, mission=Mission(time, bool(options.average_over), times))
    return model

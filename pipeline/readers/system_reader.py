"""Reading a system: its model file, and the data that goes with it."""

from dataclasses import replace
from pathlib import Path

from levelwise.collector import collector_paused
from levelwise.diagnostics import Diagnostics
from levelwise.model import Model, Probabilities, Repair, RunInput

from .data.layouts import ROLES
from .data.snapshots import Snapshot
from .model_file.document import ModelFile, read_model_file
from .options import ReadOptions, SystemInput
from .run_data import read_snapshots

_NO_OPTIONS = ReadOptions()


@collector_paused()
def read_system(path: Path, options: ReadOptions = _NO_OPTIONS) -> SystemInput:
    """The runs that a model file and its data, or an Open-PSA fault tree, call for.

    Raises an `InputError` with every problem found, or a `LimitError` at the first limit passed.
    """
    diagnostics = Diagnostics()
    _check_options(path, options, diagnostics)
    if _is_fault_tree(path):
        model, probabilities = _read_fault_tree(path, options, diagnostics, needs_probabilities=True)
        snapshots = [Snapshot(options.as_of, dict(enumerate(probabilities)))]
    else:
        document = _read_document(path, diagnostics)
        snapshots = read_snapshots(document, options, diagnostics)
        model = _sound_model(document, diagnostics)
        if snapshots[0].rates and not model.repair:
            model = replace(model, repair=Repair())
    model = _with_options(model, options)
    runs = tuple(_run(model, snapshot, tuple(diagnostics.warnings), str(path)) for snapshot in snapshots)
    return SystemInput(runs, tuple(diagnostics.remarks))


def read_model(path: Path, options: ReadOptions = _NO_OPTIONS) -> Model:
    """The model alone. Its data files are not read, and its components need no probabilities or rates."""
    diagnostics = Diagnostics()
    _check_options(path, options, diagnostics)
    if _is_fault_tree(path):
        return _with_options(_read_fault_tree(path, options, diagnostics, needs_probabilities=False)[0], options)
    return _with_options(_sound_model(_read_document(path, diagnostics), diagnostics), options)


def _is_fault_tree(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def _read_fault_tree(
    path: Path, options: ReadOptions, diagnostics: Diagnostics, needs_probabilities: bool
) -> tuple[Model, Probabilities]:
    # Imported on use, so that other models don't wait for it.
    from .open_psa.translation import read_fault_tree

    return read_fault_tree(path, options, diagnostics, needs_probabilities)


def _check_options(path: Path, options: ReadOptions, diagnostics: Diagnostics) -> None:
    file = str(path)
    if _is_fault_tree(path):
        for flag in options.flags_given("since", "every", "estimate_rates"):
            diagnostics.problem(file, f"{flag} does not apply to a fault tree.")
    else:
        for flag in options.flags_given("top", "mission_time"):
            key = "`top`" if flag == "--top" else "`times` under [repair]"
            diagnostics.problem(file, f"{flag} applies only to a fault tree in XML. In a model file, set {key}.")
    if options.since and options.as_of and options.since > options.as_of:
        diagnostics.problem(file, f"--since {options.since} is after --as-of {options.as_of}.")
    if options.every not in (None, "month", "week", "day"):
        diagnostics.problem(file, f"--every must be month, week or day, not {options.every}.")
    if options.mission_time is not None and not 0 <= options.mission_time < float("inf"):
        diagnostics.problem(file, f"--mission-time must be a time of 0 or more, not {options.mission_time}.")
    if options.node_budget is not None and options.node_budget < 1:
        diagnostics.problem(file, f"--node-budget must be 1 or more, not {options.node_budget}.")
    if diagnostics.problem_count:
        raise diagnostics.error()


def _read_document(path: Path, diagnostics: Diagnostics) -> ModelFile:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
        diagnostics.problem(str(path), "this is a data table. Name the model file, and give the table with --data.")
    else:
        with diagnostics.collecting():
            return read_model_file(path, ROLES, diagnostics)
    raise diagnostics.error()


def _sound_model(document: ModelFile, diagnostics: Diagnostics) -> Model:
    if document.model is None or diagnostics.problem_count:
        raise diagnostics.error()
    return document.model


def _with_options(model: Model, options: ReadOptions) -> Model:
    return replace(model, node_budget=options.node_budget) if options.node_budget else model


def _run(model: Model, snapshot: Snapshot, warnings: tuple[str, ...], source: str) -> RunInput:
    return RunInput(
        model=model,
        probabilities=tuple(snapshot.probabilities[index] for index in range(len(snapshot.probabilities))),
        rates=tuple(rate for index in range(len(snapshot.rates)) for rate in snapshot.rates[index]),
        observations=snapshot.observations,
        as_of=snapshot.day,
        warnings=warnings + snapshot.warnings,
        source=source,
    )

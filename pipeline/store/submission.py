"""Finished runs on their way into the store, and their form as a file."""

import io
import json
import time
import uuid
import zipfile
from dataclasses import astuple, dataclass, field, replace
from datetime import UTC, date, datetime

import polars as pl

from levelwise.facts import Compiled, DependentSet, Note, RunFacts, Solution
from levelwise.model.log_record import Outages
from levelwise.model.stored_json import data_document, model_document, model_from, run_input_from
from levelwise.version import RESULTS_REVISION, VERSION


@dataclass(frozen=True)
class Submission:
    """Runs that are published together. `today` dates those that have no date.

    `needs_table` says that the table engine was asked for by name, for the views that a diagram's run lacks.
    With `is_forced`, a run is added even where the store has the same inputs.
    """

    solutions: tuple[Solution, ...]
    label: str | None = None
    created_at: datetime = field(default_factory=lambda: datetime.now(UTC).replace(tzinfo=None))
    today: date = field(default_factory=date.today)
    name: str = field(default_factory=lambda: f"{time.time_ns():020}-{uuid.uuid4().hex[:12]}")
    product_version: str = VERSION
    needs_table: bool = False
    revision: int = RESULTS_REVISION
    is_forced: bool = False


def write_archive(archive: zipfile.ZipFile, submission: Submission) -> None:
    """Fill an empty archive with the submission."""
    compiled = {solution.compiled.compiled_id: solution.compiled for solution in submission.solutions}
    for compiled_id, structure in compiled.items():
        archive.writestr(f"compiled/{compiled_id}", structure.to_bytes())
    models = {id(solution.run.model): solution.run.model for solution in submission.solutions}
    for key, model in models.items():
        archive.writestr(f"models/{key}", model_document(model))
    runs = []
    for number, solution in enumerate(submission.solutions):
        run, facts = solution.run, solution.facts
        for table, rows in facts.tables.items():
            archive.writestr(f"runs/{number}/{table}", rows.write_ipc(None).getvalue())
        if run.outages is not None:
            archive.writestr(f"outages/{number}", run.outages.as_frame().write_ipc(None).getvalue())
        runs.append(
            {
                "model": id(run.model),
                "compiled": solution.compiled.compiled_id,
                "data": data_document(run),
                "as_of": run.as_of and run.as_of.isoformat(),
                "tables": list(facts.tables),
                "notes": list(map(astuple, facts.notes)),
                "solver": [facts.method, facts.residual],
                "dependent_sets": list(map(astuple, facts.dependent_sets)),
            }
        )
    made = [
        submission.label,
        submission.created_at.isoformat(),
        submission.today.isoformat(),
        submission.product_version,
        submission.needs_table,
    ]
    header = {"made": made, "revision": submission.revision, "is_forced": submission.is_forced, "runs": runs}
    archive.writestr("header", json.dumps(header))


def read_archive(archive: zipfile.ZipFile, name: str) -> Submission:
    """The inverse of `write_archive`, as this or any earlier release wrote it."""
    header = json.loads(archive.read("header"))
    runs = header["runs"]
    models = {key: model_from(archive.read(f"models/{key}").decode()) for key in {run["model"] for run in runs}}
    compiled = {key: Compiled.from_bytes(archive.read(f"compiled/{key}")) for key in {run["compiled"] for run in runs}}
    solutions = []
    for number, run in enumerate(runs):
        given = run_input_from(models[run["model"]], run["data"])
        tables = {table: pl.read_ipc(io.BytesIO(archive.read(f"runs/{number}/{table}"))) for table in run["tables"]}
        if "dependent_sets" not in run:
            # Format 1 said only whether all components were independent.
            run["dependent_sets"] = [] if run["solver"].pop(0) else [(range(len(given.behaviours)), "repair")]
        sets = tuple(DependentSet(tuple(members), cause) for members, cause in run["dependent_sets"])
        facts = RunFacts(tables, tuple(Note(*note) for note in run["notes"]), sets, *run["solver"])
        outages = (
            Outages.from_frame(pl.read_ipc(io.BytesIO(archive.read(f"outages/{number}")))) if given.window else None
        )
        dated = replace(given, as_of=run["as_of"] and date.fromisoformat(run["as_of"]), outages=outages)
        solutions.append(Solution(dated, compiled[run["compiled"]], facts))
    label, created_at, today, product_version, needs_table = header["made"]
    when = datetime.fromisoformat(created_at), date.fromisoformat(today)
    revision, is_forced = header.get("revision", 1), header.get("is_forced", False)
    return Submission(tuple(solutions), label, *when, name, product_version, needs_table, revision, is_forced)

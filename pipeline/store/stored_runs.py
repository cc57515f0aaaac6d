"""Finding stored runs, and getting back what they were made from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime

from levelwise.arrays import Floats
from levelwise.errors import InputError
from levelwise.facts import Compiled, Engine
from levelwise.model import Model, RunInput
from levelwise.model.log_record import Outages
from levelwise.model.stored_json import model_from, run_input_from
from levelwise.wording import did_you_mean, listed

from .connection import Connection, ask, ask_rows


@dataclass(frozen=True)
class RunRecord:
    """A row of the `runs` view."""

    run_id: int
    system: str
    version: int
    as_of: date
    created_at: datetime
    label: str | None
    engine: Engine
    structure_id: str
    input_id: str
    is_coherent: bool | None
    is_independent: bool
    product_version: str
    title: str | None
    time_unit: str
    method: str | None
    residual: float | None
    performance_unit: str | None
    since: date | None
    window_group: int | None
    mission_time: float | None
    is_average: bool

    @property
    def name(self) -> str:
        """The run as commands take it: `system@version`."""
        return f"{self.system}@{self.version}"


def runs_of(connection: Connection, system: str) -> list[RunRecord]:
    """A system's runs, by date and then version, so that the last is its latest."""
    return [RunRecord(*row) for row in ask_rows(connection, "runs_of", system=system)]


def latest_runs(connection: Connection) -> list[RunRecord]:
    """Each system's latest run."""
    return [RunRecord(*row) for row in ask_rows(connection, "latest_runs")]


def runs_by_id(connection: Connection, run_ids: Iterable[int]) -> dict[int, RunRecord]:
    """The runs with these ids."""
    return {row[0]: RunRecord(*row) for row in ask_rows(connection, "runs_by_id", run_ids=list(run_ids))}


def find_run(connection: Connection, name: str) -> RunRecord:
    """The run that `system`, `system@3` or `system@2026-03-31` means. A system's own name may hold an @."""
    if runs := runs_of(connection, name):
        return runs[-1]
    system, _, which = name.rpartition("@")
    runs = runs_of(connection, system)
    if not runs:
        raise unknown_system(connection, system or name)
    if re.fullmatch("[0-9]{1,9}", which) and len(which) != 8:
        if matches := [run for run in runs if run.version == int(which)]:
            return matches[0]
        raise InputError(f'"{system}" has no version {which}. Its versions run from 1 to {len(runs)}.')
    try:
        day = date.fromisoformat(which)
    except ValueError:
        raise InputError(f'"{name}": after the @ must come a version, or a date such as 2026-03-31.') from None
    if matches := [run for run in runs if run.as_of <= day]:
        return matches[-1]
    raise InputError(f'"{system}" has no run as of {day}. Its first is as of {runs[0].as_of}.')


def unknown_system(connection: Connection, system: str) -> InputError:
    """The error for a name that the store lacks."""
    systems = [run.system for run in latest_runs(connection)]
    hint = did_you_mean(system, systems) or f" It has {listed(systems)}."
    return InputError(f'the store has no system "{system}".{hint}')


def stored_model(connection: Connection, run_id: int) -> Model:
    """A run's model."""
    return model_from(ask_rows(connection, "model_document", run_id=run_id)[0][0])


def stored_input(connection: Connection, run: RunRecord, model: Model | None = None) -> RunInput:
    """All that a run was given."""
    ((document,),) = ask_rows(connection, "data_document", run_id=run.run_id)
    given = run_input_from(model or stored_model(connection, run.run_id), document)
    outages = Outages.from_frame(ask(connection, "stored_outages", run_id=run.run_id)) if given.window else None
    return replace(given, as_of=run.as_of, source=run.name, outages=outages)


def stored_weights(connection: Connection, run_id: int) -> Floats:
    """The probability of every state of every component in a run."""
    return ask(connection, "state_weights", run_id=run_id)["probability"].to_numpy()


def stored_structures(connection: Connection, compiled_ids: Iterable[str]) -> dict[str, Compiled]:
    """Those of the compiled structures that the store has."""
    rows = ask_rows(connection, "compiled_structures", ids=list(compiled_ids))
    return {compiled_id: Compiled.from_bytes(content) for compiled_id, content in rows}


def stored_compiled(connection: Connection, run_id: int) -> Compiled:
    """A run's compiled structure."""
    ((_, structure_key, _),) = ask_rows(connection, "run_keys", run_id=run_id)
    return Compiled.from_bytes(ask_rows(connection, "compiled_structure", structure_key=structure_key)[0][0])

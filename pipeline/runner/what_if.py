"""A stored run beside changed ones. They are put into a store in memory, so that the views define every figure."""

import logging
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import Any

import polars as pl

from levelwise import limits
from levelwise.engines import compiled_id
from levelwise.errors import InputError
from levelwise.facts import Compiled, Solution
from levelwise.model import RunInput
from levelwise.model.time_units import MILLISECONDS, unit_named
from levelwise.readers.python_values import plain_values
from levelwise.store.connection import Connection, ask, in_memory
from levelwise.store.inserting import insert_plan
from levelwise.store.migrations import migrate
from levelwise.store.planning import plan_submission
from levelwise.store.stored_runs import RunRecord, stored_compiled, stored_input
from levelwise.store.submission import Submission
from levelwise.upgrades.revisions import Changes, Reviser
from levelwise.wording import quoted

from .solving import compile_run, model_facts

AS_STORED = "as stored"
_LIST_KEYS = ("demand", "probabilities", "performance", "mgl", "alpha")


def parse_setting(text: str) -> tuple[str, str, list[Any]]:
    """The name, the key and the values in "Pump:mttr=6,12".

    A name may hold colons, and a value is written as in TOML.
    """
    for at in (at for at, sign in enumerate(text) if sign == "="):
        name, colon, key = text[:at].rpartition(":")
        if colon and key.strip().isidentifier():
            values = text[at + 1 :].strip()
            try:
                return name.strip(), key.strip(), tomllib.loads(f"values = [{values}]", parse_float=Decimal)["values"]
            except tomllib.TOMLDecodeError:
                return (
                    name.strip(),
                    key.strip(),
                    [int(w) if w.isdecimal() else w for w in map(str.strip, values.split(","))],
                )
    raise InputError(f'--set {quoted(text)} must be NAME:KEY=VALUE, such as "Pump:mttr=12" or "Pump:mttr=6,12,24".')


def what_if(connection: Connection, run: RunRecord, changes: Changes) -> pl.DataFrame:
    """A row for each scenario and level from 1.

    The first scenario is the run itself, and a list of values is a sweep.
    """
    scenarios, given = _scenarios(plain_values(changes, "the changes")), stored_input(connection, run)
    if given.transitions is not None:
        raise InputError(f"{run.name} has rates from Python functions, which no key changes. Run it again with others.")
    reviser, stored = Reviser(given), stored_compiled(connection, run.run_id)
    compiled = {compiled_id(given.model, run.engine): stored}
    solutions = []
    for label, scenario in {AS_STORED: {}, **scenarios}.items():
        logging.getLogger("levelwise").info("solving %s", label)
        try:
            revised = reviser.revised(scenario)
            revised = replace(revised, model=replace(revised.model, name=label))
            own = _compiled(revised, run, compiled)
            solutions.append(Solution(revised, own, model_facts(revised, own)))
        except InputError as error:
            raise type(error)(*(f"{label}: {problem}" for problem in error.problems)) from None
    for solution in solutions[1:]:
        for note in solution.facts.notes:
            if note not in solutions[0].facts.notes:
                logging.getLogger("levelwise").warning(
                    "%s: %s: %s", solution.run.model.name, note.subject, note.message
                )
    with in_memory() as scratch:
        migrate(scratch, 0, with_comments=False)
        insert_plan(scratch, replace(plan_submission(None, Submission(tuple(solutions))), structures={}))
        unit = unit_named(run.time_unit)
        return ask(scratch, "what_if", per_year=unit and MILLISECONDS["year"] / MILLISECONDS[unit])


def _compiled(revised: RunInput, run: RunRecord, known: dict[str, Compiled]) -> Compiled:
    """The stored structure where only figures change. Another needs no list of its state vectors."""
    for key in compiled_id(revised.model, run.engine), compiled_id(revised.model, "diagram"):
        if key in known:
            return known[key]
    known[key] = compile_run(revised, "diagram")
    return known[key]


def _scenarios(changes: Mapping[str, Any]) -> dict[str, Changes]:
    if not changes or not all(isinstance(keys, Mapping) and keys for keys in changes.values()):
        raise InputError('name at least one change, as in {"Pump": {"mttr": 12}}.')
    sweeps = {(name, key): _values(key, value) for name, keys in changes.items() for key, value in keys.items()}
    limits.enforce(math.prod(map(len, sweeps.values())), limits.SCENARIOS, "the changes", "scenarios")
    scenarios: dict[str, Changes] = {}
    for values in product(*sweeps.values()):
        scenario: dict[str, dict[str, Any]] = {}
        for (name, key), value in zip(sweeps, values, strict=True):
            scenario.setdefault(name, {})[key] = value
        scenarios[
            ", ".join(f"{name}:{key}={_written(value)}" for (name, key), value in zip(sweeps, values, strict=True))
        ] = scenario
    return scenarios


def _values(key: str, value: Any) -> Sequence[Any]:
    if isinstance(value, list) and not value:
        raise InputError(f"`{key}` is given no value.")
    return value if isinstance(value, list) and (key not in _LIST_KEYS or isinstance(value[0], list)) else [value]


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}={_written(own)}" for key, own in value.items()) + "}"
    return f"[{', '.join(map(_written, value))}]" if isinstance(value, list) else str(value)

"""Solving a stored run again so that its curves can be held against the stored ones.

Releases choose different default times, and a later one reaches figures that an earlier one left null.
"""

from dataclasses import replace

import polars as pl

from levelwise.facts import Compiled, Solution
from levelwise.model import Repair, RunInput
from levelwise.store.connection import Connection
from levelwise.store.stored_facts import stored_rows

from .solving import solve_run

_KEYS = {"run_repair": ["level"], "run_curve": ["level", "time"], "run_transform": ["level", "s"]}


def solve_as_stored(connection: Connection, run_id: int, run: RunInput, compiled: Compiled) -> Solution:
    """The run's solution, with its curves at the stored times."""
    repair = run.model.repair or Repair()
    times = stored_rows(connection, "run_curve", {"run_id": run_id})["time"].unique().sort()
    if repair.times or run.model.mission or times.is_empty():
        return solve_run(run, compiled)
    timed = replace(run, model=replace(run.model, repair=replace(repair, times=tuple(times))))
    return replace(solve_run(timed, compiled), run=run)


def without_new_figures(connection: Connection, run_id: int, solution: Solution) -> Solution:
    """The solution without the figures of failure and repair that are stored as null."""
    tables = dict(solution.facts.tables)
    for table in _KEYS.keys() & tables.keys():
        found, stored = tables[table], stored_rows(connection, table, {"run_id": run_id})
        stored = found.select(_KEYS[table]).join(stored, _KEYS[table], "left", maintain_order="left")
        if stored.height == found.height:
            figures = (name for name in found.columns if name not in _KEYS[table])
            tables[table] = found.with_columns(pl.when(stored[name].is_not_null()).then(name) for name in figures)
    return replace(solution, facts=replace(solution.facts, tables=tables))

"""Holding a stored run's facts against those that its inputs give now."""

from collections.abc import Iterator, Mapping

import polars as pl

from levelwise.facts import Solution

from .connection import Connection, ask_rows, frame_of
from .input_rows import as_frame, input_rows, model_rows

TOLERANCE = 1e-9
ITERATED_TOLERANCE = 1e-6
"""For repairable systems, whose solvers iterate."""
_NOT_RECOMPUTED = ("runs", "run_notes", "models", "run_inputs", "run_outages", "structures", "confirmations")


def fact_differences(connection: Connection, keys: Mapping[str, int], solution: Solution) -> Iterator[tuple[str, str]]:
    """Each fact table that starts with one of `keys`, and whose rows differ from the solution's; and how."""
    columns: dict[str, list[str]] = dict(ask_rows(connection, "table_columns"))
    rows = input_rows(0, solution.run, solution.facts)
    rows |= model_rows(0, "", "", solution.run.model) if "model_key" in keys else {}
    expected = {table: as_frame(own, columns[table]) for table, own in rows.items() if own}
    expected |= {**solution.compiled.tables, **solution.facts.tables}
    tolerance = TOLERANCE if not solution.run.depends_on_time else ITERATED_TOLERANCE
    for table, (key, *_) in columns.items():
        if key in keys and table not in _NOT_RECOMPUTED:
            stored = stored_rows(connection, table, {key: keys[key]})
            found = expected.get(table, stored.clear())
            # A column that a solver leaves out has its default.
            if how := difference(
                stored.select(name for name in stored.columns if name in found.columns), found, tolerance
            ):
                yield table, how


def stored_rows(connection: Connection, table: str, keys: Mapping[str, int]) -> pl.DataFrame:
    """The rows of a fact table that have these keys, without them."""
    condition = " and ".join(f"{key} = {value:d}" for key, value in keys.items())
    return frame_of(connection.sql(f"from _facts.{table} where {condition}")).drop(keys)


def difference(stored: pl.DataFrame, expected: pl.DataFrame, tolerance: float = TOLERANCE) -> str | None:
    """The first way in which the rows differ, whatever their order."""
    if stored.height != expected.height:
        return f"{stored.height:,} rows are stored, and {expected.height:,} come out now"
    order = sorted(stored.columns, key=lambda column: stored.schema[column] == pl.Float64)
    stored, expected = stored.sort(order), expected.select(stored.columns).cast(stored.schema).sort(order)
    for column in order:
        old, new = stored[column], expected[column]
        agrees = old.eq_missing(new)
        if old.dtype == pl.Float64:
            agrees |= (((old - new).abs() <= tolerance * new.abs()) & new.is_finite()).fill_null(False)
        if not agrees.all():
            row = (~agrees).arg_true()[0]
            return f"{column} is stored as {old[row]!r} and comes out as {new[row]!r}, in the row {stored.row(row)}"
    return None

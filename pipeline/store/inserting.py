"""Adding a plan's rows to the fact tables."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from .connection import Connection, ask_rows, insert
from .input_rows import Row, as_frame
from .planning import Plan

_BATCH_ROWS = 2**20


def insert_plan(connection: Connection, plan: Plan) -> None:
    """Insert all of the plan but its enumerations."""
    columns = dict(ask_rows(connection, "table_columns"))
    structures = [(key, c.compiled_id, c.structure_id, c.to_bytes()) for key, c in plan.structures.items()]
    tables: dict[str, Sequence[Row]] = {**plan.rows, "structures": structures}
    for table, rows in tables.items():
        if rows:
            insert(connection, table, as_frame(rows, columns[table]))
    for table, pieces in plan.frames.items():
        heights = [frame.height for _, frame in pieces]
        keys = {name: np.repeat([key_of[name] for key_of, _ in pieces], heights) for name in pieces[0][0]}
        joined = pl.concat([frame for _, frame in pieces], how="diagonal_relaxed")
        insert(connection, table, joined.with_columns(**keys))


def insert_in_batches(connection: Connection, table: str, frames: Iterable[pl.DataFrame]) -> None:
    """Insert frames that may be too many for memory, or too small to be worth a statement each."""
    batch: list[pl.DataFrame] = []
    written = waiting = 0
    for frame in frames:
        batch.append(frame)
        waiting += frame.height
        if waiting >= _BATCH_ROWS:
            insert(connection, table, pl.concat(batch, how="vertical_relaxed"))
            batch, written, waiting = [], written + waiting, 0
            logging.getLogger("levelwise").info("wrote %s rows of %s", f"{written:,}", table.replace("_", " "))
    if batch:
        insert(connection, table, pl.concat(batch, how="vertical_relaxed"))

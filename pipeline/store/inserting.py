"""Adding a plan's rows to the fact tables."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from levelwise.facts import Compiled

from .connection import Connection, insert
from .input_rows import Row, as_frame
from .planning import Plan

_BATCH_ROWS = 2**20


def insert_plan(connection: Connection, plan: Plan) -> None:
    """Insert all of the plan but its enumerations."""
    # Compressing leaves the interpreter free, so it goes on beside the other inserts.
    with ThreadPoolExecutor(1) as pool:
        packed = pool.map(Compiled.to_bytes, plan.structures.values())
        _insert_rows(connection, plan.rows)
        _insert_frames(connection, plan)
        contents = zip(plan.structures.items(), packed, strict=True)
        structures = [(key, own.compiled_id, own.structure_id, content) for (key, own), content in contents]
    _insert_rows(connection, {"structures": structures})


def _insert_rows(connection: Connection, tables: Mapping[str, Sequence[Row]]) -> None:
    for table, rows in tables.items():
        if rows:
            insert(connection, table, as_frame(rows, connection.sql(f"from _facts.{table}").columns))


def _insert_frames(connection: Connection, plan: Plan) -> None:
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

"""Dicts and data frames from Python, as the plain values that a file would give."""

import os
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import polars as pl

from levelwise.errors import InputError
from levelwise.model.schema.table_entries import FrameTable

from .options import is_frame
from .tables.cells import typed_number

_DEEPEST = 12


def frame_table(frame: Any, name: str) -> FrameTable:
    """A frame as a table that messages call by this name."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return FrameTable(name, frame.lazy().collect())
    if any(level is not None for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = list(map(str, frame.columns))
    # A frame of ours cannot have a heading twice, but stray spaces don't count when headings are matched.
    distinct = (heading + " " * headings[:place].count(heading) for place, heading in enumerate(headings))
    return FrameTable(name, pl.DataFrame([_series(frame.iloc[:, at]).alias(name) for at, name in enumerate(distinct)]))


def plain_values(value: Any, file: str, path: tuple[str, ...] = ()) -> Any:
    """Floats become the decimals that they print as, and a key whose value is None is left out."""
    if isinstance(value, str | bool | Decimal):
        return str(value) if isinstance(value, str) else value
    if len(path) > _DEEPEST:
        raise InputError(f"{file}: `{path[0]}` is nested too deeply, or holds itself.")
    if is_frame(value):
        return frame_table(value, f"the frame for `{'.'.join(step for step in path if step != 'file')}`")
    if isinstance(value, Mapping):
        plain = {
            str(key): plain_values(item, file, (*path, str(key))) for key, item in value.items() if item is not None
        }
        if len(plain) < sum(item is not None for item in value.values()):
            raise InputError(f"{file}: `{'.'.join(path)}` has one key both as text and as a number.")
        return plain
    if isinstance(value, list | tuple | range | pl.Series) or getattr(value, "ndim", False):
        return [plain_values(item, file, (*path, str(number))) for number, item in enumerate(value, start=1)]
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return Decimal(str(value if isinstance(value, np.floating) else float(value)))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _series(column: Any) -> pl.Series:
    """A pandas column. polars' own conversion needs pyarrow."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy(), nan_to_null=True)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "M":
        return pl.Series(column.to_numpy().astype("datetime64[us]"))
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    texts = (
        "" if is_missing else typed_number(str(cell)) if isinstance(cell, float) else str(cell)
        for cell, is_missing in cells
    )
    return pl.Series(list(texts), dtype=pl.String)

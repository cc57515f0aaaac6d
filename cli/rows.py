"""Rows on standard output, as a table, CSV or JSON."""

import csv
import json
import math
import sys
from decimal import Decimal
from typing import Any

import polars as pl

from levelwise.report.number_formats import figure
from levelwise.report.terminal.text_tables import table

from .messages import say

_TABLE_ROWS = 10_000


def print_rows(rows: pl.DataFrame, form: str) -> None:
    """CSV and JSON have every row and every digit. An infinite number is inf in CSV and "Infinity" in JSON."""
    if form == "json":
        print_json(rows)
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(rows.columns)
        writer.writerows([_csv_cell(value) for value in row] for row in rows.iter_rows())
    else:
        cells = ([_table_cell(value) for value in row] for row in rows.head(_TABLE_ROWS).iter_rows())
        print(table(rows.columns, cells, indent=""))
        if rows.height > _TABLE_ROWS:
            say(f"These are the first {_TABLE_ROWS:,} of {rows.height:,} rows; --format csv prints all.")


def print_json(value: Any) -> None:
    """Frames become lists of objects."""
    print(json.dumps(_plain(value), indent=1, ensure_ascii=False, allow_nan=False, default=str))


def _plain(value: Any) -> Any:
    if isinstance(value, pl.DataFrame):
        return _plain(value.to_dicts())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    # JSON has no such numbers, and most parsers refuse them bare.
    return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | dict | bool):
        return json.dumps(_plain(value), ensure_ascii=False, default=str)
    return value


def _table_cell(value: Any) -> str:
    if isinstance(value, float):
        near_one = 0 < abs(1 - value) < 1e-5
        return repr(value) if near_one or not math.isfinite(value) else figure(value, 6).replace(",", "")
    return "" if value is None else str(_csv_cell(value))

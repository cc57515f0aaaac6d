"""Rows into an Excel workbook, with nothing rounded, cut short or taken for a formula."""

import math
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from levelwise.errors import LimitError
from levelwise.store.connection import Connection, Relation

SHEET_ROWS = 1_048_575
"""The rows that a sheet has under its heading. A longer view goes on in "name (2)"."""
CELL_LETTERS = 32_767
_EXACT_INTEGERS = 10**15
_FIRST_DATE = 1901


class _Unrounded(float):
    """XlsxWriter formats a number to 16 digits, and a double needs up to 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def write_workbook(connection: Connection, views: Mapping[str, Relation], path: Path) -> None:
    """A sheet for each view. Rows pass through files beside `path`, so memory does not grow with them."""
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as workbook:
            styles = {
                "heading": workbook.add_format({"bold": True, "bottom": 1}),
                "date": workbook.add_format({"num_format": "yyyy-mm-dd"}),
                "datetime": workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            }
            for name, rows in views.items():
                _write_view(workbook, styles, name, rows.columns, _streamed(connection, rows))
    except FileCreateError as error:
        raise error.args[0] from None


def _write_view(
    workbook: Any, styles: dict[str, Any], name: str, columns: list[str], rows: Iterator[tuple[Any, ...]]
) -> None:
    sheet = _add_sheet(workbook, styles, name, columns)
    for number, row in enumerate(rows):
        part, line = divmod(number, SHEET_ROWS)
        if part and not line:
            sheet = _add_sheet(workbook, styles, f"{name} ({part + 1})", columns)
        for column, value in enumerate(row):
            if isinstance(value, str) and len(value) > CELL_LETTERS:
                raise LimitError(
                    f"{name}.{columns[column]} has a value of {len(value):,} characters, and an Excel cell holds "
                    f"{CELL_LETTERS:,}. Export to .csv or .parquet."
                )
            if value is not None:
                _write_cell(sheet, styles, (line + 1, column), value)


def _add_sheet(workbook: Any, styles: dict[str, Any], name: str, columns: list[str]) -> Any:
    sheet = workbook.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(columns):
        sheet.set_column(place, place, max(len(column) + 2, 9 if column.endswith(("_id", "level", "state")) else 19))
    sheet.write_row(0, 0, columns, styles["heading"])
    return sheet


def _streamed(connection: Connection, rows: Relation) -> Iterator[tuple[Any, ...]]:
    result = connection.execute(rows.sql_query())
    while batch := result.fetchmany(2048):
        yield from batch


def _write_cell(sheet: Any, styles: dict[str, Any], cell: tuple[int, int], value: object) -> None:
    """What Excel has no exact number for goes as text: infinity, a count past 15 digits, an early date."""
    if isinstance(value, bool):
        sheet.write_boolean(*cell, value)
    elif isinstance(value, float) and math.isfinite(value):
        sheet.write_number(*cell, _Unrounded(value))
    elif isinstance(value, int) and abs(value) < _EXACT_INTEGERS:
        sheet.write_number(*cell, value)
    elif isinstance(value, date) and value.year >= _FIRST_DATE:
        sheet.write_datetime(*cell, value, styles["datetime" if isinstance(value, datetime) else "date"])
    elif isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(*cell, value[0], value[1], value[2:])
    else:
        sheet.write_string(*cell, str(value))

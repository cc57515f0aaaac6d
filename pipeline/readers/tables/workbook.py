"""xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from levelwise import limits
from levelwise.errors import InputError
from levelwise.model.names import Names
from levelwise.model.schema.table_entries import TableEntry
from levelwise.wording import did_you_mean, listed, quoted

from .cells import typed_number
from .header import Header, HeaderSearch, Mismatch
from .table import Source, Table, enforce_size, gather

_LAST_ROW = 1_048_576
_UNCALCULATED = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_NO_RESULT = "#NOT CALCULATED"

Rows = Iterator[tuple[int, list[str]]]


def read_workbook(data: bytes, source: Source, search: HeaderSearch) -> Table[Source]:
    """The table on the named sheet, or on the only visible sheet that has one."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of each feature that it would lose on saving.
            warnings.simplefilter("ignore")
            return _read(data, source, search)
    except InputError:
        raise
    except Exception as error:
        # A damaged archive fails inside zipfile, zlib, the XML parser or openpyxl, with no common type.
        raise InputError(
            f"{source.file}: this is not an xlsx workbook, or it is damaged or cut short ({type(error).__name__})."
        ) from None


def _read(data: bytes, source: Source, search: HeaderSearch) -> Table[Source]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.enforce(size, limits.WORKBOOK_BYTES, str(source.file), "bytes in an expanded workbook")
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        lacks_results = any(_UNCALCULATED.search(archive.read(name)) for name in sheets)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if lacks_results else None
    tables: dict[str, tuple[str, Header, int, Rows]] = {}
    for sheet in _sheets(book.worksheets, source):
        file = f"{source.file}, sheet {quoted(sheet.title)}"
        rows = _rows(sheet, formulas[sheet.title] if formulas else None, file)
        for number, cells in islice(rows, limits.TITLE_ROWS):
            if cells and (header := search.match(cells, f"{file}, row {number}")):
                tables[sheet.title] = file, header, number, rows
                break
    if not tables:
        raise search.failure(str(source.file))
    if len(tables) > 1:
        raise InputError(
            f"{source.file}: the sheets {listed(tables)} each hold a table. Choose with `sheet = "
            f"{quoted(next(iter(tables)))}` on the file's entry in the model file; to read several, give each an entry."
        )
    [(file, header, header_row, rows)] = tables.values()
    return Table(source, file, "xlsx", None, header, header_row, *gather(rows, header, file))


def _sheets(sheets: list[Any], source: TableEntry) -> list[Any]:
    if source.sheet is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    titles = [sheet.title for sheet in sheets]
    place = Names(titles).find(source.sheet)
    if place is None:
        raise Mismatch(
            f"{source.file}: there is no sheet {quoted(source.sheet)}, only {listed(titles)}."
            + did_you_mean(source.sheet, titles)
        )
    return [sheets[place]]


def _rows(sheet: Any, formulas: Any, file: str) -> Rows:
    """The sheet's rows as text. A formula that was saved without its result must not pass for an empty cell."""
    # Some programs write a wrong size, which would hide rows.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    written = formulas.iter_rows(values_only=True) if formulas is not None else None
    for number, row in enumerate(sheet.iter_rows(), start=1):
        limits.enforce(number, _LAST_ROW, file, "rows in a sheet")
        cells = [_text(cell.value) for cell in row]
        for place, formula in enumerate(next(written) if written else ()):
            # A formula whose result is empty text is saved with the type of text.
            if formula is not None and row[place].value is None and row[place].data_type == "n":
                cells[place] = _NO_RESULT
        while cells and not cells[-1]:
            cells.pop()
        enforce_size(0, len(cells), file)
        yield number, cells


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # Spreadsheets show and export 15 digits. Those beyond are the noise of formulas such as 1 - 0.07.
        return typed_number(f"{value:.15g}")
    return str(value)

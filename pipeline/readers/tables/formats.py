"""Opening a table of any format, which is told by its content and not by its name."""

from collections.abc import Iterable, Sequence
from itertools import chain

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model.schema.table_entries import FrameTable
from levelwise.readers.input_files import read_bytes

from .delimited import read_delimited
from .header import HeaderSearch, Layout, Mismatch
from .json_records import is_json, read_json
from .row_filter import filtered
from .table import Source, Table
from .typed_columns import read_frame, read_parquet
from .unused_columns import account_for_unused

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def load_table(
    source: Source, layouts: Sequence[Layout], diagnostics: Diagnostics, names: Iterable[str] = ()
) -> Table[Source]:
    """The wanted rows of a table that fits one of `layouts`. `names` that it may hold help to tell its code page."""
    return wanted_part(whole_table(source, layouts, names), diagnostics)


def wanted_part(table: Table[Source], diagnostics: Diagnostics) -> Table[Source]:
    """The rows that `where` and `unless` leave, with a word on the columns that are not read."""
    if not isinstance(table.source.file, FrameTable):
        diagnostics.files.append(table.source.file.name)
    account_for_unused(table, diagnostics)
    return filtered(table, diagnostics)


def whole_table(source: Source, layouts: Sequence[Layout], names: Iterable[str]) -> Table[Source]:
    """The table as the file has it."""
    search = HeaderSearch(source, layouts)
    if isinstance(source.file, FrameTable):
        return read_frame(source.file.rows, source, search)
    data = read_bytes(source.file, limits.DATA_FILE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        # openpyxl takes longer to import than most systems take to read.
        from .workbook import read_workbook

        return read_workbook(data, source, search)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{source.file}: this is an xls workbook, or has a password. Save it as plain xlsx or CSV.")
    if source.sheet is not None and not is_json(data):
        raise Mismatch(f"{source.file}: its entry names a `sheet`, but it is not a workbook.")
    if data.startswith(b"PAR1") and b"\0" in data:
        return read_parquet(data, source, search)
    if is_json(data):
        return read_json(data, source, search)
    return read_delimited(data, source, search, chain(names, source.words()))

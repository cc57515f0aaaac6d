"""Opening a table file of any format, which is told by its content and not by its name."""

from collections.abc import Iterable, Sequence
from itertools import chain

from levelwise import limits
from levelwise.errors import InputError
from levelwise.readers.input_files import read_bytes

from .delimited import read_delimited
from .header import HeaderSearch, Layout, Mismatch
from .parquet import read_parquet
from .source import Source
from .table import Table

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def load_table(source: Source, layouts: Sequence[Layout], names: Iterable[str] = ()) -> Table:
    """The table in a file, which must fit one of `layouts`. `names` that it may hold help to tell its code page."""
    data = read_bytes(source.file, limits.DATA_FILE_BYTES)
    search = HeaderSearch(source, layouts)
    if data.startswith(b"PK\x03\x04"):
        # openpyxl takes longer to import than most systems take to read.
        from .workbook import read_workbook

        return read_workbook(data, source, search)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{source.file}: this is an xls workbook, or has a password. Save it as plain xlsx or CSV.")
    if source.sheet is not None:
        raise Mismatch(f"{source.file}: its entry names a `sheet`, but it is not a workbook.")
    if data.startswith(b"PAR1") and b"\0" in data:
        return read_parquet(data, source, search)
    mapped = chain((heading for _, heading in source.columns), (word for word, _ in source.states))
    return read_delimited(data, source, search, chain(names, mapped))

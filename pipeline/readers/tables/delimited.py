"""CSV and its relatives.

The standard library's reader defines what a file means. A large file that is plainly regular, so that no two readers
could disagree on it, goes to polars for speed.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.errors import InputError
from levelwise.readers.encodings import table_as_utf8

from .header import Header, HeaderSearch
from .table import Source, Table, enforce_size, gather, is_comment

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_HEAD_BYTES = 2**18
_LARGE_BYTES = 2**18
_COUNTED_BYTES = 2**20
_PIECE_BYTES = 2**24
_LINE_ENDS = re.compile(rb"\n[\r\n]*")
_LINES_IN_HEADER = 20


def read_delimited(data: bytes, source: Source, search: HeaderSearch, names: Iterable[str]) -> Table[Source]:
    """The table in a text file."""
    file = str(source.file)
    data, encoding = table_as_utf8(data, file, source.encoding, names)
    if b"\0" in data:
        raise InputError(f"{file}: this is not a CSV, xlsx, JSON or Parquet file, or it is damaged.")
    header, delimiter, header_row, start = _find_header(data, search, file)
    enforce_size(0, len(header.headings), file)
    body = _read_regular(data, start, header, delimiter, header_row, file) if len(data) > _LARGE_BYTES else None
    numbers, columns = body or gather(_rows(data, start, header, delimiter, header_row, file), header, file)
    if len(header.headings) == 1:
        return Table(source, file, f"{encoding}, one column", "", header, header_row, numbers, columns)
    form = f"{encoding}, {_DELIMITERS[delimiter]}-separated"
    return Table(source, file, form, delimiter, header, header_row, numbers, columns)


def _find_header(data: bytes, search: HeaderSearch, file: str) -> tuple[Header, str, int, int]:
    """The header, its delimiter, its row, and the offset of the rows below.

    Each line is tried afresh, so that a stray quote in a title cannot swallow the header.
    """
    lines = data[:_HEAD_BYTES].splitlines(keepends=True)[: limits.TITLE_ROWS + _LINES_IN_HEADER]
    texts = [line.decode(errors="ignore") for line in lines]
    for above, text in enumerate(texts[: limits.TITLE_ROWS]):
        place_of_row = f"{file}, row {above + 1}"
        # A lone column is read as semicolon-separated, which leaves decimal commas whole.
        for delimiter in [mark for mark in _DELIMITERS if mark in text] or [";"]:
            reader = csv.reader(texts[above : above + _LINES_IN_HEADER], delimiter=delimiter, skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            if cells and not text.startswith("# ") and (header := search.match(cells, place_of_row)):
                return header, delimiter, above + 1, sum(map(len, lines[: above + reader.line_num]))
    raise search.failure(file)


def _rows(
    data: bytes, start: int, header: Header, delimiter: str, header_row: int, file: str
) -> Iterator[tuple[int, list[str]]]:
    stream = io.BytesIO(data)
    stream.seek(start)
    is_exhausted = False

    def lines() -> Iterator[str]:
        nonlocal is_exhausted
        yield from io.TextIOWrapper(stream, encoding="utf-8", errors="replace", newline="")
        is_exhausted = True

    width = len(header.headings)
    number, short_rows, cells = header_row, 0, list(header.headings)
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            number += 1
            # The reader asks for a line past the last only to finish a quoted cell.
            if is_exhausted or _swallows_rows(cells, delimiter, width):
                raise InputError(f"{file}, row {number}: a quote opens here and is not closed in this row.")
            if len(cells) > width and _spills(cells, header, delimiter):
                advice = " Put numbers with a decimal comma, and names with a comma, in quotes." * (delimiter == ",")
                raise InputError(f"{file}, row {number}: it has more cells than the header has headings.{advice}")
            short_rows += 0 < len(cells) < width
            yield number, cells
    except csv.Error:
        raise InputError(f"{file}, row {number + 1}: a cell is far too long. Is a closing quote missing?") from None
    is_only_short_row = short_rows == 1 and len(cells) < header.width and number > header_row + 1
    # Rows of a wide table differ in length by nature, and their sums show what is lost.
    is_telling = "".join(cells[1:]).strip() and not is_comment(cells) and not header.extras
    if is_only_short_row and is_telling and not data.endswith((b"\n", b"\r")):
        raise InputError(
            f"{file}, row {number}: the file stops in the middle of this row, so it seems to be cut short. "
            "If it is whole, end the row with a line break."
        )


def _spills(cells: list[str], header: Header, delimiter: str) -> bool:
    """Whether a row that is longer than the header is so because of more than delimiters at its end."""
    if is_comment(cells):
        return False
    if delimiter != ",":
        return bool("".join(cells[len(header.headings) :]).strip())
    # A comma in an amount pushes its last digits into the next column, and perhaps only a blank out of the table.
    is_split = any(
        re.fullmatch(r"[+-]?\d+,\d[\d.eE+-]*", ",".join(cells[place : place + 2])) for place in header.amounts
    )
    return is_split or bool("".join(cells[header.width :]).strip())


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell holds a line break and a row's worth of numbers or dates, as it does between two stray quotes."""
    text = "".join(cells)
    if "\n" not in text and "\r" not in text:
        return False
    long_cells = (cell for cell in cells if cell.count(delimiter) >= width - 1 > 1 and len(cell.splitlines()) > 1)
    return any(re.search(rf"[{delimiter}]\d+[-/.:]\d", cell) for cell in long_cells)


def _read_regular(
    data: bytes, start: int, header: Header, delimiter: str, header_row: int, file: str
) -> tuple[pl.Series, dict[int, pl.Series]] | None:
    """The same as `gather` would give, if every line is one full row or empty. Otherwise None."""
    width = len(header.headings)
    enforce_size(_count(memoryview(data)[start:], "\n"), width, file)
    frames, first_row = [], header_row + 1
    # polars takes only whole `bytes`. Copying a piece at a time spares a second copy of the file.
    while start < len(data):
        line_ends = _LINE_ENDS.search(data, start + _PIECE_BYTES)
        end = last = line_ends.end() if line_ends else len(data)
        while last > start and data[last - 1] in b"\r\n":
            last -= 1
        body = data[start:last]
        line_count = _count(body, "\n") + 1
        if (frame := _read_piece(body, delimiter, width, line_count, first_row)) is None:
            return None
        frames.append(frame.select("row", *map(str, header.kept)))
        start, first_row = end, first_row + line_count - 1 + data.count(b"\n", last, end)
    if not frames:
        return None
    whole = pl.concat(frames, rechunk=False)
    return whole["row"], {place: whole[str(place)] for place in header.kept}


def _read_piece(body: bytes, delimiter: str, width: int, line_count: int, first_row: int) -> pl.DataFrame | None:
    if not body or body.startswith(b"\xef\xbb\xbf") or not _is_regular(body, delimiter, width, line_count):
        return None
    try:
        frame = pl.read_csv(
            body,
            has_header=False,
            separator=delimiter,
            schema={str(place): pl.String for place in range(width)},
            empty_string_is_null=False,
        ).fill_null("")
    except pl.exceptions.PolarsError:
        return None
    if len(frame) != line_count:
        return None
    frame = frame.with_row_index("row", offset=first_row)
    # Rows that may be empty or remarks are few, and are left to the rule that small files go by.
    doubtful = frame.filter(pl.col("0") < "$").filter(
        pl.col("0").str.starts_with("#") | pl.all_horizontal(pl.exclude("row") < "!")
    )
    if len(doubtful):
        dropped = [row for row, *cells in doubtful.iter_rows() if not "".join(cells).strip() or is_comment(cells)]
        frame = frame.filter(~pl.col("row").is_in(dropped))
    return frame


def _is_regular(body: bytes, delimiter: str, width: int, line_count: int) -> bool:
    # polars refuses a row that is too long, so the right total means that none is too short.
    if b'"' not in body and _count(body, delimiter) == line_count * (width - 1):
        return b"\r" not in body or _count(body, "\r") == body.count(b"\r\n")
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"\r\n{delimiter}]*)'
    row = f"{cell}(?:[{delimiter}]{cell}){{{width - 1}}}"
    try:
        return bool(pl.Series([body]).cast(pl.String).str.contains(rf"\A{row}(?:(?:\r?\n)+{row})*\z").item())
    except pl.exceptions.PolarsError:
        return False


def _count(data: bytes | memoryview, mark: str) -> int:
    """Several times faster than `bytes.count`."""
    codes = np.frombuffer(data, dtype=np.uint8)
    pieces = range(0, len(codes), _COUNTED_BYTES)
    return sum(int(np.count_nonzero(codes[piece : piece + _COUNTED_BYTES] == ord(mark))) for piece in pieces)

"""Dates and times as people write them.

A value shows its own pattern, and polars reads all values of that pattern at once. Only the order of day and month
cannot be seen in a value such as 01/02/2026, so it is decided from all of a table's dates together.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levelwise.arrays import Flags
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model.names import is_blank
from levelwise.model.time_units import DAY
from levelwise.wording import place, quoted

from .date_patterns import ORDERS, RESPELLINGS, in_order, is_ordered, order_in, pattern_of
from .table import DataTable

Milliseconds = NDArray[np.int64]
"""Times since the start of 1970."""

NO_TIME = np.iinfo(np.int64).min
EPOCH = datetime(1970, 1, 1)
FIRST_YEAR, LAST_YEAR = 1901, 2199

_EARLIEST, _LATEST = ((datetime(year, 1, 1) - EPOCH).days * DAY for year in (FIRST_YEAR, LAST_YEAR + 1))
_MOST_PATTERNS = 40
_BATCH_CELLS = 2**20
"""Cells are read this many at a time, so that the temporary arrays stay small."""

_DATE_CELLS = ("%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f%:z", "%Y-%m-%d")
"""How the readers of workbooks and Parquet write cells that hold a date as such."""

_NUMERIC_DATE = r"^(\d\d?[-/.] ?\d\d?[-/.] ?\d{2,4})(?:\D|$)"
_LONGEST_NUMERIC_DATE = len("31. 12. 2026")
_OFFSET = r"(?i) ?(?:Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)$"
_END_OF_DAY = r"([ T])24(:00(?::00(?:\.0+)?)?(?: ?[ZUG+-].*)?)$"


@dataclass(frozen=True)
class Times:
    """A time for each cell, or NO_TIME. Where `has_offset`, it is in UTC; elsewhere, as the clock showed it."""

    values: Milliseconds
    has_offset: NDArray[np.bool_]
    is_blank: NDArray[np.bool_]
    form: str


def read_times(
    table: DataTable,
    cells: pl.Series,
    rows: pl.Series,
    column: pl.Series,
    diagnostics: Diagnostics,
    is_needed: Flags | None = None,
) -> Times:
    """The times in cells of `table` that stand in `rows`. A blank has none; what is unreadable is a problem
    where it `is_needed`.

    `column` has the skipped rows' dates too, which may tell the order of day and month where `cells` do not.
    """
    setting = table.source.date_format
    parser = _Parser(cells, table, rows, column)
    if setting is None or setting in ORDERS:
        parser.detect(setting)
    else:
        # People know Python's way to write a fraction of a second, which polars would take for nanoseconds.
        parser.apply(setting.replace(".%f", "%.f").replace("%f", "%6f"), is_users=True)
        # Beside the user's pattern, only what cannot contradict it is read.
        if order := order_in(setting):
            parser.detect(order)
        elif table.delimiter is None:
            for pattern in _DATE_CELLS:
                parser.apply(pattern)
    unread = parser.unread() if is_needed is None else parser.unread()[is_needed[parser.unread()]]
    diagnostics.problem_for_each(
        table.file, unread, lambda position: (_unreadable(cells[position].strip(), setting), rows[position])
    )
    if table.form == "xlsx" and parser.order and any(pattern.startswith("%Y-") for pattern in parser.patterns):
        diagnostics.warn(
            table.file,
            "some dates are date cells and others are text. A spreadsheet set to another country's dates leaves them "
            "so, with day and month swapped in the date cells. Check those.",
        )
    blanks = parser.values == NO_TIME
    blanks[parser.unread()] = False
    form = f"dates as {' or '.join(parser.patterns)}" if parser.patterns else ""
    return Times(parser.values, parser.has_offset, blanks, form)


def read_days(table: DataTable, is_wanted: Sequence[bool], diagnostics: Diagnostics) -> tuple[list[date | None], str]:
    """The `as_of` day of each wanted row, as written, whatever time follows it; and how the days were written."""
    if not table.has("as_of"):
        return [None] * len(table), ""
    cells = table.cells("as_of")
    first_rows: dict[str, int] = {}
    for cell, row, wanted in zip(cells, table.row_numbers.to_list(), is_wanted, strict=True):
        if wanted and is_blank(cell):
            diagnostics.problem(table.file, "`as_of` is blank. Every row needs its date.", row)
        elif wanted:
            first_rows.setdefault(cell, row)
    local = pl.Series(
        [re.sub(_OFFSET, "", cell.strip()) if ":" in cell else cell for cell in first_rows], dtype=pl.String
    )
    rows = pl.Series(list(first_rows.values()))
    times = read_times(table, _at_start_of_day(local), rows, table.column("as_of"), diagnostics)
    parsed = zip(first_rows, times.values.tolist(), strict=True)
    days = {cell: moment(value).date() for cell, value in parsed if value != NO_TIME}
    return [days.get(cell) for cell in cells], times.form


def moment(milliseconds: int) -> datetime:
    """A time as a datetime without a zone."""
    return EPOCH + timedelta(milliseconds=milliseconds)


class _Parser:
    """Reads cells pattern by pattern. `_left` has the cells not yet read, and `_positions` where they belong."""

    def __init__(self, cells: pl.Series, table: DataTable, rows: pl.Series, column: pl.Series) -> None:
        self.values = np.full(len(cells), NO_TIME)
        self.has_offset = np.zeros(len(cells), dtype=bool)
        self.patterns: list[str] = []
        self.order: str | None = None
        self._table, self._rows, self._column = table, rows, column
        self._day_ends = np.empty(0, dtype=np.int32)
        self._left, self._positions = cells, np.arange(len(cells), dtype=np.int32)
        self._is_tidy = False

    def unread(self) -> NDArray[np.int64]:
        """The positions of the cells that are neither read nor blank."""
        self._tidy()
        return self._positions.astype(np.int64)

    def detect(self, order: str | None) -> None:
        """Read all cells whose pattern can be seen. `order` is that of day and month, if the user gave it."""
        tried: set[str] = set()
        while len(tried) < _MOST_PATTERNS and len(self._left):
            pattern = self._next_pattern(tried)
            if pattern is None and self._is_tidy:
                return
            if pattern is not None:
                tried.add(pattern)
                if not is_ordered(pattern):
                    self.order = order = order or self._decide_order()
                    pattern = in_order(pattern, order)
                self.apply(pattern)
            # Most files are read whole by their first pattern, and never pay for tidying.
            if not self._is_tidy:
                self._tidy()
                tried.clear()

    def apply(self, pattern: str, is_users: bool = False) -> None:
        """Read the cells that fit `pattern`."""
        is_read = np.zeros(len(self._left), dtype=bool)
        for first in range(0, len(self._left), _BATCH_CELLS):
            batch = slice(first, first + _BATCH_CELLS)
            try:
                values = _parsed(self._left[batch], pattern)
            except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
                if is_users:
                    raise InputError(
                        f"{self._table.file}: its `date_format` {quoted(pattern)} is not usable."
                    ) from None
                break
            # The range also keeps %Y from taking the "26" of a two-digit year for the year 26.
            is_read[batch] = fits = (values >= _EARLIEST) & (values < _LATEST)
            self.values[self._positions[batch][fits]] = values[fits]
        if not is_read.any():
            return
        if len(self._day_ends):
            self.values[np.intersect1d(self._day_ends, self._positions[is_read])] += DAY
        if re.search("%[#:]*z|%[s+]|(?i:(?<!%)Z|UTC|GMT)$", pattern):
            self.has_offset[self._positions[is_read]] = True
        if pattern not in self.patterns:
            self.patterns.append(pattern)
        self._keep(~is_read)

    def _keep(self, mask: NDArray[np.bool_]) -> None:
        self._left, self._positions = self._left.filter(pl.Series(mask)), self._positions[mask]

    def _tidy(self) -> None:
        if not self._is_tidy and len(self._left):
            self._left = self._left.str.replace_all(r"\s+", " ").str.strip_chars()
            self._keep(~self._left.str.contains("^(--?|[–—−])?$").to_numpy())
            for spelling, usual in RESPELLINGS:
                self._left = self._left.str.replace(spelling, usual)
            self._day_ends = self._positions[self._left.str.contains(_END_OF_DAY).to_numpy()]
            self._left = _at_start_of_day(self._left)
        self._is_tidy = True

    def _next_pattern(self, tried: set[str]) -> str | None:
        examples = self._left.head(100)
        if self._is_tidy:
            shapes = self._left.str.replace_all("[0-9]", "0")
            examples = self._left.filter(shapes.is_first_distinct()).head(1000)
        return next((pattern for text in examples if (pattern := pattern_of(text)) and pattern not in tried), None)

    def _decide_order(self) -> str:
        """Day-first or month-first, if the dates can be read in one order only, or mean the same in both."""
        heads, numbers = _numeric_dates(self._left)
        texts = list(numbers)
        day_first, month_first = _telling_dates(numbers)

        def row_of(text: str) -> int:
            return int(self._rows[int(self._positions[heads.str.starts_with(text).arg_true()[0]])])

        if day_first and month_first:
            raise InputError(
                f"{place(self._table.file, row_of(day_first))}: {quoted(day_first)} has the day first, but "
                f"{quoted(month_first)} in row {row_of(month_first)} has the month first. Correct one."
            )
        if numbers and _could_start_with_year(list(numbers.values())):
            raise InputError(
                f"{place(self._table.file, row_of(texts[0]))}: in {quoted(texts[0])} the year could be first or "
                'last. On the file\'s entry in the model file, set `date_format` to "day-first", "month-first" or a '
                'pattern such as "%y/%m/%d %H:%M".'
            )
        unclear = next((text for text, (first, second, _) in numbers.items() if first != second), None)
        if unclear and not day_first and not month_first:
            day_first, month_first = _telling_dates(_numeric_dates(self._column)[1])
        if unclear and bool(day_first) == bool(month_first):
            raise InputError(
                f"{place(self._table.file, row_of(unclear))}: {quoted(unclear)} could have the day or the month "
                'first, and no other date tells which. Set `date_format = "day-first"` or `"month-first"` on the '
                "file's entry in the model file."
            )
        return "month-first" if month_first else "day-first"


def _parsed(cells: pl.Series, pattern: str) -> Milliseconds:
    # As a query, and not a method of the series, the work is spread over all cores.
    times = pl.first().str.to_datetime(pattern, time_unit="ms", strict=False, cache=False).to_physical()
    return cells.to_frame().lazy().select(times.fill_null(NO_TIME)).collect(engine="streaming").to_series().to_numpy()


def _at_start_of_day(cells: pl.Series) -> pl.Series:
    """The cells with 00:00 for 24:00, which no pattern reads."""
    return cells.str.replace(_END_OF_DAY, "${1}00${2}")


def _numeric_dates(cells: pl.Series) -> tuple[pl.Series, dict[str, list[int]]]:
    """The start of each cell, and the three numbers of each distinct date among them, such as 01/02/2026."""
    # Cutting off the time first leaves few distinct cells to search.
    heads = cells.str.head(_LONGEST_NUMERIC_DATE)
    if not (distinct := heads.unique(maintain_order=True)).str.contains(r"^(\d|-?$)").all():
        heads = cells.str.replace(r"^\D+", "").str.head(_LONGEST_NUMERIC_DATE)
        distinct = heads.unique(maintain_order=True)
    texts = distinct.str.extract(_NUMERIC_DATE).drop_nulls().unique(maintain_order=True)
    return heads, {text: [int(number) for number in re.findall(r"\d+", text)] for text in texts}


def _telling_dates(dates: dict[str, list[int]]) -> tuple[str | None, str | None]:
    """The first date that can only be day-first, and the first that can only be month-first."""
    day_first = next((text for text, (first, second, _) in dates.items() if 31 >= first > 12 >= second), None)
    month_first = next((text for text, (first, second, _) in dates.items() if 31 >= second > 12 >= first), None)
    return day_first, month_first


def _could_start_with_year(dates: list[list[int]]) -> bool:
    """Whether dates such as 26/01/31 are as likely year-first: they are valid so, and span no more years."""
    firsts, seconds, lasts = zip(*dates, strict=True)
    is_valid = max(seconds) <= 12 and 1 <= min(lasts) <= max(lasts) <= 31
    return is_valid and bool(max(firsts) - min(firsts) <= max(lasts) - min(lasts))


def _unreadable(text: str, setting: str | None) -> str:
    if re.fullmatch(r"(?i)\d\d?:\d\d[:.\d]* ?([ap]m)?", text):
        return (
            f"{quoted(text)} is a time with no date. If the date is in another column, "
            "join the two on the file's entry "
            'in the model file, as in `columns = { time = ["Date", "Time"] }`, or likewise for `start` and `end`.'
        )
    if setting:
        return (
            f"{quoted(text)} is not a date from {FIRST_YEAR} to {LAST_YEAR} that fits `date_format` {quoted(setting)}."
        )
    if pattern_of(text):
        return f"{quoted(text)} is not a real date and time from {FIRST_YEAR} to {LAST_YEAR}."
    if re.fullmatch(r"1\d{9}", text):
        return (
            f"{quoted(text)} is not a date. If it counts seconds since 1970, "
            'set `date_format = "%s"` on the file\'s entry.'
        )
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return f"{quoted(text)} is a spreadsheet's number for a date. Format the column as dates, and save it again."
    return (
        f"{quoted(text)} is not a date. Write it like 2026-03-31 14:30, or give its pattern as `date_format` on the "
        "file's entry in the model file."
    )

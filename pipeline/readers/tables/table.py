"""A table as every file format gives it: text cells under a recognised header."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Generic, Self, TypeVar

import polars as pl

from levelwise import limits
from levelwise.errors import InputError
from levelwise.model.schema.table_entries import DataEntry, TableEntry
from levelwise.wording import counted

from .header import Header

_CHUNK_ROWS = 2_000

Source = TypeVar("Source", bound=TableEntry)


@dataclass(frozen=True)
class Table(Generic[Source]):
    """The rows below a header that are not empty. An empty cell is "".

    `file` names the table in messages, and `form` says how it was stored. `row_numbers` are those that a spreadsheet
    would show. `delimiter` is None where cells have types of their own. `filtered_count` is how many rows
    `where` and `unless` left out. `factors` bring the numbers of some roles to the model's unit of time.
    """

    source: Source
    file: str
    form: str
    delimiter: str | None
    header: Header
    header_row: int
    row_numbers: pl.Series
    columns: dict[int, pl.Series]
    filtered_count: int = 0
    factors: dict[str, Fraction] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, role: str) -> bool:
        """Whether there is a column for `role`."""
        return role in self.header.places

    def column(self, role: str) -> pl.Series:
        """The cells for `role`, all empty if it has no column."""
        if self.has(role):
            return self.columns[self.header.places[role]]
        return pl.repeat("", len(self), dtype=pl.String, eager=True)

    def cells(self, role: str) -> list[str]:
        """The same as a list."""
        return self.column(role).to_list() if self.has(role) else [""] * len(self)

    def heading(self, role: str) -> str:
        """The heading of the column for `role`."""
        return self.header.headings[self.header.places[role]].strip()

    def require_rows(self) -> None:
        """Refuse a table with no rows."""
        if not len(self):
            cause = "`where` and `unless` leave no row" if self.filtered_count else "there are no rows below the header"
            raise InputError(f"{self.file}: {cause}.")

    def only(self, is_wanted: pl.Series) -> Self:
        """The table with some of its rows."""
        columns = {place: column.filter(is_wanted) for place, column in self.columns.items()}
        return replace(self, row_numbers=self.row_numbers.filter(is_wanted), columns=columns)

    def reading(self, *remarks: str) -> str:
        """A line on how the table was read."""
        header = [f"header in row {self.header_row}"] if self.header_row else []
        unused = [f"columns not used: {', '.join(self.header.unused)}"] if self.header.unused else []
        rows = counted(len(self), "row") + (
            f", and {self.filtered_count:,} filtered out" if self.filtered_count else ""
        )
        parts = [self.header.layout.kind, self.form, *header, rows, *filter(None, remarks), *unused]
        return f"{self.file}: {'; '.join(parts)}"


DataTable = Table[DataEntry]
AnyTable = Table[Any]


def gather(
    rows: Iterable[tuple[int, Sequence[str]]], header: Header, file: str
) -> tuple[pl.Series, dict[int, pl.Series]]:
    """The row numbers and the columns of numbered rows, leaving out empty rows and comments."""
    places = header.kept
    numbers = pl.Series(dtype=pl.UInt32)
    columns = {place: pl.Series(dtype=pl.String) for place in places}
    for chunk in _chunks(rows, len(header.headings)):
        numbers.append(pl.Series([number for number, _ in chunk], dtype=pl.UInt32))
        enforce_size(len(numbers), len(header.headings), file)
        for place in places:
            columns[place].append(pl.Series([cells[place] for _, cells in chunk], dtype=pl.String))
    return numbers.rechunk(), {place: column.rechunk() for place, column in columns.items()}


def enforce_size(rows: int, columns: int, file: str) -> None:
    """Refuse a table that is past a limit."""
    limits.enforce(rows, limits.ROWS, file, "rows in a table")
    limits.enforce(columns, limits.COLUMNS, file, "columns in a table")
    limits.enforce(rows * columns, limits.CELLS, file, "cells in a table")


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row is a remark. "#1 pump" and "#N/A" are not, and nor is "# 1" with numbers beside it."""
    return cells[0][:2] in ("#", "# ") and not any(map(str.isdigit, "".join(cells[1:])))


def _chunks(rows: Iterable[tuple[int, Sequence[str]]], width: int) -> Iterator[list[tuple[int, Sequence[str]]]]:
    chunk: list[tuple[int, Sequence[str]]] = []
    for number, cells in rows:
        if "".join(cells).strip() and not is_comment(cells):
            chunk.append((number, cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]))
            if len(chunk) == _CHUNK_ROWS:
                yield chunk
                chunk = []
    yield chunk

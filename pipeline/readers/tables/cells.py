"""Numbers as people write them in cells: 0.05, 0,05, 5%, 1E-05, 1 234,5.

Most cells can be read in one way only. "1,500" and "1.500" cannot, and go by the file's decimal mark.
"""

import re
from collections.abc import Sequence
from decimal import Context, Decimal
from functools import cached_property

from levelwise import limits
from levelwise.model.exact_numbers import EXACT, BadValue, in_range
from levelwise.model.names import fold
from levelwise.wording import quoted

from .table import AnyTable

AMBIGUOUS_POINT = r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}"

_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_PLAIN = re.compile(r"[+-]?(?=[.,]?[0-9])[0-9]*(?:([.,])[0-9]*)?(?:[eE][+-]?[0-9]{1,4})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_USUAL_PROBABILITY = re.compile(r"0\.[0-9]{1,30}")
_USUAL_NUMBER = re.compile(r"[0-9]{1,30}|(?:0|[0-9]{4,30})\.[0-9]{1,30}")
_TYPOGRAPHY = str.maketrans({"−": "-", "’": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_FULL_WIDTH = {code + 0xFEE0: code for code in map(ord, "0123456789.,%+-")}
_SUMMARY = re.compile(r"(grand total|(sub)?totals?|sum|average|mean|max|maximum|min|minimum):?")
_CONVERTING = Context(prec=40)
_OTHER_MARK = {".": ",", ",": "."}


def typed_number(text: str) -> str:
    """The text for a cell that holds a number as such: 1.234 gains a zero, so that it can't be taken for 1234."""
    return text + "0" if re.fullmatch(AMBIGUOUS_POINT, text) else text


def usual_probabilities(cells: Sequence[str]) -> list[Decimal] | None:
    """The numbers, if each is written as 0.05 is."""
    return list(map(Decimal, cells)) if all(map(_USUAL_PROBABILITY.fullmatch, cells)) else None


class NumberReader:
    """Reads the numbers of one table."""

    def __init__(self, table: AnyTable) -> None:
        self._table = table

    def probability(self, cell: str) -> Decimal:
        """A number from 0 to 1, or a percentage."""
        if _USUAL_PROBABILITY.fullmatch(cell):
            return Decimal(cell)
        text = _tidy(cell)
        # Thousands are out of the question, so any mark is a decimal mark.
        number = _parse(text.removesuffix("%").rstrip(), cell)
        if text.endswith("%"):
            number = number.scaleb(-2, EXACT)
        if not 0 <= number <= 1:
            advice = " Write a percentage with its % sign." if 1 < number <= 100 and "%" not in text else ""
            raise BadValue(f"is {text}, which is not between 0 and 1.{advice}")
        return number

    def number(self, cell: str) -> Decimal:
        """Any number."""
        if _USUAL_NUMBER.fullmatch(cell):
            return Decimal(cell)
        text = _tidy(cell)
        match = _AMBIGUOUS.fullmatch(text)
        if match and not self._is_decimal_mark(match[1], text):
            text = text.replace(match[1], "")
        return _parse(text, cell)

    def converted(self, role: str, cell: str) -> Decimal:
        """A number of the column for `role`, in the model's unit of time."""
        number, factor = self.number(cell), self._table.factors.get(role)
        return _CONVERTING.divide(EXACT.multiply(number, factor.numerator), factor.denominator) if factor else number

    def _is_decimal_mark(self, mark: str, text: str) -> bool:
        if self._table.source.decimal:
            return bool(mark == self._table.source.decimal)
        if len(self._marks_shown) == 1:
            return mark in self._marks_shown
        # Programs that write a point between thousands don't write commas between cells.
        if not self._marks_shown and mark == "." and self._table.delimiter in (",", ""):
            return True
        raise BadValue(
            f"is {quoted(text)}, which could be {text.replace(mark, '.')} or {text.replace(mark, '')}. "
            'Set `decimal = "."` or `decimal = ","` on the file\'s entry in the model file.'
        )

    @cached_property
    def _marks_shown(self) -> set[str]:
        # In a workbook, the cells that hold numbers as such say nothing about those that hold text.
        places = self._table.header.amounts if self._table.delimiter is not None else ()
        cells = (_tidy(cell) for place in places for cell in self._table.columns[place].unique())
        return {mark for cell in cells if (mark := _mark_shown(cell))}


def _tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY).translate(_FULL_WIDTH)).strip()


def _mark_shown(text: str) -> str | None:
    """The decimal mark that a cell proves."""
    if _AMBIGUOUS.fullmatch(text):
        return None
    if match := _PLAIN.fullmatch(text):
        return match[1]
    match = _GROUPED.fullmatch(text)
    return (match[2] or _OTHER_MARK.get(match[1])) if match else None


def _parse(text: str, cell: str) -> Decimal:
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise BadValue(f"is {quoted(cell.strip())}, which is not a number." if cell.strip() else "is blank.")
        text = text.replace(grouped[1], "")
    number = Decimal(text.replace(",", "."))
    if not in_range(number):
        raise BadValue(f"has more than {limits.DIGITS} digits, or an exponent beyond {limits.EXPONENT}.")
    return number


def name_in(cell: str) -> str:
    """The name that a cell defines. A whole number that was stored as a float loses its ".0"."""
    return re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(cell.split()))


def is_summary(cell: str) -> bool:
    """Whether a cell labels a row of totals, which would pass for one more row of data."""
    return bool(_SUMMARY.fullmatch(fold(cell)))

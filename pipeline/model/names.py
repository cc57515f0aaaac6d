"""Matching what people type to the names of components, states and levels."""

import fnmatch
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_PLAIN_NUMBER = re.compile(r"([0-9]{1,9})(?:[.,]0+)?(?:e\+?0+)?")
_LABELLED_NUMBER = re.compile(r"(?:state|level|p)[ _]?([0-9]{1,9})")
_ANY_NUMBER = re.compile(r"[+-]?[0-9]+(?:\.[0-9]*|,(?![0-9]{3}$)[0-9]+)?(?:e[+-]?[0-9]{1,3})?")
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!", "#NOT CALCULATED")
_BLANKS = frozenset({"", "-", "--", "–", "—", "−"})


def fold(text: str) -> str:
    """The text without its case, stray spaces or choice among Unicode forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_INVISIBLE))
    return " ".join(text.casefold().split())


def is_blank(cell: str) -> bool:
    """Whether a cell is empty or a dash."""
    return cell.strip() in _BLANKS


def written_number(text: str) -> int | None:
    """The number in "2", "2.0", "State 2" or "P2"."""
    folded = fold(text)
    match = _PLAIN_NUMBER.fullmatch(folded) or _LABELLED_NUMBER.fullmatch(folded)
    return int(match[1]) if match else None


class Names:
    """Finds a name's place in a list. An exact match wins; failing that, case and stray spaces don't count."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._exact = {name: place for place, name in enumerate(self.names)}

    def candidates(self, text: str) -> Sequence[int]:
        """The places of the names that `text` fits best."""
        place = self._exact.get(text, self._exact.get(text.strip()))
        return self._folded.get(fold(text), ()) if place is None else (place,)

    def find(self, text: str) -> int | None:
        """The place of the one name that `text` fits."""
        places = self.candidates(text)
        return places[0] if len(places) == 1 else None

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            places.setdefault(fold(name), []).append(place)
        return places


class Scale(Names):
    """States or levels, which go by number as well as by name.

    Among states named "1", "2", "3", a "1" could mean either of two. Numbers written in a way that clashes so with
    the names are never read as numbers, so that a file cannot be read partly one way and partly the other.
    """

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__(names)
        self._notations = [pattern for pattern in (_PLAIN_NUMBER, _LABELLED_NUMBER) if not self._clashes(pattern)]
        self.has_misleading_names = _PLAIN_NUMBER not in self._notations

    def find_any(self, text: str) -> int | None:
        """The place that `text` gives by name or by number."""
        if self.candidates(text):
            return self.find(text)
        for notation in self._notations:
            if (match := notation.fullmatch(fold(text))) and int(match[1]) < len(self.names):
                return int(match[1])
        return None

    def _clashes(self, notation: re.Pattern[str]) -> bool:
        matches = (notation.fullmatch(fold(name)) for name in self.names)
        return any(match and place != int(match[1]) < len(self.names) for place, match in enumerate(matches))


scale_of = lru_cache(maxsize=1024)(Scale)
"""The scale for a tuple of names. Most components share theirs."""


def repeated(names: Collection[str]) -> list[str]:
    """The names that come more than once."""
    return [name for name, count in Counter(names).items() if count > 1] if len(set(names)) < len(names) else []


def name_pattern(pattern: str) -> re.Pattern[str]:
    """A pattern in which * stands for any text, ? for one character, and all else for itself."""
    return re.compile(fnmatch.translate(pattern.replace("[", "[[]")))


def fits_any(cell: str, values: Iterable[object]) -> bool:
    """Whether a cell holds one of the values. Text counts without its case, and a number by its value."""
    text = "" if is_blank(cell) else fold(cell)
    number = Decimal(text.replace(",", ".")) if _ANY_NUMBER.fullmatch(text) else None
    for value in values:
        if isinstance(value, str | bool):
            if text == ("" if is_blank(str(value)) else fold(str(value))):
                return True
        elif number == value:
            return True
    return False


def is_spreadsheet_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error in place of its value."""
    return cell.strip() in _SPREADSHEET_ERRORS


def is_encoding(name: str) -> bool:
    """Whether `name` is that of a text encoding."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True

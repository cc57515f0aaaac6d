"""Typed access to a TOML table. A bad value is noted as a problem and read as None, so that reading goes on."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model import Number
from levelwise.model.exact_numbers import in_range, simplest
from levelwise.wording import listed, quoted

Word = TypeVar("Word", bound=str)


@dataclass(frozen=True, slots=True)
class Section:
    """A TOML table. Messages call it by its `kind` and `name`, as in: block "pumps"."""

    values: dict[str, Any]
    file: str
    diagnostics: Diagnostics
    kind: str = ""
    name: str | None = None

    @property
    def title(self) -> str:
        """What messages call the table."""
        return self.kind if self.name is None else f"{self.kind} {quoted(self.name)}"

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def problem(self, cause: str) -> None:
        """Note a problem in this table."""
        self.diagnostics.problem(self.file, f"{self.title}: {cause}" if self.kind else cause)

    def hint(self, word: str, known: Iterable[str]) -> str:
        """A suggestion to end a problem with."""
        return self.diagnostics.hint(self.file, word, known)

    def expect(self, required: Collection[str], optional: Collection[str]) -> None:
        """Note each key that is unknown or missing."""
        for key in self.values:
            if key not in required and key not in optional:
                known = [*required, *optional]
                advice = self.hint(key, known) or f" The keys here are {', '.join(known)}."
                self.problem(f"unknown key {quoted(key)}.{advice}")
        for key in required:
            if key not in self.values:
                self.problem(f"`{key}` is missing.")

    def refuse(self, key: str, wanted: str) -> None:
        """Note that the value of `key` is not what is wanted."""
        self.problem(f"`{key}` must be {wanted}, not {shown(self.values[key])}.")

    def within(self, value: object, kind: str, name: str | None = None) -> "Section | None":
        """`value` as a section of its own."""
        section = Section(value if isinstance(value, dict) else {}, self.file, self.diagnostics, kind, name)
        if isinstance(value, dict):
            return section
        self.diagnostics.problem(self.file, f"{section.title} must be a table of keys, not {shown(value)}.")
        return None

    def table(self, key: str) -> "Section":
        """The table under `key`, which is empty if there is none."""
        kind = f"{self.title}, `{key}`" if self.kind else f"[{key}]"
        return self.within(self.values.get(key, {}), kind) or Section({}, self.file, self.diagnostics, kind)

    def text(self, key: str) -> str | None:
        """Text that is not blank."""
        value = self.values.get(key)
        if value is None or _is_text(value):
            return value
        self.refuse(key, "text in quotes")
        return None

    def choice(self, key: str, options: Collection[Word]) -> Word | None:
        """One of `options`."""
        value = self.values.get(key)
        for option in options:
            if value == option:
                return option
        if value is not None:
            advice = self.hint(value, options) if isinstance(value, str) else ""
            self.problem(f"`{key}` must be {listed(options, 'or')}, not {shown(value)}.{advice}")
        return None

    def flag(self, key: str) -> bool:
        """True or false, and false if not given."""
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            self.refuse(key, "true or false")
        return value is True

    def count(self, key: str) -> int | None:
        """A whole number from 1."""
        value = self.values.get(key)
        if value is None or is_count(value):
            return value
        self.refuse(key, "a whole number of 1 or more")
        return None

    def printed_numbers(self, key: str) -> tuple[Number, ...] | None:
        """A list of numbers, with the digits that they were written with."""
        return self._list_of(key, is_number, "numbers", "numbers")

    def numbers(self, key: str) -> tuple[Number, ...] | None:
        """A list of numbers, of which the whole ones are ints."""
        printed = self.printed_numbers(key)
        return printed and tuple(map(simplest, printed))

    def names(self, key: str, may_repeat: bool = False) -> tuple[str, ...] | None:
        """A list of names."""
        names = self._list_of(key, _is_text, "names", "names in quotes")
        if names and not may_repeat and (repeats := repeated(names)):
            self.problem(f"`{key}` has {listed(repeats)} more than once.")
        return names

    def _list_of(self, key: str, accepts: Callable[[Any], bool], things: str, entries: str) -> tuple[Any, ...] | None:
        value = self.values.get(key)
        if value is None:
            return None
        if not isinstance(value, list) or not value:
            self.refuse(key, f"a list of {things}")
            return None
        for entry in value:
            if not accepts(entry):
                self.problem(f"`{key}` must hold only {entries}, not {shown(entry)}.")
                return None
        return tuple(value)


def repeated(names: Collection[str]) -> list[str]:
    """The names that come more than once."""
    return [name for name, count in Counter(names).items() if count > 1] if len(set(names)) < len(names) else []


def is_number(value: object) -> bool:
    """Whether a TOML value is a usable number. True and false, which Python counts as ints, are not."""
    return isinstance(value, int | Decimal) and not isinstance(value, bool) and in_range(value)


def is_count(value: object) -> bool:
    """Whether a TOML value is a whole number from 1."""
    return type(value) is int and 1 <= value < 2**63


def shown(value: object) -> str:
    """A TOML value as a message shows it."""
    match value:
        case bool():
            return str(value).lower()
        case str():
            return quoted(value)
        case list():
            return "a list" if value else "an empty list"
        case dict():
            return "a table"
        case Decimal() if not value.is_finite():
            return "nan" if value.is_nan() else "inf"
        case int() | Decimal() if not in_range(value):
            return f"one with over {limits.DIGITS} digits or an exponent beyond {limits.EXPONENT}"
    return str(value)


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())

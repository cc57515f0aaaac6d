"""The rows of probability, rate and life tables, by date and component, with conflicts found as they come in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from levelwise.model.behaviours import Move
from levelwise.model.exact_numbers import BadValue
from levelwise.wording import place


class Figure(NamedTuple):
    """A number and where it stands."""

    value: Decimal
    file: str
    row: int

    def seen_from(self, file: str) -> str:
        """Where it stands, for a message about `file`."""
        return f"row {self.row}" if file == self.file else place(self.file, self.row)


def first_figure(entries: Mapping[Any, Figure]) -> Figure:
    """The entry that was read first, which messages point to."""
    return next(iter(entries.values()))


@dataclass
class Ledger:
    """Entries by date and component. The date is None in a table without dates.

    `spoiled` has the components with a row that could not be read, whose sums and gaps are therefore no news.
    `halves` has those whose rows give only a failure figure or only `mttr`. Here a component may be any subject.
    """

    probabilities: dict[tuple[date | None, int], dict[int, Figure]] = field(default_factory=dict)
    rates: dict[tuple[date | None, int], dict[Move, Figure]] = field(default_factory=dict)
    traits: dict[tuple[date | None, int], dict[str, Any]] = field(default_factory=dict)
    spoiled: set[int] = field(default_factory=set)
    halves: set[int] = field(default_factory=set)

    def days(self) -> list[date]:
        """The dates that have entries, in order."""
        return sorted({day for day, _ in (*self.probabilities, *self.rates, *self.traits) if day})

    def components(self) -> set[int]:
        """The components that have entries."""
        return {index for _, index in (*self.probabilities, *self.rates)}

    def add_probability(self, day: date | None, index: int, state: int, entry: Figure) -> None:
        """Enter a probability. Giving the same one again is harmless."""
        first = self.probabilities.setdefault((day, index), {}).setdefault(state, entry)
        if first.value != entry.value:
            raise BadValue(f"is {entry.value} here, but {first.value} in {first.seen_from(entry.file)}.")

    def add_rate(self, day: date | None, index: int, move: Move, entry: Figure) -> None:
        """Enter a rate. Even an equal one may not come again: it could be a copy, or a second cause to be added."""
        first = self.rates.setdefault((day, index), {}).setdefault(move, entry)
        if first is not entry:
            raise BadValue(f"is given here and in {first.seen_from(entry.file)}. Keep one row, with the total rate.")

    def add_traits(self, day: date | None, index: int, traits: dict[str, Any]) -> None:
        """Enter fields of `Traits`. Giving the same ones again is harmless."""
        for key, value in traits.items():
            if self.traits.setdefault((day, index), {}).setdefault(key, value) != value:
                raise BadValue(f"`{key}` differs from that in an earlier row.")

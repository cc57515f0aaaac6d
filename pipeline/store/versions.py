"""The rules of versions: when a run adds nothing, and which runs follow one another."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from levelwise.facts import Engine

from .connection import Connection, ask_rows


@dataclass(frozen=True, slots=True)
class Version:
    """A run, as far as versions go."""

    run_id: int
    system: str
    version: int
    as_of: date
    input_id: str
    structure_id: str
    is_independent: bool
    engine: Engine


@dataclass
class Timeline:
    """One system's runs: the last one stored, and the newest for each date."""

    last: Version | None = None
    by_date: dict[date, Version] = field(default_factory=dict)

    def add(self, entry: Version) -> None:
        self.last = self.by_date[entry.as_of] = entry

    def same_as(self, input_id: str, as_of: date | None, today: date, needs_table: bool) -> Version | None:
        """The run that makes a new one with these inputs needless. With `needs_table`, only the table engine's can."""
        dates = [as_of] if as_of else [max(self.by_date, default=today), today]
        same = (run for day in dates if (run := self.by_date.get(day)) and run.input_id == input_id)
        return next((run for run in same if run.engine == "table" or not needs_table), None)

    def neighbours(self, entry: Version) -> set[tuple[Version, Version]]:
        """The pairs, earlier run first, that a new run makes with those before and after it, by version or by date."""
        earlier = max((day for day in self.by_date if day < entry.as_of), default=None)
        later = min((day for day in self.by_date if day > entry.as_of), default=None)
        before = (self.last, self.by_date.get(entry.as_of), earlier and self.by_date[earlier])
        pairs = {(other, entry) for other in before if other}
        if later and self.by_date[later] != self.last:
            pairs.add((entry, self.by_date[later]))
        return pairs


def timelines(connection: Connection | None, systems: Iterable[str]) -> dict[str, Timeline]:
    """The timeline of each system. Without a connection there is no store yet."""
    by_system = {system: Timeline() for system in systems}
    for row in ask_rows(connection, "timeline", systems=list(by_system)) if connection else ():
        entry = Version(*row)
        by_system[entry.system].add(entry)
    return by_system

"""The rules of versions: when a run adds nothing, and which runs follow one another."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from levelwise.facts import Engine
from levelwise.model.log_record import Window
from levelwise.model.time_units import DAY

from .connection import Connection, ask_rows

LIKE_LENGTHS = 1.5
_PERIOD_DAYS = {"month": 30.0, "week": 7.0, "day": 1.0}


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
    is_average: bool
    engine: Engine
    revision: int
    window_days: float | None
    window_group: int | None

    @property
    def name(self) -> str:
        """The run as commands take it."""
        return f"{self.system}@{self.version}"


def window_days(window: Window | None) -> float | None:
    """The length by which a window is compared with others. A part of a month counts as a month."""
    if window is None:
        return None
    return _PERIOD_DAYS[window.every] if window.every else window.length / DAY


def are_like_lengths(days: float, other_days: float) -> bool:
    """Whether windows of these lengths can stand in one trend."""
    return max(days, other_days) < LIKE_LENGTHS * min(days, other_days)


def are_alike(group: int | None, other_group: int | None) -> bool:
    """Whether runs of one system in these window groups follow one another. A run without a log follows any."""
    return group is None or other_group is None or group == other_group


@dataclass
class Timeline:
    """One system's runs: the last one stored, and in each window group the last, and the newest for each date."""

    last: Version | None = None
    last_of_group: dict[int | None, Version] = field(default_factory=dict)
    by_date: dict[date, dict[int | None, Version]] = field(default_factory=dict)

    def add(self, entry: Version) -> None:
        self.last = self.last_of_group[entry.window_group] = entry
        self.by_date.setdefault(entry.as_of, {})[entry.window_group] = entry

    def same_as(self, input_id: str, as_of: date | None, today: date, needs_table: bool) -> Version | None:
        """The run that has these inputs already. With `needs_table`, only the table engine's counts."""
        dates = [as_of] if as_of else [max(self.by_date, default=today), today]
        runs = (run for day in dates for run in self.by_date.get(day, {}).values() if run.input_id == input_id)
        same = (run for run in runs if run is self._newest(run.as_of, run.window_group))
        return next((run for run in same if run.engine == "table" or not needs_table), None)

    def group_for(self, as_of: date, days: float | None) -> int | None:
        """The group with the nearest length, by its run of that date or else its last. Failing that, a new group."""
        if days is None:
            return None
        examples = (self.last_of_group | self.by_date.get(as_of, {})).values()
        lengths = {run.window_group: run.window_days for run in examples if run.window_group and run.window_days}
        fitting = [group for group, length in lengths.items() if are_like_lengths(length, days)]
        return min(fitting, key=lambda group: abs(lengths[group] - days), default=max(lengths, default=0) + 1)

    def neighbours(self, entry: Version) -> set[tuple[Version, Version]]:
        """The pairs, earlier run first, that a new run makes with those before and after it, by version or by date."""
        group = entry.window_group
        days = [day for day, runs in self.by_date.items() if group is None or group in runs or None in runs]
        earlier = max((day for day in days if day < entry.as_of), default=None)
        later = min((day for day in days if day > entry.as_of), default=None)
        before = (self.last, self._newest(entry.as_of, group), self._newest(earlier, group))
        pairs = {(other, entry) for other in before if other}
        if (following := self._newest(later, group)) and following != self.last:
            pairs.add((entry, following))
        return pairs

    def _newest(self, day: date | None, group: int | None) -> Version | None:
        runs = (
            run for run in (self.by_date.get(day, {}) if day else {}).values() if are_alike(run.window_group, group)
        )
        return max(runs, key=lambda run: run.version, default=None)


def timelines(connection: Connection | None, systems: Iterable[str]) -> dict[str, Timeline]:
    """The timeline of each system. Without a connection there is no store yet."""
    by_system = {system: Timeline() for system in systems}
    for row in ask_rows(connection, "timeline", systems=list(by_system)) if connection else ():
        entry = Version(*row)
        by_system[entry.system].add(entry)
    return by_system

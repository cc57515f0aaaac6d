"""What a log recorded of one run's window. Instants are milliseconds since the start of 1970."""

import hashlib
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from levelwise.arrays import Indexes

Period = Literal["month", "week", "day"]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def local_time(instant: int, time_zone: str | None) -> datetime:
    """What the clock shows at an instant. Without a zone, it is a clock that never changes."""
    moment = _EPOCH + timedelta(milliseconds=instant)
    return (moment.astimezone(ZoneInfo(time_zone)) if time_zone else moment).replace(tzinfo=None)


@dataclass(frozen=True)
class Window:
    """The time that a run covers. With `every`, it is such a period or a part of one."""

    start: int
    end: int
    time_zone: str | None = None
    every: Period | None = field(default=None, compare=False)

    @property
    def length(self) -> int:
        """In milliseconds."""
        return self.end - self.start

    @property
    def first_day(self) -> date:
        """The day on which it opens."""
        return local_time(self.start, self.time_zone).date()

    @property
    def last_day(self) -> date:
        """The last day that has a part in it."""
        return local_time(self.end - 1, self.time_zone).date()

    def clock(self, elapsed: int) -> str:
        """The date and time so long after it opens."""
        return f"{local_time(self.start + elapsed, self.time_zone):%Y-%m-%d %H:%M}"


@dataclass(frozen=True, eq=False)
class Outages:
    """Every longest stretch that a component spent in one state below its best, in order of component and time.

    Times count from the start of the window.
    """

    components: Indexes
    states: Indexes
    starts: Indexes
    ends: Indexes

    def __len__(self) -> int:
        return len(self.starts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outages) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        """A hash of all that they say."""
        hashed = hashlib.sha256()
        for column, dtype in (self.components, "<i4"), (self.states, "<i2"), (self.starts, "<i8"), (self.ends, "<i8"):
            hashed.update(np.ascontiguousarray(column, dtype=dtype).data)
        return hashed.hexdigest()[:32]

    def as_frame(self) -> pl.DataFrame:
        """The rows of `run_outages`."""
        columns = self.components + 1, self.states, self.starts, self.ends - self.starts
        return pl.DataFrame(dict(zip(("position", "state", "elapsed", "duration"), columns, strict=True)))

    @classmethod
    def from_frame(cls, rows: pl.DataFrame) -> Self:
        """The inverse of `as_frame`."""
        rows = rows.sort("position", "elapsed")
        position, state, elapsed, duration = (
            rows[name].to_numpy() for name in ("position", "state", "elapsed", "duration")
        )
        return cls(position - 1, state, elapsed, elapsed + duration)

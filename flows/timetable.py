"""What a schedule runs, and when."""

import asyncio
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from prefect.schedules import Cron, Interval, Schedule
from prefect.server.schemas.schedules import CronSchedule

from levelwise.errors import InputError
from levelwise.runner import Request

_SHOWN_TIMES = 3


@dataclass(frozen=True)
class Timetable:
    """What to run, and either `cron` in a time `zone` or an `interval` in seconds from `start`."""

    request: Request
    cron: str | None
    interval: int | None
    zone: str
    start: datetime = field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0))

    def schedule(self) -> Schedule:
        if self.cron:
            return Cron(self.cron, timezone=self.zone)
        return Interval(timedelta(seconds=self.interval or 0), anchor_date=self.start)

    def next_times(self) -> list[datetime]:
        """The first few due times from now on, as the server's scheduler will find them."""
        if self.cron:
            return list(asyncio.run(CronSchedule(cron=self.cron, timezone=self.zone).get_dates(_SHOWN_TIMES)))
        every = timedelta(seconds=self.interval or 0)
        past = (datetime.now(UTC) - self.start) // every
        return [(self.start + (past + 1 + n) * every).astimezone() for n in range(_SHOWN_TIMES)]


def check_timetable(timetable: Timetable) -> None:
    """Refuse one that would never run, or not when its author meant."""
    cron, zone = timetable.cron, timetable.zone
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f'--timezone "{zone}" is no time zone. Name one such as Europe/Oslo or UTC.') from None
    if cron is not None and not _is_five_fields(cron):
        order = "minute, hour, day, month and weekday"
        raise InputError(f'--cron "{cron}" is not five cron fields ({order}), such as "0 6 * * MON".')
    try:
        timetable.next_times()
    except (ValueError, OverflowError):
        if cron:
            raise InputError(f'--cron "{cron}" would never run: none of its months has such a day.') from None
        raise InputError(f"--interval {timetable.interval} would never run: it ends past the year 9999.") from None


def _is_five_fields(cron: str) -> bool:
    """Or a name such as @daily. Prefect takes a sixth field for the seconds, which other systems put first."""
    try:
        Cron(cron)
    except ValueError:
        return False
    return len(cron.split()) in (1, 5)

"""The schedule: a Prefect server if none is configured, and a process that serves the flow on it."""

import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect.schedules import Cron
from pydantic import TypeAdapter
from tzlocal import get_localzone_name

from levelwise.errors import InputError, LevelwiseError
from levelwise.runner import Request

from .processes import process_group
from .server import configured_server, own_server
from .serving import Timetable


def serve(
    request: Request, cron: str | None, interval: int | None, zone: str | None, announce: Callable[[str], None]
) -> None:
    """Run the flow on the schedule until interrupted."""
    timetable = Timetable(_absolute(request), cron, interval, _checked_zone(cron, zone))
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        address, watched = configured_server(), []
        if not address:
            address, server = stack.enter_context(own_server(has_pages=True))
            watched.append(server)
            announce(f"Started a Prefect server; its pages are at {address.removesuffix('/api')}")
        settings = {"PREFECT_RUNNER_POLL_FREQUENCY": "3", **os.environ, "PREFECT_API_URL": address}
        document = TypeAdapter(Timetable).dump_json(timetable).decode()
        watched.append(stack.enter_context(process_group(["levelwise.flows.serving", document], settings)))
        when = f'at "{cron}" in {timetable.zone}' if cron else f"every {interval} s"
        announce(f"Running {when}, with reports in {timetable.request.report}. Ctrl-C stops it.")
        while all(process.poll() is None for process in watched):
            time.sleep(0.5)
        raise LevelwiseError("the schedule stopped: one of its Prefect processes ended.")


def _absolute(request: Request) -> Request:
    """Prefect may start a run in another folder."""
    paths, data = (
        tuple(path.absolute() for path in given if isinstance(path, Path)) for given in (request.paths, request.data)
    )
    return replace(request, paths=paths, data=data, report=request.report and request.report.absolute())


def _checked_zone(cron: str | None, zone: str | None) -> str | None:
    if cron is None:
        return None
    zone = zone or get_localzone_name() or "UTC"
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f'--timezone "{zone}" is no time zone. Name one such as Europe/Oslo or UTC.') from None
    try:
        Cron(cron, timezone=zone)
    except ValueError:
        raise InputError(f'--cron "{cron}" is not five cron fields, such as "0 6 * * MON".') from None
    return zone

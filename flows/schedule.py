"""The schedule: a Prefect server if none is configured, and a process that serves the flow on it."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from subprocess import Popen

from pydantic import TypeAdapter
from tzlocal import get_localzone_name

from levelwise.errors import LevelwiseError
from levelwise.processes import process_group
from levelwise.runner import Request

from .analysis import check_store
from .server import configured_server, schedules_server, server_trouble
from .serving import SERVER_LOST
from .settings import bypass_proxy_on_loopback, where_unset
from .timetable import Timetable, check_timetable

_RETRY_SECONDS = 3


def serve(
    request: Request, cron: str | None, interval: int | None, zone: str | None, announce: Callable[[str], None]
) -> None:
    """Run the flow on the schedule until interrupted. It waits out any outage of the user's server."""
    check_store(request)
    timetable = Timetable(_absolute(request), cron, interval, zone or (cron and get_localzone_name()) or "UTC")
    check_timetable(timetable)
    bypass_proxy_on_loopback()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        address, server = configured_server(), None
        if not address:
            own = stack.enter_context(schedules_server())
            address, server = own.address, own.process
            announce(f"Started a Prefect server; its pages are at {address.removesuffix('/api')}")
        when = f'at "{cron}" in {timetable.zone}' if cron else f"every {interval} s"
        announce(f"Running {when}, with reports in {timetable.request.report}. Ctrl-C stops it.")
        while _serve_once(timetable, address, server) == SERVER_LOST:
            announce(f"Lost the Prefect server at {address}. The schedule goes on when it answers.")
            time.sleep(_RETRY_SECONDS)
            while not server and server_trouble():
                time.sleep(_RETRY_SECONDS)
        raise LevelwiseError("the schedule stopped: one of its Prefect processes ended.")


def _serve_once(timetable: Timetable, address: str, server: Popen[bytes] | None) -> int | None:
    """The exit status of the serving process, or None if our own server has ended."""
    settings = {**os.environ, **where_unset({"runner.poll_frequency": "3"}), "PREFECT_API_URL": address}
    # As an argument, a request with some thousand paths would be past the system's limit.
    with tempfile.TemporaryFile() as document:
        document.write(TypeAdapter(Timetable).dump_json(timetable))
        document.flush()
        with process_group("levelwise.flows.serving", document.fileno(), settings) as serving:
            while not server or server.poll() is None:
                if serving.poll() is not None:
                    return serving.returncode
                time.sleep(0.5)
    return None


def _absolute(request: Request) -> Request:
    """Prefect may start a run in another folder."""
    paths, data = (
        tuple(path.absolute() if isinstance(path, Path) else path for path in given)
        for given in (request.paths, request.data)
    )
    return replace(request, paths=paths, data=data, report=request.report and request.report.absolute())

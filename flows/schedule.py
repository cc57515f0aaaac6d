"""The schedule: a Prefect server if none is configured, and a process that serves the flow on it.

Prefect's embedded server never fires a schedule, so a real one is started. Each of the two processes leads a group of
its own, so that stopping them also stops whatever they started, and Ctrl-C reaches neither before this one.
"""

import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import IO
from zoneinfo import ZoneInfo

import httpx
from prefect.schedules import Cron
from pydantic import TypeAdapter
from tzlocal import get_localzone_name

from levelwise.errors import InputError, LevelwiseError
from levelwise.runner import Request

from .launch import configured_server
from .serving import Timetable

_START_SECONDS = 180
_STOP_SECONDS = 10


def serve(
    request: Request, cron: str | None, interval: int | None, zone: str | None, announce: Callable[[str], None]
) -> None:
    """Run the flow on the schedule until interrupted."""
    timetable = Timetable(_absolute(request), cron, interval, _checked_zone(cron, zone))
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        address, watched = configured_server(), []
        if not address:
            address, server = stack.enter_context(_own_server())
            watched.append(server)
            announce(f"Started a Prefect server; its pages are at {address.removesuffix('/api')}")
        settings = {"PREFECT_RUNNER_POLL_FREQUENCY": "3", **os.environ, "PREFECT_API_URL": address}
        document = TypeAdapter(Timetable).dump_json(timetable).decode()
        watched.append(stack.enter_context(_group(["levelwise.flows.serving", document], settings)))
        when = f'at "{cron}" in {timetable.zone}' if cron else f"every {interval} s"
        announce(f"Running {when}, with reports in {timetable.request.report}. Ctrl-C stops it.")
        while all(process.poll() is None for process in watched):
            time.sleep(0.5)
        raise LevelwiseError("the schedule stopped: one of its Prefect processes ended.")


def _absolute(request: Request) -> Request:
    """Prefect may start a run in another folder."""
    paths, data = (tuple(path.absolute() for path in own) for own in (request.paths, request.data))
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


@contextmanager
def _own_server() -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    logging.getLogger("levelwise").info("starting a Prefect server")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}/api"
    command = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port), "--analytics-off"]
    settings = {**os.environ, "PREFECT_API_URL": address, "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false"}
    with tempfile.TemporaryFile() as output, _group(command, settings, output) as server:
        deadline = time.monotonic() + _START_SECONDS
        while not _is_healthy(address):
            if server.poll() is not None or time.monotonic() > deadline:
                output.seek(0)
                raise LevelwiseError(f"the Prefect server did not start:\n{output.read().decode()[-2000:]}")
            time.sleep(0.2)
        yield address, server


def _is_healthy(address: str) -> bool:
    try:
        return httpx.get(f"{address}/health", trust_env=False).is_success
    except httpx.HTTPError:
        return False


@contextmanager
def _group(
    command: list[str], settings: dict[str, str], output: IO[bytes] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """A Python module running as a process group, which is asked to stop at the end, and then made to."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", *command],
        env=settings,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
    )
    try:
        yield process
    finally:
        # A second Ctrl-C only cuts the wait short.
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            process.terminate()
            process.wait(_STOP_SECONDS)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

"""Prefect's server: the user's if one is configured, or else one of our own on loopback."""

import logging
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings

from levelwise.errors import LevelwiseError

from .processes import process_group
from .server_database import schedules_database, temporary_database

_START_SECONDS = 180

# A profile may have these for a server of the user's own, whose queues and address this one must not share.
_SELF_CONTAINED = {
    "PREFECT_SERVER_API_BASE_PATH": "/api",
    "PREFECT_SERVER_DOCKET_URL": "memory://",
    "PREFECT_SERVER_EVENTS_MESSAGING_BROKER": "prefect.server.utilities.messaging.memory",
    "PREFECT_SERVER_EVENTS_MESSAGING_CACHE": "prefect.server.utilities.messaging.memory",
    "PREFECT_SERVER_EVENTS_CAUSAL_ORDERING": "prefect.server.events.ordering.memory",
    "PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE": "prefect.server.concurrency.lease_storage.memory",
    "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # A request may name any number of paths.
    "PREFECT_SERVER_API_MAX_PARAMETER_SIZE": "0",
    # Its output is shown only if it fails to start.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR",
}


def configured_server() -> str | None:
    """The address of the user's Prefect server, if they have one. It must answer."""
    address = get_current_settings().api.url
    if address and (trouble := server_trouble()):
        raise LevelwiseError(
            f"the Prefect server at {address} does not answer ({trouble}). Start it, or unset PREFECT_API_URL."
        )
    return address


def server_trouble() -> str | None:
    """Why the configured server does not answer, if it does not."""
    with get_client(sync_client=True) as client:
        try:
            client.hello().raise_for_status()
        except httpx.HTTPError as error:
            return str(error).partition("\n")[0] or type(error).__name__
    return None


@contextmanager
def own_server(is_for_schedule: bool) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """The address and process of a server that lasts as long as the context. A schedule's has pages and keeps its data.

    Prefect would start a temporary one by itself, but that never fires a schedule, dies of Ctrl-C before the flow can
    tell it so, and is started over again by every Dask worker.
    """
    logging.getLogger("levelwise").info("starting a Prefect server")
    with ExitStack() as running:
        with ExitStack() as starting:
            if is_for_schedule:
                database = starting.enter_context(schedules_database())
            else:
                database = running.enter_context(temporary_database())
            # The server is handed the socket, so nobody can take its port in the meantime.
            listener = starting.enter_context(socket.socket())
            listener.bind(("127.0.0.1", 0))
            address = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
            own = {
                "PREFECT_API_URL": address,
                "PREFECT_SERVER_UI_API_URL": address,
                "PREFECT_SERVER_UI_ENABLED": str(is_for_schedule),
            }
            settings = {**os.environ, **_SELF_CONTAINED, **database, **own}
            kind = "kept" if is_for_schedule else "temporary"
            output = running.enter_context(tempfile.TemporaryFile())
            server = running.enter_context(
                process_group("levelwise.flows.server_process", listener.fileno(), settings, kind, output=output)
            )
            if not _becomes_healthy(address, server):
                output.seek(0)
                raise LevelwiseError(_start_failure(output.read().decode(errors="replace"), database))
        yield address, server


def _becomes_healthy(address: str, server: subprocess.Popen[bytes]) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    # One client for all the tries: making one loads the certificates, which would slow the server's start.
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            try:
                if client.get(f"{address}/health").is_success:
                    return True
            except httpx.HTTPError:
                pass
            time.sleep(0.05)
    return False


def _start_failure(output: str, database: dict[str, str]) -> str:
    """The frames of a traceback are left out, since they would crowd out what went wrong."""
    reasons = re.sub(r"(?m)^Traceback.*\n(?: .*\n)*", "", output).strip().splitlines()
    path = database["PREFECT_SERVER_DATABASE_CONNECTION_URL"].partition(":///")[2]
    said = "\n".join(reasons[-10:]) or f"It said nothing, and was given {_START_SECONDS} s."
    return f"the Prefect server did not start on its database {path}:\n{said}"

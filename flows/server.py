"""Prefect's server: the user's if one is configured, or else one of our own on loopback."""

import logging
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings

from levelwise.errors import LevelwiseError

from .processes import process_group

_START_SECONDS = 180


def configured_server() -> str | None:
    """The address of the user's Prefect server, if they have one. It must answer."""
    address = get_current_settings().api.url
    if address:
        with get_client(sync_client=True) as client:
            try:
                client.hello().raise_for_status()
            except httpx.HTTPError as error:
                raise LevelwiseError(
                    f"the Prefect server at {address} does not answer ({error}). Start it, or unset PREFECT_API_URL."
                ) from None
    return address


@contextmanager
def own_server(has_pages: bool) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """The address and process of a server that lasts as long as the context.

    Prefect would start a temporary one by itself, but that never fires a schedule, dies of Ctrl-C before the flow can
    tell it so, and is started over again by every Dask worker.
    """
    logging.getLogger("levelwise").info("starting a Prefect server")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}/api"
    command = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port), "--analytics-off"]
    command.append("--ui" if has_pages else "--no-ui")
    settings = {**os.environ, "PREFECT_API_URL": address, "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false"}
    with tempfile.TemporaryFile() as output, process_group(command, settings, output) as server:
        deadline = time.monotonic() + _START_SECONDS
        while not _is_healthy(address):
            if server.poll() is not None or time.monotonic() > deadline:
                output.seek(0)
                raise LevelwiseError(f"the Prefect server did not start:\n{output.read().decode()[-2000:]}")
            time.sleep(0.1)
        yield address, server


def _is_healthy(address: str) -> bool:
    try:
        return httpx.get(f"{address}/health", trust_env=False).is_success
    except httpx.HTTPError:
        return False

"""Prefect's server: the user's if one is configured, or else one of our own on loopback."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings

from levelwise.embedded_server import EmbeddedServer, started_server
from levelwise.errors import LevelwiseError

from .server_database import schedules_database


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
def schedules_server() -> Iterator[EmbeddedServer]:
    """A server that lasts as long as the context, has pages, and keeps its data."""
    with ExitStack() as running:
        with schedules_database() as database:
            server = running.enter_context(started_server(database))
            server.wait_until_ready()
        yield server

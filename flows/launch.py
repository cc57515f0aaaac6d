"""Running the flow from the command line: on the user's Prefect server or an embedded one, and on Dask if asked."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from levelwise.collector import loaded_for_good
from levelwise.embedded_server import started_server, stop_server_started_ahead
from levelwise.errors import InputError, LevelwiseError
from levelwise.runner import Outcome, Request

from .analysis import Parcel, SystemsFailedError, analyse, check_store
from .server import configured_server
from .settings import LOOPBACK, bypass_proxy_on_loopback

_DRAIN_SECONDS = 30

log = logging.getLogger("levelwise")


def run_flow(request: Request, workers: int | None = None, dask: str | None = None) -> list[Outcome]:
    """What became of each system."""
    check_store(request)
    bypass_proxy_on_loopback()
    task_runner = _task_runner(workers, dask)
    with _server():
        chosen = analyse.with_options(task_runner=task_runner) if task_runner else analyse
        result = chosen(request, return_state=True).result(raise_on_failure=False)
    if isinstance(result, Parcel | SystemsFailedError):
        return result.outcomes
    raise result if isinstance(result, BaseException) else LevelwiseError(f"the flow ended without results: {result}")


@contextmanager
def _server() -> Iterator[None]:
    if configured_server():
        stop_server_started_ahead()
        yield
    else:
        with (
            started_server() as server,
            temporary_settings({"api.url": server.address, "client.server_version_check_enabled": False}),
        ):
            # The flow would load these on first use, and the server is still starting.
            for module in "fastapi.encoders", "levelwise.readers.run_data":
                loaded_for_good(module)
            server.wait_until_ready()
            try:
                yield
            finally:
                # Logs and events are sent in the background, and must get there before the server stops.
                APILogWorker.drain_all(_DRAIN_SECONDS)
                EventsWorker.drain_all(_DRAIN_SECONDS)


def _task_runner(workers: int | None, address: str | None) -> Any:
    if not workers and not address:
        return None
    try:
        from dask import config
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner

        from .remote_workers import SelfServedTaskRunner
    except ImportError:
        raise InputError('--workers and --dask need the dask extra: in the clone, pip install ".[dask]".') from None
    if address:
        try:
            with Client(address, timeout=15) as client:
                if not client.nthreads():
                    log.warning("the Dask scheduler at %s has no workers yet, so the run waits for one", address)
        except (OSError, ValueError) as error:
            raise LevelwiseError(f"no Dask scheduler answers at {address}: {error}") from None
        is_local = urlsplit(f"//{address.rpartition('//')[2]}").hostname in LOOPBACK
        can_reach_server = is_local or get_current_settings().api.url
        return (DaskTaskRunner if can_reach_server else SelfServedTaskRunner)(address=address)
    # Dask has its workers hand freed memory straight back to the system, which doubles the time of array code.
    config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
    cluster = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": logging.CRITICAL}
    # Dask always serves a few pages, and by default does so on every interface.
    return DaskTaskRunner(cluster_kwargs={**cluster, "memory_limit": 0, "dashboard_address": "127.0.0.1:0"})

"""Running the flow from the command line: on the user's Prefect server or an embedded one, and on Dask if asked."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_SERVER_ALLOW_EPHEMERAL_MODE, get_current_settings, temporary_settings

from levelwise.errors import InputError, LevelwiseError
from levelwise.runner import Outcome, Request

from .analysis import Parcel, analyse

log = logging.getLogger("levelwise")


def run_flow(request: Request, workers: int | None = None, dask: str | None = None) -> list[Outcome]:
    """What became of each system."""
    if not configured_server():
        log.info("starting an embedded Prefect server (--direct does without one)")
    with temporary_settings({PREFECT_SERVER_ALLOW_EPHEMERAL_MODE: True}), _task_runner(workers, dask) as task_runner:
        chosen = analyse.with_options(task_runner=task_runner) if task_runner else analyse
        result = chosen(request, return_state=True).result(raise_on_failure=False)
    if isinstance(result, Parcel):
        return result.outcomes
    raise result if isinstance(result, BaseException) else LevelwiseError(f"the flow ended without results: {result}")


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
def _task_runner(workers: int | None, address: str | None) -> Iterator[Any]:
    if not workers and not address:
        yield None
        return
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError('--workers and --dask need the dask extra: in the clone, pip install ".[dask]".') from None
    if address:
        try:
            with Client(address, timeout=15) as client:
                if not client.nthreads():
                    log.warning("the Dask scheduler at %s has no workers yet, so the run waits for one", address)
        except (OSError, ValueError) as error:
            raise LevelwiseError(f"no Dask scheduler answers at {address}: {error}") from None
        yield DaskTaskRunner(address=address)
        return
    cluster = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": logging.CRITICAL}
    # Dask always serves a few pages, and by default does so on every interface.
    yield DaskTaskRunner(cluster_kwargs={**cluster, "memory_limit": 0, "dashboard_address": "127.0.0.1:0"})

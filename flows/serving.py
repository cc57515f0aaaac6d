"""The process that registers a schedule with a Prefect server, and starts the flow whenever it is due."""

import asyncio
import gc
import logging
import os
import signal
import sys
from contextlib import redirect_stdout, suppress
from datetime import UTC, datetime
from io import StringIO

import httpx
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType
from pydantic import TypeAdapter

from levelwise.model.identity import digest
from levelwise.runner import Request
from levelwise.store.store_files import StoreFiles

from .analysis import analyse
from .timetable import Timetable

SERVER_LOST = os.EX_TEMPFAIL
"""The exit status that asks for another try once the server answers."""

_DESCRIBED_PATHS = 10


def serve_timetable(timetable: Timetable) -> int:
    """Serve until stopped, one run at a time. Returns the exit status."""
    # Until the runner takes the signal over, it must unwind too, so that the deployment is paused.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    is_registered = False
    try:
        runner = _registered(timetable)
        is_registered = True
        times = ", ".join(f"{time:%a %Y-%m-%d %H:%M:%S %Z}" for time in timetable.next_times())
        print(f"Next runs: {times}.", file=sys.stderr, flush=True)
        # The runner prints a traceback for each poll that fails.
        with redirect_stdout(StringIO()):
            asyncio.run(runner.start())
    except KeyboardInterrupt:
        pass
    except Exception as error:
        logging.getLogger("prefect").debug("serving failed", exc_info=error)
        if is_registered or _is_outage(error):
            return SERVER_LOST
        print(f"the Prefect server refused the schedule: {error}", file=sys.stderr)
        return 1
    with suppress(httpx.HTTPError, ObjectNotFound, KeyboardInterrupt), get_client(sync_client=True) as client:
        name = f"{analyse.name}/{_deployment_name(timetable.request)}"
        client.pause_deployment(client.read_deployment_by_name(name).id)
    return 0


def _registered(timetable: Timetable) -> Runner:
    request, name = timetable.request, _deployment_name(timetable.request)
    _drop_missed_runs(name)
    more = len(request.paths) - _DESCRIBED_PATHS
    runner = Runner(name=name, limit=1, pause_on_shutdown=True)
    runner.add_flow(
        analyse,
        name=name,
        description=", ".join(map(str, request.paths[:_DESCRIBED_PATHS])) + (f" and {more:,} more" if more > 0 else ""),
        schedule=timetable.schedule(),
        paused=False,
        parameters={"request": TypeAdapter(Request).dump_python(request, mode="json"), "echo": True},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return runner


def _drop_missed_runs(deployment: str) -> None:
    """The server keeps the runs that fell due while nobody served them, and they would all start now."""
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        overdue = FlowRunFilter.model_validate(
            {
                "deployment_id": {"any_": [client.read_deployment_by_name(f"{analyse.name}/{deployment}").id]},
                "state": {"type": {"any_": ["SCHEDULED"]}},
                "next_scheduled_start_time": {"before_": datetime.now(UTC)},
            }
        )
        asked_for = 0
        while runs := client.read_flow_runs(flow_run_filter=overdue, sort=FlowRunSort.ID_DESC, offset=asked_for):
            for run in runs:
                # One that somebody started from the server's pages is still wanted.
                if run.auto_scheduled:
                    client.delete_flow_run(run.id)
                else:
                    asked_for += 1


def _deployment_name(request: Request) -> str:
    """The same files and store keep their deployment across restarts, and others get their own."""
    return f"schedule-{digest(*map(str, (*request.paths, StoreFiles.at(request.store).path, request.report)))[:8]}"


def _is_outage(error: BaseException | None) -> bool:
    if isinstance(error, httpx.HTTPStatusError):
        return error.response.is_server_error
    return error is not None and (isinstance(error, httpx.TransportError) or _is_outage(error.__cause__))


if __name__ == "__main__":
    gc.freeze()
    gc.enable()
    with os.fdopen(int(sys.argv[1]), "rb") as document:
        document.seek(0)
        given = TypeAdapter(Timetable).validate_json(document.read())
    sys.exit(serve_timetable(given))

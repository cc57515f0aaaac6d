"""The process that registers a schedule with a Prefect server, and starts the flow whenever it is due."""

import sys
from dataclasses import dataclass
from datetime import timedelta

from prefect.schedules import Cron, Interval
from prefect.types.entrypoint import EntrypointType
from pydantic import TypeAdapter

from levelwise.model.identity import digest
from levelwise.runner import Request

from .analysis import analyse


@dataclass(frozen=True)
class Timetable:
    """What to run, and either `cron` in a time `zone` or an `interval` in seconds."""

    request: Request
    cron: str | None
    interval: int | None
    zone: str | None


def serve_timetable(timetable: Timetable) -> None:
    """Serve until stopped, one run at a time."""
    request = timetable.request
    # The same files and store keep their deployment across restarts, and others get their own.
    name = f"schedule-{digest(*map(str, (*request.paths, request.store, request.report)))[:8]}"
    every = timedelta(seconds=timetable.interval or 0)
    analyse.serve(
        name=name,
        description=", ".join(map(str, request.paths)),
        schedule=Cron(timetable.cron, timezone=timetable.zone) if timetable.cron else Interval(every),
        parameters={"request": TypeAdapter(Request).dump_python(request, mode="json"), "echo": True},
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
        limit=1,
    )


if __name__ == "__main__":
    serve_timetable(TypeAdapter(Timetable).validate_json(sys.argv[1]))

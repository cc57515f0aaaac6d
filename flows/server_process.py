"""The embedded server's process: Prefect's application on a socket that it inherits."""

import asyncio
import gc
import os
import socket
import sys

import uvicorn
from prefect.server.api import server
from prefect.server.database import provide_database_interface
from prefect.settings import get_current_settings
from sqlalchemy.schema import CreateIndex, CreateTable

_ROUTES_OF_A_RUN = ("/flows", "/flow_runs", "/logs", "/artifacts", "/events", "/csrf-token", "")


async def serve_api(listener: socket.socket, is_temporary: bool) -> None:
    """Serve until stopped.

    A temporary server has a new database and no pages. Nobody can read what it records, so it goes without the
    background services, which record events and fire schedules and automations.
    """
    if is_temporary:
        await _create_tables()
        _put_routes_of_a_run_first()
    application = server.create_app(ephemeral=is_temporary)
    gc.freeze()
    gc.enable()
    config = uvicorn.Config(
        application,
        lifespan="off" if is_temporary else "on",
        log_level="warning",
        timeout_keep_alive=get_current_settings().server.api.keepalive_timeout,
    )
    await (_TemporaryServer if is_temporary else uvicorn.Server)(config).serve([listener])


class _TemporaryServer(uvicorn.Server):
    def handle_exit(self, *_: object) -> None:
        """It has nothing to save."""
        os._exit(0)


def _put_routes_of_a_run_first() -> None:
    """FastAPI builds a router's routes when a request first passes it, and a run needs few of them."""
    if routers := getattr(server, "API_ROUTERS", None):
        server.API_ROUTERS = tuple(sorted(routers, key=lambda router: router.prefix not in _ROUTES_OF_A_RUN))


async def _create_tables() -> None:
    """Prefect would replay all its migrations, which takes longer than the rest of the start.

    One flow run has too few rows to need any index but the unique ones, which its upserts name.
    """
    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in table.indexes:
                if index.unique:
                    await connection.execute(CreateIndex(index, if_not_exists=True))


if __name__ == "__main__":
    asyncio.run(serve_api(socket.socket(fileno=int(sys.argv[1])), is_temporary=sys.argv[2] == "temporary"))

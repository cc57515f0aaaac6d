"""The embedded server's process: Prefect's application on a socket that it inherits."""

import asyncio
import gc
import socket
import sys

import uvicorn
from prefect.server.api.server import create_app
from prefect.server.database import provide_database_interface
from prefect.settings import get_current_settings
from sqlalchemy.schema import CreateIndex, CreateTable


async def serve_api(listener: socket.socket, is_temporary: bool) -> None:
    """Serve until stopped. A temporary server has no pages and no scheduler, and its database is new."""
    if is_temporary:
        await _create_tables()
    application = create_app(ephemeral=is_temporary)
    gc.freeze()
    gc.enable()
    keep_alive = get_current_settings().server.api.keepalive_timeout
    config = uvicorn.Config(application, lifespan="on", log_level="warning", timeout_keep_alive=keep_alive)
    await uvicorn.Server(config).serve([listener])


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

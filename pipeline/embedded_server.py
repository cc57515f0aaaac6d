"""Starting the process of an embedded Prefect server, on loopback.

Prefect would start a temporary one by itself, but that never fires a schedule, dies of Ctrl-C before the flow can tell
it so, and is started over again by every Dask worker.

This module is apart from `flows`, whose import loads Prefect, so that a command can start the server first and load its
own libraries meanwhile.
"""

import logging
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from .errors import LevelwiseError
from .processes import process_group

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


@dataclass(frozen=True)
class EmbeddedServer:
    """A server that may still be starting. It is handed `listener`, so nobody can take its port in the meantime."""

    address: str
    database: Path
    process: subprocess.Popen[bytes]
    listener: socket.socket
    output: IO[bytes]

    def wait_until_ready(self) -> None:
        """It listens only once it is ready."""
        deadline = time.monotonic() + _START_SECONDS
        with self.listener:
            while self.process.poll() is None and time.monotonic() < deadline:
                with suppress(OSError), socket.create_connection(self.listener.getsockname(), timeout=1):
                    return
                time.sleep(0.02)
        self.output.seek(0)
        # The frames of a traceback would crowd out what went wrong.
        reasons = re.sub(r"(?m)^Traceback.*\n(?: .*\n)*", "", self.output.read().decode(errors="replace"))
        said = "\n".join(reasons.strip().splitlines()[-10:]) or f"It said nothing, and was given {_START_SECONDS} s."
        raise LevelwiseError(f"the Prefect server did not start on its database {self.database}:\n{said}")


_started_ahead: ContextVar[EmbeddedServer | None] = ContextVar("started_ahead", default=None)


@contextmanager
def started_server(kept_database: Path | None = None) -> Iterator[EmbeddedServer]:
    """A server that lasts as long as the context. Without a database to keep, it serves one run and has no pages."""
    is_kept = kept_database is not None
    if not is_kept and (server := _started_ahead.get()):
        yield server
        return
    logging.getLogger("levelwise").info("starting a Prefect server")
    with ExitStack() as stack:
        database = kept_database or Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="levelwise-prefect-")), "prefect.db"
        )
        listener = stack.enter_context(socket.socket())
        listener.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
        own = {
            "PREFECT_API_URL": address,
            "PREFECT_SERVER_UI_API_URL": address,
            "PREFECT_SERVER_UI_ENABLED": str(is_kept),
        }
        settings = {**os.environ, **_SELF_CONTAINED, **_database_settings(database, is_kept), **own}
        kind, output = "kept" if is_kept else "temporary", stack.enter_context(tempfile.TemporaryFile())
        process = stack.enter_context(
            process_group("levelwise.flows.server_process", listener.fileno(), settings, kind, output=output)
        )
        yield EmbeddedServer(address, database, process, listener, output)


@contextmanager
def server_started_ahead() -> Iterator[None]:
    """Start the server of a run now, for `started_server` to give later."""
    with started_server() as server:
        token = _started_ahead.set(server)
        try:
            yield
        finally:
            _started_ahead.reset(token)


def stop_server_started_ahead() -> None:
    """For when the user's profile turns out to name a server."""
    if server := _started_ahead.get():
        server.process.terminate()


def _database_settings(path: Path, is_kept: bool) -> dict[str, str]:
    return {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{path}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(is_kept),
        # Automations send their notices through blocks. The memo says that this database has their types.
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(is_kept),
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": str(is_kept),
        "PREFECT_SERVER_MEMO_STORE_PATH": str(path.with_suffix(".toml")),
    }

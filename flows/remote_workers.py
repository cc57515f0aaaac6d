"""Dask workers on other machines, which cannot reach a server on this one's loopback."""

from typing import Any

from prefect.settings import temporary_settings
from prefect_dask.task_runners import DaskTaskRunner

_IN_MEMORY = "sqlite+aiosqlite:///file::memory:?cache=shared&uri=true&check_same_thread=false"


class SelfServedTaskRunner(DaskTaskRunner):
    """Each worker starts a temporary Prefect server, which leaves the Prefect database of its machine alone."""

    def submit(self, *arguments: Any, **keywords: Any) -> Any:
        # A task takes the settings along that hold as it is submitted.
        with temporary_settings(
            {
                "api.url": None,
                "server.ephemeral.enabled": True,
                "server.database.connection_url": _IN_MEMORY,
                "server.database.migrate_on_start": True,
                "server.register_blocks_on_start": False,
                "server.memoize_block_auto_registration": False,
            }
        ):
            return super().submit(*arguments, **keywords)

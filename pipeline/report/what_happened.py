"""What a run's log shows, as the terminal and the report both tell it."""

from dataclasses import dataclass

import polars as pl

from levelwise.store.connection import Connection, ask
from levelwise.store.stored_runs import RunRecord


@dataclass(frozen=True)
class Losses:
    """The longest incidents of a level, and the components to blame for its lost time."""

    incidents: pl.DataFrame
    blame: pl.DataFrame


def level_to_tell(levels: pl.DataFrame, focus: int) -> int | None:
    """The focus level, or if no time was lost there, the next at which some was."""
    losing = levels.filter(pl.col("time_below") > 0, pl.col("level") >= focus)["level"].to_list()
    return min(losing, default=None)


def losses_at(connection: Connection, run: RunRecord, level: int, most_incidents: int) -> Losses:
    """The losses of one level."""
    return Losses(
        ask(connection, "longest_incidents", run_id=run.run_id, level=level, limit=most_incidents),
        ask(connection, "blame_ranking", run_id=run.run_id, level=level),
    )

"""What a run's log shows, as the terminal and the report both tell it."""

from dataclasses import dataclass

import polars as pl

from .level_table import Columns
from .number_formats import count, quantity
from .run_results import RunResults
from .standings import Standing
from .time_words import plural


@dataclass(frozen=True)
class Losses:
    """The longest incidents of a level, and the components to blame for its lost time."""

    incidents: pl.DataFrame
    blame: pl.DataFrame


def observed_columns(standing: Standing) -> Columns:
    """For each level from 1, the best first, what the log shows beside what the model gives."""
    rows, measure = standing.levels[:-1], standing.measure
    return {
        measure.name: list(map(measure.observed, rows)),
        f"{plural(standing.run.time_unit)} lost": [quantity(row["time_below"]) for row in rows],
        "incidents": [count(row["incident_count"]) for row in rows],
        "by the model": list(map(measure.modelled, rows)),
    }


def level_to_tell(standing: Standing) -> int | None:
    """The focus level, or if no time was lost there, the next at which some was."""
    losing = (row["level"] for row in standing.levels if row["time_below"] and row["level"] >= standing.focus["level"])
    return min(losing, default=None)


def losses_at(results: RunResults, level: int, most_incidents: int) -> Losses:
    """The losses of one level."""
    return Losses(
        results.ask("longest_incidents", level=level, limit=most_incidents), results.ask("blame_ranking", level=level)
    )

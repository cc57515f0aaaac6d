"""The tables of levels and of repair that the terminal and the report both show, as columns by their headings."""

from collections.abc import Sequence

from .measures import Row
from .number_formats import estimate
from .run_results import RunResults
from .sentences import confidence
from .standings import Standing
from .time_words import how_often, length

Columns = dict[str, list[str]]


def level_rows(standing: Standing) -> list[Row]:
    """The levels to list. Of two, the lower says nothing that the higher does not."""
    return standing.levels if len(standing.levels) > 2 else standing.levels[:1]


def level_columns(standing: Standing, rows: Sequence[Row]) -> Columns:
    """The modelled figures of these levels."""
    measure, span = standing.measure, standing.measure.span
    columns = {
        measure.name: [measure.modelled(row) for row in rows],
        "90% interval": [measure.interval(row) for row in rows],
    }
    if span:
        columns[span.heading()] = ["-" if row["is_final"] else measure.lost(row) for row in rows]
    if not measure.is_failure and not (span and standing.has_log):
        columns[measure.shortfall] = [estimate(row["below"], row["at_least"], *_width(row)) for row in rows]
    columns = {
        heading: [cell if row["level"] else "-" for cell, row in zip(cells, rows, strict=True)]
        for heading, cells in columns.items()
    }
    if len(standing.levels) > 2:
        # A level's own probability is as unsure as the nearer of its two bounds.
        widths = [_width(row if row["level"] else standing.level(1)) for row in rows]
        columns["exactly this level"] = [
            estimate(row["probability"], row["other"], *width) for row, width in zip(rows, widths, strict=True)
        ]
    return filled(columns)


def confidence_column(rows: Sequence[Row]) -> Columns:
    """How sure it is that each target is met."""
    return filled({"confidence in target": [confidence(row["target_confidence"]) for row in rows]})


def repair_columns(results: RunResults) -> Columns:
    """For each row of `results.repair`, how often the level is lost and for how long."""
    unit, rows = results.run.time_unit, results.repair.values()
    # A level that is lost for good is never lost again, which is no comfort.
    recurring = [{} if results.standing.level(row["level"])["is_final"] else row for row in rows]
    return filled(
        {
            "failure frequency": [how_often(row.get("failure_frequency"), unit) for row in recurring],
            "mean down time": [length(row.get("mean_down_time"), unit) for row in recurring],
            "mean up time": [length(row.get("mean_up_time"), unit) for row in recurring],
            "MTTF": [length(row["mttf"], unit) for row in rows],
        }
    )


def filled(columns: Columns) -> Columns:
    """The columns that have something in them."""
    return {heading: cells for heading, cells in columns.items() if any(cell not in ("", "-") for cell in cells)}


def _width(row: Row) -> tuple[float | None, float | None]:
    return row["below_p05"], row["below_p95"]

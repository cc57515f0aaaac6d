"""The sections that only some systems have: capacity, and failure and repair over time."""

import polars as pl

from levelwise.report.html.charts import capacity_chart, time_chart

from .subject import Listing, Section, Subject, listing

_CAPACITY_STEPS = 300
_SMALLEST_DRAWN = 1e-15


def capacity(subject: Subject) -> Section | None:
    """What the top block can deliver, where that is more than the level by another name."""
    top = subject.model.structure.used_blocks[-1]
    if not top.demand and not subject.model.demand_profile:
        return None
    rows = subject.ask("report_capacity", steps=_CAPACITY_STEPS)
    if rows.is_empty():
        return None
    drawn = rows.filter(pl.col("at_most") >= _SMALLEST_DRAWN)
    return {
        "chart": capacity_chart("capacity", drawn, list(map(float, top.demand))),
        "smallest_drawn": _SMALLEST_DRAWN if drawn.height < rows.height else None,
        "demands": top.demand,
        "table": Listing(rows.to_dicts(), rows["total"][0]),
        "production": subject.view("production").to_dicts(),
        "adequacy": subject.view("adequacy").to_dicts() if subject.model.demand_profile else [],
    }


def repair(subject: Subject) -> Section | None:
    """How often a repairable system fails, for how long, and its curves from new."""
    if subject.run.method is None:
        return None
    curve = subject.view("reliability_curve")
    known = curve.filter(pl.col("time") > 0, pl.coalesce("unreliability", "unavailability").is_not_null())
    series = {level: known.filter(level=level) for level in sorted(subject.detailed_levels, reverse=True)}
    return {
        "summary": listing(
            subject.view("repair_summary").reverse().filter(pl.coalesce("failure_frequency", "mttf").is_not_null())
        ),
        "has_reliability": curve["reliability"].is_not_null().any(),
        "charts": {
            level: time_chart(f"time-{level}", points, subject.run.mission_time is not None)
            for level, points in series.items()
            if points.height
        },
        "curve": listing(curve.sort("level", "time", descending=[True, False]), 400),
        "transform": listing(subject.view("reliability_transform")),
    }

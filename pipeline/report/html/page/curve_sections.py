"""The sections that only some systems have: capacity, and failure and repair over time."""

from levelwise.report.headline import mttf_notes
from levelwise.report.level_table import repair_columns

from . import chart_choices
from .subject import Listing, Section, Subject, column_listing, listing

_TIME_CHARTS = 3


def capacity(subject: Subject) -> Section | None:
    """What the top block can deliver, where that is more than the level by another name."""
    if (rows := subject.capacities) is None:
        return None
    return {
        "chart": chart_choices.picture(chart_choices.capacity(subject), "capacity"),
        "demands": subject.model.structure.used_blocks[-1].demand,
        "table": Listing(rows.to_dicts(), rows["total"][0]),
    }


def repair(subject: Subject) -> Section | None:
    """How often a repairable system fails, for how long, and its curves from new."""
    if subject.run.method is None:
        return None
    columns, transform = repair_columns(subject), subject.view("reliability_transform")
    if not columns and subject.curve.is_empty() and transform.is_empty():
        return None
    has_reliability = subject.curve["reliability"].is_not_null().any()
    # Availability alone only settles to its long run, which one level shows well enough.
    is_settling = not has_reliability and subject.run.mission_time is None
    levels = sorted(subject.detailed_levels[: 1 if is_settling else _TIME_CHARTS], reverse=True)
    pictures = (chart_choices.picture(chart_choices.time(subject, level), f"time-{level}") for level in levels)
    return {
        "headings": list(columns),
        "summary": column_listing(list(subject.repair.values()) if columns else [], columns),
        "notes": mttf_notes(subject),
        "has_reliability": has_reliability,
        "charts": list(filter(None, pictures)),
        "curve": listing(subject.curve.sort("level", "time", descending=[True, False]), 400),
        "transform": listing(transform),
    }

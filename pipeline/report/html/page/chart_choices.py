"""Which charts a run has, and with what in them."""

from itertools import pairwise

from levelwise.report.html import charts
from levelwise.report.html.plotting import Chart, Picture, as_picture
from levelwise.report.outlook import choice_of

from .subject import Subject


def levels(subject: Subject) -> Chart | None:
    """The levels that are shown in detail. In the end, a system that is never repaired is at none of them."""
    return None if subject.standing.is_final else charts.level_chart(subject.standing, subject.detailed_levels)


def trend(subject: Subject, level: int) -> Chart | None:
    """A level over the dates so far."""
    runs = subject.trend_runs
    if len(runs) < 2 or subject.standing.level(level)["is_final"]:
        return None
    redesigns = [new.as_of for old, new in pairwise(runs) if old.structure_id != new.structure_id]
    return charts.trend_chart(subject.measure, subject.reaching(level), subject.trend(level), redesigns)


def capacity(subject: Subject) -> Chart | None:
    """What the top block can deliver."""
    if subject.capacities is None:
        return None
    demands = list(map(float, subject.model.structure.used_blocks[-1].demand))
    return charts.capacity_chart(subject.standing, subject.capacities, demands)


def time(subject: Subject, level: int) -> Chart | None:
    """A level from new."""
    return charts.time_chart(subject.standing, subject.standing.level(level), subject.curve.filter(level=level))


def every_chart(subject: Subject, level: int) -> dict[str, Chart]:
    """The charts that a run has, by name. Two of them are of one level."""
    choice = choice_of(subject)
    named = {
        "levels": levels(subject),
        "trend": trend(subject, level),
        "priorities": charts.priority_chart(subject.standing, subject.priorities),
        "capacity": capacity(subject),
        "time": time(subject, level),
        "upgrades": charts.front_chart(choice) if choice else None,
    }
    return {name: chart for name, chart in named.items() if chart}


def picture(chart: Chart | None, name: str) -> Picture | None:
    """A chart for the page, if there is one."""
    return None if chart is None else as_picture(chart, name)

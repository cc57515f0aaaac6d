"""The sections on the run itself: levels, importance, structure, dynamic indices, cut vectors and inputs."""

import polars as pl

from levelwise.model import Model, Structure
from levelwise.report import fix_first
from levelwise.report.html.drawing import drawings
from levelwise.report.level_table import level_columns, level_rows
from levelwise.report.measures import Row
from levelwise.report.what_happened import level_to_tell, losses_at, observed_columns
from levelwise.report.words import DYNAMIC_INDEX_CAVEAT
from levelwise.wording import counted

from . import chart_choices
from .subject import Listing, Section, Subject, column_listing, listing

FEW_EVENTS = 10
"""A count of n random events is uncertain by about 1/√n of itself, which below this is a third or more."""

_LISTED_VECTORS = 5_000
"""Boundary states are listed for systems with at most so many state vectors. Past that, ranking them takes seconds."""
_CUTS = 10
_INCIDENTS = 10


def observed(subject: Subject) -> Section | None:
    """What the log shows: the time lost at each level, the longest incidents, and whose time it was."""
    if not (standing := subject.standing).has_log:
        return None
    told, columns = level_to_tell(standing), observed_columns(standing)
    counts = {row["level"]: row["incident_count"] for row in standing.levels}
    levels = [level for level in dict.fromkeys([told, *subject.detailed_levels]) if level and counts[level]]
    losses = {level: losses_at(subject, level, _INCIDENTS) for level in levels}
    blame = losses[told].blame if told and told == subject.focus["level"] else None
    is_leading = pl.col("blamed_time") >= (1 - 1e-9) * pl.col("blamed_time").max()
    return {
        "headings": list(columns),
        "levels": column_listing(standing.levels[:-1], columns),
        "told": told,
        "incidents": {level: Listing(own.incidents.to_dicts(), counts[level]) for level, own in losses.items()},
        "blame": {level: listing(own.blame, 20) for level, own in losses.items()},
        "leaders": [] if blame is None else blame.filter(is_leading).to_dicts(),
    }


def levels(subject: Subject) -> Section | None:
    """Each level's figures. Of two levels, the first screen has said it all."""
    rows = level_rows(subject.standing)
    if len(rows) == 1 and (subject.measure.is_failure or subject.standing.is_final):
        return None
    columns = level_columns(subject.standing, rows)
    columns.pop("90% interval", None)
    return {
        "headings": list(columns),
        "table": column_listing(rows, columns),
        "chart": chart_choices.picture(chart_choices.levels(subject), "levels"),
    }


def importance(subject: Subject) -> Section:
    """What to fix first at each level, the single points of failure, and the measures behind the ranking."""
    ranking, focus, standing = subject.ranking, subject.focus["level"], subject.standing
    # A component is listed at the lowest level that it loses, since it loses all above that too.
    lowest = {name: level for level in reversed(subject.single_points) for name in subject.single_points[level]}
    falls: dict[int, list[str]] = {}
    for name, level in lowest.items():
        falls.setdefault(level - 1, []).append(name)
    steps = subject.view("state_importance").sort(
        pl.col("level") == focus,
        "level",
        "birnbaum",
        "structural",
        descending=True,
        nulls_last=True,
        maintain_order=True,
    )
    return {
        "gains": fix_first.gains_of(standing),
        "gains_at": {level: fix_first.gains_at(standing, standing.level(level)) for level in subject.detailed_levels},
        "explanation": fix_first.explanation(subject),
        "nothing": None if fix_first.fix_first_card(subject) else fix_first.why_nothing_to_fix(subject),
        "others": sum(row["total"] for row in subject.priorities[:1]) - sum(row["count"] for row in subject.priorities),
        "single": set(subject.single_points[focus] if subject.adequacy_ranking is None else ()),
        "falls": Listing([{"level": level, "names": falls[level]} for level in sorted(falls)[:20]], len(falls)),
        "has_birnbaum": subject.run.is_independent or ranking["birnbaum"].is_not_null().any(),
        "by_profile": None if subject.adequacy_ranking is None else listing(subject.adequacy_ranking, 1000),
        "levels": {
            level: listing(ranking.filter(level=level), 1000 if level == focus else 50)
            for level in subject.detailed_levels
        },
        "steps": listing(steps),
    }


def structure(subject: Subject) -> Section:
    """The drawings, and the groups that they mark."""
    shares = dict(subject.fix_first.select("component", "share").iter_rows())
    return {
        "drawings": drawings(subject, shares, _marks(subject.model)),
        "groups": _groups(subject.model),
    }


def dynamics(subject: Subject) -> Section:
    """The dynamic indices, the derivatives and their sums, and for a small system the boundary states themselves."""

    def largest_first(view: str, column: str) -> pl.DataFrame:
        return subject.view(view).sort(column, descending=True, nulls_last=True, maintain_order=True)

    has_groups = subject.model.group_size > 1
    is_small = subject.run.engine == "table" and subject.model.structure.vector_count <= _LISTED_VECTORS
    falls = pl.col("to_level") < pl.col("from_level")
    return {
        "caveat": DYNAMIC_INDEX_CAVEAT,
        "integrated": listing(subject.ask("summary_indices"), 30),
        "components": listing(largest_first("cdri", "value")),
        "groups": listing(largest_first("group_cdri", "value")) if has_groups else None,
        "group_totals": listing(subject.view("group_diri")) if has_groups else None,
        "derivatives": listing(largest_first("derivatives", "probability")),
        "boundaries": listing(subject.ask("report_boundaries"), 30),
        "states": listing(largest_first("boundary_states", "probability").filter(falls), 50) if is_small else None,
        "vectors": listing(subject.view("ddri")) if is_small else None,
    }


def cuts(subject: Subject) -> Section:
    """For each level, how many minimal vectors there are, and the likeliest cut vectors by name."""
    counts = subject.view("minimal_vector_counts").sort("level", "kind", descending=[True, False])
    vectors = subject.ask("report_cuts", levels=subject.detailed_levels, most=_CUTS).to_dicts()
    by_level = {row["level"]: row for row in counts.filter(kind="cut").to_dicts()}
    for row in vectors:
        row["members"] = _degraded(subject.model.structure, row["states"])
    return {
        "counts": listing(counts),
        "levels": [
            {**by_level[level], "rows": [row for row in vectors if row["level"] == level]}
            for level in subject.detailed_levels
            if level in by_level
        ],
    }


def inputs(subject: Subject) -> Section:
    """What the run was given, which of it rests on few events, and the run's notes."""
    states = subject.ask("report_states", few=FEW_EVENTS)
    notes = pl.DataFrame(subject.notes, dict.fromkeys(("kind", "subject", "message"), pl.String))
    return {
        "states": listing(states, 3000),
        "observations": listing(states.filter(pl.col("event_count").is_not_null()), 500),
        "doubtful": states.filter("has_few_events")["component"].unique(maintain_order=True).to_list(),
        "few_events": FEW_EVENTS,
        "rates": listing(subject.view("component_rates"), 1000) if subject.run.method else None,
        "coincidences": notes.filter(kind="warning", subject="level_probabilities")["message"].to_list(),
        "figures": listing(subject.view("component_figures"), 1000),
        "ties": [] if subject.run.is_independent else subject.view("dependent_sets")["cause"].unique().sort().to_list(),
        "warnings": listing(notes.filter(kind="warning"), 100),
        "omissions": listing(notes.filter(kind="omission"), 100),
    }


def _degraded(structure: Structure, states: list[int]) -> list[Row]:
    """The components that a vector has below their best."""
    return [
        {
            "component": component.name,
            "state": state,
            "state_name": component.states[state],
            "is_plain": component.states == ("0", "1"),
        }
        for component, state in zip(structure.components, states, strict=True)
        if state < len(component.states) - 1
    ]


def _marks(model: Model) -> dict[str, str]:
    """What the drawing says under a component's name."""
    marks = {name: f"team {team.name}" for team in model.teams for name in team.members}
    marks |= {event: "common cause" for group in model.common_causes for event in group.events}
    for group in model.standby:
        marks |= {
            name: f"{'duty' if at < group.running else 'standby'}: {group.name}" for at, name in enumerate(group.units)
        }
    return marks


def _groups(model: Model) -> Listing:
    rows = [
        *({"name": g.name, "kind": f"standby, {g.running} running", "members": g.units} for g in model.standby),
        *({"name": t.name, "kind": f"team, {counted(t.crews, 'crew')}", "members": t.members} for t in model.teams),
        *({"name": g.name, "kind": "common cause", "members": g.members} for g in model.common_causes),
    ]
    return Listing(rows[:200], len(rows))

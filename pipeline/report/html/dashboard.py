"""The index of a folder of reports: a line for each system, with its verdict, its loss, its trend and what to fix."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup

from levelwise.report.fix_first import gains_of
from levelwise.report.headline import lead_card
from levelwise.report.measures import Row
from levelwise.report.run_results import fleet_results, tied_priorities
from levelwise.report.sentences import verdict
from levelwise.report.standings import Standing, by_run, level_figures, worst_first
from levelwise.store.connection import Connection, ask_rows
from levelwise.store.stored_runs import RunRecord

from .rendering import render

_DATES = 12
_WIDTH, _HEIGHT, _MARGIN = 110, 32, 4


def index_page(connection: Connection, links: Mapping[RunRecord, str | None]) -> str:
    """The page for these runs, each with the file that reports it, if there is one."""
    standings = worst_first(connection, list(links))
    priorities, trends = tied_priorities(connection, standings), _trends(connection, standings)
    rows = [
        {
            "standing": own,
            "link": links[own.run],
            "verdict": verdict(own, is_brief=True),
            "lead": lead_card(results),
            "trend": _sparkline(own, trends.get(own.run.run_id, [])),
            "first": next((row for row in priorities.get(own.run.run_id, [])[:1] if (row["gain"] or 0) > 0), None),
            "gains": gains_of(own),
        }
        for own, results in zip(standings, fleet_results(connection, standings), strict=True)
    ]
    return render("index.html", rows=rows, dates=_DATES)


def _trends(connection: Connection, standings: Sequence[Standing]) -> dict[int, list[Row]]:
    """By run id, the headline level's row on each of the last dates, where its figure is the one that leads."""
    leading = {
        own.run.run_id: (own.headline["level"], own.headline["level_name"])
        for own in standings
        if own.has_log or not (own.is_final or own.kind["has_profile"])
    }
    recent = ask_rows(connection, "recent_runs", run_ids=list(leading), dates=_DATES)
    if len(recent) == len(leading):
        return {}
    levels, trends = by_run(level_figures(connection, [run_id for _, run_id in recent])), dict[int, list[Row]]()
    for latest, run_id in recent:
        trends.setdefault(latest, []).extend(
            row for row in levels[run_id] if (row["level"], row["level_name"]) == leading[latest]
        )
    return trends


def _sparkline(standing: Standing, rows: list[Row]) -> Markup | None:
    """The figure by date, from its lowest to its highest, with its target and the dates that missed it."""
    if len(rows) < 2:
        return None
    shortfalls = [row["below"] if row["observed_below"] is None else row["observed_below"] for row in rows]
    allowed = [value for value in [standing.headline["allowed_below"]] if value is not None]
    least, most = min(shortfalls + allowed), max(shortfalls + allowed)

    def height(shortfall: float) -> str:
        share = (shortfall - least) / (most - least) if most - least > 1e-9 * most else 0.5
        return f"{_MARGIN + (_HEIGHT - 2 * _MARGIN) * (1 - share if standing.measure.is_failure else share):.1f}"

    step = (_WIDTH - 2 * _MARGIN) / (len(rows) - 1)
    points = [(f"{_MARGIN + place * step:.1f}", height(value)) for place, value in enumerate(shortfalls)]
    marks = [f'<path class="allowed" d="M0 {height(value)}H{_WIDTH}"/>' for value in allowed]
    marks.append(f'<polyline points="{" ".join(map(",".join, points))}"/>')
    marks += [
        f'<circle class="{"miss" if row["is_met"] is False else "last"}" cx="{x}" cy="{y}" r="2.6"/>'
        for row, (x, y) in zip(rows, points, strict=True)
        if row["is_met"] is False or row is rows[-1]
    ]
    label = f"The {standing.measure.name} on the last {len(rows)} dates"
    opening = Markup('<svg class="spark" viewBox="0 0 {} {}" role="img" aria-label="{}">').format(
        _WIDTH, _HEIGHT, label
    )
    return opening + Markup("".join(marks) + "</svg>")

"""The summary of one run, and of many, as text."""

from collections.abc import Iterator, Sequence

from levelwise.report import fix_first
from levelwise.report.headline import figure_cards, lead_card
from levelwise.report.level_table import confidence_column, filled, level_columns, level_rows, repair_columns
from levelwise.report.number_formats import availability, figure, percent
from levelwise.report.outlook import choice_of, remarks
from levelwise.report.run_results import RunResults, fleet_results
from levelwise.report.sentences import interval_caveats, miss, verdict
from levelwise.report.standings import worst_first
from levelwise.report.time_words import plural
from levelwise.report.words import DYNAMIC_INDEX_CAVEAT, MODELLED_CAVEAT, capitalised, covered
from levelwise.store.connection import Connection
from levelwise.store.stored_runs import RunRecord
from levelwise.wording import counted

from .observed import loudly, observed_sections, target_cell
from .text_tables import Parts, bullets, columns_table, section, spaced, table

_ROWS = 12
_DRIVERS = 5
_QUICK_COMPONENTS = 200
"""Single points of failure need the model, and reading a larger one would slow every command. The report has them."""


def run_summary(connection: Connection, run: RunRecord, with_warnings: bool = True) -> Parts:
    """What an engineer wants first."""
    results = RunResults(connection, run)
    standing = results.standing
    over_time = list(_over_time(results)) if run.method else []
    sections = [
        _heading(results),
        _verdict(results),
        *(observed_sections(results) if standing.has_log else ()),
        *over_time * standing.is_final,
        _levels(results),
        *_ranking(results),
    ]
    if choice := choice_of(results):
        sections.append(section("What to buy", bullets(choice.sentences())))
    if standing.focus["below_p05"] is not None:
        sections += _drivers(results)
    sections += [] if standing.is_final else [*over_time, *_indices(results)]
    notes = results.notes
    if with_warnings and (warnings := [note["message"] for note in notes if note["kind"] == "warning"]):
        sections.append(section("Warnings", bullets(warnings)))
    if omissions := [f"{note['subject']}: {note['message']}" for note in notes if note["kind"] == "omission"]:
        sections.append(section("Left out", bullets(omissions)))
    return spaced(sections)


def fleet_summary(connection: Connection, runs: Sequence[RunRecord]) -> Parts:
    """A line for each run, worst first."""
    standings = worst_first(connection, runs)
    leads = list(map(lead_card, fleet_results(connection, standings)))
    columns = {
        "run": [own.run.name for own in standings],
        "as of": [str(own.run.as_of) for own in standings],
        "measure": [lead.title + ", in the log" * own.has_log for lead, own in zip(leads, standings, strict=True)],
        "figure": [lead.value for lead in leads],
        "lost": [" ".join(own.time_lost(own.headline)) for own in standings],
        "verdict": [loudly(verdict(own, is_brief=True)) for own in standings],
    }
    return columns_table(filled(columns) or columns, indent="")


def _heading(results: RunResults) -> Parts:
    run = results.run
    coherence = {True: "coherent", False: "not coherent", None: "coherence undecided"}[run.is_coherent]
    facts = [covered(run), counted(results.standing.kind["component_count"], "component"), coherence]
    facts += [f"{run.engine} engine", *["dependent components"] * (not run.is_independent)]
    facts += [f'label "{run.label}"'] if run.label else []
    return section(f"{run.title} ({run.name})" if run.title else run.name, bullets([", ".join(facts)]))


def _verdict(results: RunResults) -> Parts:
    standing = results.standing
    lines = [f"{capitalised(miss(standing, row))}." for row in standing.missed[:_ROWS] if row is not standing.headline]
    lines += [*map(str, figure_cards(results)), *remarks(results)]
    if standing.kind["component_count"] <= _QUICK_COMPONENTS and (card := fix_first.single_point_card(results)):
        lines.append(str(card))
    return section(loudly(verdict(standing)) or "In short", bullets(lines))


def _levels(results: RunResults) -> Parts:
    standing, rows = results.standing, level_rows(results.standing)
    figures = level_columns(standing, rows)
    if results.measure.is_failure and standing.headline["below_p05"] is None:
        return bullets([])
    columns = (
        {
            "level": [str(row["level"]) for row in rows],
            **filled({"name": [row["level_name"] * (row["level_name"] != str(row["level"])) for row in rows]}),
        }
        if not results.measure.is_failure
        else {}
    )
    columns |= figures | filled({"target": ["" if standing.has_log else target_cell(standing, row) for row in rows]})
    title = (
        "How sure is that?"
        if results.measure.is_failure
        else f"{capitalised(results.measure.name)} of each level or better"
    )
    title += " in the long run, once all that is never repaired has failed" * standing.is_final
    notes = [MODELLED_CAVEAT] * standing.has_log + interval_caveats(results)
    return section(
        title + ", by the model" * standing.has_log, columns_table(columns | confidence_column(rows)), bullets(notes)
    )


def _ranking(results: RunResults) -> Iterator[Parts]:
    if not (groups := results.priorities):
        return
    gains = fix_first.gains_of(results.standing)
    title = f"What to fix first, {gains.goal}" + ", by the model" * results.standing.has_log
    if fix_first.fix_first_card(results) is None:
        yield section(title, bullets([fix_first.why_nothing_to_fix(results)]))
        return
    rows = [
        (row["rank"], fix_first.group_in_words(row), gains.of(row["gain"]), percent(row["share"])) for row in groups
    ]
    view = "adequacy_priorities" if results.standing.kind["ranks_by_profile"] else "priorities"
    others = groups[0]["total"] - sum(row["count"] for row in groups)
    more = f"The other {others:,} are in the {view} view. " * bool(others)
    more += "The importance view has Birnbaum importance and the risk ratios." * results.run.is_independent
    notes = [*fix_first.explanation(results), *filter(None, [more.strip()])]
    yield section(title, table(["rank", "component", gains.heading, "share"], rows), bullets(notes))


def _drivers(results: RunResults) -> Iterator[Parts]:
    focus = results.standing.focus
    drivers = results.ask("drivers_ranking", level=focus["level"]).rows()
    if len(drivers) > 1:
        rows = [(source, f"{share:.0%}") for source, share in drivers[:_DRIVERS]]
        title = f"What to measure better, for the {results.standing.title(focus)}"
        yield section(title, table(["input", "share of the variance"], rows))


def _over_time(results: RunResults) -> Iterator[Parts]:
    run, standing = results.run, results.standing
    method = f"Method: {run.method}" + ("" if run.residual is None else f", residual {figure(run.residual, 2)}") + "."
    if columns := repair_columns(results):
        names = {"falls below": [standing.label(standing.level(level)) for level in results.repair]}
        yield section("Failure and repair", columns_table(names | columns), bullets([method]))
    elif run.mission_time is not None:
        yield bullets([method])
    row = standing.headline
    curve = results.view("reliability_curve").filter(level=row["level"]).to_dicts()
    # A few moments of a saw-tooth would mislead.
    if curve and (run.mission_time is None or len(curve) <= _ROWS or curve[0]["reliability"] is not None):
        shown = [*curve[: -1 : -(-len(curve) // 4)], curve[-1]] if len(curve) > 5 else curve
        figures = filled(
            {
                name: [availability(at[name], at[f"un{name}"]) for at in shown]
                for name in ("reliability", "availability")
            }
        )
        times = {
            plural(run.time_unit): [f"{at['time']:,.6g}" if at["time"] < 1e6 else figure(at["time"]) for at in shown]
        }
        if figures:
            yield section(f"Over time at {standing.reaching(row)}, starting as new", columns_table(times | figures))
    if transform := results.view("reliability_transform").rows():
        rows = [(level, figure(s), figure(value)) for _, level, s, value in transform]
        yield section("Laplace transform of reliability", table(["level", "s", "value"], rows))


def _indices(results: RunResults) -> Iterator[Parts]:
    indices = results.ask("summary_indices").to_dicts()
    shown = indices[:_ROWS]
    columns = {
        "event": [row["event"] for row in shown],
        "level": [f"{row['from_level']} to {row['to_level']}" for row in shown],
        "DIRI": [figure(row["integrated"]) for row in shown],
        "as tabulated": [figure(row["tabulated"]) for row in shown],
        "largest CDRI": [f"{figure(row['largest'])} ({row['component']})" for row in shown],
    }
    notes = [
        "CDRI: component dynamic reliability index. DIRI: dynamic integrated reliability index, over all components.",
        DYNAMIC_INDEX_CAVEAT,
        *[f"The other {len(indices) - _ROWS:,} rows are in the diri and cdri views."] * (len(indices) > _ROWS),
    ]
    if shown:
        yield section("Dynamic reliability indices", columns_table(filled(columns)), bullets(notes))

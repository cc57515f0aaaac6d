"""The summary of one run, and of many, as text."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from levelwise.report.number_formats import estimate, figure, interval, percent, probability
from levelwise.report.outlook import choice_of, common_cause_sentences, mission_sentences
from levelwise.report.sentences import (
    DYNAMIC_INDEX_CAVEAT,
    MODELLED_CAVEAT,
    confidence,
    covered,
    in_unit,
    level_label,
    modelled_figure,
)
from levelwise.store.connection import Connection, ask, ask_rows
from levelwise.store.querying import view_rows
from levelwise.store.stored_runs import RunRecord, stored_model
from levelwise.wording import counted

from .observed import observed_sections, verdict
from .text_tables import Parts, bullets, section, spaced, table

_COMPONENTS = 10
_ROWS = 12
_DRIVERS = 5


def run_summary(connection: Connection, run: RunRecord, with_warnings: bool = True) -> Parts:
    """What an engineer wants first."""
    ((components, has_profile, has_nameplate, has_causes, has_upgrades),) = ask_rows(
        connection, "summary_extras", run_id=run.run_id
    )
    levels = ask(connection, "summary_levels", run_id=run.run_id)
    has_log = levels["time_below"].is_not_null().any()
    _, focus, focus_name, *_ = ask_rows(connection, "standings", run_ids=[run.run_id])[0]
    notes = view_rows(connection, "run_notes", run.run_id).fetchall()
    over_time = (
        list(_repair(connection, run, dict(levels.select("level", "level_name").iter_rows()))) if run.method else []
    )
    is_final = bool(run.method) and (focus,) in ask_rows(connection, "final_levels", run_id=run.run_id)
    remarks = mission_sentences(connection, run, focus, focus_name, levels["probability"][-1])
    remarks += common_cause_sentences(connection, run, focus, focus_name) if has_causes else []
    sections = [
        _heading(run, components),
        *(observed_sections(connection, run, levels, focus) if has_log else ()),
        *over_time * is_final,
        _levels(levels, has_log, " in the long run, once all that is never repaired has failed" * is_final),
        bullets(remarks),
        *(_production(connection, run) if has_nameplate else ()),
        *(_adequacy(connection, run) if has_profile else ()),
    ]
    if not is_final:
        by_profile = _adequacy_ranking(connection, run) if has_profile else None
        sections.append(by_profile or _ranking(connection, run, focus, focus_name, components))
    if choice := has_upgrades and choice_of(connection, run, stored_model(connection, run.run_id)):
        sections.append(section("What to buy", bullets(choice.sentences())))
    if levels["below_p05"].is_not_null().any():
        sections += _drivers(connection, run, focus, focus_name)
    sections += [] if is_final else [*over_time, *_indices(connection, run)]
    if with_warnings and (warnings := [message for *_, kind, _, message in notes if kind == "warning"]):
        sections.append(section("Warnings", bullets(warnings)))
    if omissions := [f"{subject}: {message}" for *_, kind, subject, message in notes if kind == "omission"]:
        sections.append(section("Left out", bullets(omissions)))
    return spaced(sections)


def fleet_summary(connection: Connection, runs: Sequence[RunRecord]) -> Parts:
    """A line for each run, worst first."""
    by_id = {run.run_id: run for run in runs}
    standings = ask(connection, "standings", run_ids=list(by_id))
    has_log = standings["observed_below"].is_not_null().any()
    rows = [
        (
            by_id[row["run_id"]].name,
            by_id[row["run_id"]].as_of,
            *[by_id[row["run_id"]].since or "-"] * has_log,
            row["level_name"],
            *[probability(row["observed_at_least"], row["observed_below"])] * has_log,
            modelled_figure(row),
            estimate(row["below"], row["at_least"], row["below_p05"], row["below_p95"]),
            verdict(row),
        )
        for row in standings.iter_rows(named=True)
    ]
    figures = ["since", "level", "observed at least", "modelled at least"] if has_log else ["level", "at least"]
    return table(["run", "as of", *figures, "below", "target"], rows, indent="")


def _heading(run: RunRecord, components: int) -> Parts:
    coherence = {True: "coherent", False: "not coherent", None: "coherence undecided"}[run.is_coherent]
    facts = [covered(run), counted(components, "component"), coherence, f"{run.engine} engine"]
    facts += [] if run.is_independent else ["dependent components"]
    facts += [f'label "{run.label}"'] if run.label else []
    return section(f"{run.title} ({run.name})" if run.title else run.name, bullets([", ".join(facts)]))


def _levels(levels: pl.DataFrame, has_log: bool, when: str) -> Parts:
    rows = levels.to_dicts()
    widths = [(row["below_p05"], row["below_p95"]) for row in rows]
    # A level's own probability is as unsure as the nearer of its two bounds.
    own_widths = [
        own if own[0] is not None else above for own, above in zip(widths, [(None, None), *widths], strict=False)
    ]
    columns = {
        "level": [row["level"] for row in rows],
        "name": [row["level_name"] for row in rows],
        "probability": [
            estimate(row["probability"], row["other"], *width) for row, width in zip(rows, own_widths, strict=True)
        ],
        "at least": list(map(modelled_figure, rows)),
        "90% interval": [interval(*width, is_complement=True).strip("-") for width in widths],
        "below": [estimate(row["below"], row["at_least"], *width) for row, width in zip(rows, widths, strict=True)],
        "target": ["" if has_log else verdict(row) for row in rows],
        "confidence in target": [confidence(row["target_confidence"]).strip("-") for row in rows],
    }
    shown = {heading: cells for heading, cells in columns.items() if any(cell != "" for cell in cells)}
    figures = table(list(shown), zip(*shown.values(), strict=True))
    return section(
        f"How likely is each level{when}?" + " (modelled)" * has_log, figures, bullets([MODELLED_CAVEAT] * has_log)
    )


def _drivers(connection: Connection, run: RunRecord, level: int, name: str) -> Iterator[Parts]:
    drivers = ask_rows(connection, "drivers_ranking", run_id=run.run_id, level=level)
    if len(drivers) > 1:
        rows = [(source, f"{share:.0%}") for source, share in drivers[:_DRIVERS]]
        yield section(
            f"What to measure better, for {level_label(level, name)}", table(["input", "share of the variance"], rows)
        )


def _ranking(connection: Connection, run: RunRecord, level: int, name: str, components: int) -> Parts:
    ranking = ask_rows(connection, "summary_ranking", run_id=run.run_id, level=level, limit=_COMPONENTS)
    rows = [
        (rank, part, figure(gain), percent(share), *map(figure, rest)) for rank, part, gain, share, *rest in ranking
    ]
    header = ["rank", "component", "improvement", "criticality", "Birnbaum", "risk achievement", "risk reduction"]
    if not run.is_independent and all(row[4] == "-" for row in rows):
        header, rows = ["rank", "component", "gain", "share"], [row[:4] for row in rows]
    explanation = f"{header[2].capitalize()}: the probability of being below the level only for want of that component."
    more = [f"The other {components - _COMPONENTS:,} are in the priorities view."] if components > _COMPONENTS else []
    title = f"What to fix first, to reach {level_label(level, name)}" + " (modelled)" * bool(run.since)
    return section(title, table(header, rows), bullets([explanation, *more]))


def _production(connection: Connection, run: RunRecord) -> Iterator[Parts]:
    for _, nameplate, output, availability, shortfall in view_rows(connection, "production", run.run_id).fetchall():
        share = "-" if availability is None else probability(availability, shortfall / nameplate)
        row = [figure(nameplate, 12), figure(output, 6), figure(shortfall), share]
        header = ["nameplate", "mean output", "mean shortfall", "production availability"]
        yield section(f"{'Modelled production' if run.since else 'Production'}{in_unit(run)}", table(header, [row]))


def _adequacy_ranking(connection: Connection, run: RunRecord) -> Parts | None:
    if not (ranking := ask_rows(connection, "adequacy_ranking", run_id=run.run_id)):
        return None
    rows = [(rank, name, figure(gain), percent(share)) for rank, name, gain, share in ranking[:_COMPONENTS]]
    notes = ["Gain: how many fewer periods would be lost if that component never failed."]
    notes += [f"The other {len(ranking) - len(rows):,} are in the adequacy_priorities view."] * (
        len(ranking) > len(rows)
    )
    title = "What to fix first, to meet the demand profile"
    return section(title, table(["rank", "component", "gain", "share"], rows), bullets(notes))


def _adequacy(connection: Connection, run: RunRecord) -> Iterator[Parts]:
    for _, periods, loss, lost_periods, shortfall in view_rows(connection, "adequacy", run.run_id).fetchall():
        row = [f"{periods:,}", probability(loss), figure(lost_periods, 6), figure(shortfall, 6)]
        header = [
            "periods",
            "loss probability",
            "expected periods lost",
            f"expected shortfall{in_unit(run, ' × periods')}",
        ]
        yield section("Adequacy against the demand profile", table(header, [row]))


def _repair(connection: Connection, run: RunRecord, names: dict[int, str]) -> Iterator[Parts]:
    def rows_of(view: str) -> list[tuple[Any, ...]]:
        return [row[1:] for row in view_rows(connection, view, run.run_id).fetchall()]

    rows = [(level, names[level], *map(figure, figures)) for level, *figures in reversed(rows_of("repair_summary"))]
    header = ["level", "name", "failure frequency", "mean up time", "mean down time", "MTTF"]
    method = f"Method: {run.method}" + ("" if run.residual is None else f", residual {figure(run.residual, 2)}")
    if run.mission_time is not None and all(cell == "-" for row in rows for cell in row[2:]):
        yield bullets([f"{method}."])
    elif any(cell != "-" for row in rows for cell in row[2:]):
        yield section(f"Failure and repair (time unit: {run.time_unit})", table(header, rows), bullets([f"{method}."]))
    curve = [row for row in rows_of("reliability_curve") if any(value is not None for value in row[2:])]
    # A few moments of a saw-tooth would mislead.
    if curve and (run.mission_time is None or len({row[1] for row in curve}) <= _ROWS or curve[0][2] is not None):
        times = sorted({time for _, time, *_ in curve})
        shown = {*times[:: -(-len(times) // 4)], times[-1]} if len(times) > 5 else times
        rows = [
            (level, figure(time, 6), probability(*figures[:2]), probability(*figures[2:]))
            for level, time, *figures in sorted(curve, key=lambda row: (-row[0], row[1]))
            if time in shown
        ]
        yield section(
            "Over time, from all at their best", table(["level", "time", "reliability", "availability"], rows)
        )
    if transform := rows_of("reliability_transform"):
        rows = [(level, figure(s), figure(value)) for level, s, value in transform]
        yield section("Laplace transform of reliability", table(["level", "s", "value"], rows))


def _indices(connection: Connection, run: RunRecord) -> Iterator[Parts]:
    indices = ask_rows(connection, "summary_indices", run_id=run.run_id)
    rows = [
        (
            event,
            f"{from_level} to {to_level}",
            figure(integrated),
            figure(tabulated),
            f"{figure(largest)} ({component})",
        )
        for event, from_level, to_level, integrated, tabulated, component, largest in indices[:_ROWS]
    ]
    more = [f"The other {len(indices) - _ROWS:,} rows are in the diri and cdri views."] if len(indices) > _ROWS else []
    if rows:
        header = ["event", "level", "DIRI", "as tabulated", "largest CDRI"]
        yield section("Dynamic reliability indices", table(header, rows), bullets([DYNAMIC_INDEX_CAVEAT, *more]))

"""What changes would do, as text."""

import polars as pl

from levelwise.report.number_formats import figure, probability
from levelwise.report.sentences import level_label
from levelwise.store.stored_runs import RunRecord

from .text_tables import Parts, bullets, section, spaced, table

_LEVELS = 6


def scenarios_text(run: RunRecord, scenarios: pl.DataFrame) -> Parts:
    """For each level, best first, a line for each scenario."""
    is_moment = run.mission_time is not None and not run.is_average
    columns = {
        "hours_a_year": "" if is_moment else "hours lost a year",
        "failures_a_year": "failures a year",
        "failure_frequency": f"failures per {run.time_unit}" * scenarios["failures_a_year"].is_null().all(),
        "mttf": f"MTTF ({run.time_unit})",
    }
    shown = {
        column: heading for column, heading in columns.items() if heading and scenarios[column].is_not_null().any()
    }
    sections = []
    for level in scenarios["level"].unique().sort(descending=True).head(_LEVELS):
        rows = scenarios.filter(level=level).to_dicts()
        verdicts = {True: ["met"], False: ["MISSED"], None: []}
        cells = [
            [
                row["scenario"],
                probability(row["at_least"], row["below"]),
                *(figure(row[c]) for c in shown),
                *verdicts[row["is_met"]],
            ]
            for row in rows
        ]
        header = ["scenario", "availability", *shown.values(), "target"][: len(cells[0])]
        sections.append(section(f"At {level_label(level, rows[0]['level_name'])} or better", table(header, cells)))
    whole = scenarios.unique("scenario", maintain_order=True)
    for column, heading in (
        ("production_availability", "production availability"),
        ("expected_loss_periods", "expected periods lost"),
    ):
        if whole[column].is_not_null().any():
            shape = probability if column == "production_availability" else figure
            sections.append(
                table(["scenario", heading], zip(whole["scenario"], map(shape, whole[column]), strict=True))
            )
    modelled = ["These are modelled figures, from the log's shares of time. No replay can show what did not happen."]
    return spaced([section(f"What if, for {run.name}", bullets(modelled * bool(run.since))), *sections])

"""What changes would do, as text."""

import polars as pl

from levelwise.report.level_table import filled
from levelwise.report.standings import Standing
from levelwise.report.supply import supply_figure, supply_name
from levelwise.report.time_words import how_often, length
from levelwise.report.words import capitalised

from .text_tables import Parts, bullets, columns_table, section, spaced

_LEVELS = 6


def scenarios_text(standing: Standing, scenarios: pl.DataFrame) -> Parts:
    """For each level, best first, a line for each scenario."""
    run, measure, sections = standing.run, standing.measure.revised, []
    for level in scenarios["level"].unique().sort(descending=True).head(_LEVELS):
        rows = scenarios.filter(level=level).to_dicts()
        columns = {measure.name: [measure.of(row["at_least"], row["below"]) for row in rows]}
        if span := measure.span:
            columns[span.heading()] = [span.share(row["below"]) for row in rows]
        columns |= {
            # Without a frequency, the level is either never lost or never regained.
            "failure frequency": [how_often(row["failure_frequency"] or None, run.time_unit) for row in rows],
            "MTTF": [length(row["mttf"], run.time_unit) for row in rows],
            "target": [{True: "met", False: "MISSED", None: ""}[row["is_met"]] for row in rows],
        }
        named = {"scenario": [row["scenario"] for row in rows], **filled(columns)}
        sections.append(section(capitalised(measure.title(standing.reaching(rows[0]))), columns_table(named)))
    whole = scenarios.unique("scenario", maintain_order=True)
    supply = {
        supply_name(column, run): [supply_figure(column, value) for value in whole[column]]
        for column in ("production_availability", "expected_loss_periods")
    }
    if filled(supply):
        sections.append(columns_table({"scenario": whole["scenario"].to_list(), **filled(supply)}))
    modelled = ["These are modelled figures, from the log's shares of time. No replay can show what did not happen."]
    return spaced([section(f"What if, for {run.name}", bullets(modelled * bool(run.since))), *sections])

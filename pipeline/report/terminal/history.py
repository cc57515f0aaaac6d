"""A system's history, and the comparison of two runs, as text."""

from collections.abc import Iterator, Sequence

import polars as pl

from levelwise.report.measures import Measure
from levelwise.report.number_formats import figure, percent
from levelwise.report.supply import supply_figure, supply_name
from levelwise.report.time_words import how_often, length
from levelwise.report.words import MODELLED_CAVEAT, capitalised, covered, level_in_words
from levelwise.store.comparison import RunDifferences, ranks_by_profile

from .observed import observed_comparison, observed_history
from .text_tables import Parts, bullets, section, spaced, table

_ROWS = 15
_BARS = "▁▂▃▄▅▆▇█"


def history_text(history: pl.DataFrame, measure: Measure) -> Parts:
    """A line for each run with its figure for each level, and under them each level's trend over the dates."""
    history = history.filter(pl.col("level") > 0)
    names = dict(sorted(dict(history.select("level", "level_name").iter_rows()).items(), reverse=True))
    rows, structure, has_log = [], None, history["time_below"].is_not_null().any()
    for (as_of, version), levels in history.group_by("as_of", "version", maintain_order=True):
        first = levels.row(0, named=True)
        cells = {
            row["level"]: measure.of(row["at_least"], row["below"])
            + " MISSED" * (row["missed_by"] in ("modelled", "both"))
            for row in levels.iter_rows(named=True)
        }
        remarks = [
            first["label"],
            "" if first["is_current"] else "superseded",
            "" if first["is_in_trend"] or not first["is_current"] else "another window, not in the trend",
            "" if structure in (None, first["structure_id"]) else "new structure",
        ]
        structure = first["structure_id"]
        rows.append(
            [
                *[first["since"] or "-"] * has_log,
                as_of,
                version,
                *(cells.get(level, "-") for level in names),
                ", ".join(filter(None, remarks)),
            ]
        )
    labels = [measure.name if measure.is_failure else level_in_words(*level) for level in names.items()]
    title = _title(measure, has_log)
    header = [*["since"] * has_log, "as of", "version", *labels, "note"]
    sections = [*observed_history(history), section(title, table(header, rows))]
    trend = history.filter("is_in_trend")
    if trend["as_of"].n_unique() > 1:
        figures = {"observed": "observed_below", "modelled": "below"} if has_log else {"by date": "below"}
        trends = [
            (
                label,
                *(_bars(dates[column].drop_nulls() * (-1 if measure.is_failure else 1)) for column in figures.values()),
            )
            for label, level in zip(labels, names, strict=True)
            if (dates := trend.filter(level=level)).height
        ]
        sections.append(
            section(
                f"Trend of the {measure.name}, each from its lowest to its highest", table(["level", *figures], trends)
            )
        )
    return spaced(sections)


def comparison_text(comparison: RunDifferences, measure: Measure) -> Parts:
    """What changed, and why."""
    before, after, by_chance = comparison.before, comparison.after, dict(comparison.chance.iter_rows())
    span, sides = measure.span, ("before", "after")
    levels = comparison.levels.filter(pl.col("level") > 0).reverse().to_dicts()
    labels = {row["level"]: level_in_words(row["level"], row["level_name"]) for row in levels}
    rows = [
        (
            labels[row["level"]],
            *(measure.of(row[f"at_least_{side}"], row[f"below_{side}"]) for side in sides),
            measure.change(row["change"]),
            *(span.share(row[f"below_{side}"]) for side in sides if span),
            *[{True: "yes", False: "no", None: ""}[by_chance.get(row["level"])]] * bool(by_chance),
        )[measure.is_failure :]
        for row in levels
    ]
    header = ["level", *sides, f"change{measure.change_unit}", *([f"{span.heading()} before", "after"] if span else [])]
    header = [*header, *["beyond chance"] * bool(by_chance)][measure.is_failure :]
    has_log = not comparison.observed.is_empty()
    heading = f"From {before.name} ({covered(before)}) to {after.name} ({covered(after)})"
    sections = [
        section(heading, bullets(filter(None, [comparison.caveat]))),
        *observed_comparison(comparison),
        section(_title(measure, has_log), table(header, rows), bullets([MODELLED_CAVEAT] * has_log)),
    ]
    if supply := [
        (supply_name(name, after), supply_figure(name, a), supply_figure(name, b))
        for name, a, b in comparison.measures.iter_rows()
    ]:
        sections.append(section("Production and adequacy", table(["measure", *sides], supply)))
    units = before.time_unit, after.time_unit
    if repair := [
        (
            labels[row["level"]],
            *(
                how_often(row[f"failure_frequency_{side}"] or None, unit)
                for side, unit in zip(sides, units, strict=True)
            ),
            *(length(row[f"mttf_{side}"], unit) for side, unit in zip(sides, units, strict=True)),
        )
        for row in comparison.repair.reverse().to_dicts()
    ]:
        header = ["falls below", "failure frequency before", "after", "MTTF before", "after"]
        sections.append(section("Failure and repair", table(header, repair)))
    sections += _attribution(comparison, measure)
    if comparison.model_changes:
        sections.append(section("Changes to the model", bullets(_some(comparison.model_changes))))
    inputs = [(name, quantity, figure(a, 6), figure(b, 6)) for name, quantity, a, b in comparison.inputs.iter_rows()]
    sections.append(_capped("Changes to the data", ["component", "quantity", "before", "after"], inputs, 2 * _ROWS))
    by_profile = ranks_by_profile(comparison)
    ranking = (
        comparison.adequacy_ranking.select(pl.lit(0).alias("level"), pl.all()) if by_profile else comparison.ranking
    )
    moved = ranking.filter(pl.col("rank_before").ne_missing(pl.col("rank_after")))
    moves = moved.sort(pl.min_horizontal("rank_before", "rank_after"), -pl.col("level"), maintain_order=True)
    ranks = [(level, name, a or "-", b or "-")[by_profile:] for level, name, a, b, *_ in moves.iter_rows()]
    title = "Moves in what to fix first" + ", to meet the demand profile" * by_profile
    sections.append(_capped(title, ["level", "component", "rank before", "after"][by_profile:], ranks, _ROWS))
    return spaced(sections)


def _title(measure: Measure, has_log: bool) -> str:
    return capitalised(measure.title("each level or better")) + ", by the model" * has_log


def _attribution(comparison: RunDifferences, measure: Measure) -> Iterator[Parts]:
    if comparison.attribution is None:
        yield section("Why", bullets([f"The change is not split among the components: {comparison.reason}."]))
        return
    for level in comparison.levels.reverse().iter_rows(named=True):
        shares = comparison.attribution.filter(pl.col("level") == level["level"], pl.col("contribution") != 0)
        total, has_counts = level["change"], not comparison.chance.is_empty()
        rows = [
            (name, measure.change(contribution), percent(contribution / total if total else None))
            + ("yes" if name in comparison.beyond_chance else "no",) * has_counts
            for name, _, contribution in shares.iter_rows()
        ]
        if rows:
            label = level_in_words(level["level"], level["level_name"])
            label += " or better" * (level["level"] < comparison.levels.height - 1)
            title = f"Why the {measure.title(label)} changed by {measure.change(total)}"
            title += " points" * (not measure.is_failure) + " in the model" * (not comparison.observed.is_empty())
            header = ["component", f"contribution{measure.change_unit}", "share", *["beyond chance"] * has_counts]
            yield _capped(title, header, rows, _ROWS)


def _capped(title: str, header: Sequence[str], rows: Sequence[Sequence[object]], most: int) -> Parts:
    if not rows:
        return section(title, bullets(["none"]))
    more = [bullets([f"and {len(rows) - most:,} more, which --format json lists"])] if len(rows) > most else []
    return section(title, table(header, rows[:most]), *more)


def _some(lines: Sequence[str]) -> list[str]:
    return [*lines[:_ROWS], *([f"and {len(lines) - _ROWS:,} more, which --format json lists"] * (len(lines) > _ROWS))]


def _bars(below: pl.Series) -> str:
    values = below.tail(60).to_list()
    best, span = min(values, default=0), max(values, default=0) - min(values, default=0)
    return "".join(_BARS[round((1 - (value - best) / span) * (len(_BARS) - 1)) if span else -1] for value in values)

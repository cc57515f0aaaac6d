"""The sections that look back: what changed, the trend, and the versions."""

from itertools import pairwise

import polars as pl

from levelwise.report.html.charts import TREND_POINTS, trend_chart
from levelwise.report.number_formats import probability
from levelwise.store.comparison import RunDifferences, compare, ranks_by_profile
from levelwise.store.connection import ask
from levelwise.store.stored_runs import RunRecord
from levelwise.store.versions import are_alike

from .subject import Listing, Row, Section, Subject, listing

_DATES = 60


def changes(subject: Subject) -> Section | None:
    """The comparison with the previous run, if there is one."""
    before = _previous(subject)
    if before is None:
        return None
    comparison = compare(subject.connection, before, subject.run)
    names_before = ask(subject.connection, "summary_levels", run_id=before.run_id)["level_name"].reverse()
    # Levels are compared by number, which means nothing once they have been renamed or renumbered.
    has_same_levels = tuple(names_before) == subject.model.structure.levels
    level = subject.focus["level"]
    focus = comparison.levels.filter(level=level).row(0, named=True)
    direction = _direction(focus) if has_same_levels else None
    ranking = comparison.adequacy_ranking if ranks_by_profile(comparison) else comparison.ranking.filter(level=level)
    moves = ranking.filter(pl.col("rank_before").ne_missing(pl.col("rank_after")))
    observed = next(iter(comparison.observed.filter(level=level).drop_nulls("change").to_dicts()), None)
    return {
        "observed": observed if has_same_levels else None,
        "observed_direction": observed and _direction(observed),
        "observed_levels": listing(comparison.observed.reverse()),
        "blame": listing(comparison.blame.filter(level=level), 15),
        "before": before,
        "has_same_levels": has_same_levels,
        "focus": focus,
        "direction": direction,
        "is_beyond_chance": (is_beyond_chance := dict(comparison.chance.iter_rows()).get(level)),
        "beyond_chance": None if is_beyond_chance is None else comparison.beyond_chance,
        "causes": _causes(comparison, level, focus["change"]) if direction and is_beyond_chance is not False else [],
        "repair": listing(comparison.repair.reverse()),
        "levels": listing(comparison.levels.filter(pl.col("level") > 0).reverse()),
        "measures": listing(comparison.measures),
        "reason": comparison.reason,
        "shares": {level: _shares(comparison, level) for level in subject.detailed_levels},
        "model": listing(pl.DataFrame({"sentence": comparison.model_changes}), 30),
        "inputs": listing(comparison.inputs, 300),
        "moves": listing(moves, 50) if has_same_levels else Listing([], 0),
    }


def trend(subject: Subject) -> Section | None:
    """A chart for each level over the dates so far, if there are several."""
    # The runs come by date and version, so each date keeps its newest.
    dated = {run.as_of: run for run in subject.like_runs}
    if len(dated) < 2:
        return None
    runs = list(dated.values())
    run_ids = [run.run_id for run in runs]
    rows = ask(subject.connection, "report_trend", run_ids=run_ids, first=min(run_ids), last=max(run_ids))
    redesigns = [new.as_of for old, new in pairwise(runs) if old.structure_id != new.structure_id]
    names = subject.model.structure.levels
    series = {
        level: rows.filter(level=level, level_name=names[level])
        for level in sorted(subject.detailed_levels, reverse=True)
    }
    recent = [run.as_of for run in reversed(runs[-_DATES:])]
    cells = {
        level: {row["as_of"]: row for row in rows_of_level.tail(_DATES).to_dicts()}
        for level, rows_of_level in series.items()
    }
    table = [{"as_of": day, "cells": [rows_of_level.get(day) for rows_of_level in cells.values()]} for day in recent]
    return {
        "charts": {
            level: trend_chart(f"trend-{level}", rows_of_level, redesigns) for level, rows_of_level in series.items()
        },
        "first": runs[0].as_of,
        "has_targets": any(rows_of_level["allowed_below"].is_not_null().any() for rows_of_level in series.values()),
        "has_log": rows["observed_below"].is_not_null().any(),
        "has_band": rows["below_p05"].is_not_null().any(),
        "is_thinned": len(runs) > TREND_POINTS,
        "has_redesigns": bool(redesigns),
        "table": Listing(table, len(runs)),
    }


def versions(subject: Subject) -> Listing:
    """This run and those before it, newest first."""
    runs = subject.runs_so_far
    recent = runs[-_DATES:]
    rows = [
        {
            "run": run,
            "is_superseded": any(
                later.as_of == run.as_of and are_alike(later.window_group, run.window_group)
                for later in recent[place + 1 :]
            ),
        }
        for place, run in reversed(list(enumerate(recent)))
    ]
    return Listing(rows, len(runs))


def _previous(subject: Subject) -> RunRecord | None:
    """Of like windows, the newest run of the previous date, or else the previous version."""
    earlier = subject.like_runs[:-1]
    candidates = [run for run in earlier if run.as_of < subject.run.as_of] or earlier
    return candidates[-1] if candidates else None


def _direction(level: Row) -> int:
    """1 for better and -1 for worse. A change too small to show in the printed digits counts as none."""
    before, after = ((level[f"at_least_{side}"], level[f"below_{side}"]) for side in ("before", "after"))
    if probability(*before) == probability(*after) and probability(*before[::-1]) == probability(*after[::-1]):
        return 0
    return 1 if level["change"] > 0 else -1


def _causes(comparison: RunDifferences, level: int, change: float) -> list[str]:
    """The component that pushed hardest in the direction of the change, with any that tie, unless that is noise."""
    if comparison.attribution is None:
        return []
    pushing = comparison.attribution.filter(pl.col("contribution").sign() == (1 if change > 0 else -1), level=level)
    size = pl.col("contribution").abs()
    names = pushing.filter(size >= size.max() * (1 - 1e-9))["component"].to_list()
    return [name for name in names if comparison.chance.is_empty() or name in comparison.beyond_chance]


def _shares(comparison: RunDifferences, level: int) -> Listing:
    if comparison.attribution is None:
        return Listing([], 0)
    return listing(comparison.attribution.filter(pl.col("contribution") != 0, level=level), 15)

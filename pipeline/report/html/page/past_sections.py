"""The sections that look back: what changed, the trend, and the versions."""

import polars as pl

from levelwise.report.headline import Card
from levelwise.report.html.charts import TREND_POINTS
from levelwise.report.measures import UNLIKE, Measure, Row, shared_measure
from levelwise.report.number_formats import probability, quantity
from levelwise.report.standings import standings_of
from levelwise.report.time_words import length, with_unit
from levelwise.report.words import names_in_words
from levelwise.store.comparison import RunDifferences, compare, ranks_by_profile
from levelwise.store.stored_runs import RunRecord
from levelwise.store.versions import are_alike

from . import chart_choices
from .subject import Listing, Section, Subject, listing

_DATES = 60
_DIRECTIONS = {1: "Better", 0: "No change", -1: "Worse"}


def changes(subject: Subject) -> Section | None:
    """The comparison with the previous run, if there is one."""
    before = _previous(subject)
    if before is None:
        return None
    comparison = compare(subject.connection, before, subject.run)
    (earlier,) = standings_of(subject.connection, [before])
    # Levels are compared by number, which means nothing once they have been renamed or renumbered.
    has_same_levels = tuple(row["level_name"] for row in reversed(earlier.levels)) == subject.model.structure.levels
    level, measure = subject.standing.headline["level"], shared_measure([earlier.measure, subject.measure])
    by_profile = ranks_by_profile(comparison)
    ranking = comparison.adequacy_ranking if by_profile else comparison.ranking.filter(level=subject.focus["level"])
    moves = ranking.filter(pl.col("rank_before").ne_missing(pl.col("rank_after")))
    since = f"Since {before.as_of}" if before.as_of != subject.run.as_of else f"Since version {before.version}"
    if has_same_levels and measure != UNLIKE:
        card = Card(since, *_change_in_words(subject, comparison, measure))
    else:
        card = Card(since, "Not comparable", f"The {'measure is' if has_same_levels else 'levels are'} not the same.")
    return {
        "card": card,
        "measure": measure,
        "observed_levels": listing(comparison.observed.reverse()),
        "blame": listing(comparison.blame.filter(level=level), 15),
        "before": before,
        "has_same_levels": has_same_levels,
        "is_beyond_chance": (is_beyond_chance := dict(comparison.chance.iter_rows()).get(level)),
        "beyond_chance": None if is_beyond_chance is None else comparison.beyond_chance,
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
    runs, series = subject.trend_runs, subject.trend
    if len(runs) < 2 or subject.standing.is_final:
        return None
    levels = sorted(subject.detailed_levels, reverse=True)
    cells = [{row["as_of"]: row for row in series(level).tail(_DATES).to_dicts()} for level in levels]
    table = [{"as_of": run.as_of, "cells": [own.get(run.as_of) for own in cells]} for run in reversed(runs[-_DATES:])]
    pictures = (chart_choices.picture(chart_choices.trend(subject, level), f"trend-{level}") for level in levels)
    return {
        "charts": list(filter(None, pictures)),
        "levels": levels,
        "first": runs[0].as_of,
        "is_thinned": len(runs) > TREND_POINTS,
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


def _change_in_words(subject: Subject, comparison: RunDifferences, measure: Measure) -> tuple[str, str]:
    """Whether the first screen's first figure is better or worse, what it was, and why it moved."""
    before, run, level = comparison.before, subject.run, subject.standing.headline["level"]
    is_beyond_chance, sentences = dict(comparison.chance.iter_rows()).get(level), []
    mttfs = comparison.repair.filter(level=level).select("mttf_before", "mttf_after").drop_nulls().rows()
    losses = comparison.measures.filter(measure="expected_loss_periods").drop_nulls().rows()
    if seen := comparison.observed.filter(level=level).drop_nulls("change").to_dicts():
        direction, was = _direction(seen[0]), measure.of(seen[0]["at_least_before"], seen[0]["below_before"])
        lost = with_unit(quantity(seen[0]["time_below_before"]), before.time_unit)
        sentences.append(f"The {measure.name} was {was}, with {lost} lost.")
        if is_beyond_chance is not None:
            sentences.append(
                "The components' records differ by more than chance explains."
                if is_beyond_chance
                else "Chance alone could explain the difference in the components' records."
            )
    elif subject.standing.is_final:
        if not mttfs or before.time_unit != run.time_unit:
            return "Not comparable", "The two runs have no MTTF in the same unit."
        direction = _order(*mttfs[0])
        sentences.append(f"The MTTF was {length(mttfs[0][0], before.time_unit)}.")
    elif losses:
        direction = -_order(*losses[0][1:])
        sentences.append(f"The loss of load expectation was {quantity(losses[0][1])} periods.")
    else:
        row = comparison.levels.filter(level=level).row(0, named=True)
        direction, name = _direction(row), "modelled " * (not comparison.observed.is_empty()) + measure.name
        sentences.append(f"The {name} was {measure.of(row['at_least_before'], row['below_before'])}.")
        if is_beyond_chance is not None:
            sentences.append(
                "That is more than chance explains." if is_beyond_chance else "Chance alone could explain that."
            )
        if direction and is_beyond_chance is not False and (causes := _causes(comparison, level, row["change"])):
            sentences.append(f"{names_in_words(causes)} did most to {'improve' if direction > 0 else 'worsen'} it.")
    sentences += ["The structure has changed."] * (before.structure_id != run.structure_id)
    sentences += ["The mission has changed."] * (
        (before.mission_time, before.is_average) != (run.mission_time, run.is_average)
    )
    return _DIRECTIONS[direction], " ".join(sentences)


def _order(before: float, after: float) -> int:
    return 0 if quantity(before) == quantity(after) else 1 if after > before else -1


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

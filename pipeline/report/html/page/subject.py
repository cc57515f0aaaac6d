"""The run that a page is about, and the rows that its tables show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from levelwise.report.measures import TOP_EVENT, Row
from levelwise.report.run_results import RunResults
from levelwise.report.standings import level_figures
from levelwise.store.stored_runs import RunRecord, runs_of
from levelwise.store.versions import are_alike

Section = dict[str, Any]
"""The values that one section's template takes."""

LEVELS_IN_DETAIL = 6
"""How many levels get a chart or a table of their own."""
_CAPACITY_STEPS = 300


@dataclass(frozen=True)
class Listing:
    """The first rows of a table, and how many it has in all."""

    rows: Sequence[Row]
    total: int


def listing(rows: pl.DataFrame, most: int = 200) -> Listing:
    """At most so many rows. The caps are what keeps a page small, however large the system."""
    return Listing(rows.head(most).to_dicts(), rows.height)


def column_listing(names: Sequence[Row], columns: Mapping[str, Sequence[str]], most: int = 200) -> Listing:
    """Rows that have their `cells` from these columns."""
    rows = [{**row, "cells": [cells[at] for cells in columns.values()]} for at, row in enumerate(names[:most])]
    return Listing(rows, len(names))


@dataclass(frozen=True)
class Subject(RunResults):
    """A run's results, with what only its page needs."""

    @property
    def focus(self) -> Row:
        """The level to act on."""
        return self.standing.focus

    def level_label(self, level: int) -> str:
        """A level in words."""
        return self.standing.label(self.standing.level(level))

    def reaching(self, level: int) -> str:
        """Being at a level or better, in words."""
        return self.standing.reaching(self.standing.level(level))

    @property
    def is_fault_tree(self) -> bool:
        """Whether the levels are a top event's."""
        return self.measure == TOP_EVENT

    @cached_property
    def like_runs(self) -> list[RunRecord]:
        """Those of the runs so far that cover a window like this one's."""
        return [run for run in self.runs_so_far if are_alike(run.window_group, self.run.window_group)]

    @cached_property
    def trend_runs(self) -> list[RunRecord]:
        """Of those with the same mission, each date's newest."""
        mission = self.run.mission_time, self.run.is_average
        return list(
            {run.as_of: run for run in self.like_runs if (run.mission_time, run.is_average) == mission}.values()
        )

    def trend(self, level: int) -> pl.DataFrame:
        """A level's figures on those dates on which it had its present name."""
        return self._trend_figures.filter(level=level, level_name=self.standing.level(level)["level_name"])

    @cached_property
    def _trend_figures(self) -> pl.DataFrame:
        dates = {run.run_id: run.as_of for run in self.trend_runs}
        figures = level_figures(self.connection, list(dates))
        return figures.with_columns(as_of=pl.col("run_id").replace_strict(dates, return_dtype=pl.Date)).sort("as_of")

    @cached_property
    def capacities(self) -> pl.DataFrame | None:
        """What the top block can deliver, where that is more than the level by another name."""
        kind = self.standing.kind
        rows = (
            self.ask("report_capacity", steps=_CAPACITY_STEPS) if kind["has_nameplate"] or kind["has_profile"] else None
        )
        return None if rows is None or rows.is_empty() else rows

    @cached_property
    def curve(self) -> pl.DataFrame:
        """The rows of `reliability_curve`."""
        return self.view("reliability_curve")

    @cached_property
    def detailed_levels(self) -> list[int]:
        """The headline level, the focus level, those with targets, and then the others, best first."""
        standing = self.standing
        rows = [standing.headline, standing.focus, *standing.missed, *standing.targets, *standing.levels[:-1]]
        return list(dict.fromkeys(row["level"] for row in rows))[:LEVELS_IN_DETAIL]

    @cached_property
    def runs_so_far(self) -> list[RunRecord]:
        """The system's runs by date and version, ending with this one."""
        end = self.run.as_of, self.run.version
        return [run for run in runs_of(self.connection, self.run.system) if (run.as_of, run.version) <= end]

    @cached_property
    def ranking(self) -> pl.DataFrame:
        """Every component's priority and importance at every level, the most pressing first."""
        return self.ask("report_ranking")

    @cached_property
    def adequacy_ranking(self) -> pl.DataFrame | None:
        """The components by what they cost against the demand profile, if the run has that."""
        return self.ask("adequacy_ranking") if self.standing.kind["ranks_by_profile"] else None

    @property
    def fix_first(self) -> pl.DataFrame:
        """The ranking to act on: by the demand profile if there is one, and else at the focus level."""
        return (
            self.ranking.filter(level=self.focus["level"]) if self.adequacy_ranking is None else self.adequacy_ranking
        )

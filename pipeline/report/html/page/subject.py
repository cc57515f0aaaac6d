"""The run that a page is about, and the rows that its tables show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from levelwise.model import Model
from levelwise.report.html.phrases import level_in_words
from levelwise.store.connection import Connection, ask, frame_of
from levelwise.store.querying import view_rows
from levelwise.store.stored_runs import RunRecord, runs_of, stored_model
from levelwise.store.versions import are_alike

Row = dict[str, Any]
Section = dict[str, Any]
"""The values that one section's template takes."""

LEVELS_IN_DETAIL = 6
"""How many levels get a chart or a table of their own."""


@dataclass(frozen=True)
class Listing:
    """The first rows of a table, and how many it has in all."""

    rows: list[Row]
    total: int


def listing(rows: pl.DataFrame, most: int = 200) -> Listing:
    """At most so many rows. The caps are what keeps a page small, however large the system."""
    return Listing(rows.head(most).to_dicts(), rows.height)


@dataclass(frozen=True)
class Subject:
    """A run with its model. `focus` is its row of the `standings` query: the level to look at first."""

    connection: Connection
    run: RunRecord
    model: Model
    focus: Row

    def view(self, name: str) -> pl.DataFrame:
        """The run's rows of a view."""
        return frame_of(view_rows(self.connection, name, self.run.run_id))

    def ask(self, query: str, **parameters: Any) -> pl.DataFrame:
        """The run's rows of a query."""
        return ask(self.connection, query, run_id=self.run.run_id, **parameters)

    def level_label(self, level: int) -> str:
        """A level in words."""
        return level_in_words(level, self.model.structure.levels[level])

    def reaching(self, level: int) -> str:
        """Being at a level or better, in words."""
        is_best = level == len(self.model.structure.levels) - 1
        return self.level_label(level) + ("" if is_best else " or better")

    @property
    def is_fault_tree(self) -> bool:
        """Whether the levels are a top event's, for which the chance of level 0 is the one to quote."""
        return self.model.structure.levels == ("occurred", "not occurred")

    @property
    def has_log(self) -> bool:
        """Whether the run has observed figures beside the modelled ones."""
        return self.focus["observed_below"] is not None

    @cached_property
    def is_final(self) -> bool:
        """Whether the focus level is lost for good in the long run, so that only the time until then says anything."""
        return bool(self.run.method) and self.focus["level"] in self.ask("final_levels")["level"]

    @cached_property
    def like_runs(self) -> list[RunRecord]:
        """Those of the runs so far that cover a window like this one's."""
        return [run for run in self.runs_so_far if are_alike(run.window_group, self.run.window_group)]

    @cached_property
    def detailed_levels(self) -> list[int]:
        """The focus level, then those with targets, then the others, best first."""
        targeted = {target.level for target in self.model.targets}
        levels = range(len(self.model.structure.levels) - 1, 0, -1)
        by_interest = sorted(levels, key=lambda level: (level != self.focus["level"], level not in targeted))
        return by_interest[:LEVELS_IN_DETAIL]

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
        ranking = self.ask("adequacy_ranking") if self.model.demand_profile else None
        return None if ranking is None or ranking.is_empty() else ranking

    @property
    def fix_first(self) -> pl.DataFrame:
        """The ranking to act on: by the demand profile if there is one, and else at the focus level."""
        return (
            self.ranking.filter(level=self.focus["level"]) if self.adequacy_ranking is None else self.adequacy_ranking
        )


def subject_of(connection: Connection, run: RunRecord) -> Subject:
    """The subject of a run's page."""
    focus = ask(connection, "standings", run_ids=[run.run_id]).row(0, named=True)
    return Subject(connection, run, stored_model(connection, run.run_id), focus)

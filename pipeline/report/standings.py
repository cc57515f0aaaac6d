"""Where runs stand: each level's figures, what they measure, and which level to speak of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from levelwise.store.connection import Connection, ask
from levelwise.store.stored_runs import RunRecord

from .measures import Measure, Row, measure_of, shared_measure
from .time_words import with_unit
from .words import level_in_words


@dataclass(frozen=True)
class Standing:
    """A run with its row of `run_kinds`, and its rows of `level_figures`, the best level first."""

    run: RunRecord
    kind: Row
    levels: list[Row]

    @cached_property
    def measure(self) -> Measure:
        """What its probabilities mean."""
        return measure_of(self.run, self.kind, self.levels)

    @cached_property
    def headline(self) -> Row:
        """The highest level with a target, or else the highest that can be kept.

        That follows from the model alone, so a bad month never changes what the first figure is about.
        """
        rows = [row for row in self.levels[:-1] if row["is_reachable"] or row["target"] is not None]
        return max(rows or self.levels[:-1], key=lambda row: (not row["is_final"], row["target"] is not None))

    @property
    def targets(self) -> list[Row]:
        """The levels that have a target."""
        return [row for row in self.levels if row["target"] is not None]

    @property
    def missed(self) -> list[Row]:
        """Those that miss it."""
        return [row for row in self.targets if not row["is_met"]]

    @property
    def focus(self) -> Row:
        """The level to act on: the headline's, unless only other levels miss their targets, and then the lowest."""
        missed = [row for row in self.missed if not row["is_final"]]
        return missed[-1] if missed and self.headline not in missed else self.headline

    @property
    def has_log(self) -> bool:
        """Whether the run has observed figures beside the modelled ones."""
        return self.headline["observed_below"] is not None

    @property
    def is_final(self) -> bool:
        """Whether every level is lost for good in the long run, so that only the time until then says anything."""
        return bool(self.headline["is_final"])

    @property
    def urgency(self) -> tuple[bool, bool, float]:
        """Missed targets come first, the widest miss leading, and then those that are met. The rest go by shortfall."""

        def shortfall(row: Row) -> float:
            return float(max(row["below"], row["observed_below"] or 0))

        misses = [shortfall(row) / (row["allowed_below"] or 1e-300) for row in self.missed]
        return bool(misses), bool(self.targets), max(misses, default=shortfall(self.headline))

    def level(self, level: int) -> Row:
        """A level's row."""
        return self.levels[-1 - level]

    def label(self, row: Row) -> str:
        """A level in words."""
        return level_in_words(row["level"], row["level_name"])

    def reaching(self, row: Row) -> str:
        """Being at a level or better, in words."""
        return self.label(row) + " or better" * bool(row["level"] < len(self.levels) - 1)

    def time_lost(self, row: Row) -> tuple[str, ...]:
        """As in "2.3 hours", "a year", from the log if there is one. A measure that is no share of time has none."""
        if (span := self.measure.span) is None or row["is_final"]:
            return ()
        lost = span.share(row["observed_below"]) if self.has_log else self.measure.lost(row)
        return with_unit(lost, span.unit), span.words

    def title(self, row: Row) -> str:
        """The measure's name at a level."""
        return self.measure.title(self.reaching(row))


def level_figures(connection: Connection, run_ids: list[int]) -> pl.DataFrame:
    """Every level of some runs."""
    return ask(connection, "level_figures", **id_range(run_ids))


def standings_of(connection: Connection, runs: Sequence[RunRecord]) -> list[Standing]:
    """The standing of each run, in the same order."""
    run_ids = [run.run_id for run in runs]
    kinds, levels = (
        by_run(ask(connection, "run_kinds", **id_range(run_ids))),
        by_run(level_figures(connection, run_ids)),
    )
    return [Standing(run, kinds[run.run_id][0], levels[run.run_id]) for run in runs]


def worst_first(connection: Connection, runs: Sequence[RunRecord]) -> list[Standing]:
    """The standings of a fleet."""
    return sorted(standings_of(connection, runs), key=lambda standing: standing.urgency, reverse=True)


def measure_for(connection: Connection, runs: Sequence[RunRecord]) -> Measure:
    """The measure in which these runs can stand side by side."""
    return shared_measure(standing.measure for standing in standings_of(connection, runs))


def id_range(run_ids: list[int]) -> dict[str, Any]:
    """The parameters of a query about several runs."""
    return {"run_ids": run_ids, "first": min(run_ids, default=0), "last": max(run_ids, default=0)}


def by_run(rows: pl.DataFrame) -> dict[int, list[Row]]:
    """A query's rows by their run id."""
    grouped: dict[int, list[Row]] = {}
    for row in rows.to_dicts():
        grouped.setdefault(row["run_id"], []).append(row)
    return grouped

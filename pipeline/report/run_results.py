"""What the terminal and the report both read of one run. Each query is asked once, and only if it is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from levelwise.model import Model
from levelwise.store.connection import Connection, ask, ask_rows, frame_of
from levelwise.store.querying import view_rows
from levelwise.store.stored_runs import RunRecord, stored_model

from .measures import Measure, Row
from .single_points import single_points
from .standings import Standing, by_run, id_range, standings_of

TIED_GROUPS = 10
TIED_NAMES = 12


@dataclass(frozen=True)
class RunResults:
    """A stored run, with the connection to read it by."""

    connection: Connection
    run: RunRecord

    def view(self, name: str) -> pl.DataFrame:
        """The run's rows of a view."""
        return frame_of(view_rows(self.connection, name, self.run.run_id))

    def ask(self, query: str, **parameters: Any) -> pl.DataFrame:
        """The run's rows of a query."""
        return ask(self.connection, query, run_id=self.run.run_id, **parameters)

    @cached_property
    def standing(self) -> Standing:
        """Its levels and targets."""
        return standings_of(self.connection, [self.run])[0]

    @property
    def measure(self) -> Measure:
        """What its probabilities mean."""
        return self.standing.measure

    @cached_property
    def model(self) -> Model:
        """Its model."""
        return stored_model(self.connection, self.run.run_id)

    @cached_property
    def notes(self) -> list[dict[str, Any]]:
        """The rows of `run_notes`."""
        return self.view("run_notes").to_dicts()

    @cached_property
    def repair(self) -> dict[int, Row]:
        """By level, the best first, the rows of `repair_summary` that have a figure."""
        rows = self.view("repair_summary").reverse().to_dicts() if self.run.method else []
        return {row["level"]: row for row in rows if (row["failure_frequency"], row["mttf"]) != (None, None)}

    @cached_property
    def production(self) -> Row | None:
        """The row of `production`."""
        return _first(self.view("production")) if self.standing.kind["has_nameplate"] else None

    @cached_property
    def adequacy(self) -> Row | None:
        """The row of `adequacy`."""
        return _first(self.view("adequacy")) if self.standing.kind["has_profile"] else None

    @cached_property
    def log_size(self) -> tuple[int, int]:
        """How many outages its log has, and of how many components."""
        return ask_rows(self.connection, "log_size", run_id=self.run.run_id)[0]

    @cached_property
    def single_points(self) -> dict[int, list[str]]:
        """Each level's single points of failure."""
        return single_points(self.model.structure)

    @cached_property
    def priorities(self) -> list[Row]:
        """What to fix first, with tied components in one row."""
        return tied_priorities(self.connection, [self.standing]).get(self.run.run_id, [])


def fleet_results(connection: Connection, standings: Sequence[Standing]) -> list[RunResults]:
    """The results of many runs, with what a line about each needs already fetched for all at once."""
    with_profiles = [own.run.run_id for own in standings if own.kind["has_profile"]]
    adequacy = by_run(ask(connection, "fleet_adequacy", **id_range(with_profiles))) if with_profiles else {}
    fleet = [RunResults(connection, own.run) for own in standings]
    for results, own in zip(fleet, standings, strict=True):
        vars(results).update(standing=own, adequacy=next(iter(adequacy.get(own.run.run_id, ())), None))
    return fleet


def tied_priorities(connection: Connection, standings: Sequence[Standing]) -> dict[int, list[Row]]:
    """By run id, the ranking to act on: by the demand profile if there is one, and else at the focus level."""
    levels = {
        own.run.run_id: 0 if own.kind["ranks_by_profile"] else own.focus["level"]
        for own in standings
        if not own.is_final
    }
    rows = ask(
        connection,
        "tied_priorities",
        **id_range(list(levels)),
        levels=list(levels.values()),
        has_profiles=0 in levels.values(),
        names=TIED_NAMES,
        limit=TIED_GROUPS,
    )
    return by_run(rows)


def _first(rows: pl.DataFrame) -> Row | None:
    return rows.row(0, named=True) if rows.height else None

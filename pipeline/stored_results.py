"""`Store` and `Run`: the way to stored results from Python. Neither keeps the file open between calls."""

import logging
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from levelwise.errors import InputError, LimitError, StoreError
from levelwise.report.measures import UNLIKE, Measure
from levelwise.report.output_files import write_text
from levelwise.report.standings import measure_for
from levelwise.report.terminal.history import comparison_text
from levelwise.report.terminal.summary import fleet_summary, run_summary
from levelwise.report.terminal.text_tables import Parts, bullets, section
from levelwise.runner.change_attribution import find_attribution
from levelwise.runner.store_access import opened, save_attribution
from levelwise.runner.vector_derivative import State, vector_derivative
from levelwise.runner.verification import verify
from levelwise.store.comparison import RunDifferences, compare, needs_attribution
from levelwise.store.connection import Connection, Parameters, ask, frame_of
from levelwise.store.querying import user_query, view_rows
from levelwise.store.store_files import StoreFiles
from levelwise.store.stored_runs import RunRecord, find_run, latest_runs, runs_of, unknown_system

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]
DEFAULT_LIMIT = 20
IN_MEMORY = ":memory:"


@dataclass(frozen=True)
class Run(RunRecord):
    """A stored run. Its fields are the columns of the `runs` view, and its `store`."""

    store: "Store" = field(repr=False, compare=False)

    def view(self, name: str) -> pl.DataFrame:
        """This run's rows of a view, such as "level_probabilities"."""
        with opened(self.store._files) as connection:
            return frame_of(view_rows(connection, name, self.run_id)).drop("run_id")

    def summary(self) -> str:
        """What `levelwise show` prints."""
        return str(self._summary())

    def report(self, out: PathLike) -> Path:
        """Write the HTML report, and return its file. `out` ends in .html, or is a folder of reports with an index."""
        if Path(out).suffix.lower() not in (".html", ".htm"):
            return self.store.report(out, [self])[0]
        from levelwise.report.html.page import report_page

        with opened(self.store._files) as connection:
            write_text(Path(out), report_page(connection, self))
        return Path(out)

    def charts(self, level: int | str | None = None) -> dict[str, "Figure"]:
        """The charts that this run has, as new matplotlib figures by name. pyplot is not involved.

        `level`, a name or a number, chooses the level of "trend" and "time". By default it is the report's first.
        """
        from levelwise.report.html.page import figures_of

        with opened(self.store._files) as connection:
            return figures_of(connection, self, level)

    def derivative(self, changes: Mapping[str, tuple[State, State]], limit: int = DEFAULT_LIMIT) -> pl.DataFrame:
        """The derivative for components changing together, given as `{name: (from_state, to_state)}`.

        It has a row for each level change, with at most `limit` of its boundary states.
        """
        with opened(self.store._files) as connection:
            return vector_derivative(connection, self, changes, limit)

    def what_if(self, changes: Mapping[str, Mapping[str, Any]]) -> pl.DataFrame:
        """This run beside the same with keys changed, given as `{name: {key: value}}`. Nothing is stored.

        A list of values is a sweep. There is a row for each scenario and level from 1.
        """
        from levelwise.runner.what_if import what_if

        with opened(self.store._files) as connection:
            return what_if(connection, self, changes)

    def export(self, out: PathLike) -> list[Path]:
        """Write every view to a workbook (.xlsx), or to a file each (.csv, .parquet), and return the files."""
        from levelwise.report.export.view_files import export_run

        with opened(self.store._files) as connection:
            return export_run(connection, self, Path(out))

    def _summary(self) -> Parts:
        with opened(self.store._files) as connection:
            return run_summary(connection, self)

    def _repr_html_(self) -> str:
        return self._summary().html()


@dataclass(frozen=True)
class Comparison(RunDifferences):
    __doc__ = RunDifferences.__doc__

    _measure: Measure = field(default=UNLIKE, repr=False, compare=False)

    def summary(self) -> str:
        """What `levelwise compare` prints."""
        return str(comparison_text(self, self._measure))

    def _repr_html_(self) -> str:
        return comparison_text(self, self._measure).html()


class Store:
    """A levelwise store: by default `$LEVELWISE_STORE`, else levelwise.duckdb.

    Each `Store(":memory:")` is new and empty, and lasts as long as it or one of its runs is kept.

    Wherever a run is asked for, it may be a `Run`, or `system`, `system@3` or `system@2026-03-31`.
    """

    def __init__(self, path: PathLike | None = None) -> None:
        if (path or os.environ.get("LEVELWISE_STORE")) == IN_MEMORY:
            # Only a file can be opened read-only, which is what keeps `sql` from changing a store.
            folder = tempfile.mkdtemp(prefix="levelwise-")
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            path = Path(folder, "memory.duckdb")
        self._files = StoreFiles.at(path)

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"

    def _repr_html_(self) -> str:
        if not self.path.exists():
            return section(repr(self), bullets(["It has no runs yet."])).html()
        with opened(self._files) as connection:
            return section(repr(self), fleet_summary(connection, latest_runs(connection))).html()

    @property
    def path(self) -> Path:
        """The store's file."""
        return self._files.path

    def sql(self, query: str, parameters: Parameters = None) -> pl.DataFrame:
        """The rows of a query. It can only read."""
        with opened(self._files) as connection:
            return user_query(connection, query, parameters)

    def get(self, run: str) -> Run:
        """A stored run."""
        with opened(self._files) as connection:
            return Run(**vars(find_run(connection, run)), store=self)

    def history(self, system: str) -> pl.DataFrame:
        """A row for each run of the system and level, by date."""
        with opened(self._files) as connection:
            trend = ask(connection, "history", system=system)
            if trend.is_empty():
                raise unknown_system(connection, system)
            return trend

    def compare(self, before: Run | str, after: Run | str) -> Comparison:
        """What changed between two runs, and why. The attribution is stored for the `change_attribution` macro."""
        differences = self._differences(before, after)
        with opened(self._files) as connection:
            measure = measure_for(connection, [differences.before, differences.after])
        return Comparison(**vars(differences), _measure=measure)

    def _differences(self, before: Run | str, after: Run | str) -> RunDifferences:
        with opened(self._files) as connection:
            first, second = _find(connection, before), _find(connection, after)
            if not needs_attribution(connection, first, second):
                return compare(connection, first, second)
            try:
                shares = find_attribution(connection, first.run_id, second.run_id)
            except LimitError as error:
                return replace(compare(connection, first, second), reason=str(error).removesuffix("."))
            comparison = compare(connection, first, second, shares)
        try:
            save_attribution(self._files, first.run_id, second.run_id, shares)
        except StoreError as error:
            logging.getLogger("levelwise").warning("change_attribution will not have this pair: %s", error)
        return comparison

    def report(self, out: PathLike, runs: Iterable[Run | str] = ()) -> list[Path]:
        """Write an HTML report for each run, by default each system's latest, and an index. Returns the reports."""
        from levelwise.report.html.site import write_reports

        with opened(self._files) as connection:
            chosen = [_find(connection, run) for run in runs] or latest_runs(connection)
            return list(write_reports(connection, chosen, Path(out)).values())

    def verify(self, runs: Iterable[Run | str] = ()) -> pl.DataFrame:
        """Recompute runs, by default all, from their stored inputs. Returns a row for each difference."""
        with opened(self._files) as connection:
            chosen = [_find(connection, run) for run in runs]
            every = (run for latest in latest_runs(connection) for run in runs_of(connection, latest.system))
            return verify(connection, chosen or list(every))


def _find(connection: Connection, run: Run | str) -> RunRecord:
    record = find_run(connection, run if isinstance(run, str) else run.name)
    if not isinstance(run, str) and record.input_id != run.input_id:
        raise InputError(f"this {run.name} is from another store. To keep runs together, give them the same `store`.")
    return record

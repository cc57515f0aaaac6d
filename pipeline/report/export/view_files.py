"""A run's views as files: a workbook with a sheet for each, or a folder with a CSV or Parquet file for each."""

from pathlib import Path

import duckdb

from levelwise.errors import InputError
from levelwise.report.output_files import put_in_place, staging
from levelwise.store.connection import Connection, Relation, identifier, literal
from levelwise.store.querying import run_views, view_rows
from levelwise.store.stored_runs import RunRecord

from .workbook import write_workbook

# Spreadsheets take a cell that starts with one of these for a formula, unless an apostrophe comes first.
_AS_CSV_TEXT = r"regexp_replace({}, '^([=+\-@\t\r])', '''\1')"


def export_run(connection: Connection, run: RunRecord, out: Path) -> list[Path]:
    """Write every view and return the files. `tables.csv` stands for `tables/runs.csv` and so on, as for Parquet.

    It changes the connection's settings for memory, so the connection should be one opened for this.
    """
    suffix = out.suffix.lower()
    if suffix not in (".xlsx", ".csv", ".parquet"):
        raise InputError(f"cannot export to {out}: its name must end in .xlsx, .csv or .parquet.")
    names = sorted(run_views(), key=lambda name: name != "runs")
    views = {name: view_rows(connection, name, run.run_id) for name in names}
    if suffix == ".xlsx":
        sheets = {name: _with_lists_as_text(rows) for name, rows in views.items()}
        with staging(out.parent) as drafts:
            _bound_memory(connection, drafts)
            write_workbook(connection, sheets, drafts / "draft.xlsx")
            put_in_place(drafts / "draft.xlsx", out)
        return [out]
    return _write_files(connection, views, out.with_suffix(""), suffix)


def _write_files(connection: Connection, views: dict[str, Relation], folder: Path, suffix: str) -> list[Path]:
    write = _write_csv if suffix == ".csv" else _write_parquet
    paths = [folder / f"{name}{suffix}" for name in views]
    with staging(folder) as drafts:
        _bound_memory(connection, drafts)
        # All are finished before any is moved, so that a failure does not leave a mix of two exports.
        for rows, path in zip(views.values(), paths, strict=True):
            try:
                write(rows, drafts.absolute() / path.name)
            except duckdb.IOException as error:
                raise InputError(f"cannot write to {path}: {error}") from None
        for path in paths:
            put_in_place(drafts / path.name, path)
    return paths


def _bound_memory(connection: Connection, drafts: Path) -> None:
    """Have DuckDB sort a large view on the disk, beside the export. Each of its threads needs a share of the memory."""
    spill = literal(str(drafts.absolute() / "sorting"))
    connection.execute(f"set temp_directory = {spill}; set memory_limit = '1GB'")
    connection.execute("set threads = least(current_setting('threads'), 4)")


def _write_csv(rows: Relation, path: Path) -> None:
    _with_lists_as_text(_converted(rows, {"VARCHAR": _AS_CSV_TEXT})).write_csv(str(path), header=True)


def _write_parquet(rows: Relation, path: Path) -> None:
    """Left to itself, DuckDB would round a HUGEINT to a double. Parquet's widest exact number has 38 digits."""
    try:
        _converted(rows, {"HUGEINT": "{}::decimal(38, 0)"}).write_parquet(str(path))
    except duckdb.ConversionException:
        _converted(rows, {"HUGEINT": "{}::varchar"}).write_parquet(str(path))


def _with_lists_as_text(rows: Relation) -> Relation:
    return _converted(rows, dict.fromkeys(("INTEGER[]", "VARCHAR[]"), "to_json({})::varchar"))


def _converted(rows: Relation, conversions: dict[str, str]) -> Relation:
    """The rows with each column put through the SQL that `conversions` has for its type."""
    columns = zip(map(identifier, rows.columns), map(str, rows.types), strict=True)
    return rows.project(", ".join(f"{conversions.get(kind, '{}').format(name)} as {name}" for name, kind in columns))

"""Users' own SQL, and the rows of a view for one run."""

import re

import duckdb
import polars as pl

from levelwise import sql
from levelwise.errors import InputError

from .connection import Connection, Parameters, Relation, frame_of

# The store is attached read-only, so a CREATE can make only temporary things.
_HARMLESS = (duckdb.StatementType.SELECT, duckdb.StatementType.CREATE)
# EXPLAIN ANALYZE runs another statement, and one with a PIVOT becomes several.
_WRAPPERS = (duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)
_WRITING_WORDS = {"attach", "detach", "copy", "export", "import", "call"}
_BAD_QUERY = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError, duckdb.PermissionException)


def run_views() -> list[str]:
    """The views that have rows for each run."""
    return [name for name in sql.folder("views") if name not in ("latest_runs", "dated_runs")]


def view_rows(connection: Connection, view: str, run_id: int) -> Relation:
    """A run's rows of a view, in order."""
    if view not in run_views():
        raise InputError(f'there is no view "{view}" of a run. There are: {", ".join(run_views())}.')
    return connection.sql(f"from {view} where run_id = {run_id:d} order by all")


def user_query(connection: Connection, query: str, parameters: Parameters = None) -> pl.DataFrame:
    """The rows of the query's last statement. It can change neither the store nor any other file."""
    connection.execute("set allowed_paths = []; set enable_external_access = false; set lock_configuration = true")
    try:
        statements = connection.extract_statements(query)
        for statement in statements:
            _check(statement)
        relation = connection.sql(query, params=parameters) if statements else None
        if relation is None:
            raise InputError("the query gives no rows: it must end with a SELECT.")
        return frame_of(relation)
    except _BAD_QUERY as error:
        raise InputError(str(error)) from None


def _check(statement: duckdb.Statement) -> None:
    is_plain_wrapper = statement.type in _WRAPPERS and _WRITING_WORDS.isdisjoint(
        re.findall(r"\w+", statement.query.lower())
    )
    if statement.type not in _HARMLESS and not is_plain_wrapper:
        raise InputError("`levelwise sql` only reads. To add tables or views of your own, use any DuckDB client.")

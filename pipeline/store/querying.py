"""Users' own SQL, and the rows of a view for one run."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

import duckdb
import polars as pl

from levelwise import sql
from levelwise.errors import InputError

from .connection import Connection, Parameters, Relation, frame_of

# The store is attached read-only, so a CREATE can make only temporary things.
_HARMLESS = (duckdb.StatementType.SELECT, duckdb.StatementType.CREATE)
# A statement with a PIVOT becomes several, and then only its first word tells its kind.
_HARMLESS_STARTS = {"select", "from", "with", "values", "table", "describe", "desc", "show", "summarize", "create"}
_HARMLESS_STARTS |= {"pivot", "unpivot", "pivot_wider", "pivot_longer"}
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
        return _interruptibly(connection, lambda: _answer(connection, query, parameters))
    except _BAD_QUERY as error:
        raise InputError(str(error)) from None


def _answer(connection: Connection, query: str, parameters: Parameters) -> pl.DataFrame:
    statements = connection.extract_statements(query)
    if not all(_only_reads(connection, statement) for statement in statements):
        raise InputError("`levelwise sql` only reads. To add tables or views of your own, use any DuckDB client.")
    relation = connection.sql(query, params=parameters) if statements else None
    if relation is None:
        raise InputError("the query gives no rows: it must end with a SELECT.")
    return frame_of(relation, has_any_dates=True)


def _interruptibly(connection: Connection, work: Callable[[], pl.DataFrame]) -> pl.DataFrame:
    """A thread that waits inside DuckDB may not notice Ctrl-C until the query ends, so another does the waiting."""
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(work)
        try:
            while not wait([answer], 0.1).done:
                pass
        finally:
            while not answer.done():
                connection.interrupt()
                wait([answer], 0.1)
        return answer.result()


def _only_reads(connection: Connection, statement: duckdb.Statement) -> bool:
    tokens = _tokens(statement.query)
    words = [token.strip().lower() for token in tokens]
    if words[:1] == ["explain"]:
        # EXPLAIN ANALYZE runs the statement.
        explained = " ".join(tokens[_explained_start(words) :])
        return all(_only_reads(connection, inner) for inner in connection.extract_statements(explained))
    # A step of a WITH may be a COPY.
    if any(words[at : at + 2] == ["(", "copy"] and words[at - 1] in ("as", "materialized") for at in range(len(words))):
        return False
    if statement.type == duckdb.StatementType.MULTI:
        return next(word for word in words if word != "(") in _HARMLESS_STARTS
    return statement.type in _HARMLESS


def _tokens(statement: str) -> list[str]:
    """Each token with the space after it, but no comments. DuckDB counts their places in bytes."""
    text, starts = statement.encode(), duckdb.tokenize(statement)
    spans = pairwise([*(start for start, _ in starts), len(text)])
    return [
        text[start:end].decode()
        for (start, end), (_, kind) in zip(spans, starts, strict=True)
        if kind != duckdb.token_type.comment
    ]


def _explained_start(words: list[str]) -> int:
    """The place of the first word after EXPLAIN and its options."""
    start = 2 if words[1] in ("analyze", "analyse") else 1
    has_options = words[start] == "(" and words[start + 1] not in {"(", *_HARMLESS_STARTS}
    return words.index(")", start) + 1 if has_options else start

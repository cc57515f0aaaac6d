"""The store's format: checking it, and bringing it up to date.

A change to any table, view or macro needs a new migration, even an empty one, since the views are made again only
after migrations.
"""

import logging
import re
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import duckdb

from levelwise import sql
from levelwise.errors import InputError

from .connection import Connection, ask_rows, damaged, identifier, literal

logger = logging.getLogger("levelwise")

_DEFINED = re.compile(r"create or replace (?:view|macro) ([\w.]+)")
_USED = re.compile(r"(?:from|join)\s+(?:main\.)?([\w.]+)|([\w.]+)\(")
_COLUMN_COMMENT = re.compile(r"--   (\w+): (.*)")


def migrations() -> dict[str, str]:
    """Each migration's script by its name, in order. The format version is how many there are."""
    return sql.folder("migrations")


def scripts_of_views() -> list[str]:
    """The definition of every view and macro."""
    return [script for folder in ("internal", "views", "macros") for script in sql.folder(folder).values()]


def stored_format(connection: Connection, path: Path) -> int:
    """The format version of a store that this release can use. Anything else is refused."""
    ((tables, blocks, block_size),) = ask_rows(connection, "store_shape")
    if "migrations" not in (tables or ()):
        raise InputError(f"{path} is a DuckDB database but not a levelwise store, and is left as it is.")
    if path.stat().st_size < blocks * block_size:
        raise damaged(path, "the file is cut short")
    ((version,),) = ask_rows(connection, "format_version")
    if version > len(migrations()):
        raise InputError(
            f"{path} has format {version}, and this levelwise knows formats up to {len(migrations())}. "
            "It is left as it is; upgrade levelwise."
        )
    return int(version)


def read_everything(connection: Connection) -> None:
    """Read every value of every fact table, which makes DuckDB check the checksum of each block."""
    ((tables, _, _),) = ask_rows(connection, "store_shape")
    scans = (f"select bit_xor(hash(*columns(*))) from _facts.{identifier(table)}" for table in tables)
    connection.execute(" union all ".join(scans)).fetchall()


def migrate(connection: Connection, version: int, with_comments: bool = True) -> None:
    """Apply the migrations after `version`, and make the views again."""
    for number, (name, script) in enumerate(migrations().items(), start=1):
        if number > version:
            connection.execute(script)
            ask_rows(connection, "record_migration", version=number, name=name)
    definitions = {_DEFINED.findall(script)[0]: script for script in scripts_of_views()}
    if version and (taken := ask_rows(connection, "taken_names", names=list(definitions))):
        raise InputError(
            f"this levelwise has a view or macro named {taken[0][0]}, and so has the store, of your own. "
            "Rename yours, and run the command again."
        )
    uses = {name: _uses(script) & definitions.keys() - {name} for name, script in definitions.items()}
    connection.execute("\n".join(definitions[name] for name in TopologicalSorter(uses).static_order()))
    ask_rows(connection, "record_definitions", names=list(definitions))
    if with_comments:
        connection.execute("\n".join(_comments(connection, definitions)))
    if version:
        _renew_users_views(connection)


def _renew_users_views(connection: Connection) -> None:
    """Make the user's views again as they are, since DuckDB 1.4 refuses one whose `*` has gained a column."""
    for schema, name, definition, comment, column_comments in ask_rows(connection, "users_views"):
        view = f"{identifier(schema)}.{identifier(name)}"
        try:
            connection.execute(definition.replace("CREATE VIEW", "create or replace view", 1))
        except duckdb.Error as error:
            logger.warning("your view %s is left as it is: %s", view, str(error).splitlines()[0])
            continue
        if comment is not None:
            connection.execute(f"comment on view {view} is {literal(comment)}")
        for column, text in column_comments:
            connection.execute(f"comment on column {view}.{identifier(column)} is {literal(text)}")


def _uses(script: str) -> set[str]:
    return {table or macro for table, macro in _USED.findall(re.sub("--.*", "", script))}


def _comments(connection: Connection, definitions: dict[str, str]) -> list[str]:
    shared = tomllib.loads(sql.text("columns.toml"))
    columns = dict(ask_rows(connection, "view_columns", names=list(definitions)))
    statements = []
    for name, script in definitions.items():
        if name.startswith("_facts."):
            continue
        header = script[: script.index("create or replace")]
        summary = " ".join(_COLUMN_COMMENT.sub("", header).replace("--", "").split())
        statements.append(f"comment on {'view' if name in columns else 'macro table'} {name} is {literal(summary)};")
        comments = shared | dict(_COLUMN_COMMENT.findall(header))
        for column in columns.get(name, ()):
            statements.append(f"comment on column {name}.{identifier(column)} is {literal(comments[column])};")
    return statements

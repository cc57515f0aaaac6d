"""The SQL, one statement or script to a file.

`migrations` make the fact tables. `views` and `macros` are the public contract, built on `internal`. `queries` are
what the library asks of a store. A view's header comment becomes its COMMENT, and its lines of the form
`--   column: text` become those of its columns; `columns.toml` has the columns that all views share.
"""

from functools import cache
from importlib.resources import files


@cache
def text(path: str) -> str:
    """The content of one file."""
    return files(__name__).joinpath(path).read_text(encoding="utf-8")


def folder(name: str) -> dict[str, str]:
    """The SQL files of a folder by their stems, in order."""
    names = sorted(entry.name for entry in files(__name__).joinpath(name).iterdir() if entry.name.endswith(".sql"))
    return {file.removesuffix(".sql"): text(f"{name}/{file}") for file in names}

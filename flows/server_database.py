"""The database that keeps schedules' history and automations, which is never the user's own."""

import fcntl
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import prefect
from prefect.settings import get_current_settings

from levelwise.errors import LevelwiseError


@contextmanager
def schedules_database() -> Iterator[Path]:
    """Its path. Within the context, no other server makes or migrates it.

    Each version of Prefect has its own, since none can use a later one's. It starts as a copy of the one before.
    """
    folder = get_current_settings().home / "levelwise"
    path = folder / f"schedules-{prefect.__version__}.db"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (folder / "starting.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                path.with_suffix(".toml").unlink(missing_ok=True)
                _copy_earlier(path)
            yield path
    except (OSError, sqlite3.Error) as error:
        raise LevelwiseError(
            f"the Prefect server cannot keep its data in {folder} ({error}). Set PREFECT_HOME to another folder."
        ) from None


def _copy_earlier(path: Path) -> None:
    earlier = [other for other in path.parent.glob("schedules-*.db") if _version(other) < _version(path)]
    if earlier:
        copy = path.with_suffix(".partial")
        copy.unlink(missing_ok=True)
        with closing(sqlite3.connect(max(earlier, key=_version))) as source, closing(sqlite3.connect(copy)) as target:
            source.backup(target)
        copy.replace(path)


def _version(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.stem)]

"""Logs beside symbolic links. DuckDB 1.4 names its log after the path that it was given, not after the store."""

import filecmp
import os
import shutil
from pathlib import Path

from levelwise.errors import StoreHeldError

from .permissions import created, unfinished_name
from .store_files import StoreFiles, flush


def adopt_link_log(files: StoreFiles) -> None:
    """Move a log that a crashed client left beside a link to where every client finds it. The store must be held."""
    for link in files.links_with_logs():
        log = StoreFiles(link).log
        if obstacle := _obstacle(files, link, log):
            raise StoreHeldError(
                f"{log} has edits that a DuckDB client left unfinished, but {obstacle}. "
                f"Open {link} with that client and close it again, or delete the log to give them up."
            )
        if not files.log.exists():
            copy = unfinished_name(files.log)
            with log.open("rb") as source, created(copy, files.permissions) as target:
                shutil.copyfileobj(source, target)
            flush(copy)
            copy.replace(files.log)
            flush(files.path.parent)
        log.unlink()
        flush(log.parent)


def _obstacle(files: StoreFiles, link: Path, log: Path) -> str | None:
    """A log fits only the state of the store that it was written for, and must never be replayed twice."""
    if not (os.access(log, os.R_OK) and os.access(log.parent, os.W_OK)):
        return "you may not move it"
    if max(files.path.stat().st_mtime_ns, link.lstat().st_mtime_ns) > log.stat().st_mtime_ns:
        return "the store has changed since"
    if files.log.exists() and not filecmp.cmp(log, files.log, shallow=False):
        return f"so has {files.log}"
    return None

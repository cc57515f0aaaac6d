"""Where reports go, and writing a file whole or not at all."""

import hashlib
import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from levelwise.errors import InputError
from levelwise.store.permissions import READ, Permissions, ensure_folder, give
from levelwise.store.store_files import flush
from levelwise.store.stored_runs import RunRecord

INDEX = "index.html"

_PLAIN = re.compile("[a-z0-9][a-z0-9_-]{0,79}")
# Besides the index, the names that Windows keeps for devices.
_RESERVED = re.compile("index|con|prn|aux|nul|com[0-9]|lpt[0-9]")


def file_stem(system: str) -> str:
    """A system's name as any file system and URL can take it, and unlike any other system's.

    A plain name stays as it is. Any other gets a hash after a tilde, which no plain name has.
    """
    if _PLAIN.fullmatch(system) and not _RESERVED.fullmatch(system):
        return system
    letters = unicodedata.normalize("NFKD", system).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", letters))[:60].rstrip("-")
    return f"{words or 'system'}~{hashlib.sha256(system.encode()).hexdigest()[:12]}"


def latest_name(run: RunRecord) -> str:
    """The copy that follows a system's latest run, relative to the folder of reports."""
    return f"{file_stem(run.system)}.html"


def dated_name(run: RunRecord) -> str:
    """A run's own report, relative to the folder of reports."""
    return f"dated/{file_stem(run.system)}.{run.as_of}.v{run.version}.html"


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A hidden folder for drafts, inside `folder` so that they can be renamed into it. It is removed afterwards."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        drafts = Path(tempfile.mkdtemp(prefix=".levelwise-", dir=folder))
        try:
            yield drafts
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write to {error.filename2 or folder}: {cause}.") from None


def put_in_place(draft: Path, path: Path, like: Path | None = None) -> None:
    """Give a finished draft its name. A reader sees the old file or the new one, and never a part.

    It takes the rights of the file that it replaces, or else those of `like`.
    """
    flush(draft)
    if model := next((file for file in (path, like) if file and file.is_file()), None):
        # Writing it again takes leave to write only to the folder.
        give(draft, Permissions.of(model), owner_needs=READ)
    draft.replace(path)


def write_text(path: Path, text: str, like: Path | None = None) -> None:
    """Write a file atomically."""
    with staging(path.parent) as drafts:
        (drafts / "draft").write_text(text, encoding="utf-8")
        put_in_place(drafts / "draft", path, like)


def write_dated(out: Path, run: RunRecord, page: str) -> Path:
    """Write a run's own report with the rights of the latest copy, in a folder with the rights of `out`."""
    path = out / dated_name(run)
    if not os.path.lexists(path.parent):
        with staging(out):
            ensure_folder(path.parent, Permissions.of(out))
    write_text(path, page, like=out / latest_name(run))
    return path

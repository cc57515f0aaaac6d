"""The folder that keeps finished runs while someone else holds the store."""

import os
import zipfile
from contextlib import suppress
from pathlib import Path

from levelwise.errors import InputError

from .permissions import created, ensure_folder
from .store_files import StoreFiles, check_writable, flush
from .submission import Submission, read_archive, write_archive


def keep(files: StoreFiles, submission: Submission) -> None:
    """Save the submission beside the store. Names sort in the order of their making."""
    check_writable(files)
    ensure_folder(files.pending, files.permissions.for_folder())
    partial = files.pending / f"{submission.name}.partial"
    try:
        with (
            created(partial, files.permissions if files.path.exists() else None) as file,
            zipfile.ZipFile(file, "w") as archive,
        ):
            write_archive(archive, submission)
        flush(partial)
        partial.replace(partial.with_suffix(".zip"))
        flush(files.pending)
    finally:
        partial.unlink(missing_ok=True)


def kept(files: StoreFiles) -> list[Path]:
    """The saved submissions, oldest first. Any that this user could not read and then remove wait for their owner."""
    if not os.access(files.pending, os.R_OK | os.W_OK | os.X_OK):
        return []
    return sorted(path for path in files.pending.glob("*.zip") if os.access(path, os.R_OK))


def clear_kept(files: StoreFiles) -> None:
    """Remove the folder once nothing finished is left in it. The caller holds the writers' lock."""
    with suppress(OSError):
        for partial in files.pending.glob("*.partial"):
            partial.unlink()
        files.pending.rmdir()


def load(path: Path) -> Submission:
    """A saved submission."""
    try:
        with zipfile.ZipFile(path) as archive:
            return read_archive(archive, path.stem)
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise InputError(
            f"{path}: these saved results are damaged ({error}). Delete the file, and run again."
        ) from None

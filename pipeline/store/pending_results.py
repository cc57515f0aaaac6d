"""The folder that keeps finished runs while someone else holds the store."""

import zipfile
from pathlib import Path

from levelwise.errors import InputError

from .store_files import StoreFiles, flush
from .submission import Submission, read_archive, write_archive


def keep(files: StoreFiles, submission: Submission) -> None:
    """Save the submission beside the store. Names sort in the order of their making."""
    files.pending.mkdir(exist_ok=True)
    partial = files.pending / f"{submission.name}.partial"
    try:
        with zipfile.ZipFile(partial, "w") as archive:
            write_archive(archive, submission)
        flush(partial)
        partial.replace(partial.with_suffix(".zip"))
        flush(files.pending)
    finally:
        partial.unlink(missing_ok=True)


def kept(files: StoreFiles) -> list[Path]:
    """The saved submissions, oldest first."""
    return sorted(files.pending.glob("*.zip"))


def clear_kept(files: StoreFiles) -> None:
    """Remove the folder once nothing finished is left in it. The caller holds the writers' lock."""
    for partial in files.pending.glob("*.partial"):
        partial.unlink()
    if files.pending.exists() and not any(files.pending.iterdir()):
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

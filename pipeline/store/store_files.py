"""The files beside a store, the writers' lock, and swapping a new copy in."""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from levelwise.errors import StoreHeldError

DEFAULT_NAME = "levelwise.duckdb"


@dataclass(frozen=True)
class StoreFiles:
    """A store's path, and the paths that go with it."""

    path: Path

    @classmethod
    def at(cls, path: str | os.PathLike[str] | None) -> "StoreFiles":
        """The given store, or else the default one. A link is followed, since swapping would replace the link."""
        return cls(Path(path or os.environ.get("LEVELWISE_STORE") or DEFAULT_NAME).expanduser().resolve())

    def beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{suffix}")

    @property
    def log(self) -> Path:
        """DuckDB's write-ahead log, which holds committed rows until a checkpoint."""
        return self.beside("wal")

    @property
    def draft(self) -> "StoreFiles":
        """The copy that is being written."""
        return StoreFiles(self.beside("draft"))

    @property
    def lock(self) -> Path:
        return self.beside("lock")

    @property
    def pending(self) -> Path:
        """The folder of finished results that could not be published yet."""
        return self.beside("pending")

    @property
    def ready(self) -> Path:
        """A finished copy, named after the state of the store that it was made from."""
        status = self.path.stat()
        return self.beside(f"ready-{status.st_size}-{status.st_mtime_ns}")

    def is_untidy(self) -> bool:
        """Whether a writer is at work, or has left something behind."""
        return any(path.exists() for path in (self.lock, self.log, self.pending, self.draft.path))


@contextmanager
def writers_lock(files: StoreFiles, wait: bool = True) -> Iterator[None]:
    """Be the only levelwise process that writes. Raises BlockingIOError if another does and `wait` is false.

    The system frees the lock when its holder dies, and the next holder clears what that one left behind.
    """
    while True:
        with files.lock.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            if not _is_still_at(file.fileno(), files.lock):
                continue
            try:
                _recover(files)
                yield
            finally:
                discard_draft(files)
                files.lock.unlink()
            return


def is_being_written(files: StoreFiles) -> bool:
    """Whether a levelwise process holds the writers' lock."""
    with suppress(FileNotFoundError, PermissionError), files.lock.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def own_access(path: Path) -> set[int]:
    """The modes in which this process has the file open. DuckDB's locks tell nothing of one's own process."""
    modes = set()
    for name in os.listdir("/dev/fd"):  # noqa: PTH208
        with suppress(OSError):
            if _is_still_at(int(name), path):
                modes.add(fcntl.fcntl(int(name), fcntl.F_GETFL) & os.O_ACCMODE)
    return modes


@contextmanager
def shared_hold(files: StoreFiles) -> Iterator[BinaryIO]:
    """Hold the store as a DuckDB reader does, so that nobody can edit it between its copying and its replacement."""
    # Replacing a file needs leave to write only to its folder.
    if not os.access(files.path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    with files.path.open("rb") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise StoreHeldError(f"{files.path} is held open for writing by another process.") from None
        yield file


def copy_store(source: BinaryIO, files: StoreFiles, copy: StoreFiles) -> None:
    """Copy from the open file: opening and closing it again would drop this process's hold on it."""
    source.seek(0)
    with copy.path.open("wb") as target:
        shutil.copyfileobj(source, target, 2**22)
    if files.log.exists():
        shutil.copyfile(files.log, copy.log)
    status = os.fstat(source.fileno())
    copy.path.chmod(status.st_mode & 0o7777)
    for owner in (-1, status.st_uid):
        with suppress(PermissionError):
            os.chown(copy.path, owner, status.st_gid)


def swap_in_draft(files: StoreFiles) -> None:
    """Make the draft the store. Open connections keep the old file, and new ones get this."""
    finished = files.draft.path
    flush(finished)
    # The draft includes the old log, which must go first. From then on only the draft is whole: mark it so.
    if files.log.exists() and files.path.exists():
        finished = finished.replace(files.ready)
        flush(files.path.parent)
    files.log.unlink(missing_ok=True)
    finished.replace(files.path)
    flush(files.path.parent)


def discard_draft(files: StoreFiles) -> None:
    """Remove an unfinished copy, and whatever DuckDB kept beside it."""
    for path in files.path.parent.iterdir() if files.draft.path.exists() else ():
        if path.name.startswith(f"{files.draft.path.name}."):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    files.draft.path.unlink(missing_ok=True)


def flush(path: Path) -> None:
    """Wait until a file, or a folder's entries, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _recover(files: StoreFiles) -> None:
    discard_draft(files)
    if files.path.exists() and files.ready.exists():
        files.ready.unlink() if files.log.exists() else files.ready.replace(files.path)


def _is_still_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False

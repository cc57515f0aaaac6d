"""The files beside a store, the writers' lock, and swapping a new copy in."""

import errno
import fcntl
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from levelwise.errors import StoreHeldError

from .permissions import UNFINISHED, Permissions, created, ensure_file, owner_name

DEFAULT_NAME = "levelwise.duckdb"


@dataclass(frozen=True)
class StoreFiles:
    """A store's path, and the paths that go with it. `given` is the path as it was named, which may be a link."""

    path: Path
    given: Path | None = field(default=None, compare=False)

    @classmethod
    def at(cls, path: str | os.PathLike[str] | None) -> "StoreFiles":
        """The given store, or else the default one. A link is followed, since swapping would replace the link."""
        given = Path(path or os.environ.get("LEVELWISE_STORE") or DEFAULT_NAME).expanduser()
        return cls(given.resolve(), given.parent.resolve() / given.name)

    def beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{suffix}")

    @property
    def permissions(self) -> Permissions:
        """The rights of every file beside the store: its own, or until there is one, its folder's."""
        return Permissions.of(self.path) if self.path.exists() else Permissions.of(self.path.parent).for_file()

    @property
    def log(self) -> Path:
        """DuckDB's write-ahead log, which holds committed rows until a checkpoint."""
        return self._log_named("wal")

    @property
    def logs(self) -> list[Path]:
        """Every log that DuckDB may keep. The others count only while the first is there.

        The second has what was committed during a checkpoint. Recovery merges the two into the third.
        """
        return [self.log, self._log_named("wal.checkpoint"), self._log_named("wal.recovery")]

    def _log_named(self, suffix: str) -> Path:
        """DuckDB takes a question mark for the start of a URL's query, and puts the suffix before it."""
        name, mark, query = self.path.name.partition("?")
        return self.path.with_name(f"{name}.{suffix}{mark}{query}")

    def links_with_logs(self) -> list[Path]:
        """The links to the store that have a log beside them, of those in its folder and those it was named by."""
        links, link = set(), self.given
        while link and link not in links and link.is_symlink():
            links.add(link)
            target = link.parent / link.readlink()
            link = target.parent.resolve() / target.name
        with suppress(OSError), os.scandir(self.path.parent) as entries:
            links.update(Path(entry) for entry in entries if entry.is_symlink())
        return [link for link in sorted(links) if _has_log(link) and link.resolve() == self.path]

    def has_log(self) -> bool:
        """Whether some commits may be outside the store's own file."""
        return any(log.exists() for log in self.logs) or bool(self.links_with_logs())

    @property
    def draft(self) -> "StoreFiles":
        """The copy that is being written."""
        return StoreFiles(self.beside("draft"))

    @property
    def spill(self) -> Path:
        """The folder for what a writer cannot keep in memory."""
        return self.draft.beside("tmp")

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
        return any(path.exists() for path in (self.lock, self.pending, self.draft.path)) or self.has_log()


@contextmanager
def writers_lock(files: StoreFiles, wait: bool = True) -> Iterator[None]:
    """Be the only levelwise process that writes. Raises BlockingIOError if another does and `wait` is false.

    The system frees the lock when its holder dies, and the next holder clears what that one left behind.
    """
    while True:
        with _opened_lock(files) as file:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            if not _is_still_at(file.fileno(), files.lock):
                continue
            try:
                _recover(files)
                yield
            finally:
                discard_draft(files)
                # In a folder with the sticky bit, only its maker may remove it.
                with suppress(PermissionError):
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


def check_writable(files: StoreFiles) -> None:
    """Replacing the store, or leaving results beside it, would need leave to write only to its folder."""
    if files.path.exists() and not os.access(files.path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


@contextmanager
def shared_hold(files: StoreFiles) -> Iterator[BinaryIO]:
    """Hold the store as a DuckDB reader does, so that nobody can edit it between its copying and its replacement."""
    check_writable(files)
    folder = files.path.parent.stat()
    if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, folder.st_uid, files.path.stat().st_uid):
        cause = f"its folder has the sticky bit, so only {owner_name(files.path)} may replace it"
        raise PermissionError(errno.EPERM, cause)
    with files.path.open("rb") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise StoreHeldError(f"{files.path} is held open for writing by another process.") from None
        yield file


def copy_store(source: BinaryIO, files: StoreFiles, copy: StoreFiles) -> None:
    """Copy from the open file: opening and closing it again would drop this process's hold on it."""
    source.seek(0)
    permissions = files.permissions
    with created(copy.path, permissions) as target:
        shutil.copyfileobj(source, target, 2**22)
    for log, copied in zip(files.logs, copy.logs, strict=True):
        if files.log.exists() and log.exists():
            with log.open("rb") as original, created(copied, permissions) as target:
                shutil.copyfileobj(original, target, 2**22)


def swap_in_draft(files: StoreFiles) -> None:
    """Make the draft the store. Open connections keep the old file, and new ones get this."""
    finished = files.draft.path
    flush(finished)
    # The draft includes the old log, which must go first. From then on only the draft is whole: mark it so.
    if files.log.exists() and files.path.exists():
        finished = finished.replace(files.ready)
        flush(files.path.parent)
    _replace_store(files, finished)


def discard_draft(files: StoreFiles) -> None:
    """Remove an unfinished copy, and whatever DuckDB kept beside it."""
    shutil.rmtree(files.spill, ignore_errors=True)
    for path in (*files.draft.logs, files.draft.path):
        path.unlink(missing_ok=True)


def flush(path: Path) -> None:
    """Wait until a file, or a folder's entries, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _opened_lock(files: StoreFiles) -> BinaryIO:
    while True:
        try:
            # Only on NFS does locking need leave to write.
            with suppress(PermissionError):
                return files.lock.open("r+b")
            return files.lock.open("rb")
        except FileNotFoundError:
            if files.lock.is_symlink() or not files.path.parent.is_dir():
                raise
            # The holder clears unfinished files, and may take this process's for one that was left behind.
            with suppress(FileNotFoundError):
                ensure_file(files.lock, files.permissions)
        except PermissionError:
            check_writable(files)
            with suppress(FileNotFoundError):
                raise StoreHeldError(
                    f"{files.lock} belongs to {owner_name(files.lock)}, and you may not open it. "
                    "Delete it if they have no levelwise command running."
                ) from None


def _replace_store(files: StoreFiles, finished: Path) -> None:
    for log in files.logs:
        log.unlink(missing_ok=True)
    finished.replace(files.path)
    flush(files.path.parent)


def _recover(files: StoreFiles) -> None:
    discard_draft(files)
    made = files.lock, files.pending, files.spill, files.log, files.draft.log
    prefixes = tuple(f"{path.name}{UNFINISHED}" for path in made)
    for path in files.path.parent.iterdir():
        if path.name.startswith(prefixes):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
    if files.path.exists() and files.ready.exists():
        files.ready.unlink() if files.log.exists() else _replace_store(files, files.ready)


def _has_log(link: Path) -> bool:
    return os.access(StoreFiles(link).log, os.F_OK)


def _is_still_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False

"""Things that are slow to make and the same every time, kept on disk. Deleting them is always safe."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

_SEAL = 32
"""The bytes of SHA-256 that a file starts with."""


def kept(kind: str, key: str) -> bytes | None:
    """What `keep` wrote under this key, if it is there and whole."""
    for path in _paths(kind, key):
        with suppress(OSError):
            content = path.read_bytes()
            if hashlib.sha256(content[_SEAL:]).digest() == content[:_SEAL]:
                return content[_SEAL:]
    return None


def keep(kind: str, key: str, content: bytes) -> None:
    """Write to the first place that can be written, if there is one."""
    for path in _paths(kind, key):
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                unfinished = Path(folder, path.name)
                unfinished.write_bytes(hashlib.sha256(content).digest() + content)
                unfinished.replace(path)
            return


def _paths(kind: str, key: str) -> list[Path]:
    """Beside the package's own bytecode, or where that is read-only, in the user's cache."""
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "levelwise"  # noqa: PTH111
    folders = [Path(__file__).with_name("__pycache__"), *[users] * users.is_absolute()]
    return [folder / kind / hashlib.sha256(key.encode()).hexdigest()[:32] for folder in folders]

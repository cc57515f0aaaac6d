"""Finding files, and getting their bytes."""

import os
import stat
from collections.abc import Sequence
from pathlib import Path

from levelwise import limits
from levelwise.errors import InputError
from levelwise.wording import did_you_mean

MODEL_FILE_NAME = "system.toml"
TREE_FILE_NAME = "tree.xml"


def find_models(paths: Sequence[Path]) -> list[Path]:
    """Each file as given, and for each folder each system.toml, or else tree.xml, at any depth, in order and
    without repeats."""
    models: dict[str, Path] = {}
    problems = []
    for path in paths:
        try:
            in_path = _models_under(path) if stat.S_ISDIR(path.stat().st_mode) else [path]
        except (OSError, ValueError) as error:
            problems.append(_unreadable(path, error))
            continue
        if not in_path:
            problems.append(
                f"{path}: this folder holds no {MODEL_FILE_NAME} or {TREE_FILE_NAME}. Name the model file itself."
            )
        for model in in_path:
            models.setdefault(os.path.realpath(model), model)
    if problems:
        raise InputError(*problems)
    return list(models.values())


def read_bytes(path: Path, limit: int) -> bytes:
    """All of a file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: this is {kind}, not a file.")
        limits.enforce(status.st_size, limit, str(path), "bytes in such a file")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(_unreadable(path, error)) from None


def _models_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise error

    models = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        models += [Path(parent, name) for name in (MODEL_FILE_NAME, TREE_FILE_NAME) if name in files][:1]
    return sorted(models)


def _unreadable(path: Path, error: OSError | ValueError) -> str:
    if isinstance(error, FileNotFoundError):
        try:
            neighbours = [neighbour.name for neighbour in path.parent.iterdir()]
        except OSError:
            neighbours = []
        return f"{path}: there is no such file or folder.{did_you_mean(path.name, neighbours)}"
    if isinstance(error, OSError):
        return f"{error.filename or path}: it cannot be read ({error.strerror})."
    return f"{str(path)!r}: this is not a possible file name."

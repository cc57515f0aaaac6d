"""The example systems that ship with levelwise."""

import shutil
from importlib.resources import as_file, files
from pathlib import Path

from levelwise.errors import InputError


def example_names() -> list[str]:
    """Their names."""
    entries = files("levelwise.data").iterdir()
    return sorted(entry.name for entry in entries if entry.is_dir() and not entry.name.startswith("_"))


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example's files into the folder, and return the copies. It overwrites nothing."""
    if name not in example_names():
        raise InputError(f'there is no example "{name}". There are: {", ".join(example_names())}.')
    sources = sorted(files("levelwise.data").joinpath(name).iterdir(), key=lambda entry: entry.name)
    copies = [folder / source.name for source in sources]
    if existing := [copy for copy in copies if copy.exists()]:
        raise InputError(*(f"{copy} already exists, so nothing was copied. Name another folder." for copy in existing))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, copy in zip(sources, copies, strict=True):
            with as_file(source) as path:
                shutil.copyfile(path, copy)
    except OSError as error:
        raise InputError(f"{folder}: the example cannot be copied there: {error.strerror}.") from None
    return copies

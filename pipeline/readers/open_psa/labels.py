"""The labels of a file's definitions, which its elements leave out."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from levelwise import limits
from levelwise.readers.encodings import xml_as_utf8
from levelwise.readers.input_files import read_bytes

LABEL_LETTERS = 500

Place = tuple[str, int, str]
"""An element's file, line and name."""


def read_labels(path: Path) -> dict[Place, str]:
    """The label of each named element of a file that has been read as XML, on one line and cut to its limit."""
    data = xml_as_utf8(read_bytes(path, limits.MODEL_FILE_BYTES), str(path))
    if b"<label" not in data:
        return {}
    parser = expat.ParserCreate("UTF-8")
    stack: list[tuple[str, Place]] = []
    pieces: dict[Place, list[str]] = defaultdict(list)

    def start(tag: str, attributes: dict[str, str]) -> None:
        stack.append((tag, (str(path), parser.CurrentLineNumber, attributes.get("name", "").strip())))

    def keep(text: str) -> None:
        if len(stack) > 1 and stack[-1][0] == "label":
            pieces[stack[-2][1]].append(text)

    def stop(*_: object) -> NoReturn:
        raise expat.ExpatError

    parser.StartElementHandler, parser.CharacterDataHandler, parser.EntityDeclHandler = start, keep, stop
    parser.EndElementHandler = lambda tag: stack.pop()
    # Only a file that was changed since it was read can fail here.
    with suppress(expat.ExpatError):
        parser.Parse(data, True)
    labels = {place: " ".join("".join(own).split()) for place, own in pieces.items()}
    return {place: own[: LABEL_LETTERS - 1] + "…" if len(own) > LABEL_LETTERS else own for place, own in labels.items()}

"""An XML file as elements that know their line. No entity is expanded, and nothing outside the file is loaded."""

import re
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.readers.encodings import xml_as_utf8
from levelwise.readers.input_files import read_bytes
from levelwise.wording import counted

_DESCRIPTIVE = ("label", "attributes")
_ATTRIBUTES = {
    **dict.fromkeys(("opsa-mef", "define-fault-tree", "gate", "basic-event", "house-event"), ("name",)),
    **dict.fromkeys(("define-component", "define-gate", "define-basic-event", "define-house-event"), ("name", "role")),
    **dict.fromkeys(("constant", "float", "int", "bool"), ("value",)),
    "define-parameter": ("name", "role", "unit"),
    "parameter": ("name", "unit"),
    "system-mission-time": ("unit",),
    "event": ("name", "type"),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "include": ("file",),
    "define-CCF-group": ("name", "role", "model"),
    "factor": ("level",),
}


@dataclass(slots=True, eq=False)
class Element:
    """An XML element whose label and attribute list, which describe a model but don't change it, are no children."""

    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    file: str
    line: int
    label_text: str = ""

    @property
    def label(self) -> str:
        """Its label on one line, and cut to the limit."""
        label = " ".join(self.label_text.split())
        return label[: limits.LABEL_LETTERS - 1] + "…" if len(label) > limits.LABEL_LETTERS else label

    def problem(self, diagnostics: Diagnostics, cause: str) -> None:
        """Note a problem at this element."""
        diagnostics.problem(self.file, cause, self.line, "line")

    def inside_out(self, known: Container[str]) -> list["Element"]:
        """All that this holds, in the file's order but each after its own content. Unknown tags are not entered."""
        visited = []
        pending = list(self.children)
        while pending:
            visited.append(element := pending.pop())
            if element.tag in known:
                pending += element.children
        return visited[::-1]


def read_xml(path: Path, diagnostics: Diagnostics) -> Element:
    """The file's root element. An attribute that is not read gets a warning, since it may be meant to count."""
    file = str(path)
    data = xml_as_utf8(read_bytes(path, limits.MODEL_FILE_BYTES), file)
    parser = expat.ParserCreate("UTF-8")
    stack = [Element("", {}, [], file, 0)]
    count = 0
    unread: dict[tuple[str, str], list[int]] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > limits.XML_ELEMENTS:
            limits.enforce(count, limits.XML_ELEMENTS, file, "XML elements")
        for key, value in attributes.items():
            attributes[key] = value.strip()
            if key in _ATTRIBUTES.get(tag, ()) or ":" in key or key == "xmlns":
                continue
            if not any(above.tag in _DESCRIPTIVE for above in stack[-2:]):
                unread.setdefault((tag, key), []).append(parser.CurrentLineNumber)
        element = Element(tag, attributes, [], file, parser.CurrentLineNumber)
        if tag not in _DESCRIPTIVE or len(stack) == 1:
            stack[-1].children.append(element)
        stack.append(element)

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{file}, line {parser.CurrentLineNumber}: {cause}")

    def check_doctype(name: str, system_id: str | None, public_id: str | None, has_declarations: int) -> None:
        # Where a DTD is named but not loaded, expat drops unknown entities from attributes without a word.
        if has_declarations or (system_id and re.search(rb"&(?!amp;|lt;|gt;|quot;|apos;)\w+;", data)):
            refuse("entities and other DOCTYPE declarations are not supported. Write their values out.")

    def take_text(text: str) -> None:
        if stack[-1].tag == "label":
            stack[-2].label_text += text
        elif not text.isspace() and not any(element.tag in _DESCRIPTIVE for element in stack[-3:]):
            refuse(f"<{stack[-1].tag}> holds text, which Open-PSA allows only in a <label>.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.StartDoctypeDeclHandler = check_doctype
    parser.CharacterDataHandler = take_text
    parser.buffer_text = True
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        where = f"{file}, line {error.lineno}, column {error.offset + 1}"
        raise InputError(f"{where}: this is not valid XML: {expat.ErrorString(error.code)}.") from None
    for (tag, key), lines in sorted(unread.items(), key=lambda item: (item[1], item[0])):
        more = f" (and in {counted(len(lines) - 1, 'more place')})" * (len(lines) > 1)
        diagnostics.warn(f"{file}, line {lines[0]}", f"the attribute `{key}` of <{tag}> is not read{more}.")
    return stack[0].children[0]

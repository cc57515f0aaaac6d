"""Headings, tables and lines, which print as plain text, and show in a notebook as HTML."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class _Table:
    cells: list[list[str]]
    indent: str

    def __str__(self) -> str:
        widths = [max(map(_width, column)) for column in zip(*self.cells, strict=True)]
        rows = [self.cells[0], ["-" * width for width in widths], *self.cells[1:]]
        lines = (
            "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
            for row in rows
        )
        return "\n".join((self.indent + line).rstrip() for line in lines)

    def html(self) -> str:
        rows = (
            "".join(_tagged("td" if number else "th", cell) for cell in row) for number, row in enumerate(self.cells)
        )
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


@dataclass(frozen=True)
class _Line:
    text: str
    is_heading: bool = False

    def __str__(self) -> str:
        return self.text if self.is_heading else f"  {self.text}"

    def html(self) -> str:
        return _tagged("h4" if self.is_heading else "p", self.text)


@dataclass(frozen=True)
class Parts:
    """Pieces of text, one below another."""

    pieces: Sequence["Parts | _Table | _Line"]
    gap: str = "\n"

    def __str__(self) -> str:
        return self.gap.join(filter(None, map(str, self.pieces)))

    def html(self) -> str:
        """The same as HTML, in which users' text stays text."""
        return "".join(piece.html() for piece in self.pieces)


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that a name cannot drive the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "  ") -> Parts:
    """Aligned columns under a rule."""
    return Parts([_Table([[printable(str(cell)) for cell in row] for row in (header, *rows)], indent)])


def columns_table(columns: Mapping[str, Sequence[str]], indent: str = "  ") -> Parts:
    """The same from columns by their headings."""
    return table(list(columns), zip(*columns.values(), strict=True), indent)


def section(title: str, *parts: Parts) -> Parts:
    """A heading, and what stands under it."""
    return Parts([_Line(printable(title), is_heading=True), *parts])


def bullets(lines: Iterable[str]) -> Parts:
    """Indented lines."""
    return Parts([_Line(printable(line)) for line in lines])


def spaced(sections: Iterable[Parts]) -> Parts:
    """Sections with an empty line between them."""
    return Parts(list(sections), "\n\n")


def _tagged(tag: str, text: str) -> str:
    # Jupyter sets text between dollar signs as mathematics, unless it has this class.
    return f'<{tag} class="tex2jax_ignore mathjax_ignore" style="text-align:left">{escape(text)}</{tag}>'


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)

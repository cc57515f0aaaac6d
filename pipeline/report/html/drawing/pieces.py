"""The pieces that a diagram is put together from. Wires enter each on its left, and leave on its right."""

import unicodedata
from dataclasses import dataclass

from markupsafe import Markup

from levelwise.report.terminal.text_tables import printable

_LONGEST_NAME = 170
_SMALL = 0.88
"""The size of remarks and rules beside that of names, as style.css sets it."""


@dataclass(frozen=True)
class Piece:
    """SVG that fills a rectangle from the origin. `axis` is the height at which wires meet it."""

    width: float
    height: float
    axis: float
    svg: Markup

    def at(self, x: float, y: float) -> Markup:
        """The piece with its top left corner there."""
        return moved(self.svg, x, y)


def moved(svg: Markup, x: float, y: float) -> Markup:
    """SVG with its origin at another place."""
    return Markup('<g transform="translate({:g} {:g})">{}</g>').format(x, y, svg)


def box(name: str, remark: str, classes: str, share: float | None = None, least_width: float = 56) -> Piece:
    """A component, or a block that is not opened. `share` is drawn as a bar along its foot."""
    label, small = fitted(name, _LONGEST_NAME), fitted(remark, _LONGEST_NAME)
    width = max(least_width, text_width(label) + 20, round(text_width(small) * _SMALL) + 16)
    height = 40 if remark else 30
    parts = [
        Markup('<rect class="{}" width="{:g}" height="{}" rx="4"/>').format(classes, width, height),
        text(width / 2, 17 if remark else 19, label, "name"),
    ]
    if remark:
        parts.append(text(width / 2, 31, small, "remark"))
    if share and share > 0:
        bar = Markup('<rect class="share" x="1" y="{}" width="{:.1f}" height="3"/>')
        parts.append(bar.format(height - 4, (width - 2) * min(share, 1)))
    svg = Markup("<g><title>{}</title>{}</g>").format(printable(name), Markup().join(parts))
    return Piece(width, height, height / 2, svg)


def framed(inner: Piece, name: str, rule: str) -> Piece:
    """A block's inside, with its name and rule above it."""
    name, rule = fitted(name, max(inner.width, 240)), fitted(rule, max(inner.width, 300))
    width = max(inner.width, text_width(name), round(text_width(rule) * _SMALL)) + 24
    left, top = (width - inner.width) / 2, 42
    height, axis = inner.height + top + 12, top + inner.axis
    parts = [
        Markup('<rect class="frame" width="{:g}" height="{:g}" rx="6"/>').format(width, height),
        text(12, 18, name, "title"),
        text(12, 32, rule, "rule"),
        wire(f"M0 {axis:g}H{left:g}M{left + inner.width:g} {axis:g}H{width:g}"),
        inner.at(left, top),
    ]
    return Piece(width, height, axis, Markup().join(parts))


def wire(path: str) -> Markup:
    """A connection, given as SVG path data."""
    return Markup('<path class="wire" d="{}"/>').format(path)


def text(x: float, y: float, words: str, style: str) -> Markup:
    """A line of text. The style says how it is aligned."""
    return Markup('<text class="{}" x="{:g}" y="{:g}">{}</text>').format(style, x, y, words)


def text_width(words: str) -> int:
    """A generous guess in pixels, since the font is the reader's."""
    return round(sum(map(_letter_width, words)))


def fitted(words: str, width: float) -> str:
    """The words, less their middle if they are too wide: names often differ only at their ends."""
    words = printable(words)
    if text_width(words) <= width:
        return words
    kept = min(len(words) // 2, int(width) // 8)
    while text_width(shortened := f"{words[:kept]}…{words[-kept:]}") > width:
        kept -= 1
    return shortened


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%…":
        return 12
    return 4 if letter in " ijlt.,:;'" else 8.6 if letter.isupper() else 7

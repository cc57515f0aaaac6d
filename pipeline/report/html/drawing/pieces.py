"""The pieces that drawings are put together from."""

import unicodedata
from bisect import bisect_right
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from markupsafe import Markup

from levelwise.report.terminal.text_tables import printable

_LONGEST_NAME = 170
SMALL, BOLD = 0.88, 1.16
"""The width of remarks and rules, and of titles and figures, beside that of names, as drawing.css sets it."""
_LINE = 14
_SHADOW = 3


@dataclass(frozen=True)
class Drawing:
    """One picture. `keys` name the signs on it, and `start` is the share of its width at which to begin reading."""

    title: str
    svg: Markup
    width: int
    height: int
    keys: Set[str]
    start: float = 0


@dataclass(frozen=True)
class Piece:
    """SVG that fills a rectangle from the origin. `axis` is the height at which wires enter and leave it."""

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


def framing(content: Markup, width: float, height: float, description: str) -> Markup:
    """The element that holds a picture."""
    element = Markup('<svg class="drawing" viewBox="0 0 {:.0f} {:.0f}" role="img" aria-label="{}">{}</svg>')
    return element.format(width, height, printable(description), content)


def box(
    lines: Sequence[tuple[str, str]], classes: str, hint: str = "", share: float = 0, least_width: float = 64
) -> Piece:
    """A component, or a block that is not opened, with lines of text and their styles.

    `share` is drawn as a bar along its foot, and the class `single` as a sign on its corner.
    """
    lines = [(fitted(words, _LONGEST_NAME / _scale(style)), style) for words, style in lines if words]
    width = max(least_width, *(round(text_width(words) * _scale(style)) + 16 for words, style in lines))
    height = _LINE * len(lines) + 12
    parts = [Markup('<rect class="{}" width="{:g}" height="{}" rx="4"/>').format(classes, width, height)]
    parts += [text(width / 2, _LINE * row + 16, *line) for row, line in enumerate(lines)]
    if share * width >= 0.5:
        bar = Markup('<rect class="share" x="1" y="{}" width="{:.1f}" height="3"/>')
        parts.append(bar.format(height - 4, (width - 2) * min(share, 1)))
    if "single" in classes.split():
        parts += [Markup('<circle class="event single" cx="{:g}" cy="3" r="7"/>').format(width - 2)]
        parts += [text(width - 2, 7, "!", "sign single")]
    title = Markup("<title>{}</title>").format(printable(hint)) if hint else Markup()
    return Piece(width, height, height / 2, title + Markup().join(parts))


def stacked(piece: Piece) -> Piece:
    """The first of a pile of like pieces."""
    card = Markup('<rect class="pile" x="{0}" y="{0}" width="{1:g}" height="{2:g}" rx="5"/>')
    cards = Markup().join(card.format(step * _SHADOW, piece.width, piece.height) for step in (2, 1, 0))
    lead = wire(f"M{piece.width:g} {piece.axis:g}h{2 * _SHADOW}")
    return Piece(piece.width + 2 * _SHADOW, piece.height + 2 * _SHADOW, piece.axis, cards + lead + piece.at(0, 0))


def framed(inner: Piece, name: str, figure: str, rule: str, classes: str = "") -> Piece:
    """A block's inside, with its name, figure and rule above it."""
    name, figure = fitted(name, max(inner.width - text_width(figure), 240)), fitted(figure, 440)
    rules = wrapped(rule, max(inner.width, 230) / SMALL, 3)
    heading = (text_width(name) + text_width(figure)) * BOLD + 10 * bool(figure)
    width = round(max(inner.width, heading, *(text_width(line) * SMALL for line in rules))) + 24
    left, top = (width - inner.width) / 2, 29 + 13 * len(rules)
    height, axis = inner.height + top + 10, top + inner.axis
    parts = [
        Markup('<rect class="frame {}" width="{:g}" height="{:g}" rx="6"/>').format(classes, width, height),
        Markup('<text class="title" x="12" y="18">{} <tspan class="figure" dx="6">{}</tspan></text>').format(
            name, figure
        ),
        *(text(12, 32 + 13 * row, line, "rule") for row, line in enumerate(rules)),
        wire(f"M0 {axis:g}H{left:g}M{left + inner.width:g} {axis:g}H{width:g}"),
        inner.at(left, top),
    ]
    return Piece(width, height, axis, Markup().join(parts))


def wire(path: str, style: str = "") -> Markup:
    """A connection, given as SVG path data."""
    return Markup('<path class="{}" d="{}"/>').format(f"wire {style}".strip(), path)


def text(x: float, y: float, words: str, style: str) -> Markup:
    """A line of text. The style says how it is aligned."""
    return Markup('<text class="{}" x="{:g}" y="{:g}">{}</text>').format(style, x, y, words)


@lru_cache(4096)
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


def wrapped(words: str, width: float, most: int) -> list[str]:
    """At most so many lines, broken between words where that can be done. The last ends in … if there is more."""
    lines, rest = list[str](), printable(words).strip()
    while rest and len(lines) < most:
        end = max(1, bisect_right(list(accumulate(map(_letter_width, rest[: int(width)]))), width))
        if (
            end < len(rest)
            and (gap := max(rest.rfind(" ", 0, end + 1), *(rest.rfind(s, 0, end) + 1 for s in "-_./"))) > 0
        ):
            end = gap
        lines.append(rest[:end].strip())
        rest = rest[end:].strip()
    return [*lines[:-1], f"{lines[-1][:-1]}…"] if rest else lines


def _scale(style: str) -> float:
    return {"remark": SMALL, "figure": BOLD}.get(style.split()[0], 1)


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%…":
        return 12
    return 4 if letter in " ijlt.,:;'" else 8.6 if letter.isupper() else 7

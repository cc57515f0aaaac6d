"""A chart as SVG that can stand inside a page, or as a matplotlib figure for Python. Neither goes through pyplot."""

import io
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from levelwise.report.terminal.text_tables import printable

BLUE, ORANGE, GREY = "#1f5f99", "#b8480f", "#5d6874"

_WIDTH, _HEIGHT = 340, 210
"""In points. It is about a phone's width in pixels, so the text keeps its size there."""
_FONT = 10.5
_SVG_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "levelwise", "font.size": _FONT}
# matplotlib's settings belong to the process, and flows write reports from several threads.
_SETTINGS_LOCK = threading.Lock()


@dataclass(frozen=True)
class Chart:
    """What `draw` plots, and the words around it. A mark that belongs in the key has a `label`, and as its `gid` the
    class of its sample in the style sheet."""

    title: str
    x_label: str
    y_label: str
    draw: Callable[[Axes], None]


@dataclass(frozen=True)
class Picture:
    """A chart for a page. Its words stand beside it as HTML, where the browser wraps them."""

    title: str
    x_label: str
    svg: Markup
    keys: tuple[tuple[str, str], ...]


class _ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def as_figure(chart: Chart) -> Figure:
    """A figure that stands alone, with its title, labels and legend."""
    figure = _ShownFigure(figsize=(7, 4.4), layout="constrained")
    axes = _styled(figure.add_subplot())
    chart.draw(axes)
    axes.set_title(printable(chart.title), loc="left", parse_math=False, wrap=True)
    axes.set_xlabel(printable(chart.x_label), parse_math=False)
    axes.set_ylabel(printable(chart.y_label), parse_math=False)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def as_picture(chart: Chart, name: str) -> Picture:
    """`name` makes the chart's ids unlike any other's on the page."""
    with _SETTINGS_LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SVG_SETTINGS)
        canvas = Figure(figsize=(_WIDTH / 72, _HEIGHT / 72))
        axes = _styled(canvas.add_axes((0, 0, 1, 1)))
        chart.draw(axes)
        widest = max(map(len, axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))), default=0)
        left = max(0.05, (12 + 0.62 * _FONT * widest) / _WIDTH)
        axes.set_position((left, 0.12, 0.93 - left, 0.79))
        if {axes.get_xscale(), axes.get_yscale()} != {"linear"}:
            canvas.text(0.93, 0.95, "log scale", ha="right", size=9, color=GREY)
        # The browser has fonts for users' text, and matplotlib may not, so it goes in afterwards.
        texts = [text.get_text() for text in axes.texts]
        for number, text in enumerate(axes.texts):
            text.set_text(f"@{number}@")
        keys = tuple(
            (mark.get_gid() or "", label) for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
        )
        buffer = io.StringIO()
        canvas.savefig(buffer, format="svg", transparent=True)
    svg = buffer.getvalue()
    # What comes before the first group is a file's header, and a style that would apply to the whole page.
    body = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<g ") :])
    body = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{name}-", re.sub(r"\s+", " ", body))
    body = re.sub(r"@(\d+)@", lambda match: str(escape(texts[int(match[1])])), body)
    opening = Markup('<svg class="chart" viewBox="0 0 {} {}" role="img" aria-label="{}">')
    return Picture(
        chart.title, chart.x_label, opening.format(_WIDTH, _HEIGHT, printable(chart.title)) + Markup(body), keys
    )


def _styled(axes: Axes) -> Axes:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color("#aab2bb")
    axes.set_axisbelow(True)
    axes.tick_params(color="#aab2bb", labelcolor=GREY, left=False, grid_color="#e3e7eb")
    return axes

"""A matplotlib chart as SVG that can stand inside a page, and the axes that the charts share.

No text of the user's goes into a chart. Names and units stand beside it as HTML, where the browser wraps them and has
fonts for them.
"""

import io
import math
import re
import threading
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from levelwise.report.number_formats import figure

BLUE, ORANGE, GREY = "#1f5f99", "#b8480f", "#5d6874"

_WIDTH, _HEIGHT = 340, 210
"""In points. It is about a phone's width in pixels, so the text keeps its size there."""
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "levelwise",
    "font.size": 10.5,
    "axes.edgecolor": "#aab2bb",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e7eb",
    "lines.linewidth": 1.6,
    "lines.markersize": 3.5,
    "xtick.color": "#aab2bb",
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
    "ytick.left": False,
}
# matplotlib's settings belong to the process, and flows write reports from several threads.
_SETTINGS_LOCK = threading.Lock()


def chart(name: str, description: str, draw: Callable[[Axes], None]) -> Markup:
    """What `draw` plots. `name` makes the chart's ids unlike any other's on the page."""
    with _SETTINGS_LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        canvas = Figure(figsize=(_WIDTH / 72, _HEIGHT / 72))
        axes = canvas.add_axes((0.15, 0.12, 0.78, 0.79))
        draw(axes)
        if logarithmic := (axes.get_xscale(), axes.get_yscale()).count("log"):
            canvas.text(0.93, 0.95, "log scale" + "s" * (logarithmic - 1), ha="right", size=9, color=GREY)
        buffer = io.StringIO()
        canvas.savefig(buffer, format="svg", transparent=True)
    svg = buffer.getvalue()
    # What comes before the first group is a file's header, and a style that would apply to the whole page.
    body = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<g ") :])
    body = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{name}-", re.sub(r"\s+", " ", body))
    opening = Markup('<svg class="chart" viewBox="0 0 {} {}" role="img" aria-label="{}">')
    return opening.format(_WIDTH, _HEIGHT, description) + Markup(body)


def probability_axis(axis: Axis, values: Iterable[float | None]) -> tuple[float, float]:
    """Scale an axis for probabilities, and return its ends.

    Small ones get a logarithmic axis over whole decades. The others get a linear axis from 0, as do any that include
    0 itself, which a logarithmic axis would hide.
    """
    known = [value for value in values if value is not None]
    least, most = min(known, default=0), max(known, default=0)
    if least > 0 and (most < 0.1 or most > 100 * least):
        return decade_axis(axis, least, min(most, 1))
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, min(1.05 * most, 1) or 1)
    return _ticked(axis, [tick for tick in ticks if 0 <= tick <= 1 + 1e-9])


def decade_axis(axis: Axis, least: float, most: float) -> tuple[float, float]:
    """Make an axis logarithmic, from one power of ten to another, and return its ends."""
    high = math.ceil(math.log10(most))
    low = min(math.floor(math.log10(least)), high - 1)
    stride = math.ceil((high - low) / 5)
    # A double has no power of ten below 1e-323.
    ticks = [10.0 ** max(power, -323) for power in range(high, low - stride, -stride)][::-1]
    if high - low == 1:
        ticks[1:1] = [2 * ticks[0], 5 * ticks[0]]
    axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
    return _ticked(axis, ticks)


def number_axis(axis: Axis) -> None:
    """A few round ticks, printed as numbers are in the tables."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, 6)))


def _ticked(axis: Axis, ticks: list[float]) -> tuple[float, float]:
    # Labels of one axis share a notation.
    is_scientific = any(0 < tick < 0.99e-4 or tick > 1e5 for tick in ticks)
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _scientific(value) if is_scientific else figure(value)))
    axis.grid(True)
    return ticks[0], ticks[-1]


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    return mantissa.removesuffix(".0") + (f"e{int(exponent)}" if int(exponent) else "")

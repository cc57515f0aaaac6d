"""The axes that the charts share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from matplotlib.axis import Axis
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from levelwise.arrays import Floats
from levelwise.report.measures import Measure
from levelwise.report.number_formats import availability, figure, quantity

MOST_NINES = 9
"""An axis of availability ends here. Where all of a chart's figures are past it, their shortfalls are drawn."""


@dataclass(frozen=True)
class MeasureScale:
    """An axis for a measure, which points the way that its figure does: a higher availability is higher up."""

    measure: Measure
    shortfalls: list[float]
    is_even: bool = False

    @classmethod
    def of(cls, measure: Measure, *shortfalls: Iterable[float | None], is_even: bool = False) -> "MeasureScale":
        """One that holds all these shortfalls. An even one is never logarithmic."""
        return cls(measure, [value for values in shortfalls for value in values if value is not None], is_even)

    @property
    def shows_shortfall(self) -> bool:
        """Whether lower is better."""
        return self.measure.is_failure or 0 < max(self.shortfalls, default=0) < 10.0**-MOST_NINES

    @property
    def name(self) -> str:
        """The name of what is drawn."""
        return self.measure.shortfall if self.shows_shortfall else self.measure.name

    def title(self, level: str) -> str:
        """The same for a level."""
        return self.measure.shortfall_title(level) if self.shows_shortfall else self.measure.title(level)

    def values(self, shortfalls: pl.Series | list[float]) -> Floats:
        """Where these shortfalls are drawn. One that is missing is NaN."""
        values: Floats = pl.Series(shortfalls, dtype=pl.Float64).to_numpy()
        return values if self.shows_shortfall else 1 - values

    def set_on(self, axis: Axis) -> None:
        """Scale an axis. Figures that differ by orders of magnitude get a step for each nine."""
        name = "x" if axis is axis.axes.xaxis else "y"
        positive = [value for value in self.shortfalls if value > 0]
        least, most = min(positive, default=0), max(positive, default=0)
        if self.shows_shortfall:
            ends = probability_axis(axis, self.shortfalls + [0] * self.is_even)
            axis.axes.set(**{f"{name}lim": ends})
            return
        is_cut = False
        if most > 100 * least and not self.is_even:
            # Labels with many nines are too wide to stand close side by side.
            steps = 5 if name == "y" else 4 if least > 1e-4 else 3
            is_cut = min(self.shortfalls) < 10.0**-MOST_NINES
            ticks = _decades(max(least / (10 if is_cut else 1), 10.0**-MOST_NINES), most, steps)[::-1]
            getattr(axis.axes, f"set_{name}scale")("function", functions=(partial(_nines, ticks[-1]), _from_nines))
        else:
            # An axis that always ran to 100% would flatten a line that stays far from it.
            lowest = min(self.shortfalls, default=0)
            ticks = _even_ticks(most, lowest if 0.3 * most < lowest < 0.99 * most else 0)[::-1]
        labels = [availability(1 - tick, tick) for tick in ticks]
        labels[-1] = "≥" * is_cut + labels[-1]
        _ticked(axis, [1 - tick for tick in ticks], labels)
        axis.axes.set(**{f"{name}lim": (1 - ticks[0], 1 - ticks[-1])})


def probability_axis(axis: Axis, values: Iterable[float | None]) -> tuple[float, float]:
    """Scale an axis for probabilities, and return its ends.

    Those that differ by orders of magnitude get a logarithmic axis over whole decades. The others get a linear axis
    from 0, as do any that include 0 itself, which a logarithmic axis would hide.
    """
    known = [value for value in values if value is not None]
    least, most = min(known, default=0), max(known, default=0)
    if least > 0 and (most < 0.1 or most > 100 * least):
        return decade_axis(axis, least, min(most, 1))
    return _numbered(axis, _even_ticks(most))


def decade_axis(axis: Axis, least: float, most: float) -> tuple[float, float]:
    """Make an axis logarithmic, from one power of ten to another, and return its ends."""
    ticks = _decades(least, most, 5)
    if len(ticks) == 2:
        ticks[1:1] = [2 * ticks[0], 5 * ticks[0]]
    axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
    return _numbered(axis, ticks)


def number_axis(axis: Axis) -> None:
    """A few round ticks, printed as numbers are in the tables."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: quantity(value) if value % 1 == 0 else figure(value, 6)))


def _decades(least: float, most: float, steps: int) -> list[float]:
    high = math.ceil(math.log10(most))
    low = min(math.floor(math.log10(least)), high - 1)
    stride = math.ceil((high - low) / steps)
    # A double has no power of ten below 1e-323.
    return [10.0 ** max(power, -323) for power in range(high, low - stride, -stride)][::-1]


def _even_ticks(most: float, least: float = 0) -> list[float]:
    margin = 0.05 * (most - least)
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(max(least - margin, 0), min(most + margin, 1) or 1)
    return [min(float(tick), 1) for tick in ticks if 0 <= tick <= 1 + 1e-9]


def _nines(least: float, values: Floats) -> Floats:
    nines: Floats = -np.log10(np.maximum(1 - values, least))
    return nines


def _from_nines(nines: Floats) -> Floats:
    values: Floats = 1 - 10.0**-nines
    return values


def _numbered(axis: Axis, ticks: list[float]) -> tuple[float, float]:
    # Labels of one axis share a notation.
    is_scientific = any(0 < tick < 0.99e-4 or tick > 1e6 for tick in ticks)
    _ticked(axis, ticks, [_scientific(tick) if is_scientific else quantity(tick) for tick in ticks])
    return ticks[0], ticks[-1]


def _ticked(axis: Axis, ticks: list[float], labels: list[str]) -> None:
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FixedFormatter(labels))
    axis.grid(True)


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    return mantissa.removesuffix(".0") + (f"e{int(exponent)}" if int(exponent) else "")

"""The times at which the curves are given, where the model names none."""

import math
from collections.abc import Iterable

from levelwise.model.time_units import DAY, HOUR, MILLISECONDS, unit_named

_MOST_TIMES = 25
_ROUND_NUMBERS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_CALENDAR = (
    *(hours * HOUR for hours in (1, 2, 4, 8)),
    *(days * DAY for days in (1, 2, 4, 7, 14)),
    *(months * MILLISECONDS["month"] for months in (1, 2, 3, 6)),
    *(years * MILLISECONDS["year"] for years in (1, 2, 3, 5, 10, 15, 20, 30)),
)
_LEAST_RANGE = 100
"""However slow the system, the last time on the calendar is at least this many times the first."""


def default_times(scales: Iterable[float], time_unit: str) -> tuple[float, ...]:
    """From a tenth of the shortest time scale to three times the longest.

    Where that is known to be over a month, they are days, weeks, months and years, and end with a plant's life.
    """
    usable = [scale for scale in scales if 0 < scale < math.inf] or [1.0]
    # Rounded, so that the last digits of a solver's result never move the grid.
    first, last = float(f"{min(usable) / 10:.6g}"), float(f"{max(usable) * 3:.6g}")
    unit = MILLISECONDS.get(unit_named(time_unit) or "", 0)
    if last * unit <= MILLISECONDS["month"]:
        return _round_times(first, last, _MOST_TIMES)
    calendar = sorted({float(round(span / unit)) for span in _CALENDAR if span >= unit})
    last = min(last, calendar[-1])
    first = min(first, last / _LEAST_RANGE)
    if first >= calendar[0]:
        return _covering(calendar, first, last)
    calendar = list(_covering(calendar, calendar[0], last))
    earlier = _round_times(first, min(last, calendar[0]), _MOST_TIMES - len(calendar), _ROUND_NUMBERS[1:])
    return (*(time for time in earlier if time < calendar[0]), *(calendar if earlier[-1] >= calendar[0] else ()))


def _round_times(
    first: float, last: float, most: int, choices: tuple[tuple[float, ...], ...] = _ROUND_NUMBERS
) -> tuple[float, ...]:
    """Round numbers, evenly on a log axis."""
    decades = range(math.floor(math.log10(first)), math.floor(math.log10(last)) + 2)
    for numbers in choices:
        grid = _covering([float(f"{number}e{decade}") for decade in decades for number in numbers], first, last)
        if len(grid) <= most:
            return grid
    return tuple(reversed(grid[:: -math.ceil(len(grid) / most)]))


def _covering(times: list[float], first: float, last: float) -> tuple[float, ...]:
    start, end = max(time for time in times if time <= first), min(time for time in times if time >= last)
    return tuple(time for time in times if start <= time <= end)

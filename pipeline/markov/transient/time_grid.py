"""The times at which the curves are given, where the model names none."""

import math
from collections.abc import Iterable

_MOST_TIMES = 25
_ROUND_NUMBERS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def default_times(scales: Iterable[float]) -> tuple[float, ...]:
    """Round numbers from a tenth of the shortest time scale to three times the longest, evenly on a log axis."""
    usable = [scale for scale in scales if 0 < scale < math.inf] or [1.0]
    # Rounded, so that the last digits of a solver's result never move the grid.
    first, last = float(f"{min(usable) / 10:.6g}"), float(f"{max(usable) * 3:.6g}")
    decades = range(math.floor(math.log10(first)), math.floor(math.log10(last)) + 2)
    for numbers in _ROUND_NUMBERS:
        grid = [float(f"{number}e{decade}") for decade in decades for number in numbers]
        start, end = max(time for time in grid if time <= first), min(time for time in grid if time >= last)
        grid = [time for time in grid if start <= time <= end]
        if len(grid) <= _MOST_TIMES:
            return tuple(grid)
    return tuple(reversed(grid[:: -math.ceil(len(grid) / _MOST_TIMES)]))

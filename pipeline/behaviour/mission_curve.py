"""The times at which a mission's curve is given, and its worst moment."""

import numpy as np
import polars as pl

from levelwise.arrays import Floats

from .plant import Plant

_EVEN_TIMES = 120
_DRAWN_EVENTS = 120
"""Past this many events, each short span keeps only its best and its worst moment."""
_ZOOMS = 3
_AFTER_EVENT = 2.0 ** np.arange(-12, 1)


def just_before(times: Floats) -> Floats:
    """The last moments before events, at which they have not yet happened."""
    return times * (1 - 1e-12)


def curve_and_worst(plant: Plant) -> tuple[list[float], pl.DataFrame | None]:
    """Times that show the saw-tooth and the dips, and the rows of `run_worst_moments`."""
    span = plant.table.span if plant.mission and plant.mission.time else 0.0
    if not span:
        return [0.0], None
    events = np.unique(np.concatenate([course.events for course in plant.table.courses]))
    events = events[(events > 0) & (events < span)]
    even = np.append(np.linspace(0, span, _EVEN_TIMES + 1)[:-1], just_before(np.array([span])))
    # Open-PSA counts the moment of a test to the time before it, so the other side is needed as well.
    sides = [just_before(events), events * (1 + 1e-12) if plant.run.formulas else events]
    shown = np.unique(np.concatenate([even, *sides]))
    times = np.union1d(shown, plant.moments[0][plant.moments[0] < span])
    below = _below(plant, times)
    if len(events) > _DRAWN_EVENTS:
        moments = pl.DataFrame({"time": times, "span": np.searchsorted(even, times), "below": below[-1]})
        extremes = moments.group_by("span").agg(
            pl.col("time").gather(pl.col("below").arg_min().append(pl.col("below").arg_max()))
        )
        shown = np.union1d(extremes["time"].explode().to_numpy(), times[below.argmax(axis=1)][-_EVEN_TIMES:])
    elif len(events):
        shown = np.union1d(shown, _troughs(plant, events, shown))
    worst = [_worst(plant, times, row, place) for place, row in enumerate(below)]
    rows = pl.DataFrame(worst, ["time", "below"], orient="row").with_columns(level=np.arange(1, len(below) + 1))
    return [*shown[shown < even[-1]].tolist(), *[even[-1]] * _ends_with_event(plant, span), span], rows


def _troughs(plant: Plant, events: Floats, shown: Floats) -> Floats:
    """What a test finds takes a while to repair, so the best moment may come before the next time shown."""
    following = shown[np.minimum(np.searchsorted(shown, events * (1 + 2e-12)), len(shown) - 1)]
    times = events[:, None] + (following - events)[:, None] * _AFTER_EVENT
    lowest = _below(plant, times.ravel())[-1].reshape(times.shape).argmin(axis=1)
    troughs: Floats = times[np.arange(len(events)), lowest][(lowest > 0) & (lowest < len(_AFTER_EVENT) - 1)]
    return troughs


def _ends_with_event(plant: Plant, span: float) -> bool:
    return any(span in course.events for course in plant.table.courses)


def _below(plant: Plant, times: Floats) -> Floats:
    return np.cumsum(plant.tabulated_levels(times), axis=0)[:-1]


def _worst(plant: Plant, times: Floats, below: Floats, place: int) -> tuple[float, float]:
    """The first of the highest, looked for ever more closely between its neighbours."""
    for _ in range(_ZOOMS):
        at = int(np.argmax(below >= below.max() * (1 - 1e-9)))
        around = times[max(at - 1, 0)], times[at], times[min(at + 1, len(times) - 1)]
        times = np.union1d(np.linspace(around[0], around[1], 17), np.linspace(around[1], around[2], 17))
        below = _below(plant, times)[place]
    return float(times[below.argmax()]), float(min(below.max(), 1))

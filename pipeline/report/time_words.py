"""Lengths of time and frequencies in words. Years are spoken of only where the model's unit of time is known."""

import math
from datetime import date, timedelta

from levelwise.model.time_units import MILLISECONDS, unit_named

from .number_formats import figure, quantity

HOURS_A_YEAR = MILLISECONDS["year"] // MILLISECONDS["hour"]


def per_year(time_unit: str) -> float | None:
    """How many of the unit make a year."""
    unit = unit_named(time_unit)
    return MILLISECONDS["year"] / MILLISECONDS[unit] if unit else None


def plural(time_unit: str) -> str:
    """The unit, to head a column or an axis with. One that is unknown stays as the user wrote it."""
    unit = unit_named(time_unit)
    return f"{unit}s" if unit else time_unit


def with_unit(number: str, time_unit: str) -> str:
    """A printed time with its unit."""
    unit = unit_named(time_unit)
    return f"{number} {unit + 's' * (number != '1') if unit else f'({time_unit})'}"


def moment(time: float, time_unit: str) -> str:
    """A time that the user chose, or that follows from a calendar, with its digits."""
    return with_unit(f"{time:,.7g}" if not 1e7 <= time < 1e15 else f"{time:,.0f}", time_unit)


def length(time: float | None, time_unit: str) -> str:
    """A mean time with its unit, and a long one in years as well."""
    if time is None or not math.isfinite(time):
        return figure(time)
    year = per_year(time_unit)
    years = f" ({_rounded(time / year)} years)" if year and year > 1 and time >= 2 * year else ""
    return with_unit(quantity(time), time_unit) + years


def briefly(time: float, time_unit: str) -> str:
    """A time that is under one of its unit, in a unit that suits it. Any other gives nothing."""
    if (unit := unit_named(time_unit)) is None or not 0 < time < 1:
        return ""
    span = time * MILLISECONDS[unit]
    smaller = next((name for name in ("day", "hour", "minute", "second") if span >= MILLISECONDS[name]), None)
    return with_unit(_rounded(span / MILLISECONDS[smaller]), smaller) if smaller else "under a second"


def how_often(frequency: float | None, time_unit: str) -> str:
    """A frequency, as in "once in 34 years" and "2.2 times a year"."""
    if not frequency:
        return "-" if frequency is None else "never"
    if (year := per_year(time_unit)) is None:
        return f"{figure(frequency)} per {time_unit}"
    is_rare = frequency * year < 1
    number = _rounded(1 / (frequency * year) if is_rare else frequency * year)
    return "once a year" if number == "1" else f"once in {number} years" if is_rare else f"{number} times a year"


def period_in_words(first: date, last: date) -> str:
    """The window of a log, as in "hours lost in the month"."""
    after = last + timedelta(days=1)
    if first.day == after.day == 1:
        months = 12 * (after.year - first.year) + after.month - first.month
        return {1: "in the month", 12: "in the year"}.get(months, f"in {months} months")
    return {1: "in the day", 7: "in the week"}.get((after - first).days, f"in {(after - first).days:,} days")


def _rounded(value: float) -> str:
    return quantity(float(f"{value:.2g}") if value < 100 else float(f"{value:.3g}"))

"""The units of time that have a known length."""

from levelwise.model.names import fold

HOUR = 3_600_000
DAY = 24 * HOUR
MILLISECONDS = {
    "second": 1000,
    "minute": 60_000,
    "hour": HOUR,
    "day": DAY,
    "week": 7 * DAY,
    "month": 730 * HOUR,
    "year": 8760 * HOUR,
}

_SHORT = {
    "s": "second",
    "sec": "second",
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "y": "year",
    "yr": "year",
}


def unit_named(word: str) -> str | None:
    """The unit that a word such as "Hours" or "yr" names."""
    forms = fold(word), fold(word).removesuffix("s")
    return next((_SHORT.get(form, form) for form in forms if form in _SHORT or form in MILLISECONDS), None)

"""The units of time that have a known length, and the units of times and rates that are made of them."""

import re
from dataclasses import dataclass
from fractions import Fraction

from levelwise.errors import InputError
from levelwise.wording import listed, quoted

from .names import fold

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
    "annum": "year",
    "wk": "week",
    "mo": "month",
}
_MAGNITUDES = {"thousand": 3, "k": 3, "million": 6, "mio": 6, "billion": 9}
_RATE_WORDS = {
    **dict.fromkeys(("fit", "fits"), "per billion hours"),
    "fpmh": "per million hours",
    **dict.fromkeys(("pa", "p.a", "p.a.", "annual", "annually", "annualized", "annualised", "yearly"), "per year"),
    "monthly": "per month",
    "weekly": "per week",
    "daily": "per day",
    "hourly": "per hour",
}
_POWER = r"(?:1 ?e ?|e|10 ?\^ ?|10 ?\*\* ?)"
_FACTOR = rf"(?:(?:[x×*] ?)?{_POWER}-0?(?P<factor>\d\d?) )?"
_AMOUNT = (
    rf"(?:(?:1 |one )?(?P<word>{'|'.join(_MAGNITUDES)})(?!s$) ?|{_POWER}\+?0?(?P<power>\d) ?|"
    r"(?P<number>10+|10?0?(?: 000)+)(?!s$) ?)?"
)
_SPAN = rf"{_AMOUNT}(?:(?:operating|running|calendar) )?(?P<unit>[a-z]+)"
_FORMS = (
    (False, re.compile(rf"(?:in )?{_SPAN}")),
    (True, re.compile(rf"{_FACTOR}(?:(?:failures?|faults?|events?|f|1) )?(?:per|/) {_SPAN}")),
    (True, re.compile(rf"{_FACTOR}{_SPAN} ?\^?-1")),
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


@dataclass(frozen=True)
class TimeUnit:
    """A unit of time so many `milliseconds` long, or of a rate per so long."""

    milliseconds: Fraction
    is_rate: bool


def spaced_out(text: str) -> str:
    """Text folded, with its powers written with a ^, and with spaces between its words and signs."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    return fold(re.sub(r"[_,:;]|(?<=[^\W\d]{2})-(?=[^\W\d])", " ", text.replace("/", " / ").replace("−", "-")))


def parse_unit(text: str) -> TimeUnit | None:
    """The unit that text such as "days", "FIT", "1/h" or "per million hours" names."""
    text = spaced_out(text)
    for is_rate, form in _FORMS:
        match = form.fullmatch(_RATE_WORDS.get(text, text))
        if match and (unit := "year" if is_rate and match["unit"] == "a" else unit_named(match["unit"])):
            powers = _MAGNITUDES.get(match["word"]), match["power"], match.groupdict().get("factor")
            amount = int((match["number"] or "1").replace(" ", "")) * 10 ** sum(int(power or 0) for power in powers)
            return TimeUnit(Fraction(amount * MILLISECONDS[unit]), is_rate)
    return None


def unit_named(word: str) -> str | None:
    """The unit that a word such as "Hours" or "yr" names."""
    forms = fold(word), fold(word).removesuffix("s")
    return next((_SHORT.get(form, form) for form in forms if form in _SHORT or form in MILLISECONDS), None)


def length_of(time_unit: str) -> int:
    """A unit of time in milliseconds."""
    unit = unit_named(time_unit)
    if unit is None:
        raise InputError(f"with a log, `time_unit` must be {listed(MILLISECONDS, 'or')}, not {quoted(time_unit)}.")
    return MILLISECONDS[unit]


def units_of(time_unit: str) -> str:
    """The unit of time in the plural, in which only a log's units are ever needed."""
    return f"{unit_named(time_unit)}s"

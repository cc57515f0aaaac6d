"""The strftime pattern that a written date shows by its shape."""

import re

ORDERS = {"day-first": ("%d", "%m"), "month-first": ("%m", "%d")}
_FIRST, _SECOND = "<first>", "<second>"

RESPELLINGS = (
    (r"(?i)\bsept\b", "Sep"),
    (r"(?i)(\d)(?:st|nd|rd|th)\b", "${1}"),
    (r"(?i)(\d ?[ap])\. ?m\.?", "${1}m"),
    (r"(?i)( \d\d?)( ?[ap]m)\b", "${1}:00${2}"),
    (r"(:\d\d:\d\d),(\d)", "${1}.${2}"),
    (r"^(\d{8}T\d\d)(\d\d)(\d\d)", "${1}:${2}:${3}"),
)
"""From spellings that no pattern reads to ones that a pattern does: Sept, 1st, p.m., 3 PM, 14:30:15,25, T143015."""

_DATE_SHAPES = (
    (r"\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?", r"%Y\g<a>%m\g<a>%d"),
    (r"\d{8}", "%Y%m%d"),
    (r"\d\d?(?P<a>[-/]|\. ?)\d\d?(?P=a)\d{4}", rf"{_FIRST}\g<a>{_SECOND}\g<a>%Y"),
    (r"\d\d?(?P<a>[-/.])\d\d?(?P=a)\d\d", rf"{_FIRST}\g<a>{_SECOND}\g<a>%y"),
    (r"\d\d?(?P<a>\.? |[-/]?)[a-z]{3,9}(?P<b>[.,]? |[-/]?)\d{4}", r"%d\g<a>%B\g<b>%Y"),
    (r"\d\d?(?P<a>\.? |[-/]?)[a-z]{3,9}(?P<b>[.,]? |[-/]?)\d\d", r"%d\g<a>%B\g<b>%y"),
    (r"[a-z]{3,9}(?P<a>\.? |[-/])\d\d?(?P<b>,? |[-/])\d{4}", r"%B\g<a>%d\g<b>%Y"),
    (r"\d{4}(?P<a>[-/ ])[a-z]{3,9}(?P=a)\d\d?", r"%Y\g<a>%B\g<a>%d"),
)
_WEEKDAY = r"(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*(?P<comma>,?) )?"
_CLOCK = (
    r"(?:(?P<join>T|,? +|:| at )\d\d?(?P<colon>[:.])\d\d(?P<seconds>(?P=colon)\d\d(?P<fraction>\.\d+)?)?"
    r"(?P<half> ?[ap]m)?(?:(?P<utc> ?(?:Z|UTC|GMT))|(?P<offset>(?P<lead> ?(?:UTC|GMT)?)[+-]\d\d(?::?\d\d)?))?)?"
)


def order_in(setting: str | None) -> str | None:
    """The order of day and month that a `date_format` implies for values that it does not fit in full."""
    if setting is None or setting in ORDERS:
        return setting
    match = re.match(r"%-?([dm])\W+%-?[dm]\W+%[yY]", setting)
    return ("day-first" if match[1] == "d" else "month-first") if match else None


def pattern_of(text: str) -> str | None:
    """The pattern of a date with or without a time, if it has a known shape."""
    for shape, template in _DATE_SHAPES:
        match = re.fullmatch(_WEEKDAY + shape + _CLOCK, text, re.IGNORECASE | re.ASCII)
        if match:
            weekday = f"%A{match['comma']} " if match["weekday"] else ""
            return weekday + match.expand(template) + (_clock_pattern(match) if match["join"] else "")
    return None


def is_ordered(pattern: str) -> bool:
    """Whether the pattern is complete, and does not wait for the order of day and month."""
    return _FIRST not in pattern


def in_order(pattern: str, order: str) -> str:
    """The pattern with day and month in one of the `ORDERS`."""
    first, second = ORDERS[order]
    return pattern.replace(_FIRST, first).replace(_SECOND, second)


def _clock_pattern(match: re.Match[str]) -> str:
    parts = [match["join"], "%I" if match["half"] else "%H", match["colon"], "%M"]
    if match["seconds"]:
        parts += [match["colon"], "%S%.f" if match["fraction"] else "%S"]
    if match["half"]:
        parts.append(match["half"][:-2] + "%p")
    if match["offset"]:
        parts.append(match["lead"] + "%#z")
    return "".join(parts) + (match["utc"] or "")

"""The unit in a heading such as "MTTF (years)" or "Failure rate per million hours"."""

import re
from dataclasses import dataclass
from functools import lru_cache

from levelwise.model.time_units import TimeUnit, parse_unit, spaced_out

_LONGEST_UNIT = 8
_MOST_WORDS = 40
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_ONLY_IN_BRACKETS = frozenset({"d", "s", "min", "second"})
"""Elsewhere these may mean dangerous, safe, minimum and not the first."""
_UNIT_LIKE = re.compile(
    r"[x×*]?(1?e[-+]?\d+|10\^.*|10-\d+|10{2,})|.*[%‰].*|0{3}s?|(hundred|thousand|million|billion|percent|pct)s?|mio|ppm|ms|"
    r"(cycle|demand|km|kilomet(er|re)|mile|start|operation|revolution|shift|quarter|decade|centur(y|ie)|millisecond)s?"
)


@dataclass(frozen=True)
class HeadingUnit:
    """A heading as its `unit`, and the rest of its `words`.

    `doubts` are the words that keep the unit from being plain.
    """

    words: tuple[str, ...]
    unit: TimeUnit | None
    doubts: tuple[str, ...]


@lru_cache(maxsize=4096)
def heading_unit(heading: str) -> HeadingUnit:
    """What a heading says of its unit. The longest run of words that names one counts."""
    text = spaced_out(re.sub("(?<=[a-z]{2})(?=[A-Z])|(?<=MT[TB][FR])(?=[A-Z][a-z])", " ", heading))
    bracketed = " ".join(_BRACKETED.findall(text)).split()
    words = re.sub(r"[][(){}]", " ", text).split()[:_MOST_WORDS]

    def unit_in(run: list[str]) -> TimeUnit | None:
        is_other_word = len(run) == 1 and run[0] in _ONLY_IN_BRACKETS and run[0] not in bracketed
        return None if is_other_word else parse_unit(" ".join(run))

    runs = ((at, at + size) for size in range(_LONGEST_UNIT, 0, -1) for at in range(len(words) - size + 1))
    first, last = next((run for run in runs if unit_in(words[slice(*run)])), (0, 0))
    unit, rest = unit_in(words[first:last]) if last else None, words[:first] + words[last:]
    doubts = [word for word in rest if _UNIT_LIKE.fullmatch(word) or unit_in([word]) not in (None, unit)]
    doubts += [word for word in words[first - 1 : first] if first and re.fullmatch(r"[\d.]+|per|/", word)]
    doubts += [word for word in rest[-1:] if word == "min" or (word in ("m", "k", "a") and word in bracketed)]
    plain = (word for word in rest if word not in (*doubts, "per", "/", "in") and not (doubts and word in bracketed))
    return HeadingUnit(tuple(plain), unit, tuple(doubts))

"""Exact numbers, and probabilities that sum to 1."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import reduce

from levelwise import limits

from .structure import Number

EXACT = Context(prec=4 * (limits.EXPONENT + limits.DIGITS))
"""Wide enough that no sum of numbers within the limits is rounded."""

RESCALED = "the probabilities of {} sum to 1 only roughly, and were rescaled."

_LARGEST: int = 10**limits.EXPONENT
_MOST_ROUNDING = Decimal("0.02")
_NOISE = Decimal("1e-9")


class BadValue(Exception):
    """A value cannot be used. The text says why, and whoever catches it knows where."""


def in_range(number: Number) -> bool:
    """Whether the number is finite, and within the limits on digits and exponent."""
    if isinstance(number, int):
        return -_LARGEST <= number <= _LARGEST
    return number.is_finite() and abs(number.adjusted()) <= limits.EXPONENT and len(str(number)) <= limits.DIGITS


def simplest(number: Number) -> Number:
    """The number as an int if it is whole."""
    whole = int(number)
    return whole if whole == number else number


def distribution(printed: Sequence[Number | None]) -> tuple[tuple[float, ...], Decimal | None]:
    """Probabilities scaled to sum to 1, and their printed sum if that was far enough off to tell the user.

    A state that is not given counts as impossible only if the rest sum to exactly 1: otherwise a forgotten rare
    state would pass for rounding. Scaling is exact, so that every way to print the same numbers gives the same floats.
    """
    given = [number for number in printed if number is not None]
    total = reduce(EXACT.add, given, Decimal(0))
    if total == 1:
        return tuple(float(number or 0) for number in printed), None
    error = abs(EXACT.subtract(total, 1))
    if len(given) < len(printed) or error > max(_NOISE, min(_MOST_ROUNDING, sum(map(_half_unit, given)))):
        raise BadValue(f"sum to {total:f}, not 1")
    scaled = tuple(float(Fraction(number) / Fraction(total)) for number in given)
    return scaled, total if error > _NOISE else None


def _half_unit(number: Number) -> Decimal:
    return Decimal(5).scaleb(int(Decimal(number).as_tuple().exponent) - 1)

"""Numbers for people to read. A probability never prints as 1 or 0 unless it is."""

import math
from decimal import Decimal

_LONGEST = 12
_SMALLEST_PERCENTAGE = Decimal("1e-8")
_ROUNDING = 1e-15
"""A ratio this close to 1 is 1, but for the rounding of its terms."""


def figure(value: float | None, digits: int = 4) -> str:
    """Any quantity, to a few significant digits. Unknown is a dash."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if 10**digits <= abs(value) < 1e9:
        return f"{value:,.0f}"
    if _ROUNDING < 1 - value < 10 ** (1 - digits):
        return probability(value)
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def probability(value: float | None, complement: float | None = None) -> str:
    """A probability. One close to 1 shows three digits of its complement, which is best given from its own terms."""
    if value is None or value < 0.9:
        return figure(value, 5 if value and value >= 0.1 else 4)
    complement = 1 - value if complement is None else complement
    if complement <= 0:
        return "1"
    decimals = max(5, 2 - math.floor(math.log10(complement)))
    if decimals > _LONGEST:
        return f"1 - {figure(complement, 3)}"
    return f"{1 - Decimal(complement):.{decimals}f}".rstrip("0")


def estimate(value: float, complement: float, low: float | None, high: float | None, more_digits: int = 0) -> str:
    """A probability, with no more digits than it has where the smaller of it and its complement lies from low
    to high."""
    small = min(value, complement)
    if low is None or high is None or not small > 0 or high - low < 0.01 * small:
        return probability(value, complement)
    digits = (2 if high - low > 0.1 * small else 3) + more_digits
    if value <= complement:
        return figure(value, digits)
    rounded = Decimal(f"{complement:.{digits}g}")
    return f"1 - {figure(complement, digits)}" if -int(rounded.as_tuple().exponent) > _LONGEST else f"{1 - rounded:f}"


def interval(low: float | None, high: float | None, is_complement: bool = False) -> str:
    """An interval of a probability, or that of its complement."""
    if low is None or high is None:
        return "-"
    ends = [(1 - end, end) for end in (high, low)] if is_complement else [(end, 1 - end) for end in (low, high)]
    return " to ".join(estimate(*end, low, high) for end in ends)


def change(value: float | None) -> str:
    """A difference, with its sign."""
    return f"+{figure(value, 3)}" if value and value > 0 else figure(value, 3)


def percent(share: float | None) -> str:
    """A share. One that is only near 0% or 100% says so."""
    if share is None:
        return "-"
    if 0 < abs(share) < 0.001:
        return f"{figure(100 * share, 2)}%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{100 * share:.1f}%"


def count(number: int | str | None) -> str:
    """An exact count, in full while that is readable. None is one too large to store as a number."""
    if number is None:
        return "over 1.7e38"
    exact = Decimal(number)
    return f"{exact:,}" if exact < 10**15 else f"{exact:.3e}".replace("e+", "e")


def percentage(printed: str) -> str:
    """A printed probability in per cent. One so near 0 or 1 that this would be a row of digits stays as it is."""
    if " " in printed or printed == "-" or 0 < Decimal(printed) < _SMALLEST_PERCENTAGE:
        return printed
    return f"{Decimal(printed).scaleb(2):f}%"


def availability(value: float | None, complement: float | None = None) -> str:
    """An availability or a reliability, in per cent."""
    return percentage(probability(value, complement))


def quantity(value: float | None) -> str:
    """A time, an output or a frequency: four digits, or all before the point, with commas."""
    if value is not None and 0.9999 < value < 1:
        # Unlike a probability, it may be rounded to 1.
        value = round(value, 4)
    return f"{value:,.0f}" if value is not None and 999.95 <= abs(value) < 1e9 else figure(value)


def performance(value: float) -> str:
    """A capacity or a demand, with the digits that the model gives it."""
    return f"{float(value):,.12g}" if 1000 <= abs(value) < 1e12 else figure(float(value), 12)


def exact_count(digits: str) -> str:
    """A count of any size, with every digit."""
    return f"{Decimal(digits):,}"

"""Numbers to 32 digits, as a float and the rest that it misses, for where a difference has to be taken."""

from levelwise.jit import helper

_SPLITTER = 2.0**27 + 1


@helper
def _halves(number: float) -> tuple[float, float]:
    spread = _SPLITTER * number
    high = spread - (spread - number)
    return high, number - high


@helper
def add_precisely(
    total: float, total_rest: float, weight: float, value: float, value_rest: float
) -> tuple[float, float]:
    """total + weight × value, each of `total` and `value` with the rest that its float misses (Dekker, 1971)."""
    product = weight * value
    weight_high, weight_low = _halves(weight)
    value_high, value_low = _halves(value)
    missed = weight_high * value_high - product + weight_high * value_low + weight_low * value_high
    missed += weight_low * value_low + weight * value_rest
    rounded = total + product
    part = rounded - total
    missed += (total - (rounded - part)) + (product - part) + total_rest
    result = rounded + missed
    return result, missed - (result - rounded)

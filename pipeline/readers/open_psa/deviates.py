"""Open-PSA's random deviates: their means, which serve as point values, and their parameters in one plain form."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from statistics import NormalDist

from levelwise.model.exact_numbers import BadValue

TAGS = {f"{name}-deviate": name for name in ("lognormal", "normal", "uniform", "gamma", "beta")} | {
    "histogram": "histogram"
}


def deviate(kind: str, arguments: Sequence[Decimal]) -> tuple[Decimal, Sequence[Decimal]]:
    """The mean, and the parameters. A lognormal's are those of its logarithm, however it is given.

    A histogram's are its lower bound, and then the upper bound and the weight of each bin.
    """
    if kind == "histogram":
        return _histogram_mean(arguments), arguments
    if kind == "lognormal" and len(arguments) == 3:
        mean, factor, level = arguments
        if mean <= 0 or factor < 1 or not 0.5 < level < 1:
            raise BadValue(
                "<lognormal-deviate> needs a mean above 0, a factor of 1 or more, and a level between 0.5 and 1."
            )
        sigma = math.log(factor) / NormalDist().inv_cdf(float(level))
        return mean, [mean.ln() - Decimal(sigma**2 / 2), Decimal(sigma)]
    if len(arguments) != 2:
        raise BadValue(f"<{kind}-deviate> takes 2{' or 3' * (kind == 'lognormal')} arguments, not {len(arguments)}.")
    first, second = arguments
    if kind == "uniform" and first <= second:
        return (first + second) / 2, arguments
    if kind in ("normal", "lognormal") and second >= 0:
        return first if kind == "normal" else (first + second**2 / 2).exp(), arguments
    if kind in ("gamma", "beta") and min(arguments) > 0:
        return first * second if kind == "gamma" else first / (first + second), arguments
    raise BadValue(f"<{kind}-deviate> cannot have the arguments {first:.6g} and {second:.6g}.")


def _histogram_mean(arguments: Sequence[Decimal]) -> Decimal:
    bins, weights = list(pairwise([*arguments[:1], *arguments[1::2]])), arguments[2::2]
    if len(bins) != len(weights) or not any(weights) or min(weights) < 0 or any(low >= high for low, high in bins):
        raise BadValue("<histogram> needs a lower bound, and bins with rising upper bounds and weights of 0 or more.")
    return sum(
        ((low + high) / 2 * weight for (low, high), weight in zip(bins, weights, strict=True)), Decimal(0)
    ) / sum(weights)

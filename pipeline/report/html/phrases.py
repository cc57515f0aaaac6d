"""Levels and probabilities in the plain words of a report's first screen."""

from decimal import Decimal

from levelwise.report.number_formats import figure, interval, probability

_SMALLEST_PERCENTAGE = Decimal("1e-8")


def level_in_words(level: int, name: str) -> str:
    """A level by its name, or by its number if it has none."""
    return f"level {level}" if name == str(level) else f"“{name}”"


def exact_count(digits: str) -> str:
    """A count of any size, with every digit."""
    return f"{Decimal(digits):,}"


def chance(value: float, complement: float) -> str:
    """A probability as a percentage, with the digits that `probability` gives it."""
    return as_percentage(probability(value, complement))


def chance_beside_target(at_least: float, below: float, target: float | None, is_met: bool | None) -> str:
    """The same, with more digits where rounding would seem to contradict the verdict."""
    printed = probability(at_least, below)
    if target is not None and " " not in printed and (float(printed) >= target) != is_met:
        printed = f"{at_least:.15g}"
    return as_percentage(printed)


def as_percentage(printed: str) -> str:
    """A printed probability as a percentage. One so near 0 or 1 that this would be a row of digits stays as it is."""
    if " " in printed or 0 < Decimal(printed) < _SMALLEST_PERCENTAGE:
        return printed
    return f"{Decimal(printed).scaleb(2):f}%"


def percentage_interval(low: float, high: float, is_complement: bool) -> str:
    """An interval of a probability, or of its complement, in percentages."""
    return " to ".join(map(as_percentage, interval(low, high, is_complement).split(" to ")))


def odds(value: float) -> str:
    """A small probability as "about 1 in 140", or nothing where that would not help."""
    return f"about 1 in {figure(float(f'{1 / value:.2g}'), 3)}" if 1e-9 < value < 0.1 else ""

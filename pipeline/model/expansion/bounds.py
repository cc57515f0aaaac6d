"""What is known of each block's values without evaluating it."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from levelwise.model import Block, Number
from levelwise.model.exact_numbers import EXACT


class Bounds(NamedTuple):
    """No value is below `low` or above `high`, though these need not be reached."""

    low: Number
    high: Number
    is_whole: bool


def bounds_of(values: Sequence[Number]) -> Bounds:
    """The bounds of a list of numbers, in which the whole ones are ints."""
    return Bounds(min(values), max(values), Decimal not in map(type, values))


def block_bounds(block: Block, inputs: Sequence[Bounds]) -> Bounds:
    """The bounds of a block's value before its demand, from those of its inputs."""
    if block.kind == "table":
        return bounds_of(block.values)
    lows, highs, wholes = zip(*inputs, strict=True)
    is_whole = all(wholes)
    match block.kind:
        case "series":
            return Bounds(min(lows), min(highs), is_whole)
        case "parallel":
            return Bounds(max(lows), max(highs), is_whole)
        case "sum":
            return Bounds(exact_total(lows), exact_total(highs), is_whole)
        case "k_of_n":
            if isinstance(block.k, int):
                return Bounds(sorted(lows)[-block.k], sorted(highs)[-block.k], is_whole)
            return Bounds(0, len(block.k), True)
        case "network":
            edges = list(zip(block.edges, highs, strict=True))
            leaving = (high for e, high in edges if block.source in (e.tail, e.head if e.both_ways else None))
            arriving = (high for e, high in edges if block.sink in (e.head, e.tail if e.both_ways else None))
            return Bounds(0, min(exact_total(leaving), exact_total(arriving)), is_whole)


def exact_total(numbers: Iterable[Number]) -> Number:
    """The sum, with no rounding."""
    return reduce(EXACT.add, numbers, Decimal(0))

"""What each kind of block computes, as a fold over its inputs.

A fold reads the inputs one at a time and keeps a row of whole numbers that holds all that the result still depends
on. Every method works on many rows at once. Rows that can no longer be told apart are made equal as early as is
cheap, because the distinct rows after each input are the nodes of the block's decision diagram.

Values are whole numbers of the structure's smallest decimal unit; `scale` of them make 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Protocol

import numpy as np

from levelwise.arrays import Exacts, Indexes
from levelwise.jit import Kernel, helper

from .structure import Block, Number, Structure

Domain = tuple[int, ...]
"""The values that an input can take."""


class Fold(Protocol):
    """`order` lists the places of the inputs as they are read, and `start` is the one row before the first."""

    order: Sequence[int]
    start: Exacts

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        """The rows after reading input `order[turn]`, which has one of `values` for each row."""

    def finish(self, rows: Exacts) -> Exacts:
        """The result for each row, once every input is read."""


@dataclass(frozen=True)
class FoldInputs:
    """What a fold may rely on: its inputs' `domains`, and that results count only by which `cuts` they reach.

    With `is_ordered`, a block whose inputs could be read in any order reads them as they come.
    """

    domains: Sequence[Domain]
    cuts: Domain | None
    scale: int
    is_ordered: bool = False

    @property
    def dtype(self) -> type:
        """Machine integers where no total can overflow them, else Python's."""
        largest = sum(max(map(abs, domain)) for domain in self.domains) + max(map(abs, self.cuts or (0,)))
        return np.int64 if largest + self.scale * 2**16 < 2**61 else object


def decimal_scale(structure: Structure) -> int:
    """The power of ten that makes every performance, demand and table value whole."""
    lists = {component.performance for component in structure.components}
    lists.update(block.demand + block.values for block in structure.blocks if block.demand or block.values)
    scale = 1
    for number in {number for numbers in lists for number in numbers}:
        while scale % number.as_integer_ratio()[1]:
            scale *= 10
    return scale


def scaled(numbers: Sequence[Number], scale: int) -> Domain:
    """The numbers in units of 1 / scale, rounded up, so that a demand between two units is met only by the higher."""
    ratios = (number.as_integer_ratio() for number in numbers)
    return tuple(-(-numerator * scale // denominator) for numerator, denominator in ratios)


def whole_array(numbers: Sequence[int]) -> Exacts:
    """The numbers as an array that holds them exactly."""
    return np.array(numbers, dtype=np.int64 if max(map(abs, numbers), default=0) < 2**61 else object)


def round_to_cuts(values: Exacts, cuts: Domain | None, lowest: int) -> Exacts:
    """Each value lowered to the highest cut that it reaches, or to `lowest`, a bound on all of them."""
    if cuts is None:
        return values
    steps = whole_array([lowest, *(cut for cut in cuts if cut > lowest)])
    return steps[np.searchsorted(steps, values, side="right") - 1]


class SeriesParallel:
    """`series` and `parallel`: the row is the smallest or largest input so far."""

    def __init__(self, block: Block, inputs: FoldInputs) -> None:
        self.order: Sequence[int] = range(len(inputs.domains))
        self.pick = np.minimum if block.kind == "series" else np.maximum
        self.cuts = inputs.cuts
        self.lowest = min(map(min, inputs.domains))
        first = max(map(max, inputs.domains)) if block.kind == "series" else self.lowest
        self.start: Exacts = np.array([[first]], dtype=inputs.dtype)

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        return round_to_cuts(self.pick(rows, values[:, None]), self.cuts, self.lowest)

    def finish(self, rows: Exacts) -> Exacts:
        return rows[:, 0]


class RunningSum:
    """`sum`: the row is the running total. Totals that are bound to end between the same two cuts become one."""

    def __init__(self, inputs: FoldInputs) -> None:
        domains = inputs.domains
        self.order: Sequence[int] = range(len(domains))
        if not inputs.is_ordered:
            self.order = sorted(self.order, key=lambda i: min(domains[i]) - max(domains[i]))
        self.start: Exacts = np.zeros((1, 1), dtype=inputs.dtype)
        self.cuts = inputs.cuts
        self.least_to_come = [*accumulate((min(domains[i]) for i in reversed(self.order)), initial=0)][::-1]
        self.most_to_come = [*accumulate((max(domains[i]) for i in reversed(self.order)), initial=0)][::-1]

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        totals: Exacts = rows + values[:, None]
        if self.cuts is None:
            return totals
        least, most = self.least_to_come[turn + 1], self.most_to_come[turn + 1]
        at_worst = round_to_cuts(totals + least, self.cuts, self.least_to_come[0])
        at_best = round_to_cuts(totals + most, self.cuts, self.least_to_come[0])
        return np.where(at_worst == at_best, at_worst - least, totals)

    def finish(self, rows: Exacts) -> Exacts:
        return rows[:, 0]


class KOutOfN:
    """`k_of_n`: for each threshold, the row has how many more inputs must reach it, or -1 if too few are left.

    The k-th largest input is the highest value that k inputs reach, so a single k is the same rule.
    """

    def __init__(self, block: Block, inputs: FoldInputs) -> None:
        self.order: Sequence[int] = range(len(inputs.domains))
        self.any_higher = block.rule == "any_higher"
        if isinstance(block.k, int):
            values = whole_array(sorted({value for domain in inputs.domains for value in domain}))
            self.results: Exacts = np.unique(round_to_cuts(values, inputs.cuts, values[0]))
            needs = [block.k] * (len(self.results) - 1)
        else:
            self.results = whole_array([level * inputs.scale for level in range(len(block.k) + 1)])
            needs = list(block.k)
        self.start = np.array([needs], dtype=np.int32)

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        stepped, inputs_left = np.empty(rows.shape, dtype=np.int32), len(self.order) - turn - 1
        count_inputs = _count_inputs.sized(3 * rows.size)
        count_inputs(np.ascontiguousarray(rows, np.int32), self.reached(values), inputs_left, self.any_higher, stepped)
        return stepped

    def reached(self, values: Exacts) -> Indexes:
        """How many of the thresholds each value reaches."""
        return np.searchsorted(self.results[1:], values, side="right")

    def finish(self, rows: Exacts) -> Exacts:
        # Steps keep the thresholds that are met at the front of the row, under either rule.
        results: Exacts = self.results[(rows == 0).sum(axis=1)]
        return results


@helper
def count_input(row: Indexes, reached: int, inputs_left: int, any_higher: bool, stepped: Indexes) -> None:
    """Fill `stepped` with a row of `KOutOfN` after an input that reaches so many thresholds."""
    is_lost = False
    for threshold in range(len(stepped)):
        need = row[threshold] - int((threshold < reached) & (row[threshold] > 0))
        is_lost = (need < 0) | (need > inputs_left) | (is_lost & (not any_higher))
        stepped[threshold] = -1 if is_lost else need
    for threshold in range(len(stepped) - 1 if any_higher else 0, 0, -1):
        if stepped[threshold] == 0:
            stepped[threshold - 1] = 0


@Kernel
def _count_inputs(rows: Indexes, reached: Indexes, inputs_left: int, any_higher: bool, stepped: Indexes) -> None:
    for row in range(len(rows)):
        count_input(rows[row], reached[row], inputs_left, any_higher, stepped[row])


class TableLookup:
    """`table`: the row is the place in the table so far."""

    def __init__(self, block: Block, inputs: FoldInputs) -> None:
        self.order: Sequence[int] = range(len(inputs.domains))
        self.start = np.zeros((1, 1), dtype=np.int64)
        self.shape = block.shape
        self.scale = inputs.scale
        self.values = whole_array(scaled(block.values, inputs.scale))

    def step(self, turn: int, rows: Exacts, values: Exacts) -> Exacts:
        places: Exacts = rows * self.shape[turn] + (values // self.scale).astype(np.int64)[:, None]
        return places

    def finish(self, rows: Exacts) -> Exacts:
        return self.values[rows[:, 0]]

"""The value of the structure function at many state vectors at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from levelwise.arrays import Exacts, Indexes, distinct_rows, rank
from levelwise.errors import InputError

from .folds import (
    Domain,
    Fold,
    FoldInputs,
    KOutOfN,
    RunningSum,
    SeriesParallel,
    TableLookup,
    decimal_scale,
    scaled,
    whole_array,
)
from .maximum_flow import network_fold
from .structure import Block, Structure


@dataclass(frozen=True)
class Values:
    """A value at each of many state vectors: `domain[symbols] / scale`."""

    domain: Domain
    symbols: Indexes
    scale: int


def fold_of(block: Block, inputs: FoldInputs) -> Fold:
    """The fold that computes `block` before its demand."""
    if block.demand:
        inputs = replace(inputs, cuts=tuple(sorted(scaled(block.demand, inputs.scale))))
    match block.kind:
        case "series" | "parallel":
            return SeriesParallel(block, inputs)
        case "sum":
            return RunningSum(inputs)
        case "k_of_n":
            return KOutOfN(block, inputs)
        case "table":
            return TableLookup(block, inputs)
        case "network":
            return network_fold(block, inputs)


def apply_demand(block: Block, values: Exacts, scale: int) -> Exacts:
    """How many of the block's demands each value meets, or the values themselves if it has none."""
    if not block.demand:
        return values
    met = np.searchsorted(whole_array(sorted(scaled(block.demand, scale))), values, side="right")
    return whole_array([count * scale for count in range(len(block.demand) + 1)])[met]


def block_values(block: Block, inputs: Sequence[Values], scale: int) -> Values:
    """A block's values, from those of its inputs. The inputs' symbols may be any arrays that broadcast together."""
    fold = fold_of(block, FoldInputs([values.domain for values in inputs], None, scale))
    rows = fold.start
    places: Indexes = np.zeros((), dtype=np.int32)
    for turn, place in enumerate(fold.order):
        domain = whole_array(inputs[place].domain)
        # Only the pairs of row and value that occur are stepped, however many vectors share them.
        pairs, pair_places = rank(np.asarray(places.astype(np.int64) * len(domain) + inputs[place].symbols))
        rows, row_places = distinct_rows(fold.step(turn, rows[pairs // len(domain)], domain[pairs % len(domain)]))
        places = row_places[pair_places]
    results, result_places = rank(apply_demand(block, fold.finish(rows), scale))
    return Values(tuple(results.tolist()), result_places[places], scale)


def top_values(structure: Structure, states: Sequence[Indexes]) -> Values:
    """The top block's values, given an array of states for each component. The arrays broadcast together."""
    scale = decimal_scale(structure)
    known = {
        component.name: Values(scaled(component.performance, scale), column, scale)
        for component, column in zip(structure.components, states, strict=True)
    }
    last_user = {name: block.name for block in structure.used_blocks for name in block.inputs}
    for block in structure.used_blocks:
        known[block.name] = block_values(block, [known[name] for name in block.inputs], scale)
        for name in set(block.inputs):
            if last_user[name] == block.name:
                del known[name]
    top = known[structure.top]
    return replace(top, symbols=np.broadcast_to(top.symbols, np.broadcast_shapes(*{s.shape for s in states})))


def without_top_demand(structure: Structure) -> Structure:
    """The structure whose top value is the system's performance."""
    blocks = tuple(replace(block, demand=()) if block.name == structure.top else block for block in structure.blocks)
    return replace(structure, blocks=blocks)


def as_levels(structure: Structure, domain: Domain, scale: int) -> Indexes:
    """The level for each value of the top block, which must all be levels."""
    count = len(structure.levels)
    for value in reversed(domain):
        if value % scale or not 0 <= value // scale < count:
            raise InputError(
                f'the top block "{structure.top}" can take the value {Decimal(value) / scale}, which is not one of '
                f"the levels 0 to {count - 1}. Give the block a demand, or change levels."
            )
    return np.array([value // scale for value in domain], dtype=np.min_scalar_type(count - 1))


def levels_at(structure: Structure, states: Sequence[Indexes]) -> Indexes:
    """The level at each state vector, given an array of states for each component."""
    top = top_values(structure, states)
    return as_levels(structure, top.domain, top.scale)[top.symbols]


def all_vectors(structure: Structure) -> Sequence[Indexes]:
    """Arrays of states that broadcast to every state vector, with an axis for each component."""
    return np.indices(structure.shape, dtype=np.int32, sparse=True)

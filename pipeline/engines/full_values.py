"""What each block gives with every component at its best, and which of its values need telling apart."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from levelwise.collector import collector_paused
from levelwise.model import Block, Structure
from levelwise.model.folds import Domain, FoldInputs, decimal_scale, scaled, whole_array
from levelwise.model.structure import IDEMPOTENT
from levelwise.model.structure_function import apply_demand, fold_of


@dataclass(frozen=True)
class FullValues:
    """The full value of each component and of each block but the top, in units of which `scale` make 1.

    Those that are not `unbounded` always lie between 0 and their full value.
    """

    values: dict[str, int]
    unbounded: set[str]
    scale: int


@collector_paused()
def full_values(structure: Structure) -> FullValues:
    """Those of the blocks that the level depends on."""
    scale = decimal_scale(structure)
    domains = {own: scaled(own, scale) for own in {component.performance for component in structure.components}}
    odd = {own for own, domain in domains.items() if min(domain) < 0 or max(domain) > domain[-1]}
    values = {component.name: domains[component.performance][-1] for component in structure.components}
    unbounded = {component.name for component in structure.components if component.performance in odd} if odd else set()
    known: dict[Hashable, int] = {}
    for block in structure.used_blocks[:-1]:
        inputs = tuple(map(values.__getitem__, block.inputs))
        key = block.settings, frozenset(inputs) if block.kind in IDEMPOTENT else inputs
        value = known.get(key)
        if value is None:
            value = known[key] = value_of(block, inputs, scale)
        values[block.name] = value
        if block.kind == "table" or (unbounded and not unbounded.isdisjoint(block.inputs)):
            unbounded.add(block.name)
    return FullValues(values, unbounded, scale)


def value_of(block: Block, inputs: Sequence[int], scale: int) -> int:
    """A block's value, given one value of each input."""
    inputs = list(set(inputs)) if block.kind in IDEMPOTENT else inputs
    fold = fold_of(block, FoldInputs([(value,) for value in inputs], None, scale))
    rows = fold.start
    for turn, place in enumerate(fold.order):
        rows = fold.step(turn, rows, whole_array([inputs[place]]))
    return int(apply_demand(block, fold.finish(rows), scale)[0])


def cuts_of(blocks: Sequence[Block], full: FullValues) -> dict[str, Domain | None]:
    """For each block, the values of which it matters whether they are reached, or None if every value matters.

    Each is asked whether it is above 0 and whether it is full, and passes on to its inputs what it must know of them.
    """
    asked: dict[str, Domain | None] = {block.name: () for block in blocks}
    for block in reversed(blocks):
        own = (1, full.values[block.name]) if block.name in full.values else ()
        cuts = asked[block.name] = _together(asked[block.name], own)
        if isinstance(block.k, tuple):
            cuts = scaled(range(1, len(block.k) + 1), full.scale)
        elif block.kind in (*IDEMPOTENT, "k_of_n"):
            cuts = scaled(block.demand, full.scale) if block.demand else cuts
        elif block.kind == "sum" and not block.demand and block.name not in full.unbounded:
            # Such a sum is 0 where all of its terms are, and full where all of them are.
            cuts = () if cuts is not None and set(cuts) <= set(own) else None
        else:
            cuts = None
        for name in block.inputs:
            if name in asked:
                asked[name] = _together(asked[name], cuts)
    return asked


@lru_cache(maxsize=1024)
def _together(first: Domain | None, second: Domain | None) -> Domain | None:
    return None if first is None or second is None else tuple(sorted({*first, *second}))

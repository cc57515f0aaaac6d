"""Single points of failure: components that lose a level by going to their worst while all others are at their best.

That is a fact of the structure, so it holds whatever the probabilities, dependence and coherence. One pass up the
blocks follows all components' failures at once. A set of components is an integer, with a bit for each.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from levelwise.model import Block, Structure
from levelwise.model.folds import decimal_scale, scaled

from .changed_blocks import ORDERED, Changes, changed_values


class _Outcomes(NamedTuple):
    """A value with all at their best, and for each other value the components whose failure alone leads to it."""

    best: int
    causes: Mapping[int, int]


def single_points(structure: Structure) -> dict[int, list[str]]:
    """For each level from 1, its single points of failure in the model's order."""
    scale = decimal_scale(structure)
    ends = cache(lambda performance: scaled((performance[0], performance[-1]), scale))
    blocks: dict[str, _Outcomes] = {}

    def outcomes(name: str) -> _Outcomes:
        if name in blocks:
            return blocks[name]
        worst, best = ends(structure.components[structure.index[name]].performance)
        return _Outcomes(best, {worst: 1 << structure.index[name]} if worst != best else {})

    uses = Counter(name for block in structure.used_blocks for name in block.inputs)
    has_shared = max(uses.values(), default=0) > 1
    known: dict[object, list[int]] = {}
    for block in structure.used_blocks:
        # The sets are made twice rather than kept, which for a wide block would take memory by its width squared.
        shared = _shared(map(outcomes, block.inputs)) if has_shared else 0
        bests, cases = _cases(block, map(outcomes, block.inputs), shared)
        key = block.name if block.kind in ORDERED else (block.kind, block.k, block.rule, block.demand, *bests, *cases)
        best, *values = known.get(key) or known.setdefault(key, changed_values(block, bests, [(), *cases], scale))
        causes: dict[int, int] = {}
        for value, members in zip(values, cases.values(), strict=True):
            if value != best:
                causes[value] = causes.get(value, 0) | members
        blocks[block.name] = _Outcomes(best, causes)
        for name in block.inputs:
            uses[name] -= 1
            if not uses[name]:
                blocks.pop(name, None)
    top = blocks[structure.top]
    return {
        level: _names(structure, sum(own for value, own in top.causes.items() if value < level * scale <= top.best))
        for level in range(1, len(structure.levels))
    }


def _shared(inputs: Iterable[_Outcomes]) -> int:
    """The components that change more than one of a block's inputs."""
    seen = shared = 0
    for own in inputs:
        for members in own.causes.values():
            shared |= seen & members
            seen |= members
    return shared


def _cases(block: Block, inputs: Iterable[_Outcomes], shared: int) -> tuple[list[int], dict[Changes, int]]:
    """The inputs' best values, and each way in which they change, with the components that bring it about."""
    bests, cases, like = [], dict[Changes, int](), dict[int, int]()
    groups: list[tuple[Changes, int]] = [((), shared)] if shared else []
    for place, own in enumerate(inputs):
        bests.append(own.best)
        # Where order means nothing, the first input with the same best value stands for this one.
        stand_in = place if block.kind in ORDERED else like.setdefault(own.best, place)
        for value, members in own.causes.items():
            if shared and (common := members & shared):
                groups, members = _split(groups, (place, value), common), members ^ common
            if members:
                cases[((stand_in, value),)] = cases.get(((stand_in, value),), 0) | members
    return bests, cases | dict(groups)


def _split(groups: list[tuple[Changes, int]], change: tuple[int, int], members: int) -> list[tuple[Changes, int]]:
    """Components that reach a block through several inputs, in groups that change it in the same way."""
    parts = (
        part for changes, own in groups for part in (((*changes, change), own & members), (changes, own & ~members))
    )
    return [part for part in parts if part[1]]


def _names(structure: Structure, members: int) -> list[str]:
    bits = f"{members:b}"[::-1]
    return [component.name for component, bit in zip(structure.components, bits, strict=False) if bit == "1"]

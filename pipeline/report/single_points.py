"""Single points of failure: components that lose a level by going to their worst while all others are at their best.

That is a fact of the structure, so it holds whatever the probabilities, dependence and coherence. One pass up the
blocks follows all components' failures at once. A set of components is an integer, with a bit for each.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from levelwise.model import Block, Structure
from levelwise.model.folds import decimal_scale, scaled
from levelwise.model.structure_function import Values, block_values

Changes = tuple[tuple[int, int], ...]
"""The places of some of a block's inputs, each with the value that it takes."""


@dataclass(frozen=True)
class _Outcomes:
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

    last_user = {name: block.name for block in structure.used_blocks for name in block.inputs}
    for block in structure.used_blocks:
        bests, seen, shared = [], 0, 0
        # The sets are made twice rather than kept, which for a wide block would take memory by its width squared.
        for own in map(outcomes, block.inputs):
            bests.append(own.best)
            for members in own.causes.values():
                shared |= seen & members
                seen |= members
        cases: dict[Changes, int] = defaultdict(int)
        groups: list[tuple[Changes, int]] = [((), shared)]
        like: dict[int, int] = {}
        for place, own in enumerate(map(outcomes, block.inputs)):
            # Where order means nothing, the first input with the same best value stands for this one.
            stand_in = place if block.kind in ("table", "network") else like.setdefault(own.best, place)
            for value, members in own.causes.items():
                cases[((stand_in, value),)] |= members & ~shared if shared else members
                if members & shared:
                    groups = _split(groups, (place, value), members)
        for changes, members in groups:
            cases[changes] |= members
        blocks[block.name] = _block_outcomes(block, bests, {key: own for key, own in cases.items() if own}, scale)
        for name in block.inputs:
            if last_user[name] == block.name:
                blocks.pop(name, None)
    top = blocks[structure.top]
    return {
        level: _names(structure, sum(own for value, own in top.causes.items() if value < level * scale <= top.best))
        for level in range(1, len(structure.levels))
    }


def _split(groups: list[tuple[Changes, int]], change: tuple[int, int], members: int) -> list[tuple[Changes, int]]:
    """Components that reach a block through several inputs, in groups that change it in the same way."""
    parts = (
        part for changes, own in groups for part in (((*changes, change), own & members), (changes, own & ~members))
    )
    return [part for part in parts if part[1]]


def _block_outcomes(block: Block, bests: list[int], cases: Mapping[Changes, int], scale: int) -> _Outcomes:
    evaluate = _by_fold if block.kind in ("table", "network") else _by_counts
    best, *values = evaluate(block, bests, [(), *cases], scale)
    causes: dict[int, int] = defaultdict(int)
    for value, members in zip(values, cases.values(), strict=True):
        if value != best:
            causes[value] |= members
    return _Outcomes(best, causes)


def _by_fold(block: Block, bests: list[int], cases: Sequence[Changes], scale: int) -> list[int]:
    domains = [[best] for best in bests]
    for changes in cases:
        for place, value in changes:
            domains[place].append(value)
    domains = [sorted(set(domain)) for domain in domains]
    symbols = [np.full(len(cases), domain.index(best)) for domain, best in zip(domains, bests, strict=True)]
    for number, changes in enumerate(cases):
        for place, value in changes:
            symbols[place][number] = domains[place].index(value)
    inputs = [Values(tuple(domain), own, scale) for domain, own in zip(domains, symbols, strict=True)]
    values = block_values(block, inputs, scale)
    return [values.domain[symbol] for symbol in np.broadcast_to(values.symbols, len(cases))]


def _by_counts(block: Block, bests: list[int], cases: Sequence[Changes], scale: int) -> list[int]:
    """A fold takes a step for every input, which in a plant of thousands is many times slower than this."""
    counts, total, demands = Counter(bests), sum(bests), sorted(scaled(block.demand, scale))
    values = []
    for changes in cases:
        if block.kind == "sum":
            values.append(total + sum(value - bests[place] for place, value in changes))
            continue
        changed = dict(counts)
        for place, value in changes:
            changed[bests[place]] -= 1
            changed[value] = changed.get(value, 0) + 1
        values.append(_by_order(block, changed, scale))
    return [bisect_right(demands, value) * scale for value in values] if demands else values


def _by_order(block: Block, counts: Mapping[int, int], scale: int) -> int:
    """Series, parallel and k-out-of-n, from how many inputs have each value."""
    if block.kind == "k_of_n" and not isinstance(block.k, int):
        are_met = [
            sum(count for value, count in counts.items() if value >= level * scale) >= needed
            for level, needed in enumerate(block.k, start=1)
        ]
        if block.rule == "any_higher":
            return scale * max((level for level, is_met in enumerate(are_met, start=1) if is_met), default=0)
        return scale * [*are_met, False].index(False)
    present = sorted((value for value, count in counts.items() if count), reverse=True)
    if isinstance(needed := block.k, int) and block.kind == "k_of_n":
        for value in present:
            if (needed := needed - counts[value]) <= 0:
                return value
    return present[0 if block.kind == "parallel" else -1]


def _names(structure: Structure, members: int) -> list[str]:
    bits = f"{members:b}"[::-1]
    return [component.name for component, bit in zip(structure.components, bits, strict=False) if bit == "1"]

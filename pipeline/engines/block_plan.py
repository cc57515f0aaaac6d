"""How to find the probabilities of a structure's blocks from those of independent variables, for any number of runs.

The run's own diagram cannot give them, since it merges blocks and keeps only what the level depends on.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levelwise.arrays import Floats, Indexes, ranges, sum_at
from levelwise.collector import collector_paused
from levelwise.errors import LimitError
from levelwise.model import Block, Structure
from levelwise.model.folds import Domain, FoldInputs, scaled
from levelwise.model.structure import IDEMPOTENT

from .block_steps import Step, Twins
from .diagram.block_diagram import block_diagram
from .diagram.forest import Diagram, OverBudget
from .entangled_blocks import SLOW_NODE, Tangle, solved, tangles
from .full_values import FullValues, cuts_of

_PIECE = 32
_SMALL_BLOCK = 256
"""A block of up to so many nodes costs no more than reading it did, so it is served even after the budget is spent."""


@dataclass(frozen=True)
class BlockPlan:
    """`names` are the blocks that it serves. The rows `terms` add up to the figures, each at its one of `places`."""

    names: list[str]
    steps: list[Step]
    row_count: int
    terms: Indexes
    places: Indexes

    @cached_property
    def entries(self) -> int:
        """About how many products a point takes."""
        return self.row_count + sum(step.entries for step in self.steps)

    def probabilities(self, weights: Floats, shares: Floats) -> Floats:
        """Those of being at 0 and of being below the full value, as [which, block], summed over points by `shares`."""
        rows = np.zeros((self.row_count, len(shares)))
        rows[: len(weights)] = weights.reshape(len(weights), -1)
        for step in self.steps:
            step.fill(rows)
        return sum_at(self.places, rows[self.terms] @ shares, 2 * len(self.names)).reshape(2, -1)


@collector_paused()
def block_plan(
    structure: Structure, wanted: Sequence[str], full: FullValues, order: Callable[[], Sequence[int]], budget: int
) -> BlockPlan:
    """The plan for as many of the `wanted` blocks as `budget` diagram nodes are enough for.

    `order` gives the variables in an order that suits their diagrams.
    """
    blocks = [piece for block in structure.used_blocks[:-1] for piece in _narrowed(block)]
    planner = _Planner(structure, blocks, full, order, budget)
    with_top = [*blocks, structure.used_blocks[-1]]
    by_root = {tangle.module[-1].name: tangle for tangle in tangles([*structure.index], with_top)}
    tangled = {block.name for tangle in by_root.values() for block in tangle.module}
    for block in with_top:
        if block.name in by_root:
            planner.add_tangle(by_root[block.name])
        elif block.name not in tangled and block.name != structure.top:
            planner.add(block)
    return planner.finish(wanted)


def _narrowed(block: Block) -> Iterator[Block]:
    """A wide series or parallel block over pieces, most of which are twins and so are found together."""
    while len(block.inputs) > 2 * _PIECE and block.kind in IDEMPOTENT:
        inputs = block.inputs
        pieces = [
            Block(f"\0{block.name}\0{len(inputs)}\0{at}", block.kind, inputs[at : at + _PIECE])
            for at in range(0, len(inputs), _PIECE)
        ]
        yield from pieces
        block = replace(block, inputs=tuple(piece.name for piece in pieces))
    yield block


class _Planner:
    """Takes blocks inputs first. Domains go by number, so that a block's twins are found by a few integers."""

    def __init__(
        self,
        structure: Structure,
        blocks: Sequence[Block],
        full: FullValues,
        order: Callable[[], Sequence[int]],
        budget: int,
    ) -> None:
        self.structure, self.blocks, self.full, self.order, self.budget = structure, blocks, full, order, budget
        self.cuts = cuts_of(blocks, full)
        self.numbers: dict[Domain, int] = {}
        self.domains: list[Domain] = []
        self.number_of: dict[str, int] = {}
        self.first_row: dict[str, int] = {}
        self.row_count = 0
        self.built: dict[Hashable, tuple[Diagram, int] | None] = {}
        self.diagrams: dict[str, Diagram] = {}
        self.heights = dict.fromkeys(structure.index, 0)
        """For each variable, and each block that a step serves: how many steps lie under it, one above another."""
        self.twins: dict[tuple[int, Diagram], list[Block]] = defaultdict(list)
        self.steps: list[tuple[int, Step]] = []
        performances = {component.performance for component in structure.components}
        numbers = {own: self._number(scaled(own, full.scale)) for own in performances}
        for component in structure.components:
            self._place(component.name, numbers[component.performance])

    def add(self, block: Block) -> None:
        """Serve a block whose inputs are independent, unless it or one of them is past the budget."""
        heights = [*map(self.heights.get, block.inputs)]
        if None not in heights and (diagram := self._diagram(block)):
            height = self.heights[block.name] = 1 + max(filter(None, heights), default=0)
            self.twins[height, diagram].append(block)

    def add_tangle(self, tangle: Tangle) -> None:
        """Serve the blocks of a module."""
        leaves = sorted(filter(self.heights.__contains__, tangle.leaves), key=self._ranks.__getitem__)
        usable, blocks = set(leaves), []
        for block in tangle.blocks:
            if usable.issuperset(block.inputs) and self._diagram(block):
                usable.add(block.name)
                blocks.append(block)
        if entangled := [block for block in tangle.entangled if block.name in usable]:
            within_reach = replace(tangle, entangled=entangled, blocks=blocks, leaves=leaves)
            step, served, spent = solved(within_reach, self.diagrams, self._rows_of, self.budget)
            self.budget -= spent
            if step:
                self.steps.append((1 + max(map(self.heights.__getitem__, leaves)), step))
                self.heights |= {block.name: self.steps[-1][0] for block in served}
        others = {self.structure.top, *(block.name for block in tangle.entangled)}
        for block in tangle.module:
            if block.name not in others:
                self.add(block)

    def finish(self, wanted: Sequence[str]) -> BlockPlan:
        """The plan, for those of the wanted blocks that are served."""
        twins = [(height, self._twins(diagram, own)) for (height, diagram), own in self.twins.items()]
        steps = [step for _, step in sorted([*self.steps, *twins], key=lambda pair: pair[0])]
        names = [name for name in wanted if name in self.heights]
        firsts = np.array([self.first_row[name] for name in names] * 2, dtype=np.int64)
        domains = [self.domains[self.number_of[name]] for name in names]
        counts = [bisect_left(domain, 1) for domain in domains]
        counts += map(bisect_left, domains, map(self.full.values.__getitem__, names))
        sizes = np.array(counts, dtype=np.int64)
        return BlockPlan(names, steps, self.row_count, ranges(firsts, sizes), np.repeat(np.arange(len(sizes)), sizes))

    def _diagram(self, block: Block) -> Diagram | None:
        """The block's diagram over its inputs. With it the block gets its rows."""
        if block.name not in self.diagrams:
            key = block.settings, self.cuts[block.name], *map(self.number_of.__getitem__, block.inputs)
            built = self.built.get(key)
            if built is None and key not in self.built:
                built = self.built[key] = self._build(block)
            if built:
                self.diagrams[block.name] = built[0]
                self._place(block.name, built[1])
        return self.diagrams.get(block.name)

    def _twins(self, diagram: Diagram, blocks: list[Block]) -> Step:
        inputs = np.array([self.first_row[name] for block in blocks for name in block.inputs], dtype=np.int64)
        return Twins(diagram, inputs.reshape(len(blocks), -1).T, np.array([self.first_row[b.name] for b in blocks]))

    def _build(self, block: Block) -> tuple[Diagram, int] | None:
        domains = [self.domains[self.number_of[name]] for name in block.inputs]
        inputs = FoldInputs(domains, self.cuts[block.name], self.full.scale)
        try:
            diagram = block_diagram(block, inputs, max(self.budget // SLOW_NODE, _SMALL_BLOCK))
        except (OverBudget, LimitError):
            # The attempt took work too, and what is left should serve the smaller blocks.
            self.budget //= 2
            return None
        self.budget -= SLOW_NODE * diagram.size
        return diagram, self._number(diagram.domain)

    def _number(self, domain: Domain) -> int:
        if self.numbers.setdefault(domain, len(self.domains)) == len(self.domains):
            self.domains.append(domain)
        return self.numbers[domain]

    def _place(self, name: str, number: int) -> None:
        self.number_of[name], self.first_row[name] = number, self.row_count
        self.row_count += len(self.domains[number])

    def _rows_of(self, name: str) -> slice:
        return slice(self.first_row[name], self.first_row[name] + len(self.domains[self.number_of[name]]))

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """Where each variable comes in the order, and each block with the first of its variables."""
        ranks = dict.fromkeys(self.structure.index, len(self.structure.index))
        ranks |= {self.structure.components[index].name: rank for rank, index in enumerate(self.order())}
        for block in self.blocks:
            ranks[block.name] = min(map(ranks.__getitem__, block.inputs), default=0)
        return ranks

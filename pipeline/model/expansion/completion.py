"""Checking each block against its inputs, and filling in what depends on them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model.exact_numbers import simplest
from levelwise.model.schema.block_entries import NetworkBlock, PlainBlock, TableBlock, VotingBlock
from levelwise.model.structure import Block, Component, Edge, Number, Structure
from levelwise.model.structure_function import all_vectors, levels_at
from levelwise.wording import counted, listed, quoted

from .bounds import Bounds, block_bounds, bounds_of, exact_total
from .copies import Instance
from .description import Description
from .drafts import Draft, check_repeats
from .networks import merged_name

_FEW_VECTORS = 4096


@dataclass(frozen=True)
class TableInput:
    """An input of a table block, by the name that its column has."""

    name: str
    bounds: Bounds
    component: Component | None


ReadLookup = Callable[[str, Sequence[TableInput], bool], tuple[Number, ...]]
"""Gives the values in a table block's file, or none if it has a problem. It takes the block's name as written, its
inputs, and whether its values are the system's levels."""


class Completer:
    """Makes plain blocks, inputs first. `bounds` has all that is sound throughout."""

    def __init__(
        self,
        description: Description,
        components: dict[str, Component],
        read_lookup: ReadLookup | None,
        diagnostics: Diagnostics,
    ) -> None:
        self.description, self.components, self.diagnostics = description, components, diagnostics
        self.read_lookup = read_lookup
        performance_bounds = cache(bounds_of)
        self.bounds = {name: performance_bounds(component.performance) for name, component in components.items()}
        self.blocks: list[Block] = []
        self._checked: dict[str, bool] = {}
        """Whether each block as written is sound. Its copies are alike, and need not say so again."""

    def add(self, name: str, instance: Instance, draft: Draft, is_top: bool) -> None:
        """Add a block, unless it or something beneath it has a problem."""
        names = [given for given in instance.inputs if isinstance(given, str)]
        if not all(map(self.bounds.__contains__, names)) or self._checked.get(instance.written) is False:
            return
        problems_before, is_new = self.diagnostics.problem_count, instance.written not in self._checked
        if is_new:
            check_repeats(instance.written, draft.entry.kind, names, self.description, self.diagnostics)
        inputs = tuple(names) if len(names) == len(instance.inputs) else self._with_constants(name, instance, names)
        block = self._block(name, inputs, instance, draft, is_top)
        self._checked[instance.written] = is_sound = self.diagnostics.problem_count == problems_before
        if is_sound and (block.values or block.kind != "table"):
            bounds = block_bounds(block, [self.bounds[used] for used in block.inputs])
            if block.demand and is_new and bounds.high < block.demand[0]:
                self._warn_of_unmet_demand(instance.written, block, bounds)
            self.bounds[name] = Bounds(0, len(block.demand), True) if block.demand else bounds
            self.blocks.append(block)

    def _with_constants(self, name: str, instance: Instance, names: list[str]) -> tuple[str, ...]:
        """Each constant is a block of its own, so that it ties no blocks together."""
        numbers = [given for given in instance.inputs if isinstance(given, Number)]
        # No flow is larger than all the limited edges together.
        no_limit = simplest(exact_total([*numbers, *(max(self.bounds[used].high, 0) for used in names)]))
        inputs = []
        for number, given in enumerate(instance.inputs, start=1):
            if not isinstance(given, str):
                value = given if isinstance(given, Number) else no_limit
                label = f"{'no limit' if given is None else value} ({name}"
                given = f"{label})"
                while given in self.bounds or given in self.description.entry.blocks:
                    label += f", input {number}"
                    given = f"{label})"
                self.bounds[given] = bounds_of([value])
                self.blocks.append(Block(given, "table", (), values=(value,)))
            inputs.append(given)
        return tuple(inputs)

    def _block(self, name: str, inputs: tuple[str, ...], instance: Instance, draft: Draft, is_top: bool) -> Block:
        entry = draft.entry
        block = Block(name, entry.kind, inputs, entry.demand)
        if inputs and type(entry) is PlainBlock:
            return block
        if isinstance(entry, NetworkBlock):
            for via in dict.fromkeys(via for via in inputs if self.bounds[via].low < 0):
                written = quoted(via.removeprefix(instance.prefix))
                self._problem(instance, f"a capacity cannot be negative, but {written} can be {self.bounds[via].low}.")
            edges = tuple(Edge(a.tail, a.head, via, a.both_ways) for a, via in zip(draft.arcs, inputs, strict=True))
            return replace(block, source=merged_name(entry.source), sink=merged_name(entry.sink), edges=edges)
        if isinstance(entry, VotingBlock):
            most = entry.k if isinstance(entry.k, int) else max(entry.k)
            if most > len(inputs):
                self._problem(instance, f"k = {most} is more than its {counted(len(inputs), 'input')}.")
            # With one k for all levels, the two rules agree.
            return replace(block, k=entry.k, rule="all_lower" if isinstance(entry.k, int) else entry.rule)
        if isinstance(entry, TableBlock):
            return self._table(block, entry, instance, is_top and not block.demand)
        if entry.kind == "series":
            self._problem(instance, "all that it names has a count of 0, and a series of nothing has no value.")
        return replace(block, kind="table", values=(0,))

    def _table(self, block: Block, entry: TableBlock, instance: Instance, gives_levels: bool) -> Block:
        inputs = [
            TableInput(self._local(name, instance.prefix), self.bounds[name], self.components.get(name))
            for name in block.inputs
        ]
        unfit = [given.name for given in inputs if given.bounds.low < 0 or not given.bounds.is_whole]
        for name in unfit:
            self._problem(
                instance,
                f"the inputs of a table must take the values 0, 1, 2, ..., but {quoted(name)} can be negative or "
                "fractional. Put it through a block with a `demand` first.",
            )
        if unfit or len(set(block.inputs)) < len(block.inputs):
            return block
        shape = tuple(int(given.bounds.high) + 1 for given in inputs)
        size, where = math.prod(shape), f"{self.description.file}: block {quoted(instance.written)}"
        limits.enforce(size, limits.TABLE_ENTRIES, where, "entries in a table block")
        if entry.file and self.read_lookup:
            return replace(block, shape=shape, values=self.read_lookup(instance.written, inputs, gives_levels))
        if len(entry.values) != size:
            ranges = ", ".join(f"{quoted(given.name)} 0 to {int(given.bounds.high)}" for given in inputs)
            self._problem(
                instance, f"`values` has {len(entry.values):,} entries, but its inputs ({ranges}) need {size:,}."
            )
        return replace(block, shape=shape, values=entry.values)

    @staticmethod
    def _local(name: str, prefix: str) -> str:
        """A name without the copies that it is in. A shared part is in fewer of them than its user."""
        while not name.startswith(prefix):
            prefix = prefix[: prefix.rfind("/", 0, -1) + 1]
        return name.removeprefix(prefix)

    def _warn_of_unmet_demand(self, written: str, block: Block, bounds: Bounds) -> None:
        plain = [
            name for name in block.inputs if name in self.components and self.components[name].performance == (0, 1)
        ]
        advice = f" Without a `capacity`, {listed(plain)} can give only 1." if plain else ""
        cause = f"it gives at most {simplest(bounds.high)}, which never meets its demand of {block.demand[0]}.{advice}"
        self.diagnostics.warn(self.description.file, f"block {quoted(written)}: {cause}")

    def _problem(self, instance: Instance, cause: str) -> None:
        self.description.problem(self.diagnostics, ("blocks", instance.written), cause)


def check_levels(structure: Structure, top: Bounds, file: str, diagnostics: Diagnostics) -> None:
    """Look for a top value that is no level where that is cheap. The engines, which see every value, do the rest."""
    best = len(structure.levels) - 1
    if top.is_whole and top.low >= 0 and top.high <= best:
        if top.high < best:
            cause = (
                f"the top block {quoted(structure.top)} is never above {top.high}, though the levels go up to {best}."
            )
            diagnostics.warn(file, cause)
        return
    is_small = structure.vector_count <= _FEW_VECTORS
    try:
        levels_at(structure, all_vectors(structure) if is_small else [np.array([0, n - 1]) for n in structure.shape])
    except InputError as error:
        with diagnostics.collecting():
            raise type(error)(f"{file}: {error}") from None

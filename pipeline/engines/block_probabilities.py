"""The rows of `run_blocks`: for each block, the probability that it gives nothing, and that it gives less than in full.

The top's come from the levels. The others' are summed over listed state vectors where the run has those, and else
follow a `BlockPlan`. What depends on the structure alone is kept from one date to the next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Floats, Indexes, sum_at
from levelwise.facts import Compiled, Note, RunFacts, Tables
from levelwise.model import Structure
from levelwise.model.folds import scaled
from levelwise.model.structure import IDEMPOTENT
from levelwise.model.structure_function import Values, all_vectors, block_values
from levelwise.wording import counted, listed

from .block_plan import BlockPlan, block_plan
from .compiling import is_monotone
from .diagram.forest import Forest
from .full_values import full_values, value_of
from .solver import split_weights

if TYPE_CHECKING:
    from .blends import Blend

_KEPT_ENTRIES = 20_000_000

BLOCKS = "block_probabilities"
"""The view, as notes and `leave_out` name it."""


@dataclass(eq=False)
class _Blocks:
    """What is known of a structure's blocks before any probabilities.

    `tops` are the top and those that only hand their value up to it, and `names` are the rest.
    """

    structure: Structure
    budget: int
    full_level: int | None
    plans: list[tuple[Structure, BlockPlan]] = field(default_factory=list)

    def __post_init__(self) -> None:
        *blocks, top = self.structure.used_blocks
        self.tops = [top.name]
        while blocks and top.inputs == (blocks[-1].name,) and top.kind in IDEMPOTENT and not top.demand:
            top = blocks.pop()
            self.tops.append(top.name)
        self.names, self.inner = [block.name for block in blocks], self._under_tops(self.structure)
        self.full = full_values(self.inner)
        if self.full_level is None:
            inputs = [self.full.values[name] for name in top.inputs]
            self.full_level = value_of(top, inputs, self.full.scale) // self.full.scale

    def _under_tops(self, structure: Structure) -> Structure:
        return structure if len(self.tops) == 1 else replace(structure, top=self.tops[-1])

    def plan(self, structure: Structure, forest: Forest | None) -> BlockPlan:
        """The plan over the components of `structure`, which may be dependent sets. `forest` is its diagram."""
        plan = next((plan for known, plan in self.plans if known is structure or known == structure), None)
        if plan is None:
            order = forest.reading_order if forest else (lambda: range(len(structure.components)))
            plan = block_plan(self._under_tops(structure), self.names, self.full, order, self.budget)
            self.plans = [(structure, plan)]
        return plan

    def outcomes(self, states: Sequence[Indexes]) -> Iterator[Indexes]:
        """For each block at each vector: 1 if it gives nothing, plus 2 if it gives less than in full."""
        scale, blocks = self.full.scale, self.inner.used_blocks[:-1]
        known = {
            component.name: Values(scaled(component.performance, scale), column, scale)
            for component, column in zip(self.structure.components, states, strict=True)
        }
        last_user = {name: block.name for block in blocks for name in block.inputs}
        for block in blocks:
            own = block_values(block, [known[name] for name in block.inputs], scale)
            known = {name: values for name, values in known.items() if last_user.get(name, block.name) != block.name}
            known[block.name], full = own, self.full.values[block.name]
            yield np.array([(value <= 0) + 2 * (value < full) for value in own.domain], dtype=np.int8)[own.symbols]

    @cached_property
    def table_outcomes(self) -> list[Indexes]:
        """Those at every state vector."""
        return list(self.outcomes(all_vectors(self.structure)))

    def facts(self, tables: Tables, names: Sequence[str], probabilities: Floats, reason: str) -> RunFacts:
        """The top's row, and those of `names`, whose probabilities are [which, block]. `reason` is for the rest."""
        levels, scale = tables["run_levels"]["probability"].to_numpy(), self.full.scale
        of_tops = np.repeat([[levels[0]], [levels[: self.full_level].sum()]], len(self.tops), axis=1)
        down, below = np.minimum(np.hstack([probabilities, of_tops]), 1)
        values = [self.full.values[name] / scale for name in names] + [self.full_level] * len(self.tops)
        rows = {
            "block": [*names, *reversed(self.tops)],
            "full_value": np.array(values, dtype=float),
            "unavailability": down,
            "below_full": below,
        }
        notes: tuple[Note, ...] = ()
        if len(names) < len(self.names):
            served = set(names)
            missing = [name for name in reversed(self.names) if name not in served]
            which = (
                f"{counted(len(missing), 'block')} left out ({listed(missing)})" if names else "only the top is given"
            )
            notes = (Note("omission", BLOCKS, f"{which}: {reason}"),)
        return RunFacts({"run_blocks": pl.DataFrame(rows)}, notes)

    @property
    def past_budget(self) -> str:
        return f"they need more than {self.budget:,} diagram nodes, their share of the node budget"


_known: WeakKeyDictionary[Compiled, _Blocks] = WeakKeyDictionary()


@dataclass(frozen=True)
class BlockFinder:
    """Finds the rows of a run whose other facts are `tables`, in whichever way its components allow."""

    structure: Structure
    node_budget: int
    compiled: Compiled
    tables: Tables

    def independent(self) -> RunFacts:
        """From the probabilities of independent components."""
        blocks, weights = self._blocks, self.tables["run_states"]["probability"].to_numpy()
        if not blocks.names:
            return self.top_only("")
        if self._is_small_table:
            return self.tabulated(reduce(np.multiply.outer, split_weights(weights, self.structure.shape)))
        is_diagram = self.compiled.engine == "diagram"
        plan = blocks.plan(self.structure, Forest.from_arrays(self.compiled.arrays, "forest") if is_diagram else None)
        return blocks.facts(self.tables, plan.names, plan.probabilities(weights, np.ones(1)), blocks.past_budget)

    def blended(self, blend: "Blend") -> RunFacts:
        """From independent variables, some of which may be dependent sets, averaged over a blend's points."""
        blocks = self._blocks
        if not blocks.names:
            return self.top_only("")
        plan = blocks.plan(blend.variables.joined, blend.variables.forest)
        if blend.points.count > 1 and blend.points.count * plan.entries > limits.AVERAGED_STEPS:
            return self.top_only(f"averaging over the mission would take more than {limits.AVERAGED_STEPS:,} steps")
        means = sum((plan.probabilities(*batch) for batch in blend.batches(plan.entries)), np.zeros((2, 1)))
        return blocks.facts(self.tables, plan.names, means, blocks.past_budget)

    def tabulated(self, joint: Floats) -> RunFacts:
        """From the probability of every state vector."""
        joint = joint.reshape(self.structure.shape)
        if self._is_small_table:
            return self._summed(iter(self._blocks.table_outcomes), joint)
        return self.listed(all_vectors(self.structure), joint)

    def listed(self, states: Sequence[Indexes], probabilities: Floats) -> RunFacts:
        """From some state vectors, as an array for each component, which broadcast to their probabilities."""
        if len(self._blocks.names) * probabilities.size > limits.BLOCK_ENTRIES:
            return self.top_only(f"the blocks times the joint states are more than {limits.BLOCK_ENTRIES:,}")
        return self._summed(self._blocks.outcomes(states), probabilities)

    def top_only(self, reason: str) -> RunFacts:
        """The top's row, and the reason why there are no others."""
        return self._blocks.facts(self.tables, [], np.empty((2, 0)), reason)

    def _summed(self, outcomes: Iterator[Indexes], probabilities: Floats) -> RunFacts:
        flat, shape = probabilities.ravel(), probabilities.shape
        sums = np.array([sum_at(np.broadcast_to(own, shape).ravel(), flat, 4) for own in outcomes]).reshape(-1, 4).T
        return self._blocks.facts(self.tables, self._blocks.names, np.array([sums[1], sums[2]]) + sums[3], "")

    @property
    def _is_small_table(self) -> bool:
        is_table = self.compiled.engine == "table"
        return is_table and len(self.structure.blocks) * self.structure.vector_count <= _KEPT_ENTRIES

    @cached_property
    def _blocks(self) -> _Blocks:
        """Models whose blocks have other names may share a compiled structure."""
        compiled, budget = self.compiled, int(limits.BLOCK_NODES * self.node_budget)
        known = _known.get(compiled)
        if not known or known.budget != budget or known.structure is not self.structure:
            known = _known[compiled] = _Blocks(self.structure, budget, _full_level(compiled))
        return known


def _full_level(compiled: Compiled) -> int | None:
    """The level with every component at its best, where the compiled structure shows it."""
    if compiled.engine == "table":
        return int(compiled.arrays["levels"].flat[-1])
    return int(compiled.arrays["top_levels"].max()) if is_monotone(compiled) else None

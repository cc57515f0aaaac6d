"""A run's rates and repair policy, component by component."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats
from levelwise.model import Rate, Repair, Structure


@dataclass(frozen=True, eq=False)
class RepairRules:
    """How each component moves. Whatever has no effect is left out, so that independence can be read off.

    A component's `rates` are indexed [system level, from state, to state], with a single level where the level makes
    no difference. Its `renewals` are the components that its repair takes to their best, and are empty where it is
    repaired alone. `crews` is None where no repair ever waits.
    """

    structure: Structure
    rates: tuple[Floats, ...]
    renewals: tuple[frozenset[int], ...]
    crews: int | None

    @property
    def is_independent(self) -> bool:
        """Whether no component's moves depend on another's state."""
        return self.crews is None and not any(self.renewals) and all(len(rates) == 1 for rates in self.rates)


def rules_of(structure: Structure, rows: Iterable[Rate], repair: Repair) -> RepairRules:
    """The rules that a rates table and a repair policy amount to."""
    rates = _rate_tables(structure, rows)
    renewals = _renewals(structure, repair)
    is_repaired = [np.triu(table, 1).any() for table in rates]
    for index, renewed in enumerate(renewals):
        if renewed:
            repairs = np.triu(rates[index], 1).sum(axis=2)
            rates[index] = np.tril(rates[index])
            rates[index][:, :, -1] = repairs
        if len(renewed) == 1 or not is_repaired[index]:
            renewals[index] = frozenset()
    rates = [table[:1] if (table == table[0]).all() else table for table in rates]
    crews = repair.crews if repair.crews is not None and repair.crews < sum(is_repaired) else None
    return RepairRules(structure, tuple(rates), tuple(renewals), crews)


def _rate_tables(structure: Structure, rows: Iterable[Rate]) -> list[Floats]:
    tables: list[Floats] = [np.zeros((1, states, states)) for states in structure.shape]
    for row in sorted(rows, key=lambda row: row.system_level is not None):
        if row.system_level is not None and len(tables[row.index]) == 1:
            tables[row.index] = tables[row.index].repeat(len(structure.levels), axis=0)
        tables[row.index][row.system_level or 0, row.from_state, row.to_state] = row.rate
    return tables


def _renewals(structure: Structure, repair: Repair) -> list[frozenset[int]]:
    count = len(structure.components)
    if repair.policy == "system":
        return [frozenset(range(count))] * count
    renewals: list[frozenset[int]] = [frozenset()] * count
    if repair.policy == "block":
        under = {name: frozenset([index]) for name, index in structure.index.items()}
        for block in structure.blocks:
            under[block.name] = frozenset().union(*(under[name] for name in block.inputs))
        # Of nested blocks the innermost is the smallest.
        for members in sorted((under[name] for name in repair.blocks), key=len):
            for index in members:
                renewals[index] = renewals[index] or members
    return renewals

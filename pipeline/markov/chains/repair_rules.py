"""A run's rates and repair policy, component by component."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levelwise.arrays import Floats
from levelwise.facts import DependentSet
from levelwise.model import Behaviour, Rates, Repair, StateProbabilities, Structure


@dataclass(frozen=True, eq=False)
class RepairRules:
    """How each component moves. Whatever has no effect is left out, so that independence can be read off.

    A component's `rates` are indexed [system level, from state, to state], with a single level where the level makes
    no difference. Its `renewals` are the components that its repair takes to their best, and are empty where it is
    repaired alone. `crews` is None where no repair ever waits. The components in `unrated` never move, and have
    probabilities of their own; one that is sure to be at its best is not among them.
    """

    structure: Structure
    rates: tuple[Floats, ...]
    renewals: tuple[frozenset[int], ...]
    crews: int | None
    unrated: dict[int, tuple[float, ...]]

    @property
    def depends_on_level(self) -> bool:
        """Whether some rate changes with the system's level."""
        return any(len(rates) > 1 for rates in self.rates)

    @cached_property
    def dependent_sets(self) -> tuple[DependentSet, ...]:
        """The sets of components whose moves depend on one another's states."""
        if self.depends_on_level:
            return (DependentSet(tuple(range(len(self.rates))), "rates that depend on the level"),)
        ties = [(renewed, "joint renewal") for renewed in dict.fromkeys(self.renewals) if renewed]
        if self.crews is not None:
            ties.append((frozenset(i for i, rates in enumerate(self.rates) if _is_repaired(rates)), "shared crews"))
        sets: dict[frozenset[int], set[str]] = {}
        for members, cause in ties:
            touched = {other: sets.pop(other) for other in list(sets) if other & members}
            sets[members.union(*touched)] = {cause}.union(*touched.values())
        return tuple(
            DependentSet(tuple(sorted(tied)), " and ".join(sorted(sets[tied]))) for tied in sorted(sets, key=min)
        )


def rules_of(structure: Structure, behaviours: Sequence[Behaviour], repair: Repair) -> RepairRules:
    """The rules that the components' behaviours and a repair policy amount to."""
    rates = [
        _rate_table(given, states, len(structure.levels))
        for given, states in zip(behaviours, structure.shape, strict=True)
    ]
    given = {index: b.probabilities for index, b in enumerate(behaviours) if isinstance(b, StateProbabilities)}
    renewals = _renewals(structure, repair)
    if given:
        rated = {renewed: renewed.difference(given) for renewed in set(renewals)}
        renewals = [rated[renewed] for renewed in renewals]
    is_repaired = list(map(_is_repaired, rates))
    for index, renewed in enumerate(renewals):
        if renewed:
            repairs = np.triu(rates[index], 1).sum(axis=2)
            rates[index] = np.tril(rates[index])
            rates[index][:, :, -1] = repairs
        if len(renewed) == 1 or not is_repaired[index]:
            renewals[index] = frozenset()
    rates = [table[:1] if (table == table[0]).all() else table for table in rates]
    crews = repair.crews if repair.crews is not None and repair.crews < sum(is_repaired) else None
    unrated = {index: probabilities for index, probabilities in given.items() if any(probabilities[:-1])}
    return RepairRules(structure, tuple(rates), tuple(renewals), crews, unrated)


def _is_repaired(rates: Floats) -> bool:
    return bool(np.triu(rates, 1).any())


def _rate_table(behaviour: Behaviour, states: int, levels: int) -> Floats:
    rows = behaviour.rates if isinstance(behaviour, Rates) else ()
    table = np.zeros((levels if any(row.system_level is not None for row in rows) else 1, states, states))
    for row in sorted(rows, key=lambda row: row.system_level is not None):
        table[slice(None) if row.system_level is None else row.system_level, row.from_state, row.to_state] = row.rate
    return table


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

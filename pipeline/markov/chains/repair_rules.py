"""A run's rates and repair policy, component by component."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from levelwise.arrays import Floats
from levelwise.facts import DependentSet
from levelwise.model import Behaviour, Model, Rates, Repair, StateProbabilities, Structure
from levelwise.model.groups import Standby, Team
from levelwise.model.traits import Traits
from levelwise.wording import quoted

HiddenState = Literal["overhaul", "never found", "not yet found"]


@dataclass(frozen=True, eq=False)
class RepairRules:
    """How each component moves. Whatever has no effect is left out, so that independence can be read off.

    A component's `rates` are indexed [system level, from state, to state], with a single level where the level makes
    no difference. Its `renewals` are the components that its repair takes to their best, and are empty where it is
    repaired alone. `teams` are the sets of components whose repairs may have to wait, each with its crews. The
    components in `unrated` never move, and have probabilities of their own; one that is sure to be at its best is not
    among them. A component in `hidden` has those further states below its state 0, which the structure sees as 0.
    """

    structure: Structure
    rates: tuple[Floats, ...]
    renewals: tuple[frozenset[int], ...]
    teams: tuple[Team, ...]
    standby: tuple[Standby, ...]
    unrated: dict[int, tuple[float, ...]]
    hidden: dict[int, tuple[HiddenState, ...]] = field(default_factory=dict)

    @cached_property
    def depends_on_level(self) -> bool:
        """Whether some rate changes with the system's level."""
        return any(len(rates) > 1 for rates in self.rates)

    def indexes(self, names: Iterable[str]) -> list[int]:
        """The places of some components."""
        return [self.structure.index[name] for name in names]

    @cached_property
    def team_of(self) -> dict[int, Team]:
        """The team of each component that has one."""
        return {index: team for team in self.teams for index in self.indexes(team.members)}

    @cached_property
    def standby_of(self) -> dict[int, Standby]:
        """The standby group of each component that has one."""
        return {index: group for group in self.standby for index in self.indexes(group.units)}

    @cached_property
    def dependent_sets(self) -> tuple[DependentSet, ...]:
        """The sets of components whose moves depend on one another's states."""
        if self.depends_on_level:
            return (DependentSet(tuple(range(len(self.rates))), "rates that depend on the level"),)
        ties = [(list(renewed), "joint renewal") for renewed in dict.fromkeys(self.renewals) if renewed]
        ties += [
            (self.indexes(team.members), f"team {quoted(team.name)}" if team.name else "shared crews")
            for team in self.teams
        ]
        ties += [(self.indexes(group.units), f"standby group {quoted(group.name)}") for group in self.standby]
        set_of: dict[int, tuple[frozenset[int], frozenset[str]]] = {}
        for members, cause in ties:
            touched = {set_of[index] for index in members if index in set_of}
            tied = frozenset(members).union(*(own for own, _ in touched))
            set_of |= dict.fromkeys(tied, (tied, frozenset([cause]).union(*(causes for _, causes in touched))))
        sets = sorted(set(set_of.values()), key=lambda found: min(found[0]))
        return tuple(DependentSet(tuple(sorted(tied)), " and ".join(sorted(causes))) for tied, causes in sets)

    def with_calendars(self, traits: Mapping[int, Traits]) -> "RepairRules":
        """The rules with a state for each way of being at 0 that tests and overhauls add."""
        rates, hidden = list(self.rates), {}
        for index, own in traits.items():
            shares: dict[HiddenState, float] = {"overhaul": 0.0} if own.overhaul else {}
            if own.test_interval:
                shares |= {"never found": 1 - own.test_coverage} if own.test_coverage < 1 else {}
                shares["not yet found"] = own.test_coverage
            if shares:
                hidden[index], count = tuple(shares), len(shares)
                rates[index] = np.pad(rates[index], ((0, 0), (count, 0), (count, 0)))
                if own.test_interval:
                    rates[index][:, :, :count] = rates[index][:, :, count, None] * list(shares.values())
                    rates[index][:, :, count] = 0
        return replace(self, rates=tuple(rates), hidden=hidden)


def rules_of(model: Model, behaviours: Sequence[Behaviour]) -> RepairRules:
    """The rules that the components' behaviours and the model's repair policy, teams and standby amount to."""
    structure, repair = model.structure, model.repair or Repair()
    rates = [
        _rate_table(given, states, len(structure.levels))
        for given, states in zip(behaviours, structure.shape, strict=True)
    ]
    given = {index: b.probabilities for index, b in enumerate(behaviours) if isinstance(b, StateProbabilities)}
    renewals = renewed_with(structure, repair)
    if given:
        rated = {renewed: renewed.difference(given) for renewed in set(renewals)}
        renewals = [rated[renewed] for renewed in renewals]
    is_repaired = list(map(_is_repaired, behaviours))
    for index, renewed in enumerate(renewals):
        if renewed:
            repairs = np.triu(rates[index], 1).sum(axis=2)
            rates[index] = np.tril(rates[index])
            rates[index][:, :, -1] = repairs
        if len(renewed) == 1 or not is_repaired[index]:
            renewals[index] = frozenset()
    rates = [table[:1] if len(table) > 1 and (table == table[0]).all() else table for table in rates]
    teams = list(model.teams)
    if repair.crews is not None:
        served = {name for team in teams for name in team.members}
        teams.append(Team("", tuple(name for name in structure.index if name not in served), repair.crews))
    teams = [replace(team, members=tuple(n for n in team.members if is_repaired[structure.index[n]])) for team in teams]
    standby = (g for g in model.standby if g.running < len(g.units) and (g.idle_factor < 1 or g.start_failure))
    unrated = {index: probabilities for index, probabilities in given.items() if any(probabilities[:-1])}
    short = tuple(team for team in teams if team.crews < len(team.members))
    return RepairRules(structure, tuple(rates), tuple(renewals), short, tuple(standby), unrated)


def _is_repaired(behaviour: Behaviour) -> bool:
    return isinstance(behaviour, Rates) and behaviour.has_repair


def _rate_table(behaviour: Behaviour, states: int, levels: int) -> Floats:
    rows = behaviour.rates if isinstance(behaviour, Rates) else ()
    table = np.zeros((levels if any(row.system_level is not None for row in rows) else 1, states, states))
    for row in sorted(rows, key=lambda row: row.system_level is not None):
        table[slice(None) if row.system_level is None else row.system_level, row.from_state, row.to_state] = row.rate
    return table


def renewed_with(structure: Structure, repair: Repair) -> list[frozenset[int]]:
    """For each component, those that its repair would renew."""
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

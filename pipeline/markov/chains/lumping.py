"""Which units can be counted instead of told apart.

If swapping two units changes neither a rate nor the level, the counts of such units in each state are themselves a
Markov chain (Kemeny and Snell's lumpability), and all the vectors with the same counts are equally probable. Units
are grouped only where the model's own form proves this: the same rates and performance, the same part in every
renewal, and the same place in every block that they feed.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from types import MappingProxyType

from levelwise.model.symmetry import interchangeable

from .repair_rules import RepairRules

Group = tuple[int, ...]
"""The indexes of interchangeable units. A unit that is like no other is a group of one."""


def lumped_groups(rules: RepairRules, marks: Mapping[int, Hashable] = MappingProxyType({})) -> tuple[Group, ...]:
    """The groups, in the order of their first members. Units with different `marks` are kept apart."""
    renewed_by: list[list[frozenset[int]]] = [[] for _ in rules.renewals]
    for renewed in set(rules.renewals):
        for index in renewed:
            renewed_by[index].append(renewed)
    groups = defaultdict(list)
    for index, kind in enumerate(interchangeable(rules.structure)):
        # A standby group has an order, and a calendar moves one unit at a time.
        is_alone = index in rules.standby_of or index in rules.hidden
        team = rules.team_of[index].name if index in rules.team_of else None
        behaviour = rules.rates[index].tobytes(), rules.unrated.get(index), team, marks.get(index)
        groups[index if is_alone else (kind, behaviour, rules.renewals[index], *renewed_by[index])].append(index)
    return tuple(map(tuple, groups.values()))

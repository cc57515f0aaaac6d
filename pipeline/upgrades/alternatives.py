"""The plans of each cluster, and the distribution that each gives it.

Clusters are independent, so one revision of the run serves a plan of every cluster at once.
"""

import logging
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from levelwise import limits
from levelwise.arrays import Exacts, Floats, Indexes
from levelwise.behaviour.plant import Plant, weights_of
from levelwise.engines.variables import Variables
from levelwise.model import Block, Number, RunInput, Structure
from levelwise.model.exact_numbers import EXACT
from levelwise.model.expansion.description import exact_values
from levelwise.model.inputs import Option
from levelwise.model.structure_function import top_values, without_top_demand

from .fronts import Front, Search
from .modules import Cluster
from .revisions import Changes, Reviser

Plan = tuple[int, ...]
"""The places of the options that are taken, in order, each as often as it is."""

_SAME_KEY = {
    **dict.fromkeys(("probabilities", "unavailability", "failure_rate", "life", "failures", "exposure"), "mttf"),
    "performance": "capacity",
}


def changes_of(reviser: Reviser, options: Sequence[Option], plan: Plan) -> Changes:
    """The keys that a plan changes."""
    changes: dict[str, dict[str, Any]] = {}
    for option in map(options.__getitem__, plan):
        for name, key, value in option.changes:
            changes.setdefault(name, {})[key] = exact_values(value)
        if option.add and reviser.written:
            keys = changes.setdefault(option.add, {})
            keys["count"] = keys.get("count", reviser.written["model"]["components"][option.add]["count"]) + 1
    return changes


@dataclass
class Alternatives:
    """`spending` is [option, cost and each limit]. `members` has the components that each name stands for, at most.

    `times` are the moments of a mission. With `is_raw`, the top block's value is that before its demand.
    """

    reviser: Reviser
    options: Sequence[Option]
    spending: Indexes
    members: Mapping[str, Sequence[int]]
    search: Search
    times: Floats
    is_raw: bool
    found: dict[Cluster, dict[Plan, tuple[Exacts, Floats]]] = field(default_factory=dict)
    _parts: dict[tuple[int, Cluster], tuple[Variables, list[int]]] = field(default_factory=dict)
    _shapes: dict[Hashable, Variables] = field(default_factory=dict)

    def explore(self, clusters: Sequence[Cluster], fullest: RunInput) -> None:
        """Solve every plan of each cluster that is within the budget, and each option alone.

        Of too many, the promising.
        """
        for cluster in (cluster for cluster in clusters if not cluster.options):
            self.found[cluster] = {(): self._distribution(Plant(fullest.effective), cluster)}
        wanted = {
            own: list(islice(self._plans(own.options), limits.JOINT_PLANS + 1)) for own in clusters if own.options
        }
        crowded = [cluster for cluster, plans in wanted.items() if len(plans) > limits.JOINT_PLANS]
        singles = {cluster: [(), *((option,) for option in cluster.options)] for cluster in wanted}
        self._solve({own: list(dict.fromkeys(singles[own] + wanted[own] * (own not in crowded))) for own in wanted})
        for cluster in crowded:
            self.search.is_proven = False
            while plans := self._neighbours(cluster)[: max(limits.JOINT_PLANS - len(self.found[cluster]), 0)]:
                self._solve({cluster: plans})

    def front(self, cluster: Cluster, plans: Sequence[Plan] | None = None) -> Front:
        """Some of the cluster's plans; by default, all that are solved and within the budget."""
        found = self.found[cluster]
        plans = [plan for plan in found if self._is_allowed(plan)] if plans is None else plans
        values = np.unique(
            np.concatenate([own for own, _ in {id(found[plan][0]): found[plan] for plan in plans}.values()])
        )
        taken, chances = (
            np.zeros((len(plans), len(self.options)), dtype=np.int16),
            np.zeros((len(plans), len(values), len(self.times))),
        )
        for row, plan in enumerate(plans):
            np.add.at(taken[row], list(plan), 1)
            chances[row, np.searchsorted(values, found[plan][0])] = found[plan][1]
        return Front(taken, taken @ self.spending, values, chances)

    def _plans(self, options: Sequence[int], plan: Plan = ()) -> Iterator[Plan]:
        pending = [plan]
        while pending:
            yield (plan := pending.pop())
            longer = ((*plan, option) for option in options if not plan or option >= plan[-1])
            pending += filter(self._is_allowed, longer)

    def _is_allowed(self, plan: Plan) -> bool:
        if not (self.spending[list(plan)].sum(axis=0) <= self.search.allowed).all():
            return False
        keys = [key for option in set(plan) for key in self._keys_set(option)]
        return len(set(keys)) == len(keys) and all(
            plan.count(option) <= self.options[option].at_most for option in set(plan)
        )

    def _keys_set(self, option: int) -> set[tuple[int, str]]:
        """Options that set the same key of one component exclude each other."""
        changes = self.options[option].changes
        keys = (
            (name, own)
            for name, key, _ in changes
            for own in (_SAME_KEY.get(key, key), *["mttr"] * (key in ("probabilities", "unavailability")))
        )
        return {(index, key) for name, key in keys for index in self.members[name]}

    def _neighbours(self, cluster: Cluster) -> list[Plan]:
        """The plans not yet solved that add one option to a promising plan."""
        best = self.search.thinned(self.front(cluster)).taken
        plans = (
            tuple(sorted([*np.repeat(np.arange(len(row)), row).tolist(), option]))
            for row in best
            for option in cluster.options
        )
        return [plan for plan in dict.fromkeys(plans) if plan not in self.found[cluster] and self._is_allowed(plan)]

    def _solve(self, wanted: Mapping[Cluster, Sequence[Plan]]) -> None:
        rounds = max(map(len, wanted.values()), default=0)
        for number, plans in enumerate(zip_longest(*wanted.values())):
            logging.getLogger("levelwise").info("trying upgrades (%d of %d)", number, rounds)
            together = tuple(option for plan in plans for option in plan or ())
            plant = Plant(self.reviser.revised(changes_of(self.reviser, self.options, together)).effective)
            plant.check()
            for cluster, plan in zip(wanted, plans, strict=True):
                if plan is not None:
                    self.found.setdefault(cluster, {})[plan] = self._distribution(plant, cluster)

    def _distribution(self, plant: Plant, cluster: Cluster) -> tuple[Exacts, Floats]:
        """The values of the cluster's inputs together, and their probabilities as [value, moment]."""
        key = id(plant.run.model.structure), cluster
        part = None if plant.dependent_sets else self._parts.get(key)
        if part is None:
            structure = self._structure(plant.run.model.structure, cluster)
            if structure is None:
                return np.array([Decimal("Infinity" if cluster.block.kind == "series" else 0)]), np.ones(
                    (1, len(self.times))
                )
            if not structure.components:
                constant = top_values(structure, [])
                return _as_values(constant.domain, constant.scale, cluster), np.ones((1, len(self.times)))
            variables, places = plant.part(structure)
            part = self._shared(variables), places
            self._parts |= {} if plant.dependent_sets else {key: part}
        variables, places = part
        if plant.mission:
            weights = weights_of([plant.courses[place] for place in places], self.times)
        else:
            weights = np.concatenate([plant.long_runs[place] for place in places])[:, None] * np.ones(len(self.times))
        return _as_values(*variables.top_values, cluster), variables.program.top_weights(weights)

    def _shared(self, variables: Variables) -> Variables:
        """Single blocks over independent units that differ only in their names are compiled once."""
        structure = variables.structure
        if variables.sets or len(structure.blocks) > 1:
            return variables
        top, performances = structure.blocks[0], tuple(part.performance for part in structure.components)
        shape = top.kind, top.demand, tuple(map(structure.index.__getitem__, top.inputs)), performances
        return self._shapes.setdefault(shape, variables)

    def _structure(self, whole: Structure, cluster: Cluster) -> Structure | None:
        """The cluster alone, or None if a plan leaves it with no unit."""
        whole = without_top_demand(whole) if self.is_raw else whole
        given = next((block.inputs for block in whole.blocks if block.name == cluster.block.name), cluster.block.inputs)
        top = Block(
            "\0cluster", cluster.block.kind, tuple(name for name in given if name in cluster.inputs), cluster.cuts or ()
        )
        needed, blocks = set(top.inputs), [top]
        for block in reversed(whole.blocks):
            if block.name in needed:
                needed.update(block.inputs)
                blocks.append(block)
        components = tuple(part for part in whole.components if part.name in cluster.components)
        return Structure(whole.levels, components, tuple(blocks[::-1]), top.name) if top.inputs else None


def _as_values(domain: Sequence[int], scale: int, cluster: Cluster) -> Exacts:
    """Where the cluster has cuts, its value counts those that it reaches, and the highest stands for it."""
    values = [EXACT.divide(value, scale) for value in domain]
    if cluster.cuts:
        steps = steps_of(cluster.cuts)
        values = [steps[int(met)] for met in values]
    return np.array(values, dtype=object)


def steps_of(cuts: Sequence[Number]) -> Exacts:
    """A value below all cuts, and the cuts."""
    return np.array([Decimal(value) for value in (0 if not cuts or cuts[0] > 0 else cuts[0] - 1, *cuts)], dtype=object)

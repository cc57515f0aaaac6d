"""Branches of a structure that can trade places, such as the copies of a sub-assembly.

`lumping` counts like units. Here whole inputs of a block are alike: they have the same form, their own parts behave in
the same way, and whatever else they use is the same for all. Swapping the states of two such branches changes neither a
rate nor the level, so one order of them can stand for all.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levelwise.arrays import Indexes
from levelwise.model import Structure

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Branches:
    """A structure whose components belong to independent variables.

    `roles` has, for each component, the number of its variable, and a mark that is equal only for components that have
    the same place in variables that behave alike.
    """

    structure: Structure
    roles: Mapping[str, tuple[int, Hashable]]

    def alike(self) -> list[Indexes]:
        """Each set of like branches, as its variables by [branch, place]. Inner ones come first."""
        sets = []
        for block in self.structure.used_blocks:
            if block.kind in ("series", "parallel", "sum", "k_of_n"):
                by_form = defaultdict(list)
                for name in (name for name in block.inputs if self._uses[name] == 1):
                    form, variables = self.form_of(name)
                    by_form[form].append(variables)
                sets += [np.array(own) for own in by_form.values() if len(own) > 1 and own[0]]
        return sets

    def form_of(self, root: str) -> tuple[Hashable, list[int]]:
        """What a branch is without the names of its own parts, and the variables that are its alone."""
        own, uses = [root], Counter[str]()
        for name in own:
            for used in self._inputs.get(name, ()):
                uses[used] += 1
                own += [used] * (uses[used] == self._uses[used])
        members = Counter(self.roles[name][0] for name in own if name in self.roles)
        variables = [variable for variable, count in members.items() if count == self._used_members[variable]]
        places = {variable: place for place, variable in enumerate(variables)}
        numbers = {name: number for number, name in enumerate(own)}

        def form(name: str) -> Hashable:
            if name in self.roles:
                variable, mark = self.roles[name]
                return (places[variable], mark) if variable in places else name
            return self._settings[name], tuple(numbers.get(used, used) for used in self._inputs[name])

        return tuple(map(form, own)), variables

    @cached_property
    def _inputs(self) -> dict[str, tuple[str, ...]]:
        return {block.name: block.inputs for block in self.structure.used_blocks}

    @cached_property
    def _settings(self) -> dict[str, Hashable]:
        return {
            block.name: replace(block, name="", inputs=(), edges=tuple(replace(edge, via="") for edge in block.edges))
            for block in self.structure.used_blocks
        }

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(name for inputs in self._inputs.values() for name in inputs)

    @cached_property
    def _used_members(self) -> Counter[int]:
        return Counter(variable for name, (variable, _) in self.roles.items() if self._uses[name])


def put_in_order(rows: Indexes, like_branches: list[Indexes]) -> None:
    """Sort the like branches within each row of variables' states.

    They go by a hash of their states. Any order is a state of the same kind, so a clash would cost only a spare state.
    """
    for variables in like_branches:
        states = rows[:, variables]
        order = np.argsort(states @ np.cumprod(np.full(variables.shape[1], _MIXER)), axis=1)
        rows[:, variables] = states[np.arange(len(rows))[:, None], order]

"""A subsystem as independent variables, and its chains until failure."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from levelwise import limits
from levelwise.arrays import Flags, Floats, Indexes
from levelwise.engines.diagram.forest import Forest, OverBudget
from levelwise.engines.diagram.module_diagrams import build_forest
from levelwise.errors import LimitError
from levelwise.model.structure_function import levels_at

from .chains.chain import Chain
from .chains.like_branches import Branches
from .chains.likely_states import StateSearch
from .chains.lumping import Group
from .chains.repair_rules import RepairRules
from .chains.state_space import StateSpace, tally_count
from .chains.whole_chain import build_chain, require_fit
from .series_form import Subsystem, is_monotone_by_form
from .set_chains import SetChain
from .transient.squaring import doubling_transitions

_MOST_COUNTED_UNITS = 1_000
_DIAGRAM_NODES = 3_000_000


@dataclass(frozen=True, eq=False)
class Variable:
    """A dependent set, or `units` like components that each move by `unit_rates`, which are given best state first.

    `states` has the state of each member in each state of the chain, as [member, state]. Like variables are one object.
    """

    chain: Chain
    states: Indexes
    unit_rates: Floats | None
    units: int

    @cached_property
    def depths(self) -> Indexes:
        """How many steps the members are below their best, together."""
        depths: Indexes = (self.states[:, :1].astype(np.int32) - self.states).sum(axis=0)
        return depths

    @cached_property
    def is_monotone(self) -> bool:
        """Whether a unit that starts in a worse state can be kept no better than another, ever after.

        That holds if no state is quicker to get past a given state than its neighbour on that side is.
        """
        if self.unit_rates is None:
            return False
        towards = (np.tril(rates, -1).cumsum(axis=1) for rates in (self.unit_rates, self.unit_rates[::-1, ::-1]))
        return not any(np.tril(past[1:] > past[:-1], -1).any() for past in towards)

    def chances_of_best(self, first: float, count: int) -> Floats:
        """The least probability, from any state, of all being at their best after `first`, twice that, and so on."""
        unit = self.chain if self.unit_rates is None else Chain.from_matrix(self.unit_rates)
        if not unit.is_small:
            return np.zeros(count)
        rates = unit.within(unit.reached(np.ones(unit.size, dtype=bool))).matrix()
        return np.array([matrix[:, 0].min() ** self.units for matrix in doubling_transitions(rates, first, count)])


@dataclass(frozen=True, eq=False)
class VariableMaker:
    """Makes the variables of a system's subsystems, from the system's lumped `groups`."""

    rules: RepairRules
    groups: tuple[Group, ...]
    _known: dict[Hashable, Variable] = field(default_factory=dict)

    def groups_of(self, members: Sequence[int]) -> tuple[Group, ...]:
        """The groups, as far as they are among the members."""
        groups = defaultdict(list)
        for index in members:
            groups[self._group_of[index]].append(index)
        return tuple(map(tuple, groups.values()))

    def variables_of(self, members: Sequence[int]) -> Iterator[tuple[Sequence[int], Variable]]:
        """Each variable of some components that depend on no others, with its own members."""
        for group in self.groups_of(members):
            if group[0] not in self._tied:
                size, states = min(len(group), _MOST_COUNTED_UNITS), self.rules.structure.shape[group[0]]
                while size > 1 and tally_count(size, states) > limits.SET_STATES:
                    size -= 1
                pieces = (group[first : first + size] for first in range(0, len(group), size))
                yield from ((piece, self._like_units(piece)) for piece in pieces)
            elif group[0] == (tied := self._tied[group[0]])[0]:
                yield tied, self._dependent_set(tied)

    def _like_units(self, group: Group) -> Variable:
        rates = self.rules.rates[group[0]][0]
        key = rates.tobytes(), len(group)
        if key not in self._known:
            best_first = rates[::-1, ::-1]
            if len(group) == 1:
                # A single unit's chain is its rates, and a plant may have thousands of unlike ones.
                chain, states = Chain.from_matrix(best_first), np.arange(len(rates), dtype=np.int16)[None, ::-1]
                self._known[key] = Variable(chain, states, best_first, 1)
            else:
                self._known[key] = Variable(*self._chain_of((group,)), best_first, len(group))
        return self._known[key]

    def _dependent_set(self, members: tuple[int, ...]) -> Variable:
        if members not in self._known:
            chain, states = self._chain_of(self.groups_of(members))
            key = tuple(array.tobytes() for array in (chain.starts, chain.targets, chain.rates, states))
            self._known[members] = self._known.setdefault(key, Variable(chain, states, None, 1))
        return self._known[members]

    def _chain_of(self, groups: tuple[Group, ...]) -> tuple[Chain, Indexes]:
        own = SetChain(self.rules, groups)
        return own.chain, np.array([np.broadcast_to(s, own.space.shape).flat[own.states] for s in own.space.vectors()])

    @cached_property
    def _group_of(self) -> dict[int, int]:
        return {index: place for place, group in enumerate(self.groups) for index in group}

    @cached_property
    def _tied(self) -> dict[int, tuple[int, ...]]:
        return {index: tied.members for tied in self.rules.dependent_sets for index in tied.members}


@dataclass(frozen=True, eq=False)
class SubsystemChains:
    """The ways to a subsystem's chain until failure: a search for its up states, or its whole chain."""

    subsystem: Subsystem
    maker: VariableMaker

    @cached_property
    def form(self) -> Hashable:
        """The same for subsystems that differ only in their names."""
        return self._branches.form_of(self.subsystem.structure.top)[0]

    @cached_property
    def search(self) -> StateSearch:
        """What lists its up states, or the likely ones."""
        chains, depths = zip(*((own.chain, own.depths) for _, own in self._variables), strict=True)
        return StateSearch(chains, depths, self._is_up, self._branches.alike())

    @cached_property
    def space(self) -> StateSpace:
        """The states of its whole chain."""
        return StateSpace(self.maker.rules.structure, self.maker.groups_of(self.subsystem.members))

    @cached_property
    def too_large(self) -> str | None:
        """Why the whole chain cannot be built, if it cannot."""
        try:
            require_fit(self.maker.rules, self.space)
        except LimitError as error:
            return str(error)
        return None

    def exact_chain(self) -> Chain:
        """The chain on all up states and a last state for failure, from the whole chain."""
        whole = build_chain(self.maker.rules, self.space)
        return whole.until_leaving(whole.reached(levels_at(self.subsystem.structure, self.space.vectors()).ravel() > 0))

    def chances_of_renewal(self, first: float, count: int) -> Floats | None:
        """The least probability, from any state, of being no better off than at the start after `first`, twice that...

        None if the subsystem always is. Otherwise the variables that could make it better off must be at their best.
        """
        is_monotone = is_monotone_by_form(self.subsystem.structure)
        others = [own for _, own in self._variables if not (is_monotone and own.is_monotone)]
        chances = {own: own.chances_of_best(first, count) for own in dict.fromkeys(others)}
        return np.prod([chances[own] for own in others], axis=0) if others else None

    def _is_up(self, rows: Indexes) -> Flags:
        states: dict[int, Indexes] = {}
        for (members, own), column in zip(self._variables, np.ascontiguousarray(rows.T), strict=True):
            states.update(zip(members, own.states.take(column, axis=1), strict=True))
        columns = [states[index] for index in self.subsystem.members]
        if self._diagram is None:
            return levels_at(self.subsystem.structure, columns) > 0
        forest, is_up = self._diagram
        return np.broadcast_to(is_up[forest.top_symbols(columns.__getitem__)], len(rows))

    @cached_property
    def _diagram(self) -> tuple[Forest, Flags] | None:
        """It is read many times faster than the blocks are, and says which of its values are up."""
        try:
            forest, domain = build_forest(self.subsystem.structure, _DIAGRAM_NODES)[:2]
        except OverBudget:
            return None
        return forest, np.array([value > 0 for value in domain])

    @cached_property
    def _variables(self) -> list[tuple[Sequence[int], Variable]]:
        return list(self.maker.variables_of(self.subsystem.members))

    @cached_property
    def _branches(self) -> Branches:
        components = self.maker.rules.structure.components
        roles: dict[str, tuple[int, Hashable]] = {
            components[index].name: (number, (own, place, components[index].performance))
            for number, (members, own) in enumerate(self._variables)
            for place, index in enumerate(members)
        }
        return Branches(self.subsystem.structure, roles)

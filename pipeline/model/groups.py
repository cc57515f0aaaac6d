"""Groups of components that do not go their own ways: standby, repair teams and common causes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from .behaviours import Behaviour, Rates, StateProbabilities
from .exact_numbers import BadValue
from .structure import Block, Component, Structure

CommonCauseModel = Literal["beta", "mgl", "alpha", "phi"]


@dataclass(frozen=True, slots=True)
class Standby:
    """The first `running` units that are not at state 0 run, and the others wait."""

    name: str
    units: tuple[str, ...]
    running: int
    idle_factor: float = 0.0
    start_failure: float = 0.0


@dataclass(frozen=True, slots=True)
class Team:
    """Crews that repair these members alone."""

    name: str
    members: tuple[str, ...]
    crews: int


@dataclass(frozen=True, slots=True)
class CommonCause:
    """An event that takes k of the members has `shares[k - 1]` of a member's failure probability or rate."""

    name: str
    members: tuple[str, ...]
    shares: tuple[float, ...]

    @property
    def events(self) -> dict[str, tuple[str, ...]]:
        """The members that each event of two or more takes, by its name. The one that takes all has the group's."""
        sizes = (size for size, share in enumerate(self.shares, start=1) if size > 1 and share)
        subsets = (subset for size in sizes for subset in combinations(self.members, size))
        return {self.name if s == self.members else f"{self.name}: {' + '.join(s)}": s for s in subsets}


def event_shares(model: CommonCauseModel, factors: Sequence[float], count: int) -> tuple[float, ...]:
    """Q_k / Q for k from 1 to `count`. `factors` are beta alone; those of MGL from 2; or alpha's or phi's from 1."""
    wanted = {"beta": 1, "mgl": count - 1}.get(model, count)
    if len(factors) != wanted:
        raise BadValue(f"with {count:,} members, `{model}` needs {wanted:,} factors, not {len(factors):,}.")
    if not all(0 <= factor <= 1 for factor in factors):
        raise BadValue(f"the factors of `{model}` must be from 0 to 1.")
    if model in ("alpha", "phi") and abs(math.fsum(factors) - 1) > 1e-3:
        raise BadValue(f"the factors of `{model}` sum to {math.fsum(factors):.6g}, not 1.")
    if model == "beta":
        return 1 - factors[0], *[0.0] * (count - 2), factors[0]
    if model == "phi":
        return tuple(factors)
    if model == "mgl":
        totals = [math.prod(factors[:size]) * (1 - [*factors, 0][size]) for size in range(count)]
    else:
        weighted = [size * factor for size, factor in enumerate(factors, start=1)]
        totals = [term / math.fsum(weighted) for term in weighted]
    return tuple(total and total / math.comb(count - 1, others) for others, total in enumerate(totals))


def event_count(shares: Sequence[float]) -> int:
    """How many events of two or more members there are."""
    return sum(math.comb(len(shares), size) for size, share in enumerate(shares, start=1) if size > 1 and share)


def with_common_causes(structure: Structure, groups: Sequence[CommonCause]) -> Structure:
    """The structure with a component for each event, after its own. A member is at 0 while any event that has it is."""
    components, taken_by = list(structure.components), dict[str, list[str]]()
    for group in groups:
        members = [structure.components[structure.index[name]] for name in group.members]
        performance = members[0].performance[0], max(member.performance[1] for member in members)
        for event, taken in group.events.items():
            components.append(Component(event, members[0].states, performance))
            for name in taken:
                taken_by.setdefault(name, []).append(event)
    if not taken_by:
        return structure
    stand_ins = {name: f"{name} (any cause)" for name in taken_by}
    blocks = [Block(stand_ins[name], "series", (name, *events)) for name, events in taken_by.items()]
    for block in structure.blocks:
        edges = tuple(replace(edge, via=stand_ins.get(edge.via, edge.via)) for edge in block.edges)
        blocks.append(replace(block, inputs=tuple(stand_ins.get(name, name) for name in block.inputs), edges=edges))
    return Structure(structure.levels, tuple(components), tuple(blocks), structure.top)


def part_of(behaviour: Behaviour, share: float) -> Behaviour:
    """A behaviour of two states with this share of its failure probability or rate."""
    if isinstance(behaviour, StateProbabilities):
        down, up = behaviour.probabilities
        return StateProbabilities((down * share, up + down * (1 - share)))
    if isinstance(behaviour, Rates):
        return Rates(tuple(replace(r, rate=r.rate * share) if r.to_state == 0 else r for r in behaviour.rates))
    return behaviour

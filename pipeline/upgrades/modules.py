"""The structure as a tree of parts that can be judged apart.

A series, parallel or sum block never gets worse as an input gets better. Where its inputs fall into clusters that share
no component, dependent set or option, a plan that another beats within one cluster is beaten whatever the rest do.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from levelwise.markov.chains.repair_rules import renewed_with
from levelwise.model import Block, Number, Repair, RunInput, Structure

Cuts = tuple[Number, ...] | None
"""The values that it matters whether a part reaches, in order; or None if all may."""

_DEEPEST = 200


@dataclass(frozen=True, eq=False)
class Cluster:
    """Some inputs of a block, which are judged together, with all that they depend on. `options` go by their places."""

    block: Block
    inputs: frozenset[str]
    components: frozenset[str]
    options: tuple[int, ...]
    cuts: Cuts


@dataclass(frozen=True, eq=False)
class Module:
    """A block whose `parts` are independent. Before its demand, only `cuts` matter, and no value above `cap` does."""

    block: Block
    parts: tuple["Module | Cluster", ...]
    cuts: Cuts
    cap: Number | None

    def clusters(self) -> list[Cluster]:
        """All beneath it."""
        return [own for part in self.parts for own in (part.clusters() if isinstance(part, Module) else [part])]


def modules_of(
    run: RunInput, structure: Structure, touched: Sequence[Sequence[int]], cuts: Cuts, cap: Number
) -> Module:
    """The tree of a run that has every unit that could be added. `touched` has the components of each option."""
    return _Splitter(run, structure, touched).module(Block("", "series", (structure.top,)), cuts, cap, 0)


class _Splitter:
    def __init__(self, run: RunInput, structure: Structure, touched: Sequence[Sequence[int]]) -> None:
        model, index = run.model, structure.index
        repair = model.repair or Repair()
        ties: list[Iterable[int]] = [*touched, *set(renewed_with(structure, repair))]
        ties += [map(index.__getitem__, group.units) for group in model.standby]
        ties += [map(index.__getitem__, team.members) for team in model.teams]
        ties += [map(index.__getitem__, (*group.members, *group.events)) for group in model.common_causes]
        if repair.crews or any(rate.system_level is not None for _, rate in run.rates):
            ties.append(index.values())
        knots = _merged([*map(frozenset, ties), *(frozenset([at]) for at in index.values())])
        names = list(index)
        self.components = [frozenset(names[at] for at in members) for members, _ in knots]
        self.beneath = {name: frozenset([knot]) for knot, own in enumerate(self.components) for name in own}
        self.options: dict[int, list[int]] = {}
        for option, own in enumerate(touched):
            for knot in self.beneath[names[own[0]]] if own else ():
                self.options.setdefault(knot, []).append(option)
        self.blocks = {block.name: block for block in structure.used_blocks}
        for block in structure.used_blocks:
            self.beneath[block.name] = frozenset().union(*map(self.beneath.__getitem__, block.inputs))
        values = (*(part.performance for part in structure.components), *(block.values for block in structure.blocks))
        # An absent unit adds nothing only where nothing is below 0.
        self.has_negatives = any(min(own, default=0) < 0 for own in values)

    def module(self, block: Block, cuts: Cuts, cap: Number | None, depth: int) -> Module:
        if block.demand:
            met = range(1, len(block.demand) + 1)
            cuts = tuple(
                sorted({block.demand[n - 1] for n in met if cuts is None or any(n - 1 < cut <= n for cut in cuts)})
            )
        cap = None if self.has_negatives else max(cuts, default=0) if cuts is not None else cap
        inner = None if block.kind == "sum" else cuts
        parts: list[Module | Cluster] = []
        plain: list[str] = []
        for knots, places in _merged([self.beneath[name] for name in block.inputs]):
            inputs = [block.inputs[place] for place in places]
            only = self.blocks.get(inputs[0]) if len(inputs) == 1 else None
            if knots.isdisjoint(self.options):
                plain += inputs
            elif only and depth < _DEEPEST and only.kind in ("series", *("parallel", "sum") * (not self.has_negatives)):
                parts.append(self.module(only, inner, cap, depth + 1))
            else:
                parts.append(self._cluster(block, inputs, inner))
        return Module(block, (*([self._cluster(block, plain, inner)] if plain else ()), *parts), cuts, cap)

    def _cluster(self, block: Block, inputs: list[str], cuts: Cuts) -> Cluster:
        knots = frozenset[int]().union(*map(self.beneath.__getitem__, inputs))
        components = frozenset[str]().union(*(self.components[knot] for knot in knots))
        return Cluster(
            block,
            frozenset(inputs),
            components,
            tuple(sorted(o for knot in knots for o in self.options.get(knot, ()))),
            cuts,
        )


def _merged(sets: Sequence[frozenset[int]]) -> list[tuple[frozenset[int], list[int]]]:
    """The unions of sets that overlap, each with the places of those sets, in order."""
    leaders, owners = list(range(len(sets))), dict[int, int]()

    def leader(place: int) -> int:
        while leaders[place] != place:
            leaders[place] = leaders[leaders[place]]
            place = leaders[place]
        return place

    for place, own in enumerate(sets):
        for member in own:
            leaders[leader(owners.setdefault(member, place))] = leader(place)
    groups: dict[int, list[int]] = {}
    for place in range(len(sets)):
        groups.setdefault(leader(place), []).append(place)
    return [(frozenset[int]().union(*(sets[place] for place in places)), places) for places in groups.values()]

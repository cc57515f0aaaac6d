"""Minimal path and cut vectors of a monotone system, as diagrams of their own.

A vector is a minimal path of a node if its tail is a minimal path of the child that it takes, and not also one of
the child one state lower (Rauzy, 1993). Cuts are the paths of the mirrored system, whose states run the other way
and which is true below the level.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from levelwise.arrays import Array, Flags, Floats, Indexes, offsets_of
from levelwise.engines.solver import VectorKind

from .forest import Forest, OverBudget
from .unique_table import FALSE, TRUE, UniqueTable


@dataclass(frozen=True)
class VectorDiagram:
    """Sets of state vectors, one for each node of the first layer. Layer t reads the component `order[t]`, and
    `accepts` says which of the last layer's children mean "in the set"."""

    order: Indexes
    layers: Sequence[Indexes]
    accepts: Flags

    def mirrored(self) -> "VectorDiagram":
        """The same with every component's states in the opposite order."""
        return VectorDiagram(self.order, [layer[:, ::-1] for layer in self.layers], self.accepts)

    def count(self) -> int:
        """The exact number of vectors."""
        counts = self.accepts.astype(int).astype(object)
        for layer in reversed(self.layers):
            counts = counts[layer].sum(axis=1)
        return int(counts[0])

    def probabilities(self, components: Sequence[Floats]) -> Floats:
        """The probability of each set. The components' probabilities may have a last axis of points."""
        accepted = self.accepts.astype(float)
        if components[0].ndim > 1:
            accepted = accepted[:, None]
            for index, layer in zip(self.order[::-1], reversed(self.layers), strict=True):
                accepted = (accepted[layer] * components[index]).sum(axis=1)
            return accepted
        for index, layer in zip(self.order[::-1], reversed(self.layers), strict=True):
            accepted = accepted[layer] @ components[index]
        return accepted

    def best(self, scores: Sequence[Floats], limit: int) -> Indexes:
        """The `limit` vectors with the highest total of their states' scores, a row each.

        A partial vector is ranked by its best completion, so keeping the best `limit` at each layer loses none.
        """
        completions = [np.where(self.accepts, 0, -np.inf)]
        for index, layer in zip(self.order[::-1], reversed(self.layers), strict=True):
            by_state = (
                completions[-1].take(children) + score for children, score in zip(layer.T, scores[index], strict=True)
            )
            completions.append(reduce(np.maximum, by_state))
        nodes: Indexes = np.zeros(1, dtype=np.int32)
        totals = np.zeros(1)
        steps = []
        for index, layer, completion in zip(self.order, self.layers, completions[-2::-1], strict=True):
            children, totals = layer[nodes].ravel(), (totals[:, None] + scores[index]).ravel()
            bounds = totals + completion[children]
            kept = np.flatnonzero(bounds > -np.inf)
            if len(kept) > limit:
                kept = kept[np.argsort(-bounds[kept], kind="stable")[:limit]]
            nodes, totals = children[kept], totals[kept]
            steps.append(kept)
        rows = np.arange(len(nodes))
        states = np.empty((len(self.order), len(rows)), dtype=np.int32)
        for index, layer, kept in zip(self.order[::-1], reversed(self.layers), reversed(steps), strict=True):
            rows, states[index] = np.divmod(kept[rows], layer.shape[1])
        return states.T

    def to_arrays(self, prefix: str) -> dict[str, Array]:
        """The arrays, by name."""
        return {
            f"{prefix}/order": self.order,
            f"{prefix}/shapes": np.array([layer.shape for layer in self.layers]),
            f"{prefix}/children": np.concatenate([layer.ravel() for layer in self.layers]),
            f"{prefix}/accepts": self.accepts,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], prefix: str) -> "VectorDiagram":
        """The inverse of `to_arrays`."""
        shapes = arrays[f"{prefix}/shapes"]
        pieces = np.split(arrays[f"{prefix}/children"], offsets_of(shapes.prod(axis=1))[1:-1])
        layers = [piece.reshape(shape) for piece, shape in zip(pieces, shapes.tolist(), strict=True)]
        return cls(arrays[f"{prefix}/order"], layers, arrays[f"{prefix}/accepts"])


class MinimalVectors:
    """Finds a forest's minimal vectors. Every step draws on one budget of nodes."""

    def __init__(self, forest: Forest, levels: Indexes, budget: int) -> None:
        if forest.node_starts[-1] > budget // 4:
            raise OverBudget
        self.budget = budget
        self.levels = levels
        self.order = np.array(forest.reading_order())
        self.arities = forest.shape[self.order].tolist()
        self.table = UniqueTable(self.arities, int(forest.widths[forest.sources < 0].max()), budget)
        functions = {int(index): self.table.variable(variable) for variable, index in enumerate(self.order)}
        for module in forest.modules():
            inputs = [functions.pop(int(forest.sources[layer])) for layer in module]
            leaves = np.arange(forest.widths[module.stop])
            functions[module.stop] = self.table.compose([forest.layer(layer) for layer in module], inputs, leaves)
        self.top = functions[len(forest.widths) - 1]

    def find(self, level: int, kind: VectorKind) -> VectorDiagram:
        """The minimal vectors of one level and kind."""
        reaches = self.table.at_least(self.top, np.searchsorted(self.levels, [level]))
        layers, terminals = self.table.layered(reaches)
        if kind == "cut":
            layers, terminals = [layer[:, ::-1] for layer in layers], TRUE - terminals
        table = UniqueTable(self.arities, 2, self.budget - self.table.spent, is_sparse=True)
        minimal = terminals
        for variable, layer in reversed(list(enumerate(layers))):
            tails = minimal[layer]
            tails[:, 1:] = table.choose(tails[:, :-1], FALSE, tails[:, 1:])
            minimal = table.make(variable, tails)
        vectors = _diagram(table, self.order, minimal)
        self.budget -= table.spent
        return vectors.mirrored() if kind == "cut" else vectors


def below_cuts(cuts: VectorDiagram, budget: int) -> tuple[VectorDiagram, int]:
    """For each state but the best of each component, in the model's order: the vectors at or below a cut that has the
    component at that state. With it comes the number of nodes that this took."""
    arities = [layer.shape[1] for layer in cuts.layers]
    sets = np.cumsum([arity - 1 for arity in reversed(arities)])[::-1]
    work = int(sum(layer.shape[0] * count for layer, count in zip(cuts.layers, sets, strict=True)))
    if 4 * work > budget:
        raise OverBudget
    table = UniqueTable(arities, 2, budget)
    # Row 0 closes all cuts downward. Each other row does so for the cuts with one state of one later component.
    closed: Indexes = cuts.accepts.astype(np.int32)[None]
    for variable, layer in reversed(list(enumerate(cuts.layers))):
        arity = layer.shape[1]
        branches = closed[:, layer]
        at_state = [
            np.where(np.arange(arity) <= state, branches[0, :, state, None], FALSE) for state in range(arity - 1)
        ]
        for state in range(arity - 2, -1, -1):
            branches[..., state] = table.choose(branches[..., state], TRUE, branches[..., state + 1])
        branches = np.concatenate([branches[:1], at_state, branches[1:]])
        closed = table.make(variable, branches.reshape(-1, arity)).reshape(len(branches), -1)
    owners = np.repeat(cuts.order, np.array(arities) - 1)
    closures = _diagram(table, cuts.order, closed[1:, 0][np.argsort(owners, kind="stable")])
    return closures, max(work, table.spent)


def _diagram(table: UniqueTable, order: Indexes, roots: Indexes) -> VectorDiagram:
    layers, terminals = table.layered(roots)
    return VectorDiagram(order, layers, terminals == TRUE)

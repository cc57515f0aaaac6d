"""A structure function as a tree of layered decision diagrams, one for each module.

All layers are numbered in one sequence. The first are the components, with a node for each state. Then comes each
module: its decision layers, from the root down, and last a value layer with a node for each value that it can take.
A decision layer reads one earlier value layer, its source, and each of its nodes has a child in the next layer for
every node of that source. A component is thus a module without decisions, and the last layer is the system's value.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise

import numpy as np

from levelwise.arrays import Array, Indexes, offsets_of
from levelwise.errors import LimitError
from levelwise.model.folds import Domain


class OverBudget(Exception):
    """A diagram outgrew its nodes. `block` names where, once that is known."""

    def __init__(self, block: str = "") -> None:
        super().__init__(block)
        self.block = block

    def refusal(self, budget: int) -> LimitError:
        """The error for users."""
        where = f'block "{self.block}"' if self.block else "this"
        return LimitError(
            f"{where} needs more than the budget of {budget:,} decision-diagram nodes. Raise it with --node-budget or "
            "node_budget under [analysis] (a node takes about 60 bytes), or share fewer components between blocks, "
            "or round capacities to fewer digits."
        )


@dataclass(frozen=True, eq=False)
class Diagram:
    """One module. Layer t reads input `order[t]`, `layers[t][node, symbol]` is the child, and the last children are
    places in `domain`. An input's symbol is a component's state, or the place of a module's value in its domain.
    `is_symmetric` says that the inputs may be read in any order."""

    order: Sequence[int]
    layers: Sequence[Indexes]
    domain: Domain
    is_symmetric: bool = False

    @cached_property
    def widths(self) -> list[int]:
        """The nodes of each layer, the value layer too."""
        return [*map(len, self.layers), len(self.domain)]

    @cached_property
    def size(self) -> int:
        """The number of decision nodes."""
        return sum(map(len, self.layers))


@dataclass(frozen=True)
class Forest:
    """Flat arrays with an entry for each layer. A value layer's source is -1."""

    shape: Indexes
    widths: Indexes
    sources: Indexes
    starts: Indexes
    children: Indexes

    @cached_property
    def node_starts(self) -> Indexes:
        """Where each layer's nodes start, when all nodes are numbered in one sequence."""
        return offsets_of(self.widths)

    @cached_property
    def roots(self) -> Indexes:
        """The first layer of each module."""
        return np.flatnonzero(self.sources < 0)[len(self.shape) - 1 : -1] + 1

    @cached_property
    def edge_count(self) -> int:
        """The work of one pass."""
        return int((self.widths * self.widths[self.sources])[self.sources >= 0].sum())

    def layer(self, layer: int) -> Indexes:
        """The children of a decision layer, a row for each node."""
        width, symbols = self.widths[layer], self.widths[self.sources[layer]]
        return self.children[self.starts[layer] : self.starts[layer] + width * symbols].reshape(width, symbols)

    def modules(self) -> Iterator[range]:
        """The decision layers of each module, inputs first. Its value layer is the range's `stop`."""
        return (range(root, following - 1) for root, following in pairwise([*self.roots.tolist(), len(self.widths)]))

    def reading_order(self) -> list[int]:
        """The components as a diagram without modules would read them: each module's inputs, in its place."""
        sources = self.sources.tolist()
        reads = {module.stop: sources[module.start : module.stop] for module in self.modules()}
        order, pending = [], [len(sources) - 1]
        while pending:
            if (layer := pending.pop()) < len(self.shape):
                order.append(layer)
            else:
                pending += reversed(reads.pop(layer, ()))
        return order

    def top_symbols(self, states: Callable[[int], Indexes]) -> Indexes:
        """The top's symbol at many state vectors, given a function from a component's index to its states there."""
        symbols: dict[int, Indexes] = {}
        for module in self.modules():
            nodes: Indexes = np.zeros((), dtype=np.int32)
            for layer in module:
                source = int(self.sources[layer])
                nodes = self.layer(layer)[nodes, symbols.pop(source) if source in symbols else states(source)]
            symbols[module.stop] = nodes
        return symbols[len(self.widths) - 1]

    def to_arrays(self, prefix: str) -> dict[str, Array]:
        """The arrays, by name."""
        return {f"{prefix}/{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], prefix: str) -> "Forest":
        """The inverse of `to_arrays`."""
        return cls(*(arrays[f"{prefix}/{field.name}"] for field in fields(cls)))


class ForestBuilder:
    """Collects modules, inputs first. Modules with the same `Diagram` share its children."""

    def __init__(self, shape: Sequence[int]) -> None:
        self.shape = np.array(shape, dtype=np.int64)
        self.sources = [-1] * len(shape)
        self.diagrams: dict[Diagram, int] = {}
        self.modules: list[int] = []

    def add(self, diagram: Diagram, inputs: Iterable[int]) -> int:
        """Add a module whose layers read the given value layers, and return its own value layer."""
        self.modules.append(self.diagrams.setdefault(diagram, len(self.diagrams)))
        self.sources += inputs
        self.sources.append(-1)
        return len(self.sources) - 1

    def finish(self) -> Forest:
        """The forest whose top is the last module."""
        no_children = np.empty(0, dtype=np.int32)
        pieces = [layer.ravel() for diagram in self.diagrams for layer in (*diagram.layers, no_children)]
        widths = np.array([width for diagram in self.diagrams for width in diagram.widths], dtype=np.int64)
        firsts = offsets_of([len(diagram.widths) for diagram in self.diagrams])
        # For each layer of each module, its place among the layers of the distinct diagrams.
        modules = np.array(self.modules)
        lengths = np.diff(firsts)[modules]
        places = np.arange(lengths.sum()) + np.repeat(firsts[modules] - offsets_of(lengths)[:-1], lengths)
        starts = offsets_of([len(piece) for piece in pieces])
        return Forest(
            shape=self.shape,
            widths=np.concatenate([self.shape, widths[places]]),
            sources=np.array(self.sources, dtype=np.int64),
            starts=np.concatenate([np.zeros_like(self.shape), starts[places]]),
            children=np.concatenate(pieces, dtype=np.int32),
        )

"""Diagrams of a gate's value under every condition, which is a symbol for each shared node that it depends on.

A conditional diagram is a `Diagram` whose first layer is one node with a child for each condition, the first shared
node slowest. Its other layers read what only this gate depends on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Exacts, Indexes, distinct_rows, rank
from levelwise.model import Block
from levelwise.model.folds import Domain, FoldInputs, whole_array
from levelwise.model.structure_function import fold_of

from .fold_layers import final_values, reduced
from .forest import Diagram, OverBudget

_NODES_PER_LAYER = 100
"""What a layer costs the budget however narrow it is, since deep nesting may walk the same layers again and again."""
_ENTRIES_PER_NODE = 4
_ENTRIES_PER_EDGE = 16
"""How much may be spent on trying to make a module, for each edge that it would replace."""


@dataclass(frozen=True)
class Step:
    """Walking a conditional diagram, which is entered by the symbols of the shared nodes in `given`.

    It ends in the symbol of the shared node `gives`, or else in the value of the gate's next input.
    """

    diagram: Diagram
    given: tuple[int, ...]
    gives: int | None = None


def reading(domain: Domain) -> Diagram:
    """The value of a component or module, read by one layer."""
    return _diagram([np.zeros((1, 1), dtype=np.int32), np.arange(len(domain), dtype=np.int32)[None]], domain)


def known(domain: Domain) -> Diagram:
    """The value of a shared node, which its condition gives."""
    return _diagram([np.arange(len(domain), dtype=np.int32)[None]], domain)


def folded(
    block: Block, inputs: FoldInputs, sizes: Sequence[int], steps: Sequence[Step], budget: int
) -> tuple[Diagram, int]:
    """A gate's conditional diagram, and what it took of the budget. Shared nodes 0, 1, ... have `sizes` symbols, and
    make the conditions.

    Between two steps a node is a row of the block's fold, with the symbols of the shared nodes that are still needed.
    Only what can be reached is made, so a total takes just the values that it has under some one condition.
    """
    fold = fold_of(block, inputs)
    last_use = {shared: number for number, step in enumerate(steps) for shared in step.given}
    conditions = np.arange(math.prod(sizes), dtype=np.int32)
    symbols = dict(enumerate(np.unravel_index(conditions, sizes))) if sizes else {}
    rows = np.repeat(fold.start, len(conditions), axis=0)
    size_of = dict(enumerate(sizes)) | {s.gives: len(s.diagram.domain) for s in steps if s.gives is not None}
    layers: list[Indexes] = [conditions[None]]
    turn = spent = 0
    for number, step in enumerate(steps):
        condition = np.zeros(len(rows), dtype=np.int64)
        for shared in step.given:
            condition = condition * size_of[shared] + symbols[shared]
        symbols = {shared: column for shared, column in symbols.items() if last_use.get(shared, -1) > number}
        examples, contexts = _distinct(rows, list(symbols.values()))
        roots, *below = step.diagram.layers
        widths = step.diagram.widths[1:]
        pairs, places = rank(contexts.astype(np.int64) * widths[0] + roots[0][condition])
        layers[-1] = places[layers[-1]]
        for children, width, next_width in zip(below, widths, widths[1:], strict=False):
            entries = len(pairs) * children.shape[1] * max(1, rows.shape[1])
            spent += _NODES_PER_LAYER + max(len(pairs), entries // _ENTRIES_PER_NODE)
            if spent + entries > budget:
                raise OverBudget(block.name)
            contexts, nodes = np.divmod(pairs, width)
            pairs, places = rank((contexts[:, None] * next_width + children[nodes]).ravel())
            layers.append(places.reshape(-1, children.shape[1]))
        contexts, ends = np.divmod(pairs, widths[-1])
        rows, symbols = rows[examples[contexts]], {s: column[examples[contexts]] for s, column in symbols.items()}
        if step.gives is None:
            rows = fold.step(turn, rows, whole_array(step.diagram.domain)[ends])
            turn += 1
        else:
            symbols[step.gives] = ends
    domain, places = final_values(block, fold, inputs, rows)
    return _diagram(reduced(layers, places), domain), spent


def as_module(conditional: Diagram) -> tuple[Diagram, Diagram] | None:
    """A module that has a symbol for each way in which the value can depend on the condition, and the conditional
    diagram that reads it. None if that is more to read than before.

    A string of nine like turbines has ten such ways, however many speeds the wind has.
    """
    entries, *below = conditional.layers
    roots, entered = rank(entries[0])
    edges_left = sum(layer.size for layer in below)
    entries_left = _ENTRIES_PER_EDGE * edges_left
    rows, layers = roots[None], []
    for children in below:
        edges_left -= len(rows) * children.shape[1]
        entries_left -= rows.size * children.shape[1]
        if min(edges_left, entries_left) < 0:
            return None
        rows, places = distinct_rows(children[rows].swapaxes(1, 2).reshape(-1, len(roots)))
        layers.append(places.reshape(-1, children.shape[1]))
    return _diagram(layers, tuple(range(len(rows)))), _diagram([entered[None], rows.T], conditional.domain)


def without_conditions(conditional: Diagram) -> Diagram:
    """The ordinary diagram of a gate that depends on no shared node."""
    return _diagram(conditional.layers[1:], conditional.domain)


def _diagram(layers: Sequence[Indexes], domain: Domain) -> Diagram:
    return Diagram(range(len(layers)), layers, domain)


def _distinct(rows: Exacts, columns: list[Indexes]) -> tuple[Indexes, Indexes]:
    """An example of each distinct row with its entries in the columns, and the place of each row among them."""
    distinct, places = distinct_rows(rows)
    if columns:
        distinct, places = distinct_rows(np.column_stack([*columns, places]))
    examples = np.empty(len(distinct), dtype=np.int64)
    examples[places] = np.arange(len(places))
    return examples, places

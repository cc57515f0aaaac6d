"""The decision diagram of one block over its inputs, built layer by layer from its fold."""

import numpy as np

from levelwise.arrays import Indexes, distinct_rows, rank
from levelwise.model import Block
from levelwise.model.folds import FoldInputs, round_to_cuts, whole_array
from levelwise.model.structure_function import apply_demand, fold_of

from .forest import Diagram, OverBudget


def block_diagram(block: Block, inputs: FoldInputs, budget: int) -> Diagram:
    """The reduced diagram, as if the inputs shared nothing."""
    fold = fold_of(block, inputs)
    rows = fold.start
    layers = []
    for turn, place in enumerate(fold.order):
        values = whole_array(inputs.domains[place])
        budget -= len(rows)
        if len(values) * max(rows.size, len(rows)) > budget:
            raise OverBudget(block.name)
        stepped = fold.step(turn, np.repeat(rows, len(values), axis=0), np.tile(values, len(rows)))
        rows, children = distinct_rows(stepped)
        layers.append(children.reshape(-1, len(values)))
    results = fold.finish(rows)
    if block.demand:
        results = apply_demand(block, results, inputs.scale)
    else:
        results = round_to_cuts(results, inputs.cuts, results.min())
    domain, places = rank(results)
    is_symmetric = block.kind not in ("table", "network") and len(set(inputs.domains)) == 1
    return Diagram(fold.order, reduced(layers, places), tuple(domain.tolist()), is_symmetric)


def reduced(layers: list[Indexes], places: Indexes) -> list[Indexes]:
    """The layers with their last children mapped to `places`, and nodes that then have the same children merged."""
    merged = []
    for children in reversed(layers):
        rows, places = distinct_rows(places.take(children))
        merged.append(rows)
    return merged[::-1]

"""The decision diagram of one block over its inputs, built layer by layer from its fold."""

import numpy as np

from levelwise.arrays import Exacts, Indexes, distinct_rows, rank
from levelwise.errors import LimitError
from levelwise.model import Block
from levelwise.model.connectivity import Connectivity
from levelwise.model.folds import Fold, FoldInputs, round_to_cuts, whole_array
from levelwise.model.maximum_flow import MaximumFlow
from levelwise.model.network_sweep import TooDense
from levelwise.model.structure_function import apply_demand, fold_of

from .forest import Diagram, OverBudget
from .network_layers import network_layers


class _PastAnyBudget(OverBudget):
    """A result that a run can do without is left out, as for any other size. A refusal gives the true cause."""

    def __init__(self, block: str, cause: LimitError) -> None:
        super().__init__(block)
        self.cause = cause

    def refusal(self, budget: int) -> LimitError:
        return self.cause


def block_diagram(block: Block, inputs: FoldInputs, budget: int) -> Diagram:
    """The reduced diagram, as if the inputs shared nothing."""
    try:
        fold = fold_of(block, inputs)
        if isinstance(fold, Connectivity | MaximumFlow):
            layers, rows = network_layers(fold, inputs, budget)
        else:
            layers, rows = _layers(fold, inputs, budget)
    except TooDense as error:
        raise _PastAnyBudget(block.name, error) from None
    except OverBudget:
        raise OverBudget(block.name) from None
    results = fold.finish(rows)
    if block.demand:
        results = apply_demand(block, results, inputs.scale)
    else:
        results = round_to_cuts(results, inputs.cuts, results.min())
    domain, places = rank(results)
    is_symmetric = block.kind not in ("table", "network") and len(set(inputs.domains)) == 1
    return Diagram(fold.order, reduced(layers, places), tuple(domain.tolist()), is_symmetric)


def _layers(fold: Fold, inputs: FoldInputs, budget: int) -> tuple[list[Indexes], Exacts]:
    """The children of each layer, and the rows that the last leads to."""
    rows = fold.start
    layers = []
    for turn, place in enumerate(fold.order):
        values = whole_array(inputs.domains[place])
        budget -= len(rows)
        if len(values) * max(rows.size, len(rows)) > budget:
            raise OverBudget
        stepped = fold.step(turn, np.repeat(rows, len(values), axis=0), np.tile(values, len(rows)))
        rows, children = distinct_rows(stepped)
        layers.append(children.reshape(-1, len(values)))
    return layers, rows


def reduced(layers: list[Indexes], places: Indexes) -> list[Indexes]:
    """The layers with their last children mapped to `places`, and nodes that then have the same children merged."""
    merged = []
    for children in reversed(layers):
        rows, places = distinct_rows(places.take(children))
        merged.append(rows)
    return merged[::-1]

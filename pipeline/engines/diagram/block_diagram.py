"""The decision diagram of one block over its inputs, built layer by layer from its fold."""

from levelwise.errors import LimitError
from levelwise.model import Block
from levelwise.model.connectivity import Connectivity
from levelwise.model.folds import FoldInputs
from levelwise.model.maximum_flow import MaximumFlow
from levelwise.model.network_sweep import TooDense
from levelwise.model.structure_function import fold_of

from .fold_layers import final_values, fold_layers, reduced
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
    """The reduced diagram, as if the inputs shared nothing.

    A network, though, may read two edges with the same `via` as one. Its diagram then skips the second's place, and
    suits another network only if that shares its inputs in the same way.
    """
    try:
        fold = fold_of(block, inputs)
        if isinstance(fold, Connectivity | MaximumFlow):
            layers, rows = network_layers(fold, inputs, budget)
        else:
            layers, rows = fold_layers(fold, inputs, budget)
    except TooDense as error:
        raise _PastAnyBudget(block.name, error) from None
    except OverBudget:
        raise OverBudget(block.name) from None
    domain, places = final_values(block, fold, inputs, rows)
    is_symmetric = block.kind not in ("table", "network") and len(set(inputs.domains)) == 1
    return Diagram(fold.order, reduced(layers, places), domain, is_symmetric)

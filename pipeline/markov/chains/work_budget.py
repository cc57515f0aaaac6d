"""A bound on the work of an iterative method."""

from levelwise.errors import SolverError

from .chain import Chain

_LEAST_PASS = 20_000


class OutOfWork(SolverError):
    """A method needed more work than it is allowed."""


class Budget:
    """Counts the moves that a method visits, and stops it at the limit."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.spent = 0

    def spend(self, chain: Chain, passes: int = 1) -> None:
        """Count passes over the chain's moves."""
        self.spent += passes * pass_cost(chain)
        if self.spent > self.limit:
            raise OutOfWork(f"it did not converge within the work limit of {self.limit:,} visits to a move")


def pass_cost(chain: Chain) -> int:
    """The work of one pass over the chain. A small one is counted as larger, for what it costs to set going."""
    return max(len(chain.rates) + chain.size, _LEAST_PASS)

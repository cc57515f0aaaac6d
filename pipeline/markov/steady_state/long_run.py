"""Where a chain spends its time: in the long run, and until it is absorbed.

Both come down to the steady state of an irreducible chain. If the absorbing state leads back to the start at rate 1,
each round spends one unit of time there, so p(i) / p(absorbing) is the mean time in i before absorption. That keeps
its digits when absorption takes 1e16 hours, where the usual linear system is all but singular.
"""

import logging
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Flags, Floats, Indexes
from levelwise.errors import SolverError
from levelwise.markov.chains.chain import Chain
from levelwise.markov.chains.work_budget import Budget

from .gauss_seidel import NEGLIGIBLE, converge, relative_difference, require_one_well
from .gth_elimination import eliminate
from .one_pass import one_pass

_AGREEMENT = 1e-8


@dataclass(frozen=True)
class SteadyState:
    """Long-run probabilities. `residual` is the largest relative gap between a state's inflow and its outflow."""

    probabilities: Floats
    method: str
    residual: float


def long_run(chain: Chain) -> SteadyState:
    """The limit of the state probabilities from the start, which must lead to every state."""
    if chain.always_leads_to(0):
        return steady_state(chain)
    classes = _closed_classes(chain)
    is_transient = classes < 0
    transient = np.flatnonzero(is_transient)
    before = _restarted(chain.until_leaving(transient))
    weights = np.zeros(chain.size)
    weights[transient] = before.probabilities[:-1]
    arrivals = np.where(is_transient, 0.0, chain.inflow(weights))
    if arrivals.sum() < limits.SMALLEST_PROBABILITY:
        if classes.max() > 0:
            raise SolverError("the chain takes too long to settle for floating point to tell where it does")
        arrivals = np.where(is_transient, 0.0, 1.0)
    probabilities = arrivals / arrivals.sum()
    parts = [before]
    for label in np.flatnonzero(np.bincount(classes[~is_transient]) > 1):
        members = np.flatnonzero(classes == label)
        parts.append(steady_state(chain.within(members)))
        probabilities[members] = probabilities[members].sum() * parts[-1].probabilities
    methods = " and ".join(sorted({part.method for part in parts}))
    return SteadyState(probabilities, methods, max(part.residual for part in parts))


def recurrent_states(chain: Chain) -> Flags:
    """The states whose long-run probability is above 0, however little. The start must lead to every state."""
    return np.ones(chain.size, dtype=bool) if chain.always_leads_to(0) else _closed_classes(chain) >= 0


def mean_time_to_absorption(chain: Chain) -> float:
    """The mean time from the start to the last state, which every state must lead to."""
    probabilities = _restarted(chain).probabilities
    if probabilities[-1] < limits.SMALLEST_PROBABILITY:
        raise SolverError(f"it is finite, but above {1 / limits.SMALLEST_PROBABILITY:.0e}")
    return float(probabilities[:-1].sum() / probabilities[-1])


def steady_state(chain: Chain) -> SteadyState:
    """The steady state of an irreducible chain, by the method that suits it."""
    if chain.size > 1 and chain.moves_back_only_to_start():
        probabilities, method = one_pass(chain), "one-pass recursion"
    elif chain.is_small:
        probabilities, method = eliminate(chain), "elimination"
    else:
        probabilities, method = _iterate(chain)
    residual = relative_difference(chain.inflow(probabilities), probabilities * chain.exit_rates)
    return SteadyState(probabilities * (probabilities >= limits.SMALLEST_PROBABILITY), method, residual)


def _restarted(chain: Chain) -> SteadyState:
    return steady_state(chain.with_restart(np.ones(1)))


def _iterate(chain: Chain) -> tuple[Floats, str]:
    can_eliminate = chain.size <= limits.MAX_ELIMINATED_STATES
    budget = Budget(limits.WORK_BEFORE_ELIMINATION if can_eliminate else limits.STEADY_WORK)
    try:
        weights = converge(chain, one_pass(chain), limits.STEADY_TOLERANCE, budget, is_reported=True)
        if weights.min() < NEGLIGIBLE:
            require_one_well(chain, weights, budget)
        # Two regions can also be parted by a long climb that no single move shows. Sweeps then keep whatever split
        # they start with, which a second, different start gives away.
        if len(chain.rates) <= limits.TWICE_SOLVED_MOVES or weights.min() < NEGLIGIBLE:
            again = converge(chain, np.ones(chain.size), limits.STEADY_TOLERANCE, budget, is_reported=True)
            if relative_difference(weights, again) > _AGREEMENT:
                raise SolverError("the sweeps gave different answers from two different starts")
    except SolverError:
        if not can_eliminate:
            raise
        logging.getLogger("levelwise").info(f"sweeps did not converge; eliminating {chain.size:,} states")
        return eliminate(chain), "elimination"
    return weights, "Gauss-Seidel with aggregation"


def _closed_classes(chain: Chain) -> Indexes:
    """For each state, the number of the class that is never left and holds it, or -1."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((chain.rates, chain.targets, chain.starts), shape=(chain.size, chain.size))
    count, classes = connected_components(graph, connection="strong")
    origins = np.repeat(classes, np.diff(chain.starts))
    is_closed = np.ones(count, dtype=bool)
    is_closed[origins[origins != classes[chain.targets]]] = False
    numbers: Indexes = np.where(is_closed, np.cumsum(is_closed) - 1, -1)[classes]
    return numbers

"""The steady state of a large chain, by Gauss-Seidel sweeps with multilevel aggregation.

A sweep sets each state's weight to its inflow over its exit rate. It settles quickly inside a set of states that mix
quickly, but moves almost nothing between sets that are seldom left, and its residual does not show that. Such a set
holds the likeliest move of each of its states. So the states whose likeliest moves end in the same cycle are merged
into a basin, and two such sets never share one. The far smaller chain between the basins, solved in the same way,
gives each basin its total weight (the multilevel scheme of Horton and Leutenegger, SIGMETRICS 1994).

Nothing is subtracted. If a cycle changes no weight by more than the share d, and d shrinks by the factor r from one
cycle to the next, every weight's relative error is estimated as d / (1 - r).
"""

import numpy as np

from levelwise.arrays import Floats, Indexes, sum_at
from levelwise.errors import SolverError
from levelwise.markov.chains import move_loops
from levelwise.markov.chains.chain import Chain
from levelwise.markov.chains.work_budget import Budget, OutOfWork
from levelwise.markov.progress import report_progress

NEGLIGIBLE = 1e-250
"""Weights below this are too near underflow to be held to a relative error."""

_FLOOR = 1e-280
"""Weights and merged rates stay above this, so that underflow never cuts the chain in two."""

_ROUNDING = 2e-14
"""A change this small is rounding, and says nothing of the rate of convergence."""

_PATIENCE = 3_000
"""The change must halve within this many cycles."""

_SWEEPS = 5


def converge(chain: Chain, guess: Floats, tolerance: float, budget: Budget, is_reported: bool = False) -> Floats:
    """The steady state of an irreducible chain, each probability within the relative `tolerance`."""
    basins = _basins(chain)
    weights, changes = _normalised(guess), [0.0]
    while True:
        previous, weights = weights, _cycle(chain, basins, weights, budget)
        before, change = changes[-1], relative_difference(weights, previous)
        if change <= _ROUNDING or change * before < tolerance * (before - change):
            return weights
        changes.append(change)
        if is_reported:
            report_progress(f"{chain.size:,} states, settled to {change:.0e} of the {tolerance:.0e} needed")
        if len(changes) > _PATIENCE + 1 and change > changes[-_PATIENCE] / 2:
            raise OutOfWork(f"the sweeps stalled, with probabilities still changing by the share {change:.0e}")


def require_one_well(chain: Chain, weights: Floats, budget: Budget) -> None:
    """Refuse weights that may have missed a likely region, beyond a valley of states too rare for floating point.

    No flow across such a valley is right, and a region behind it stays as negligible as it happens to start. There is
    none if every state soon returns to the region of the likeliest, for then the rest cannot hold much more than the
    negligible flow into it.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    likely = np.flatnonzero(weights > NEGLIGIBLE)
    part = chain.until_leaving(likely)
    graph = csr_array((part.rates, part.targets, part.starts), shape=(part.size, part.size))
    regions = connected_components(graph, connection="strong")[1][:-1]
    staying = np.ones(chain.size)
    staying[likely[regions == regions[weights[likely].argmax()]]] = 0
    outside = np.flatnonzero(staying)
    for turn in range(_PATIENCE):
        budget.spend(chain)
        chain.run(move_loops.sweep_staying, chain.exit_rates, outside[::-1].copy() if turn % 2 else outside, staying)
        if staying.max() < 0.5:
            return
    raise SolverError("likely parts of the chain may be parted by states too rare for floating point")


def relative_difference(first: Floats, second: Floats) -> float:
    """The largest difference between two weights that are not both negligible, as a share of the larger."""
    larger = np.maximum(first, second)
    return float(np.max(np.abs(first - second) / np.maximum(larger, NEGLIGIBLE) * (larger > NEGLIGIBLE)))


def _cycle(chain: Chain, basins: Indexes, weights: Floats, budget: Budget) -> Floats:
    weights = _smooth(chain, weights, budget)
    # The last state is always a basin of its own: as a restart, it links all the others, and belongs with none.
    if basins[-1] < 2:
        return weights
    budget.spend(chain, 3)
    totals = sum_at(basins, weights, basins[-1] + 1)
    shares = weights / totals[basins]
    merged = _merge(chain, basins, shares)
    totals = _cycle(merged, _basins(merged), totals, budget)
    return _smooth(chain, shares * totals[basins], budget)


def _smooth(chain: Chain, weights: Floats, budget: Budget) -> Floats:
    budget.spend(chain, _SWEEPS + 1)
    inflow, last_two = chain.no_inflow(), np.empty((2, chain.size))
    chain.run(move_loops.add_backflow, weights, inflow)
    for turn in range(_SWEEPS):
        chain.run(move_loops.sweep, chain.exit_rates, inflow, last_two[turn % 2])
    # On a periodic chain the sweeps alone can go round for ever; a mix of two in a row cannot.
    return _normalised(last_two[0] + last_two[1])


def _basins(chain: Chain) -> Indexes:
    basins = np.empty(chain.size, dtype=np.int32)
    chain.run(move_loops.label_basins, np.empty_like(basins), basins)
    return basins


def _merge(chain: Chain, basins: Indexes, shares: Floats) -> Chain:
    starts = np.zeros(basins[-1] + 2, dtype=np.int32)
    targets, rates = np.empty_like(chain.targets), np.empty_like(chain.rates)
    order, places = np.argsort(basins, kind="stable"), np.full(len(starts), -1)
    chain.run(move_loops.merge_moves, shares, basins, order, places, (starts, targets, rates))
    return Chain(starts, targets[: starts[-1]], np.maximum(rates[: starts[-1]], _FLOOR))


def _normalised(weights: Floats) -> Floats:
    normalised: Floats = np.maximum(weights / weights.sum(), _FLOOR)
    return normalised

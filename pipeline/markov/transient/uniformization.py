"""State probabilities over a short time, by uniformization (Jensen 1953).

With L at least every exit rate, p(t) is the sum over k of Poisson(k; Lt) p(0) (I + Q/L)^k. Every term is
non-negative, and the sum goes on until the next one adds nothing to any state, so rare states keep their digits.
It takes a pass over the chain for each of the Lt jumps to be expected.
"""

import math
from itertools import count

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.markov.chains.chain import Chain
from levelwise.markov.chains.work_budget import Budget
from levelwise.markov.steady_state.gauss_seidel import NEGLIGIBLE

_LAST_TERM = 1e-12
"""The sum ends at a term that is at most this share of every state's probability."""


def uniformize(
    chain: Chain, start: Floats, durations: Floats, labels: Indexes, budget: Budget
) -> tuple[Floats, Floats]:
    """The probability of each label after each of the rising, positive durations, and of each state after the last."""
    fastest = chain.exit_rates.max()
    stays = 1 - chain.exit_rates / fastest
    expected_jumps = fastest * durations
    totals = np.zeros((len(durations) - 1, labels.max() + 1))
    current, final = start, np.zeros(chain.size)
    for jumps in count():
        chances = np.exp(jumps * np.log(expected_jumps) - expected_jumps - math.lgamma(jumps + 1))
        term = chances[-1] * current
        final += term
        if len(totals):
            totals += np.outer(chances[:-1], np.bincount(labels, current))
        if jumps > expected_jumps[-1] and chances[-1] < _LAST_TERM and (term <= _LAST_TERM * final + NEGLIGIBLE).all():
            break
        budget.spend(chain)
        arriving = chain.inflow(current)
        arriving /= fastest
        arriving += current * stays
        current = arriving
    final /= final.sum()
    return np.vstack([totals, np.bincount(labels, final)]), final

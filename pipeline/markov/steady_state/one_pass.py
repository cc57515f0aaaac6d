"""The steady state in one pass, where every repair renews the whole system (Rykov, Dimitrov, Green and Stanchev 2004).

A state other than the start is then entered only from better ones, so its weight follows from theirs:
G(x) = sum of G(y) q(y,x) / q(x) over the states y before x. The steady state is G divided by its sum.
"""

import numpy as np

from levelwise.arrays import Floats
from levelwise.markov.chains import move_loops
from levelwise.markov.chains.chain import Chain


def one_pass(chain: Chain) -> Floats:
    """The share of time in each state from the start until the first move back."""
    inflow, weights = chain.no_inflow(), np.empty(chain.size)
    inflow[0] = 1.0
    chain.run(move_loops.sweep, chain.exit_rates, inflow, weights)
    weights /= weights.sum()
    return weights

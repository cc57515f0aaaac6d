"""The time to the first failure, from a chain whose last state is the failure.

The Laplace transform of the reliability at s is the integral of exp(-st) R(t). That is the mean time to failure of a
system that also fails at the rate s from every state, so it is found in the same way.
"""

import math
from collections.abc import Sequence

import numpy as np

from levelwise.arrays import Floats
from levelwise.markov.chains.chain import Chain
from levelwise.markov.steady_state.long_run import mean_time_to_absorption

from .time_stepping import label_probabilities


def transform(chain: Chain, point: float) -> float:
    """The Laplace transform of the reliability. At 0 it is the mean time to failure: infinite if none need come."""
    failure = chain.size - 1
    if failure == 0:
        return 0.0
    if point > 0:
        return mean_time_to_absorption(chain.with_moves_to(failure, np.append(np.full(failure, point), 0.0)))
    return mean_time_to_absorption(chain) if chain.always_leads_to(failure) else math.inf


def survival(chain: Chain, times: Sequence[float]) -> Floats:
    """The reliability and the unreliability at rising times, as [time, which], each from its own states."""
    return label_probabilities(chain, (np.arange(chain.size) == chain.size - 1).astype(np.int32), 2, times)


def already_failed() -> Chain:
    """The chain of a system that starts below the level."""
    return Chain.from_matrix(np.zeros((1, 1)))

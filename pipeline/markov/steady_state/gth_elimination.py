"""The steady state by the elimination of Grassmann, Taksar and Heyman (Operations Research 33, 1985).

Taking out the last state k leaves a chain with the rates q(i,j) + q(i,k) q(k,j) / S(k), where S(k) is the sum of
k's rates to the states that remain. Going back up, p(k) = sum of p(i) q(i,k) / S(k) over i < k. Nothing is
subtracted, so every probability keeps its relative accuracy, however stiff the chain.
"""

import numpy as np

from levelwise.arrays import Floats
from levelwise.errors import SolverError
from levelwise.markov.chains.chain import Chain

_PANEL = 48
"""This many states are taken out before the rest of the matrix is brought up to date, in one matrix product."""

_SMALLEST_EXIT_RATE = 1e-290


def eliminate(chain: Chain) -> Floats:
    """The steady state of an irreducible chain."""
    rates = chain.matrix()
    exit_rates = np.ones(chain.size)
    for end in range(chain.size, 1, -_PANEL):
        first = max(end - _PANEL, 1)
        for state in range(end - 1, first - 1, -1):
            # The state's own row and column must first catch up with the panel's states that are already out.
            taken = slice(state + 1, end)
            rates[state, :state] += rates[state, taken] @ rates[taken, :state]
            rates[:state, state] += rates[:state, taken] @ rates[taken, state]
            exit_rates[state] = rates[state, :state].sum()
            if exit_rates[state] < _SMALLEST_EXIT_RATE:
                raise SolverError("parts of the chain are linked by rates too small for floating point")
            rates[state, :state] /= exit_rates[state]
        rates[:first, :first] += rates[:first, first:end] @ rates[first:end, :first]
    return _substitute(rates, exit_rates)


def _substitute(rates: Floats, exit_rates: Floats) -> Floats:
    """Weights carry an exponent of their own: with many lumped units they span more than a double's range."""
    fractions, exponents = np.ones(len(rates)), np.zeros(len(rates), dtype=np.int64)
    for state in range(1, len(rates)):
        sources = np.flatnonzero(rates[:state, state] * fractions[:state])
        terms, shifts = np.frexp(fractions[sources] * rates[sources, state])
        powers = exponents[sources] + shifts
        largest = powers.max() if len(sources) else 0
        fractions[state], shift = np.frexp(np.ldexp(terms, powers - largest).sum() / exit_rates[state])
        exponents[state] = largest + shift
    weights: Floats = np.ldexp(fractions, exponents - exponents.max())
    weights /= weights.sum()
    return weights


def eliminate_stack(rates: Floats) -> Floats:
    """The steady states of many small irreducible chains at once, from [from, to, chain] to [state, chain]."""
    rates, weights = rates.copy(), np.ones(rates.shape[1:])
    for state in range(len(rates) - 1, 0, -1):
        rates[:state, state] /= rates[state, :state].sum(axis=0)
        rates[:state, :state] += rates[:state, state, None] * rates[state, :state]
    for state in range(1, len(rates)):
        weights[state] = (weights[:state] * rates[:state, state]).sum(axis=0)
    weights /= weights.sum(axis=0)
    return weights

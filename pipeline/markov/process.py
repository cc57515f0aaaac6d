"""A system's chain, cut down to the states that it can reach, with the level of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats, Indexes, sum_at
from levelwise.model import Structure, Transitions

from .chains import move_loops
from .chains.chain import Chain
from .chains.state_space import StateSpace
from .transient.time_stepping import label_probabilities


@dataclass(frozen=True, eq=False)
class Process:
    """`states` has the number in `space` of each state of `chain`, and `levels` its level.

    The chain has the `unrated` components at their best, whatever their probabilities.
    """

    space: StateSpace
    states: Indexes
    chain: Chain
    levels: Indexes
    unrated: Mapping[int, Sequence[float]]

    def spread(self, probabilities: Floats) -> Floats:
        """The probability of every state of the space, from those of the chain's and of the unrated components."""
        spread = sum_at(self.states, probabilities, self.space.size).reshape(self.space.shape)
        for place, group in enumerate(self.space.groups):
            if group[0] in self.unrated:
                chances = np.expand_dims(
                    _multinomial(self.space.tallies[place], self.unrated[group[0]]),
                    tuple(range(1, spread.ndim - place)),
                )
                spread = spread.take([0], axis=place) * chances
        return spread.ravel()

    def level_probabilities(self, times: Sequence[float]) -> Floats:
        """The probability of each level at rising times, as [time, level]."""
        return label_probabilities(self.chain, self.levels, len(self.space.structure.levels), times)

    def level_flows(self, probabilities: Floats) -> Floats:
        """How often the system goes from each level to each other, with its states at these probabilities."""
        flows = np.zeros((len(self.space.structure.levels),) * 2)
        self.chain.run(move_loops.add_label_flows, probabilities, self.levels, flows)
        return flows

    def until_failure(self, level: int) -> Chain:
        """The chain on the states at `level` or better, as the start must be, and a last state for failure."""
        return self.chain.until_leaving(self.chain.reached(self.levels >= level))


def process_of(space: StateSpace, whole: Chain, unrated: Mapping[int, Sequence[float]]) -> Process:
    """The process whose chain on every state of the space is `whole`."""
    states = whole.reached(np.ones(whole.size, dtype=bool))
    chain = whole.within(states)
    return Process(space, states, chain, space.levels[states].astype(np.int32), unrated)


def tabulated_process(structure: Structure, transitions: Transitions) -> Process:
    """The process that is given move by move."""
    space = StateSpace(structure, tuple((index,) for index in range(len(structure.components))))
    # State vectors are numbered from the worst, and a chain's states from the best.
    origins, targets = space.size - 1 - np.array([transitions.origins, transitions.destinations], dtype=np.int64)
    return process_of(
        space, Chain.from_moves(space.size, origins, targets, np.array(transitions.rates, dtype=float)), {}
    )


def _multinomial(tallies: Indexes, probabilities: Sequence[float]) -> Floats:
    """The probability of each tally of like, independent units."""
    from scipy.special import gammaln, xlogy

    logs = gammaln(tallies.sum(axis=1) + 1) + (xlogy(tallies, probabilities) - gammaln(tallies + 1)).sum(axis=1)
    chances: Floats = np.exp(logs)
    return chances

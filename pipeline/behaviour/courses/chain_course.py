"""A Markov chain whose state jumps at tests and overhauls."""

from collections.abc import Mapping
from typing import get_args

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats, Indexes
from levelwise.markov.set_chains import Event, SetChain
from levelwise.markov.transient.squaring import Propagator
from levelwise.markov.transient.time_stepping import label_probabilities
from levelwise.model.traits import Traits

from .calendar import event_times

_MATRIX_STATES = 40
"""Up to this size, the transition matrix for each length of piece is cheaper than stepping through every piece."""
_SHORTEST_SHARE = 2**-10


class ChainCourse:
    """A `Course`. That of a single component has its states from the worst, and that of a set its joint states."""

    accuracy = 1e-10

    def __init__(self, chain: SetChain, traits: Mapping[int, Traits], horizon: float) -> None:
        self.chain, self._horizon = chain, horizon
        self.fastest = float(chain.chain.exit_rates.max()) or 1 / (horizon or 1)
        happenings: dict[float, list[Indexes]] = {0.0: []}
        calendars = {index: event_times(own, horizon) for index, own in traits.items()}
        for event in get_args(Event):
            for index, times in calendars.items():
                if event in times:
                    jump = chain.jump(index, event)
                    for time in times[event].tolist():
                        happenings.setdefault(time, []).append(jump)
        self._starts = np.array(sorted(happenings))
        self._jumps = [happenings[time] for time in self._starts.tolist()]
        self.events = self._starts[1:]
        if any(self._jumps):
            limits.enforce(chain.chain.size, limits.DENSE_STATES, "the mission", "states with tests or overhauls")
        self._prepared: tuple[Propagator, Floats] | None = None

    def at(self, times: Floats) -> Floats:
        chain = self.chain.chain
        if not chain.is_small:
            return label_probabilities(chain, self.chain.labels, self.chain.seen.size, times.tolist()).T
        self._prepared = self._prepared or self._prepare(chain.matrix())
        return self._at(*self._prepared, times)

    def across(self, starts: Floats, widths: Floats, shares: Floats) -> Floats:
        """The same at these shares of the way across panels that span no event.

        On a regular calendar the same panels recur after each event, and need their transition matrices only once.
        """
        chain, pieces = self.chain.chain, np.searchsorted(self._starts, starts, side="right") - 1
        panels, kinds = np.unique(starts - self._starts[pieces] + 1j * widths, return_inverse=True)
        size = chain.size
        if not chain.is_small or size > _MATRIX_STATES or len(panels) * size >= len(starts):
            return self.at((starts[:, None] + widths[:, None] * shares).ravel())
        propagator, starting = self._prepared = self._prepared or self._prepare(chain.matrix())
        delays = panels.real[:, None] + panels.imag[:, None] * shares
        matrices = propagator.advanced(np.tile(np.eye(size), (delays.size, 1)), np.repeat(delays, size))
        # As [panel, from, to, share].
        matrices = matrices.reshape(*delays.shape, size, size).transpose(0, 2, 3, 1)
        rows = np.empty((size, len(starts), len(shares)))
        for kind, matrix in enumerate(matrices):
            chosen = np.flatnonzero(kinds == kind)
            rows[:, chosen] = starting[pieces[chosen]] @ matrix.swapaxes(0, 1)
        return self.chain.as_seen(rows.reshape(size, -1))

    def sampled(self, rates: Floats, times: Floats) -> Floats:
        """The same under other rates, from [sample, from, to] to [state, sample, time]."""
        return self._at(*self._prepare(rates), times)

    def _at(self, propagator: Propagator, starting: Floats, times: Floats) -> Floats:
        pieces = np.searchsorted(self._starts, times, side="right") - 1
        rows = propagator.advanced(starting[..., pieces, :], times - self._starts[pieces])
        return self.chain.as_seen(np.moveaxis(rows, -1, 0))

    def _prepare(self, rates: Floats) -> tuple[Propagator, Floats]:
        """The probabilities at the start of each piece between events, as [..., piece, state]."""
        size, identity = rates.shape[-1], np.eye(rates.shape[-1])
        propagator = Propagator(rates, (self._horizon or 1) * _SHORTEST_SHARE, keeps_squares=True)
        lengths, kinds = np.unique(np.diff(self._starts), return_inverse=True)
        if size <= _MATRIX_STATES and len(lengths):
            rows = np.broadcast_to(np.tile(identity, (len(lengths), 1)), (*rates.shape[:-2], len(lengths) * size, size))
            matrices = propagator.advanced(rows, np.repeat(lengths, size))
        row: Floats = np.broadcast_to(identity[:1], (*rates.shape[:-2], 1, size))
        starting = []
        for jumps, kind in zip(self._jumps, [-1, *kinds.tolist()], strict=True):
            if kind >= 0 and size <= _MATRIX_STATES:
                row = row @ matrices[..., kind * size : (kind + 1) * size, :]
            elif kind >= 0:
                row = propagator.advanced(row, lengths[kind : kind + 1])
            for jump in jumps:
                row = row @ identity[jump]
            starting.append(row)
        return propagator, np.concatenate(starting, axis=-2)

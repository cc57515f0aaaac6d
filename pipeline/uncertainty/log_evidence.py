"""What other logs the same process might have written.

The time in a state is a sum of n outages whose lengths vary by the coefficient c. It is redrawn as a gamma variable
with the same mean and the shape (n + 1/2) / (1 + c²). While outages are few, c² is drawn towards that of the whole log,
and that towards 1, as for exponential repair. A few lengths from a heavy tail mostly lack its long outages, and so
understate both the time and c². Hence c² is raised by 2 c⁴ / √(n + 1), which fades as the log grows. The constants were
chosen by simulation, and benchmarks/calibration.py checks them.

The system's redrawn figure misses the observed one as that misses the truth, so each is reflected in the observed one,
on the scale of log odds (the basic bootstrap). That holds for sums and for products of components alike.

A state that was never seen has nothing to redraw. It gets Jeffreys' half of an outage, but all such states together get
at most one, as in the gamma intervals of Fay and Feuer (Statistics in Medicine 16, 1997).
"""

from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Floats, offsets_of
from levelwise.model import RunInput
from levelwise.model.time_units import length_of

_LOG_PRIOR_OUTAGES = 2
_STATE_PRIOR_OUTAGES = 3
_TAIL_ALLOWANCE = 2
_LEAST_SHAPE = 0.6
"""Below this, so many redrawn times are next to nothing that their reflections say nothing."""
_UNSEEN_SIGMA = 1.0
ASSUMED_LENGTH = 0.01
"""In a log with no outage at all, the share of the window that one is taken to last."""


@dataclass(frozen=True)
class LogDraw:
    """For one component, as [state, sample]: a factor on each state's time, and a share of time for those never
    seen."""

    factors: Floats
    unseen: Floats


class LogEvidence:
    """The evidence on each component that a log speaks for."""

    def __init__(self, run: RunInput) -> None:
        self.indexes = sorted({observation.index for observation in run.observations}) if run.window else []
        self._starts = starts = offsets_of(run.model.structure.shape)
        self.has_outages = bool(run.outages)
        if run.window is None or run.outages is None:
            return
        times = np.zeros(starts[-1])
        for seen in run.observations:
            times[starts[seen.index] + seen.state] = seen.observed_time * length_of(run.model.time_unit)
        states, lengths = (
            starts[run.outages.components] + run.outages.states,
            (run.outages.ends - run.outages.starts).astype(float),
        )
        counts, squares = (np.bincount(states, weights, starts[-1]) for weights in (None, lengths**2))
        self._shapes = _gamma_shapes(counts.astype(float), times, squares.astype(float))
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        self._is_unseen = (times == 0) & np.isin(owners, self.indexes)
        self._unseen_count = min(0.5, 1 / max(self._is_unseen.sum(), 1))
        length = lengths.mean() if len(lengths) else ASSUMED_LENGTH * run.window.length
        self._unseen_shares = length / np.maximum(np.add.reduceat(times, starts[:-1]), length)

    def draw(self, size: int, random: np.random.Generator) -> dict[int, LogDraw]:
        """A block of samples for each component."""
        block = {}
        for index in self.indexes:
            rows = range(self._starts[index], self._starts[index + 1])
            factors, unseen = np.ones((len(rows), size)), np.zeros((len(rows), size))
            for state, row in enumerate(rows):
                if shape := self._shapes[row]:
                    factors[state] = np.maximum(random.standard_gamma(shape, size) / shape, 1e-12)
                elif self._is_unseen[row]:
                    lengths = self._unseen_shares[index] * random.lognormal(0, _UNSEEN_SIGMA, size)
                    unseen[state] = random.standard_gamma(self._unseen_count, size) * lengths
            block[index] = LogDraw(factors, unseen)
        return block


def _gamma_shapes(counts: Floats, times: Floats, squares: Floats) -> Floats:
    """For each state, from the number of its outages, and the sums of their lengths and of the squares of those."""
    freedom = np.maximum(counts - 1, 0)
    spread = np.maximum(squares * (counts / np.maximum(times, 1)) ** 2 - counts, 0) * counts / np.maximum(freedom, 1)
    pooled = (_LOG_PRIOR_OUTAGES + spread.sum()) / (_LOG_PRIOR_OUTAGES + freedom.sum())
    variation = (_STATE_PRIOR_OUTAGES * pooled + spread) / (_STATE_PRIOR_OUTAGES + freedom)
    variation += _TAIL_ALLOWANCE * variation**2 / np.sqrt(counts + 1)
    return np.where(counts > 0, np.maximum((counts + 0.5) / (1 + variation), _LEAST_SHAPE), 0)


def reflected(observed: Floats, redrawn: Floats) -> Floats:
    """Probabilities below each level, from [level, sample] of the figures as observed and as redrawn."""
    (down, up), (other_down, other_up) = (
        (np.cumsum(levels, axis=0)[:-1], np.cumsum(levels[::-1], axis=0)[-2::-1]) for levels in (observed, redrawn)
    )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        odds_up = (up / down) * (up / other_up) * (other_down / down)
        return np.where((down > 0) & (up > 0), 1 / (1 + odds_up), down)

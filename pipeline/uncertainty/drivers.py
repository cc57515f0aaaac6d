"""Each input's first-order share of the variance: that of the result's mean, given which stratum the input lies in.

Strata are gathered into bins of equal width in the normal score, so that the tails, which carry much, have their own.
"""

import math
from statistics import NormalDist

import numpy as np

from levelwise.arrays import Floats, Indexes

_MOST_BINS = 48
_FEWEST_IN_BIN = 10


class Drivers:
    """Adds up the results by each input's bin, a block at a time."""

    def __init__(self, inputs: int, levels: int, samples: int) -> None:
        reach = -NormalDist().inv_cdf(_FEWEST_IN_BIN / samples)
        scores = np.linspace(-reach, reach, min(_MOST_BINS, math.isqrt(samples) // 3))
        self._edges = np.array(list(map(NormalDist().cdf, scores.tolist())))
        self._counts = np.zeros(len(scores) + 1)
        self._sums = np.zeros((inputs, levels, len(scores) + 1))

    def add(self, ranks: list[Indexes], results: Floats) -> None:
        """Take in a block: each input's rank in each sample, and the results as [level, sample]."""
        size = results.shape[1]
        bins = np.searchsorted(self._edges, (np.arange(size) + 0.5) / size)
        self._counts += np.bincount(bins, minlength=len(self._counts))
        for sums, own in zip(self._sums, ranks, strict=True):
            places = bins[own]
            sums += [np.bincount(places, row, len(self._counts)) for row in results]

    def shares(self, results: Floats) -> Floats:
        """As [input, level], given all results. What the other inputs' noise adds to the bins' means is taken off."""
        filled, count = self._counts > 0, results.shape[1]
        means, variances = results.mean(axis=1), results.var(axis=1)
        deviations = self._sums[:, :, filled] / self._counts[filled] - means[:, None]
        is_varying = variances > (1e-12 * means) ** 2
        explained = deviations**2 @ self._counts[filled] / count / np.where(is_varying, variances, np.nan)
        noise = (filled.sum() - 1) / count
        return np.asarray(np.clip((explained - noise) / (1 - noise), 0, 1))

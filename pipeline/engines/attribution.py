"""Each component's exact share of the change in `at_least` between two sets of probabilities.

Availability is linear in each component's probabilities, so a component's Shapley value is the integral of its part of
the gradient along the straight line between the two sets. With n components changed, that part is a polynomial of
degree n - 1, which Gauss-Legendre quadrature integrates exactly with one point for every two of them.
"""

import logging

import numpy as np
import polars as pl

from levelwise.arrays import Floats, Indexes, offsets_of
from levelwise.errors import LimitError
from levelwise.facts import Compiled
from levelwise.model import Structure

from .compiling import solver_of
from .points import Points, change_batches, quadrature

log = logging.getLogger("levelwise")


def attribution_work(structure: Structure, compiled: Compiled, before: Floats, after: Floats) -> int:
    """About how many steps `attribute` takes."""
    return _point_count(structure, before, after) * solver_of(compiled).change_work()


def attribute(structure: Structure, compiled: Compiled, before: Floats, after: Floats) -> pl.DataFrame:
    """The rows of `attributions`, from the probability of every state in each run."""
    starts = offsets_of(structure.shape)
    # Steps are measured from each component's likeliest state, whose own step has lost the digits of the others.
    owners = np.repeat(np.arange(len(structure.shape)), structure.shape)
    likeliest = np.lexsort((-(before + after), owners))[starts[:-1]] - starts[:-1]
    steps = after - before

    # A solver gives net changes at the points where it cannot give the others, so each kind has an integral of its own.
    integrals: dict[int, tuple[Indexes, Floats]] = {}
    along, weights = quadrature(_point_count(structure, before, after))

    def on_the_line(chosen: slice) -> Floats:
        log.info("splitting the change among the components (step %d of %d)", chosen.start + 1, len(along))
        points: Floats = np.outer(before, 1 - along[chosen]) + np.outer(after, along[chosen])
        return points

    for chosen, rows, values in change_batches(compiled, Points(len(along), on_the_line)):
        _, integral = integrals.setdefault(id(rows), (rows, np.zeros(len(rows))))
        integral += values @ weights[chosen]

    shares = np.zeros((len(structure.shape), len(structure.levels)))
    for rows, integral in integrals.values():
        index, from_state, to_state, from_level, to_level = rows.T
        step = np.where(from_state == likeliest[index], steps[starts[index] + to_state], 0)
        step -= np.where(to_state == likeliest[index], steps[starts[index] + from_state], 0)
        flow = np.where(step != 0, step * integral, 0)
        for level in range(1, len(structure.levels)):
            crossing = (to_level >= level).astype(int) - (from_level >= level)
            shares[:, level] += np.bincount(index, flow * crossing, len(shares))
    if np.isnan(shares).any():
        raise LimitError("some components' shares are too small to keep their digits within the node budget.")
    indexes, levels = np.indices(shares[:, 1:].shape).reshape(2, -1)
    return pl.DataFrame({"position": indexes + 1, "level": levels + 1, "contribution": shares[:, 1:].ravel()})


def _point_count(structure: Structure, before: Floats, after: Floats) -> int:
    changed = np.logical_or.reduceat(before != after, offsets_of(structure.shape)[:-1])
    return (int(changed.sum()) + 1) // 2

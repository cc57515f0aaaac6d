"""Whose hours the lost ones were: each component's Shapley value in every interval, summed over time.

In an interval, let each component that is down be so with probability t, and else at its best. A component's Shapley
value is the integral over t of the chance that it decides the level, a polynomial that Gauss-Legendre quadrature
integrates exactly. The same chance at t = 1 says whether restoring it alone would have saved the interval.

Components that the structure cannot tell apart are of one kind while they are in the same state. Intervals that have as
many of each kind down are one case, which is solved once. With one kind alone, the blame is shared equally.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Floats, Indexes, offsets_of, ranges, sum_at
from levelwise.engines.compiling import is_monotone, solver_of
from levelwise.engines.points import Points, change_batches, quadrature
from levelwise.errors import LimitError
from levelwise.facts import Compiled
from levelwise.model import Structure
from levelwise.model.log_record import Outages
from levelwise.model.symmetry import interchangeable

from .incidents import Overlaps, Spells


@dataclass(frozen=True)
class _Cases:
    """An interval for each case, as its components that are down, end to end. `slots` are places among all states.

    Each of these stands for a `share`, which it has in common with those of its kind in its case.
    """

    sizes: Indexes
    levels: Indexes
    is_uniform: Indexes
    slots: Indexes
    best_slots: Indexes
    shares: Indexes


def blame(
    structure: Structure, compiled: Compiled, outages: Outages, spells: Spells, best_level: int
) -> tuple[Floats, Floats]:
    """The blamed and the saved time, as [component, level from 1]. `spells` are the window's stretches at one level."""
    shape = len(structure.shape), len(structure.levels) - 1
    intervals = _intervals(outages, spells.only(spells.levels < best_level) if is_monotone(compiled) else spells)
    if not len(intervals):
        return np.zeros(shape), np.zeros(shape)
    overlaps = Overlaps(intervals, outages)
    if overlaps.counts().sum() > limits.BLAME_OUTAGES:
        raise LimitError(
            f"more than {limits.BLAME_OUTAGES:,} outages take part in the intervals in which time was lost"
        )
    places, chosen = overlaps.pairs()
    if not len(places):
        return np.zeros(shape), np.zeros(shape)
    components, states = outages.components[chosen], outages.states[chosen]
    cases, shares = _cases(structure, places, components, states, intervals.levels)
    durations = intervals.durations[places]
    blamed, saved = (
        np.column_stack([sum_at(components, column[shares] * durations, shape[0]) for column in values.T])
        for values in _solved(structure, compiled, cases, best_level)
    )
    return blamed, saved


def _intervals(outages: Outages, spells: Spells) -> Spells:
    """The spells, cut wherever a component changes."""
    if not len(spells):
        return spells
    edges = np.sort(np.concatenate([outages.starts, outages.ends, spells.starts, spells.ends]))
    edges = edges[np.append(True, edges[1:] != edges[:-1])]
    firsts = np.searchsorted(edges, spells.starts)
    sizes = np.searchsorted(edges, spells.ends) - firsts
    places = ranges(firsts, sizes)
    return Spells(edges[places], edges[places + 1], np.repeat(spells.levels, sizes))


def _cases(
    structure: Structure, intervals: Indexes, components: Indexes, states: Indexes, levels: Indexes
) -> tuple[_Cases, Indexes]:
    """The cases, and the share that each component has in each interval."""
    starts = offsets_of(structure.shape)
    down = pl.DataFrame(
        {"interval": intervals, "kind": starts[np.array(interchangeable(structure))[components]] + states}
    )
    kinds = down.group_by("interval", maintain_order=True).agg(pl.col("kind").sort())
    examples = kinds.select("interval", example=pl.col("interval").min().over("kind"))
    down = down.join(examples, on="interval", maintain_order="left")
    _, shares = np.unique(down["example"].to_numpy() * starts[-1] + down["kind"].to_numpy(), return_inverse=True)
    is_example = down["example"].to_numpy() == intervals
    numbers, firsts, sizes = np.unique(intervals[is_example], return_index=True, return_counts=True)
    members, own_shares = components[is_example], shares[is_example]
    is_uniform = np.minimum.reduceat(own_shares, firsts) == np.maximum.reduceat(own_shares, firsts)
    slots = starts[members] + states[is_example]
    return _Cases(sizes, levels[numbers], is_uniform, slots, starts[members + 1] - 1, own_shares), shares


def _solved(structure: Structure, compiled: Compiled, cases: _Cases, best_level: int) -> tuple[Floats, Floats]:
    """For each share and level from 1: the Shapley value, and whether that component alone would have helped."""
    node_counts = np.where(cases.is_uniform, 0, (cases.sizes + 1) // 2)
    point_cases = np.repeat(np.arange(len(node_counts)), node_counts + 1)
    if len(point_cases) * solver_of(compiled).change_work() > limits.BLAME_STEPS:
        raise LimitError(
            f"its {len(node_counts):,} sets of components down would take over {limits.BLAME_STEPS:,} steps"
        )
    rules = {count: quadrature(count) for count in np.unique(node_counts).tolist()}
    # Each case ends with the point t = 1, which has no weight in the integral.
    along, weights = (
        np.concatenate([piece for count in node_counts.tolist() for piece in (rules[count][part], [last])])
        for part, last in enumerate((1.0, 0.0))
    )
    firsts, starts = offsets_of(cases.sizes)[:-1], offsets_of(structure.shape)

    def members_at(chosen: slice) -> tuple[Indexes, Indexes]:
        sizes = cases.sizes[point_cases[chosen]]
        return ranges(firsts[point_cases[chosen]], sizes), np.repeat(np.arange(len(sizes)), sizes)

    def weights_at(chosen: slice) -> Floats:
        members, points = members_at(chosen)
        probabilities = np.zeros((starts[-1], chosen.stop - chosen.start))
        probabilities[starts[1:] - 1] = 1
        probabilities[cases.slots[members], points] = along[chosen][points]
        probabilities[cases.best_slots[members], points] = 1 - along[chosen][points]
        return probabilities

    _, spokesmen = np.unique(cases.shares, return_index=True)
    is_spokesman = np.isin(np.arange(len(cases.shares)), spokesmen)
    levels = np.arange(1, len(structure.levels))
    blamed, saved = np.zeros((2, len(spokesmen), len(levels)))
    restorations: dict[int, _Restorations] = {}
    for chosen, changes, values in change_batches(compiled, Points(len(along), weights_at)):
        if id(changes) not in restorations:
            restorations[id(changes)] = _Restorations(changes, starts)
        members, points = members_at(chosen)
        members, points = members[is_spokesman[members]], points[is_spokesman[members]]
        rows, owners = restorations[id(changes)].of(cases.slots[members])
        members, points = members[owners], points[owners]
        crossings = (changes[rows, 4, None] >= levels).astype(float) - (changes[rows, 3, None] >= levels)
        # A difference too small to keep its digits is far too small to show in a sum of hours.
        deciding = np.nan_to_num(values[rows, points])[:, None] * crossings
        np.add.at(blamed, cases.shares[members], deciding * weights[chosen][points, None])
        np.add.at(saved, cases.shares[members], deciding * (along[chosen][points, None] == 1))
    uniform = np.flatnonzero(cases.is_uniform)
    lost = (cases.levels[uniform, None] < levels).astype(float) - (best_level < levels)
    blamed[cases.shares[firsts[uniform]]] = lost / cases.sizes[uniform, None]
    return blamed, saved


class _Restorations:
    """Finds the changes that take a component from a given state to its best."""

    def __init__(self, changes: Indexes, starts: Indexes) -> None:
        self._changes = changes
        index, from_state, to_state = changes.T[:3]
        rows = np.flatnonzero(starts[index] + to_state == starts[index + 1] - 1)
        slots = starts[index[rows]] + from_state[rows]
        self._rows = rows[np.argsort(slots, kind="stable")]
        self._bounds = offsets_of(np.bincount(slots, minlength=starts[-1]))

    def of(self, slots: Indexes) -> tuple[Indexes, Indexes]:
        """Their rows, and for each the place of its state among `slots`."""
        sizes = self._bounds[slots + 1] - self._bounds[slots]
        return self._rows[ranges(self._bounds[slots], sizes)], np.repeat(np.arange(len(slots)), sizes)

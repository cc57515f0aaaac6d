"""The moments, and their shares, by which a system's figures are averaged over a mission.

It is Gauss-Legendre on panels that never span a test or an overhaul, and are short just after one. A panel is halved
until the highest terms of each level's probability in it are small, which leaves an error of about their square.
"""

from collections.abc import Callable, Sequence

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.errors import LimitError

from .tabulation import Tabulation, graded

_FEW_PANELS = 2_000
_ORDERS = {True: (8, 2e-4), False: (6, 2e-3)}
"""By whether the panels are few: the nodes in each, and the share that its highest terms may have."""
_NARROWEST = 1e-10


def quadrature(tables: Sequence[Tabulation], levels_at: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Rising times, and shares that sum to 1. `levels_at` gives [level, time] for rising times."""
    courses, span = [course for table in tables for course in table.courses], tables[0].span
    events = np.concatenate([course.events for course in courses])
    edges = graded(events, span, 2 / max(1 / span, *(course.fastest for course in courses)), 3)
    edges = np.unique(np.concatenate([edges, *(table.edges for table in tables)]))
    order, allowed = _ORDERS[len(edges) <= _FEW_PANELS]
    nodes, weights = np.polynomial.legendre.leggauss(order)
    highest = (np.polynomial.legendre.legvander(nodes, order - 1) * weights[:, None] * (np.arange(order) + 0.5))[:, -2:]
    starts, ends, means = edges[:-1], edges[1:], None
    kept: list[Floats] = []
    while len(starts):
        if (sum(map(len, kept)) + len(starts)) * order > limits.MISSION_POINTS:
            raise LimitError(f"the mission needs more than {limits.MISSION_POINTS:,} moments. Shorten it.")
        widths = ends - starts
        levels = levels_at((starts[:, None] + widths[:, None] * (nodes + 1) / 2).ravel()).reshape(
            -1, len(starts), order
        )
        own = levels @ weights / 2
        means = own @ widths / span if means is None else means
        tails = (np.abs(levels @ highest) * [0.2, 1]).max(axis=2)
        is_good = (tails <= allowed * (own + 0.1 * means[:, None]) + limits.SMALLEST_PROBABILITY).all(axis=0)
        is_good |= widths < _NARROWEST * span
        kept.append(starts[is_good])
        middles = (starts + ends)[~is_good] / 2
        starts, ends = np.sort(np.append(starts[~is_good], middles)), np.sort(np.append(middles, ends[~is_good]))
    firsts = np.sort(np.concatenate(kept))
    lengths = np.diff(firsts, append=span)[:, None]
    return (firsts[:, None] + lengths * (nodes + 1) / 2).ravel(), (lengths * weights / 2 / span).ravel()

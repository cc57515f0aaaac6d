"""Courses as piecewise Chebyshev series, which are quick to read at the very many times that a system's average needs.

Each course has panels of its own between its own events, halved until its series is as accurate as the course.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats, Indexes, offsets_of, ranges
from levelwise.errors import LimitError
from levelwise.jit import Kernel

from .courses import Course
from .courses.chain_course import ChainCourse

_TERMS = 14
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)[::-1]
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _TERMS - 1)).T
_NARROWEST = 1e-11
"""A panel this share of the span is not halved, whatever jumps or kinks it holds."""
_ROUNDING = 1e-15


def graded(events: Floats, span: float, first: float, growth: float) -> Floats:
    """Edges from 0 to `span`: the events, and after each some that lie ever further apart, as what follows dies
    away."""
    starts = np.unique(np.append(events[events < span], 0))
    lengths = np.diff(starts, append=span)
    counts = np.ceil(np.log(np.maximum(lengths / first / 1.3, 1)) / np.log(growth)).astype(np.int64)
    inner = np.repeat(starts, counts) + first * growth ** ranges(np.zeros_like(counts), counts)
    return np.unique(np.concatenate([starts, inner, [span]]))


@dataclass(frozen=True)
class _Series:
    edges: Floats
    terms: Floats
    """As [panel, state, term]."""


class Tabulation:
    """The courses of all variables from 0 to `span`. Variables may share a course."""

    def __init__(self, courses: Sequence[Course], span: float) -> None:
        self.span, self.courses = span, list({id(course): course for course in courses}.values())
        self._series = [_fitted(course, span) for course in self.courses]
        places = {id(course): place for place, course in enumerate(self.courses)}
        sizes = np.array([series.terms.shape[1] for series in self._series])
        chosen = np.array([places[id(course)] for course in courses])
        self._rows = None if len(courses) == len(self.courses) else ranges(offsets_of(sizes)[chosen], sizes[chosen])
        self._layout = (
            offsets_of([len(series.edges) for series in self._series]),
            offsets_of([series.terms.size for series in self._series]),
            offsets_of(sizes),
            np.concatenate([series.edges for series in self._series]),
            np.concatenate([series.terms.ravel() for series in self._series]),
        )

    @property
    def edges(self) -> Floats:
        """The edges of the panels of those courses whose rates don't say where they change quickly."""
        own = (series.edges for series, course in zip(self._series, self.courses, strict=True) if not course.fastest)
        return np.unique(np.concatenate([np.empty(0), *own]))

    def at(self, times: Floats) -> Floats:
        """The probability of every state, as [state, time], at rising times."""
        values = np.empty((self._layout[2][-1], len(times)))
        read = _read.sized(values.size // 4)
        if read is _read.function:
            values = np.concatenate([_read_one(series, times) for series in self._series])
        else:
            read(*self._layout, np.ascontiguousarray(times), values)
        return values if self._rows is None else values[self._rows]


def _fitted(course: Course, span: float) -> _Series:
    edges = graded(course.events, span, 4 / course.fastest if course.fastest else span / 64, 2)
    starts, ends = edges[:-1], edges[1:]
    kept: list[tuple[Floats, Floats]] = []
    means = None
    while len(starts):
        if sum(len(own) for own, _ in kept) + len(starts) > limits.MISSION_POINTS // _TERMS:
            raise LimitError(
                f"following a component through the mission needs more than {limits.MISSION_POINTS:,} moments."
            )
        widths = ends - starts
        values = _at_nodes(course, starts, widths).reshape(-1, len(starts), _TERMS)
        terms = values @ _TO_SERIES
        means = values.mean(axis=2) @ widths / span if means is None else means
        noise = _ROUNDING * (not course.fastest)
        allowed = (
            course.accuracy * np.maximum(values.max(axis=2), 1e-2 * means[:, None])
            + noise
            + limits.SMALLEST_PROBABILITY
        )
        is_good = (np.abs(terms[:, :, -2:]).max(axis=2) <= allowed).all(axis=0) | (widths < _NARROWEST * span)
        kept.append((starts[is_good], terms[:, is_good]))
        middles = (starts + ends)[~is_good] / 2
        starts, ends = np.append(starts[~is_good], middles), np.append(middles, ends[~is_good])
    starts, terms = np.concatenate([own for own, _ in kept]), np.concatenate([own for _, own in kept], axis=1)
    order = np.argsort(starts)
    return _Series(np.append(starts[order], span), np.ascontiguousarray(terms[:, order].swapaxes(0, 1)))


def _at_nodes(course: Course, starts: Floats, widths: Floats) -> Floats:
    shares = (_NODES + 1) / 2
    if isinstance(course, ChainCourse):
        return course.across(starts, widths, shares)
    return course.at((starts[:, None] + widths[:, None] * shares).ravel())


def _read_one(series: _Series, times: Floats) -> Floats:
    """What `_read` does, for few times."""
    panels = np.minimum(np.searchsorted(series.edges, times, side="right"), len(series.terms)) - 1
    along = 2 * (times - series.edges[panels]) / np.diff(series.edges)[panels] - 1
    powers = np.polynomial.chebyshev.chebvander(along, _TERMS - 1)
    values: Floats = np.maximum(np.einsum("tsn,tn->st", series.terms[panels], powers), 0)
    return values


@Kernel
def _read(
    edge_starts: Indexes,
    term_starts: Indexes,
    row_starts: Indexes,
    edges: Floats,
    terms: Floats,
    times: Floats,
    values: Floats,
) -> None:
    """Clenshaw's recurrence, with the times of one panel as the inner loop."""
    for course in range(len(edge_starts) - 1):
        own, states = edges[edge_starts[course] : edge_starts[course + 1]], row_starts[course + 1] - row_starts[course]
        panel, first = max(min(np.searchsorted(own, times[0]), len(own) - 1) - 1, 0), 0
        while first < len(times):
            while panel < len(own) - 2 and times[first] >= own[panel + 1]:
                panel += 1
            last = first + 1
            while last < len(times) and (times[last] < own[panel + 1] or panel == len(own) - 2):
                last += 1
            start, scale, moments = own[panel], 2 / (own[panel + 1] - own[panel]), times[first:last]
            for state in range(states):
                series = terms[term_starts[course] + (panel * states + state) * _TERMS :]
                row = values[row_starts[course] + state, first:last]
                for point in range(last - first):
                    along, ahead, behind = (moments[point] - start) * scale - 1, 0.0, 0.0
                    for term in range(_TERMS - 1):
                        ahead, behind = 2 * along * ahead - behind + series[_TERMS - 1 - term], ahead
                    row[point] = max(along * ahead - behind + series[0], 0.0)
            first = last

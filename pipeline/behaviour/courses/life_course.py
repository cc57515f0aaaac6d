"""A component with a Weibull or lognormal life, which a repair or an overhaul makes new.

Between overhauls it is an alternating renewal process. The time down for the first failure is an integral of the life's
distribution. That for later failures solves the renewal equation, on a lattice and by the fast Fourier transform. With
tests, renewals start only at tests, and the equation is a sum over those.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levelwise import limits
from levelwise.arrays import Array, Floats
from levelwise.errors import LimitError
from levelwise.model.traits import Life, Traits
from levelwise.wording import quoted

from .calendar import all_times, event_times, is_overhauled

_EDGES = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.99, 0.999, 0.9999, 1 - 1e-6, 1])
"""Panels over a repair's length, fine where its density falls and where a life's may be infinite."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LONGEST_REPAIR = 40
_LATTICE_ACCURACY = 3e-5
_CHUNK = 2**20


class LifeCourse:
    """A `Course`. `repair_rate` is infinite where a repair takes no time."""

    fastest = 0.0

    def __init__(self, name: str, life: Life, traits: Traits, repair_rate: float, horizon: float) -> None:
        self._calendar = event_times(traits, horizon)
        self.events, self.accuracy = all_times(self._calendar), 1e-7 if repair_rate else 1e-9
        self.name, self.life, self.traits, self.repair_rate = name, life, traits, repair_rate
        self._starts = np.append(0.0, self._calendar.get("resume", ()))
        ends, tests = np.append(self._calendar.get("stop", ()), horizon), self._calendar.get("test", np.empty(0))
        cycles: dict[_Cycle, _Cycle] = {}
        self._cycles = []
        for number, (start, end) in enumerate(zip(self._starts.tolist(), ends.tolist(), strict=False)):
            own = tests[((tests > start) if number else (tests >= start)) & (tests <= end)] - start
            found = tuple(own.tolist()) if traits.test_interval else None
            cycle = _Cycle(life, 0.0 if number else traits.age, repair_rate, found, traits.test_coverage, end - start)
            self._cycles.append(cycles.setdefault(cycle, cycle))

    def at(self, times: Floats) -> Floats:
        probabilities = np.stack([np.ones(len(times)), np.zeros(len(times))])
        numbers = np.where(
            is_overhauled(self._calendar, times), -1, np.searchsorted(self._starts, times, side="right") - 1
        )
        for number in np.unique(numbers[numbers >= 0]).tolist():
            chosen = np.flatnonzero(numbers == number)
            try:
                probabilities[:, chosen] = self._cycles[number].at(times[chosen] - self._starts[number])
            except LimitError as error:
                raise LimitError(f"component {quoted(self.name)}: {error}") from None
        return probabilities


def hazard(life: Life, age: float, times: Floats) -> Floats:
    """The cumulative hazard over so long, from an age."""
    with np.errstate(divide="ignore", over="ignore"):
        if life.distribution == "weibull":
            if not age:
                return (times / life.scale) ** life.shape
            growth: Floats = np.expm1(life.shape * np.log1p(times / age))
            return np.asarray(np.power(age / life.scale, life.shape) * growth)
        from scipy.special import log_ndtr

        before, after = (log_ndtr(-np.log(np.divide(ages, life.scale)) / life.shape) for ages in (age, age + times))
        return np.asarray(before - after)


@dataclass(frozen=True)
class _Cycle:
    """From a start at its best until the next overhaul. `tests` is None where failures show at once."""

    life: Life
    age: float
    repair_rate: float
    tests: tuple[float, ...] | None
    coverage: float
    length: float

    def at(self, times: Floats) -> Floats:
        if not self.repair_rate or not self.length:
            exposure = hazard(self.life, self.age, times)
            return np.stack([-np.expm1(-exposure), np.exp(-exposure)])
        down = (
            self._in_first_repair(self.age, times) + self._later(times) if self.tests is None else self._tested(times)
        )
        down = np.clip(down, 0, 1)
        return np.stack([down, 1 - down])

    def _failed(self, age: float, times: Floats) -> Floats:
        return -np.expm1(-hazard(self.life, age, np.maximum(times, 0)))

    def _in_first_repair(self, age: float, times: Floats) -> Floats:
        """The probability of being under repair for the first failure."""
        rate, widths = self.repair_rate, np.diff(_EDGES)[:, None]
        along, weights = (_EDGES[:-1, None] + widths * (_NODES + 1) / 2).ravel(), (widths * _WEIGHTS / 2).ravel()
        pieces = []
        for part in np.array_split(times, len(times) * len(along) // _CHUNK + 1):
            reach = np.minimum(part, _LONGEST_REPAIR / rate)
            ago = reach[:, None] * along
            before, now = hazard(self.life, age, np.maximum(part[:, None] - ago, 0)), hazard(self.life, age, part)
            with np.errstate(invalid="ignore"):
                since = np.nan_to_num(-np.exp(-before) * np.expm1(before - now[:, None]))
            pieces.append(
                (rate * np.exp(-rate * ago) * since) @ weights * reach - np.exp(-rate * part) * np.expm1(-now)
            )
        return np.concatenate(pieces)

    @cached_property
    def _later(self) -> Callable[[Floats], Floats]:
        """The same for later failures, on lattices that are halved until two agree."""
        from scipy.interpolate import CubicSpline

        life = self.life
        spread = life.scale * min(1, 1 / life.shape if life.distribution == "weibull" else life.shape)
        size = 2 ** max(math.ceil(math.log2(32 * self.length / spread)), 9)
        first = self._in_first_repair(self.age, np.linspace(0, self.length, 257)).mean()
        coarse = None
        while size <= limits.RENEWAL_POINTS:
            fine = self._on_lattice(size)
            if coarse is not None and np.abs(fine[::2] - coarse).mean() <= _LATTICE_ACCURACY * (first + fine.mean()):
                spline: Callable[[Floats], Floats] = CubicSpline(np.linspace(0, self.length, size + 1), fine)
                return spline
            coarse, size = fine, 2 * size
        raise LimitError(
            f"its renewal equation needs more than {limits.RENEWAL_POINTS:,} steps of time. Over so many lives, a "
            f"constant `mttf = {life.mean:.6g}` gives nearly the same."
        )

    def _on_lattice(self, size: int) -> Floats:
        """Each time is shared between the two nearest points, which keeps its mean.

        Damping stops the transform wrapping round.
        """
        step, points = self.length / size, np.arange(size + 1)
        damping = np.exp(-6.0 * points / size)
        nodes, weights = np.polynomial.legendre.leggauss(3)

        def transform(mean_cdf: Floats) -> Array:
            return np.fft.rfft(np.diff(mean_cdf, prepend=0) * damping, 4 * size)

        def life_from(age: float) -> Array:
            means = self._failed(age, (points[:, None] + (nodes + 1) / 2) * step) @ weights / 2
            root = (_NODES + 1) / 2
            means[0] = self._failed(age, root**4 * step) @ (2 * root**3 * _WEIGHTS)
            return transform(means)

        exposure = self.repair_rate * step
        repair = transform(1 + np.exp(-exposure * points) * math.expm1(-exposure) / exposure)
        new = life_from(0.0)
        cycle = repair * new
        returns = (life_from(self.age) if self.age else new) * repair * cycle / (1 - cycle)
        down: Floats = np.fft.irfft(returns)[: size + 1] / damping / exposure
        down[0] = 0
        return down

    def _tested(self, times: Floats) -> Floats:
        """All failures so far, less the repairs that are over."""
        tests, pieces = np.array(self.tests), []
        for part in np.array_split(times, len(times) * len(tests) // _CHUNK + 1):
            since = part[:, None] - tests
            repaired = (
                (since >= 0) if math.isinf(self.repair_rate) else -np.expm1(-self.repair_rate * np.maximum(since, 0))
            )
            pieces.append(self._failed(self.age, part) + (self._failed_again(since) - repaired) @ self._found)
        return np.concatenate(pieces)

    @cached_property
    def _found(self) -> Floats:
        """The probability that each test finds a failure."""
        tests = np.array(self.tests)
        found, before = np.zeros(len(tests)), 0.0
        for number, first in enumerate(self._failed(self.age, tests).tolist()):
            failures = first + self._failed_again(tests[number] - tests[:number]) @ found[:number]
            found[number], before = self.coverage * (failures - before), failures
        return found

    def _failed_again(self, since: Floats) -> Floats:
        """The probability that a repair and the next life are both over, so long after a test."""
        failed = self._failed(0.0, since)
        return (
            failed
            if math.isinf(self.repair_rate)
            else np.where(since > 0, failed - self._lag(np.maximum(since, 0)), 0.0)
        )

    @cached_property
    def _lag(self) -> Callable[[Floats], Floats]:
        from scipy.interpolate import CubicSpline

        times = np.union1d(np.linspace(0, 1, 4001), np.geomspace(1e-10, 0.999, 3000)) * self.length
        spline: Callable[[Floats], Floats] = CubicSpline(times, self._in_first_repair(0.0, times))
        return spline

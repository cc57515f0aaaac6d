"""Components whose probabilities are given outright: as numbers, or by a fault tree's formula."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.errors import InputError
from levelwise.model.formulas import COMPARISONS, Node, beneath, probability_of, values_of
from levelwise.model.traits import Traits
from levelwise.wording import quoted

from .calendar import all_times, event_times, is_overhauled, periodic

_ROUNDING = 1e-12


class ConstantCourse:
    """A `Course` that keeps its probabilities, but for overhauls."""

    accuracy = 1e-10

    def __init__(self, probabilities: Sequence[float], traits: Traits, horizon: float) -> None:
        self._probabilities, self._calendar = np.array(probabilities), event_times(traits, horizon)
        self.events, self.fastest = all_times(self._calendar), 1 / (horizon or 1)

    def at(self, times: Floats) -> Floats:
        return self.sampled(self._probabilities, times)

    def sampled(self, probabilities: Floats, times: Floats) -> Floats:
        """The same for other probabilities, from [state, ...] to [state, ..., time]."""
        stopped = (np.arange(len(probabilities)) == 0).reshape(-1, *[1] * probabilities.ndim)
        return np.where(is_overhauled(self._calendar, times), stopped, probabilities[..., None])


class FormulaCourse:
    """A `Course` of a basic event."""

    accuracy = 1e-9

    def __init__(self, name: str, nodes: Sequence[Node], root: int, share: float, horizon: float) -> None:
        self._name, self._nodes, self._root, self._share = name, nodes, root, share
        needed = beneath(nodes, root)
        values = values_of(nodes, needed, horizon, {})
        jumps: list[Floats] = [np.empty(0)]
        self.fastest = 0.0
        for node in (nodes[number] for number in needed):
            arguments = [float(values[number]) for number in node.arguments if number in values]
            is_timed = [nodes[number].operation == "time" for number in node.arguments]
            if node.operation == "periodic-test" and is_timed[-1]:
                every, first = arguments[3:5] if len(arguments) == 11 else arguments[-3:-1]
                count = (horizon - first) / every if every else math.inf
                limits.enforce(
                    math.ceil(min(count, 1e18)),
                    limits.MISSION_EVENTS,
                    f"basic event {quoted(name)}",
                    "tests in a mission",
                )
                jumps += [
                    periodic(first, every, horizon, later)
                    for later in {0.0, arguments[6] if len(arguments) == 11 else 0.0}
                ]
            elif node.operation in (*COMPARISONS, "Weibull") and any(is_timed):
                jumps.append(np.array(arguments[2:3] if node.operation == "Weibull" else arguments))
        times = np.unique(np.concatenate(jumps))
        self.events = times[(times > 0) & (times < horizon)]

    def at(self, times: Floats) -> Floats:
        probabilities = self._probabilities(times, {})
        if (is_wrong := ~(probabilities >= -_ROUNDING).all(axis=0)).any():
            found = f"{probabilities[0, is_wrong][0]:.6g} at the time {times[is_wrong][0]:.6g}"
            raise InputError(
                f"the probability of basic event {quoted(self._name)} is {found}, which is not between 0 and 1."
            )
        return np.clip(probabilities, 0, 1)

    def sampled(self, draws: Mapping[int, Floats], times: Floats) -> Floats:
        """As [state, sample, time], for a column of draws of each deviate. A probability is cut off at 0 and 1."""
        return np.clip(self._probabilities(times[None], draws), 0, 1)

    def _probabilities(self, times: Floats, draws: Mapping[int, Any]) -> Floats:
        down, up = probability_of(self._nodes, self._root, times, draws)
        if self._share != 1:
            down, up = down * self._share, up + down * (1 - self._share)
        return np.stack(np.broadcast_arrays(down, up, times)[:2])

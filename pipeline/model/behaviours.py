"""How a component behaves: what decides the probability of each of its states."""

import math
from dataclasses import dataclass
from typing import Literal

from levelwise.errors import InputError

Move = tuple[int, int, int | None]
"""A rate's from-state, to-state and system level."""

FAILURE: Move = (1, 0, None)
REPAIR: Move = (0, 1, None)


@dataclass(frozen=True, slots=True)
class StateProbabilities:
    """The probability of each state, which is the same at all times."""

    probabilities: tuple[float, ...]

    def __post_init__(self) -> None:
        if not abs(sum(self.probabilities) - 1) <= 1e-9 or min(self.probabilities) < 0:
            raise InputError(f"probabilities must be 0 or more and sum to 1, unlike {list(self.probabilities)}.")

    def fits(self, state_count: int) -> bool:
        """Whether a component with so many states can behave so."""
        return len(self.probabilities) == state_count


@dataclass(frozen=True, slots=True)
class Rate:
    """A degradation or a repair; with `system_level`, only while the system is there."""

    from_state: int
    to_state: int
    rate: float
    system_level: int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.rate < math.inf or self.from_state == self.to_state or min(self.from_state, self.to_state) < 0:
            raise InputError(f"a rate must be finite, 0 or more, and between two different states, unlike {self}.")

    @property
    def move(self) -> Move:
        """What it is the rate of."""
        return self.from_state, self.to_state, self.system_level


@dataclass(frozen=True, slots=True)
class Rates:
    """Constant rates between its states, starting from the best."""

    rates: tuple[Rate, ...]

    @classmethod
    def of(cls, rates: dict[Move, float]) -> "Rates":
        """The rates in their usual order."""
        in_order = sorted(rates, key=lambda move: (move[:2], -1 if move[2] is None else move[2]))
        return cls(tuple(Rate(*move[:2], rates[move], move[2]) for move in in_order))

    @property
    def has_repair(self) -> bool:
        """Whether it ever moves to a better state."""
        return any(rate.rate and rate.from_state < rate.to_state for rate in self.rates)

    @property
    def by_move(self) -> dict[Move, float]:
        """Each rate by its move."""
        return {rate.move: rate.rate for rate in self.rates}

    def fits(self, state_count: int) -> bool:
        """Whether a component with so many states can behave so."""
        return all(max(rate.from_state, rate.to_state) < state_count for rate in self.rates)


@dataclass(frozen=True, slots=True)
class Tabulated:
    """It moves by the run's `transitions`, which may depend on the states of all components."""

    by: Literal["transitions"]

    def fits(self, state_count: int) -> bool:
        """Any component can behave so."""
        return True


Behaviour = StateProbabilities | Rates | Tabulated


def overlaid(general: Behaviour | None, specific: Behaviour, state_count: int) -> Behaviour:
    """The specific figures. Of two states, a failure or repair rate that they lack comes from the general ones."""
    if state_count != 2 or not (isinstance(general, Rates) and isinstance(specific, Rates)):
        return specific
    inherited = {move: rate for move, rate in general.by_move.items() if move in (FAILURE, REPAIR)}
    return Rates.of(inherited | specific.by_move)

"""A model, and the data that one run of it is given."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from .structure import Structure

DEFAULT_NODE_BUDGET = 30_000_000

Probabilities = tuple[tuple[float, ...], ...]
"""The probability of each state of each component, in the structure's order."""


@dataclass(frozen=True, slots=True)
class Repair:
    """How repairs are made. No `crews` means one for every component; no `times` means a grid that fits the curve."""

    policy: Literal["unit", "system", "block"] = "unit"
    blocks: tuple[str, ...] = ()
    crews: int | None = None
    times: tuple[float, ...] = ()
    laplace_points: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Target:
    """The least probability of being at `level` or better. It is exact, so that 1 - at_least keeps its digits."""

    level: int
    at_least: Decimal


@dataclass(frozen=True)
class Model:
    """Everything about a system that is the same on every date."""

    name: str
    structure: Structure
    title: str | None = None
    time_unit: str = "hour"
    group_size: int = 1
    node_budget: int = DEFAULT_NODE_BUDGET
    repair: Repair | None = None
    targets: tuple[Target, ...] = ()
    demand_profile: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Rate:
    """A degradation or repair of the component at `index`; with `system_level`, only while the system is there."""

    index: int
    from_state: int
    to_state: int
    rate: float
    system_level: int | None = None


@dataclass(frozen=True)
class Transitions:
    """A Markov chain given move by move. State vectors go by their number, with the first component slowest."""

    origins: tuple[int, ...]
    destinations: tuple[int, ...]
    rates: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Observation:
    """What a log showed of the component at `index`: its time in a state, and how often it entered that state."""

    index: int
    state: int
    observed_time: float
    event_count: int


@dataclass(frozen=True)
class RunInput:
    """One model on one date, with exactly one of `probabilities`, `rates` and `transitions`.

    `as_of` is None where neither the data nor the user gave a date. `warnings` and `source`, the file that messages
    name, are no part of the input's meaning.
    """

    model: Model
    probabilities: Probabilities = ()
    rates: tuple[Rate, ...] = ()
    transitions: Transitions | None = None
    observations: tuple[Observation, ...] = ()
    as_of: date | None = None
    warnings: tuple[str, ...] = ()
    source: str = ""

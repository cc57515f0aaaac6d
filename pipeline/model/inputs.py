"""A model, and the data that one run of it is given."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Literal

from levelwise.errors import InputError
from levelwise.wording import quoted

from .behaviours import Behaviour, Rate, Rates, StateProbabilities, Tabulated
from .log_record import Outages, Window
from .structure import Structure

DEFAULT_NODE_BUDGET = 30_000_000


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
    """Everything about a system that is the same on every date, with every count, copy and selector expanded.

    Without `demand_durations`, each period of the profile lasts 1. `written` is the model as its user wrote it, in
    JSON; it is no part of the model's meaning.
    """

    name: str
    structure: Structure
    title: str | None = None
    time_unit: str = "hour"
    group_size: int = 1
    node_budget: int = DEFAULT_NODE_BUDGET
    repair: Repair | None = None
    targets: tuple[Target, ...] = ()
    demand_profile: tuple[float, ...] = ()
    demand_durations: tuple[float, ...] = ()
    performance_unit: str | None = None
    written: str | None = field(default=None, compare=False, repr=False)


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
    """One model on one date, with a behaviour for each component.

    `as_of` is None where neither the data nor the user gave a date. A run from a log has a `window` and its `outages`.
    `warnings`, `unused`, which tells what the files had besides, and `source`, the file that messages name, are no part
    of the input's meaning.
    """

    model: Model
    behaviours: tuple[Behaviour, ...]
    transitions: Transitions | None = None
    observations: tuple[Observation, ...] = ()
    as_of: date | None = None
    warnings: tuple[str, ...] = ()
    source: str = ""
    window: Window | None = None
    outages: Outages | None = None
    unused: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        components = self.model.structure.components
        if len(self.behaviours) != len(components):
            raise InputError(f"{len(components):,} components need as many behaviours, not {len(self.behaviours):,}.")
        for component, behaviour in zip(components, self.behaviours, strict=True):
            if not behaviour.fits(len(component.states)):
                raise InputError(f"{quoted(component.name)} has {len(component.states)} states, unlike {behaviour}.")

    @classmethod
    def tabulated(cls, model: Model, transitions: Transitions) -> "RunInput":
        """The run of a chain that is given move by move."""
        return cls(model, (Tabulated("transitions"),) * len(model.structure.components), transitions)

    @cached_property
    def is_static(self) -> bool:
        """Whether every component has plain probabilities, so that time plays no part."""
        return all(isinstance(behaviour, StateProbabilities) for behaviour in self.behaviours)

    @property
    def probabilities(self) -> tuple[tuple[float, ...], ...]:
        """The probabilities that each component is given, which are none if it behaves otherwise."""
        return tuple(given.probabilities if isinstance(given, StateProbabilities) else () for given in self.behaviours)

    @property
    def rates(self) -> list[tuple[int, Rate]]:
        """Every rate, with the index of its component."""
        behaviours = () if self.is_static else enumerate(self.behaviours)
        return [(index, rate) for index, given in behaviours if isinstance(given, Rates) for rate in given.rates]

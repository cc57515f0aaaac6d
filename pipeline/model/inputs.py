"""A model, and the data that one run of it is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, cast

from levelwise.errors import InputError
from levelwise.wording import quoted

from .behaviours import Behaviour, Rate, Rates, StateProbabilities, Tabulated
from .formulas import Node
from .groups import CommonCause, Standby, Team, part_of
from .log_record import Outages, Window
from .structure import Structure
from .traits import NO_TRAITS, Figures, Traits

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


@dataclass(frozen=True, slots=True)
class Mission:
    """The results are those at `time`, or with `is_average` their average from 0 to then. `times` are the curve's."""

    time: float
    is_average: bool = False
    times: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Option:
    """Something to buy, up to `at_most` times. It adds a unit to a count, or changes components' keys, or both.

    `changes` has the name of a component, the key, and its value in JSON.
    """

    name: str
    cost: Decimal
    add: str | None = None
    at_most: int = 1
    uses: tuple[tuple[str, Decimal], ...] = ()
    changes: tuple[tuple[str, str, str], ...] = ()


@dataclass(frozen=True, slots=True)
class Upgrades:
    """The options, the shortfall that they are to lower, and what may be spent."""

    options: tuple[Option, ...]
    measure: Literal["level", "production", "adequacy"]
    level: int
    budget: Decimal | None = None
    limits: tuple[tuple[str, Decimal], ...] = ()


@dataclass(frozen=True)
class Model:
    """Everything about a system that is the same on every date, with every count, copy and selector expanded.

    Without `demand_durations`, each period of the profile lasts 1. `written` is the model as its user wrote it, in
    JSON, and `labels` describe a fault tree's events; neither is part of the model's meaning.
    No `samples` means as many as are quick to take.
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
    mission: Mission | None = None
    standby: tuple[Standby, ...] = ()
    teams: tuple[Team, ...] = ()
    common_causes: tuple[CommonCause, ...] = ()
    samples: int | None = None
    seed: int = 1
    upgrades: Upgrades | None = None
    leave_out: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)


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

    `traits` has those of the components that have any. `family_figures` has what tables say of names that stand for
    like units, for the sake of units to come. The members and events of a common cause each have a member's whole
    figures here, and their shares in `effective`.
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
    traits: Mapping[int, Traits] = field(default_factory=dict)
    formulas: tuple[Node, ...] = ()
    family_figures: Mapping[str, tuple[Behaviour | None, Traits]] = field(default_factory=dict, compare=False)
    files: tuple[str, ...] = field(default=(), compare=False)
    """The names of the files that it was read from, for the report. They are no part of its meaning either."""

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

    @classmethod
    def of(cls, model: Model, figures: Sequence[Figures], **others: Any) -> "RunInput":
        """The run with these figures for the model's own components. A common cause's events take its members'."""
        figures, index = list(figures), model.structure.index
        for group in model.common_causes:
            members = [figures[index[name]] for name in group.members]
            # A cause that they share is one uncertain figure, and outlasts the overhaul of any one of them.
            sources = {key: group.name for key in ("source", "repair_source") if getattr(members[0].traits, key)}
            if len({(own.traits.source, own.traits.repair_source) for own in members}) > 1:
                for name, own in zip(group.members, members, strict=True):
                    figures[index[name]] = Figures(own.behaviour, replace(own.traits, **sources))  # type: ignore[arg-type]
            behaviour, traits = figures[index[group.members[0]]]
            if any(own.traits.overhaul != traits.overhaul for own in members):
                traits = replace(traits, overhaul=None)
            figures += [Figures(behaviour, traits)] * len(group.events)
        behaviours = tuple(own.behaviour for own in figures if own.behaviour)
        if model.repair is None and Rates in map(type, behaviours):
            model = _repairable(model)
        given = {
            at: own.traits for at, own in enumerate(figures) if own.traits is not NO_TRAITS and own.traits != NO_TRAITS
        }
        return cls(model, behaviours, traits=given, **others)

    @cached_property
    def effective(self) -> "RunInput":
        """The run with each common cause's figure split among its members and events, as solvers take it."""
        if not self.model.common_causes:
            return self
        behaviours, traits, index = list(self.behaviours), dict(self.traits), self.model.structure.index
        for group in self.model.common_causes:
            sizes = dict.fromkeys(group.members, 1) | {event: len(taken) for event, taken in group.events.items()}
            for name, size in sizes.items():
                behaviours[index[name]] = part_of(behaviours[index[name]], group.shares[size - 1])
                if self.traits_of(index[name]).formula is not None:
                    traits[index[name]] = replace(traits[index[name]], formula_share=group.shares[size - 1])
        return replace(self, model=replace(self.model, common_causes=()), behaviours=tuple(behaviours), traits=traits)

    def traits_of(self, index: int) -> Traits:
        """A component's traits."""
        return self.traits.get(index, NO_TRAITS)

    @property
    def mission(self) -> Mission | None:
        """The model's mission, if the results depend on it. A fault tree's reader has applied its own already."""
        return self.model.mission if self.depends_on_time or self.model.written is None else None

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether some component's probabilities change with time."""
        is_timed = any(node.operation == "time" for node in self.formulas)
        return is_timed or not self.is_static or any(traits.has_calendar for traits in self.traits.values())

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


def _repairable(model: Model) -> Model:
    """The model with the default repair policy. It is made once, so that the runs of all dates share it."""
    if "_repairable" not in vars(model):
        vars(model)["_repairable"] = replace(model, repair=Repair())
    return cast(Model, vars(model)["_repairable"])

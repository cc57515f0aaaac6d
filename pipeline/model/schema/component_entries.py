"""The keys of a component."""

from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from levelwise.model.names import repeated
from levelwise.wording import listed

from .table_entries import LIFE_ROLES, OVERHAUL_ROLES
from .values import (
    Count,
    Entry,
    Factor,
    MeanTime,
    NotNegative,
    Numbers,
    Positive,
    PrintedNumbers,
    Probability,
    RepairTime,
    Scale,
    choice,
)

_EXCLUSIVE = (
    ("capacity", "performance"),
    *combinations(("probabilities", "unavailability", "mttf", "failure_rate", "life", "failures"), 2),
    ("probabilities", "mttr"),
    ("unavailability", "mttr"),
)
TWO_STATE_KEYS = ("unavailability", "mttf", "failure_rate", "mttr", "life", "failures")
DEFINING_KEYS = ("states", "performance", "capacity", "count")
"""The keys that say what a component is. The others are figures, which say how it behaves."""

_LIFE_KEYS = {"weibull": ("shape", "scale"), "lognormal": ("median", "sigma")}
_SHAPES = {"shape": (0.2, 100), "sigma": (0.01, 5)}


class LifeEntry(Entry):
    """The time to failure from new."""

    distribution: Annotated[Literal["weibull", "lognormal"], choice("weibull", "lognormal")] = Field(
        description="Its kind."
    )
    shape: Positive | None = Field(default=None, description="Of a Weibull life: above 1 for wear.")
    scale: Positive | None = Field(default=None, description="Of a Weibull life: the age by which 63% have failed.")
    median: Positive | None = Field(default=None, description="Of a lognormal life.")
    sigma: Positive | None = Field(default=None, description="Of a lognormal life: the deviation of its logarithm.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        first, second = _LIFE_KEYS[self.distribution]
        if self.model_fields_set != {"distribution", first, second}:
            raise ValueError(f"a {self.distribution} life takes `{first}` and `{second}`, and no other key.")
        for key, (least, most) in _SHAPES.items():
            if key in self.model_fields_set and not least <= float(getattr(self, key)) <= most:
                raise ValueError(f"`{key}` must be from {least} to {most}, not {getattr(self, key)}.")
        return self


class OverhaulEntry(Entry):
    """Planned outages, from which the component returns as new."""

    every: Positive = Field(description="The time from one start to the next.")
    takes: NotNegative = Field(description="How long each lasts.")
    first: NotNegative | None = Field(default=None, description="When the first starts. By default, after `every`.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.takes >= self.every:
            raise ValueError(f"an overhaul that takes {self.takes} cannot come every {self.every}.")
        return self


class ComponentEntry(Entry):
    """A component, or several like ones."""

    states: Scale | None = Field(default=None, description="Names, worst first, or a count.")
    performance: Numbers | None = Field(default=None, description="The component's value in each state.")
    capacity: NotNegative | None = Field(default=None, description="Performance in even steps from 0 to this.")
    count: Count | None = Field(default=None, description='So many like units, named "NAME 1", "NAME 2", ...')
    probabilities: PrintedNumbers | None = Field(default=None, description="The probability of each state.")
    unavailability: Probability | None = Field(default=None, description="The probability of state 0, for two states.")
    mttf: MeanTime | None = Field(default=None, description="The mean time to failure, for two states.")
    failure_rate: NotNegative | None = Field(default=None, description="Failures per unit of time, for two states.")
    mttr: RepairTime | None = Field(
        default=None, description="The mean time to repair. Without it, there is no repair."
    )
    life: LifeEntry | None = Field(default=None, description="In place of `mttf`: a life that is not memoryless.")
    age: NotNegative | None = Field(default=None, description="Its age at time 0, with a `life`.")
    test_interval: Positive | None = Field(default=None, description="Failures stay hidden until a test, this often.")
    first_test: NotNegative | None = Field(
        default=None, description="When the first test is. By default, after one interval."
    )
    test_coverage: Probability | None = Field(default=None, description="The share of failures that tests find.")
    overhaul: OverhaulEntry | None = Field(default=None, description="Planned outages, from which it returns as new.")
    error_factor: Factor | None = Field(
        default=None, description="The 95th percentile of its failure figure over the median."
    )
    repair_error_factor: Factor | None = Field(default=None, description="The same for its `mttr`.")
    failures: Count | None = Field(default=None, description="In place of `mttf`: so many failures in `exposure`.")
    exposure: Positive | None = Field(default=None, description="The running time in which `failures` were counted.")

    @property
    def state_counts(self) -> dict[str, int]:
        """The number of states by each key that tells it."""
        given = {"states": self.states, "performance": self.performance, "probabilities": self.probabilities}
        return {key: value if isinstance(value, int) else len(value) for key, value in given.items() if value}

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        keys, counts = self.model_fields_set, self.state_counts
        for pair in _EXCLUSIVE if len(keys) > 1 else ():
            if keys.issuperset(pair):
                raise ValueError(f"give either `{pair[0]}` or `{pair[1]}`, not both.")
        if ("failures" in keys) != ("exposure" in keys):
            raise ValueError("`failures` and `exposure` go together: so many failures in so much running time.")
        if self.mttr == 0 and not self.test_interval:
            raise ValueError('`mttr` must be above 0, or "never", not 0. It may be 0 only beside a `test_interval`.')
        check_scale("states", self.states)
        if len(set(counts.values())) > 1:
            told = " but ".join(f"`{key}` gives {count}" for key, count in counts.items())
            raise ValueError(f"its keys disagree on the number of states: {told}.")
        if 1 in counts.values():
            raise ValueError("it needs at least 2 states. For a part that never fails, give `unavailability = 0`.")
        return self


def check_scale(key: str, scale: int | tuple[str, ...] | None) -> None:
    """Refuse states or levels that are too few, or have a name twice."""
    if scale == 1 or (isinstance(scale, tuple) and len(scale) == 1):
        raise ValueError(f"there must be at least 2 {key}.")
    if isinstance(scale, tuple) and (repeats := repeated(scale)):
        raise ValueError(f"`{key}` has {listed(repeats)} more than once.")


def nested_keys(values: dict[str, Any]) -> dict[str, Any]:
    """A component's keys, from values that have a flat name for each key of a life and of an overhaul."""
    for key, roles in ("life", LIFE_ROLES), ("overhaul", OVERHAUL_ROLES):
        if inner := {role.removeprefix(f"{key}_"): values.pop(role) for role in roles if role in values}:
            values[key] = inner
    return values

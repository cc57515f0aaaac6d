"""The keys of a component."""

from typing import Self

from pydantic import Field, model_validator

from levelwise.model.names import repeated
from levelwise.wording import listed

from .values import Count, Entry, MeanTime, NotNegative, Numbers, PrintedNumbers, Probability, Scale

_EXCLUSIVE = (
    ("capacity", "performance"),
    ("mttf", "failure_rate"),
    ("probabilities", "unavailability"),
    *((given, rate) for given in ("probabilities", "unavailability") for rate in ("mttf", "failure_rate", "mttr")),
)
TWO_STATE_KEYS = ("unavailability", "mttf", "failure_rate", "mttr")
DEFINING_KEYS = ("states", "performance", "capacity", "count")
"""The keys that say what a component is. The others are figures, which say how it behaves."""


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
    mttr: MeanTime | None = Field(default=None, description="The mean time to repair. Without it, there is no repair.")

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

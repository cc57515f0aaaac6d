"""The keys of standby groups, repair teams and common causes."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .block_entries import Selector
from .values import Entry, NotNegative, OneOf, OneOrMore, Probability, Size, Text

Members = Annotated[
    tuple[
        Annotated[
            str | Selector,
            OneOf(
                lambda given: "Selector" if isinstance(given, dict) else "name", {"name": Text, "Selector": Selector}
            ),
        ],
        ...,
    ],
    OneOrMore(),
]
_Factors = Annotated[tuple[Probability, ...], OneOrMore()]


class StandbyEntry(Entry):
    """Units of which some run, while the others wait to be called."""

    units: Members = Field(description="The units, in order of preference.")
    running: Size = Field(description="How many run at once.")
    idle_factor: NotNegative = Field(
        default=0, description="A factor on a waiting unit's failure rates: 0 is cold, 1 hot."
    )
    start_failure: Probability = Field(default=0, description="The probability that a unit fails as it is called.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.idle_factor > 1:
            raise ValueError(f"`idle_factor` must be from 0, for cold standby, to 1, for hot, not {self.idle_factor}.")
        return self


class TeamEntry(Entry):
    """Crews that repair some components alone."""

    members: Members = Field(description="The components.")
    crews: Size = Field(description="How many of their repairs can run at full speed at once.")


class CommonCauseEntry(Entry):
    """Like components that may fail together."""

    members: Members = Field(description="The components.")
    beta: Probability | None = Field(default=None, description="The share of failures that take all members.")
    mgl: _Factors | None = Field(default=None, description="Multiple Greek letters: a factor for 2, 3, ... members.")
    alpha: _Factors | None = Field(default=None, description="The share of events that take 1, 2, ... members.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if len(self.model_fields_set) != 2:
            raise ValueError("it needs exactly one of `beta`, `mgl` and `alpha`.")
        return self

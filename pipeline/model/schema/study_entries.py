"""The keys that say what is asked of a model: its mission, its sampling and its upgrades."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from levelwise import limits

from .component_entries import ComponentEntry
from .table_entries import OptionTableEntry
from .values import Count, Entry, NotNegative, Numbers, OneOrMore, Positive, Size, Text, Vertex, choice


class MissionEntry(Entry):
    """A moment, or a span of time, for the results to describe in place of the long run."""

    at: NotNegative | None = Field(default=None, description="The results are those at this time.")
    average_over: Positive | None = Field(default=None, description="The results are averages from 0 to this time.")
    times: Numbers = Field(default=(), description="The times of the reliability curve.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if (self.at is None) == (self.average_over is None):
            raise ValueError("it needs either `at` or `average_over`.")
        if min(self.times, default=0) < 0:
            raise ValueError(f"`times` cannot be negative, as {min(self.times)} is.")
        return self


class UncertaintyEntry(Entry):
    """How uncertain inputs are sampled."""

    samples: Count | None = Field(default=None, description="How many samples to take; 0 turns it off.")
    seed: Count = Field(default=1, description="Another seed gives other samples.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.samples and not limits.FEWEST_SAMPLES <= self.samples <= limits.SAMPLES:
            raise ValueError(
                f"`samples` must be 0, or from {limits.FEWEST_SAMPLES} to the limit of {limits.SAMPLES:,}."
            )
        return self


class OptionEntry(Entry):
    """Something to buy."""

    cost: NotNegative = Field(description="What it costs each time that it is taken.")
    add: Text | None = Field(default=None, description="A component whose `count` it raises by one.")
    at_most: Size = Field(default=1, description="How often it can be taken, with `add`.")
    changes: dict[str, ComponentEntry] = Field(default={}, alias="set", description="New keys for components.")
    uses: dict[str, NotNegative] = Field(default={}, description="How much it takes of each of the `limits`.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if not self.add and not any(entry.model_fields_set for entry in self.changes.values()):
            raise ValueError("it needs `add` or `set`.")
        if self.at_most > 1 and not self.add:
            raise ValueError("`at_most` goes with `add`: a key can be set only once.")
        if any(entry.model_fields_set & {"count", "states"} for entry in self.changes.values()):
            raise ValueError("`set` cannot change `count` or `states`. To raise a count, use `add`.")
        return self


class UpgradesEntry(Entry):
    """What could be bought, and to what end."""

    level: Vertex | None = Field(default=None, description="The level to reach more often. By default, the best.")
    measure: Annotated[Literal["level", "production", "adequacy"], choice("level", "production", "adequacy")] = Field(
        default="level", description="The shortfall to lower."
    )
    budget: NotNegative | None = Field(default=None, description="The most that a plan may cost.")
    limits: dict[str, NotNegative] = Field(default={}, description="The most that a plan may use of other things.")
    options: dict[str, OptionEntry] = Field(default={}, description="The options, by name.")
    table: Annotated[tuple[OptionTableEntry, ...], OneOrMore(may_be_empty=True)] = Field(
        default=(), description="Tables of further options."
    )

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.level is not None and self.measure != "level":
            raise ValueError("give either `level` or `measure`, not both.")
        return self

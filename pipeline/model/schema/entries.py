"""The keys of a model from the top."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from levelwise.model.inputs import DEFAULT_NODE_BUDGET
from levelwise.model.leaving_out import OPTIONAL_RESULTS, to_leave_out
from levelwise.model.names import repeated
from levelwise.wording import listed

from .block_entries import BlockEntry
from .component_entries import ComponentEntry, check_scale
from .group_entries import CommonCauseEntry, StandbyEntry, TeamEntry
from .study_entries import MissionEntry, UncertaintyEntry, UpgradesEntry
from .table_entries import DataEntry, EquipmentEntry, ProfileEntry
from .values import Entry, Names, Numbers, OneOrMore, Probability, Remark, Scale, Size, Text, choice


class RepairEntry(Entry):
    """How repairs are made, and where the curves are given."""

    policy: Annotated[Literal["unit", "system", "block"], choice("unit", "system", "block")] = Field(
        default="unit", description="What a repair renews."
    )
    blocks: Names = Field(default=(), description='With policy "block", the blocks that are renewed as a whole.')
    crews: Size | None = Field(default=None, description="How many repairs can run at full speed at once.")
    teams: dict[str, TeamEntry] = Field(default={}, description="Crews that serve only some components, by name.")
    times: Numbers = Field(default=(), description="The times of the reliability curve.")
    laplace_points: Numbers = Field(default=(), description="Where to evaluate the Laplace transform of reliability.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.policy == "block" and not self.blocks:
            raise ValueError('policy "block" needs `blocks`, the list of those that are renewed as a whole.')
        if self.blocks and self.policy != "block":
            raise ValueError('`blocks` applies only with `policy = "block"`.')
        if repeats := repeated(self.blocks):
            raise ValueError(f"`blocks` has {listed(repeats)} more than once.")
        if min(self.times, default=0) < 0:
            raise ValueError(f"`times` cannot be negative, as {min(self.times)} is.")
        if min(self.laplace_points, default=1) <= 0:
            raise ValueError(f"`laplace_points` must be above 0, and {min(self.laplace_points)} is not.")
        return self


class AnalysisEntry(Entry):
    """How far the analysis goes."""

    group_size: Size = Field(default=1, description="The largest group of components in group_cdri.")
    node_budget: Size = Field(default=DEFAULT_NODE_BUDGET, description="How many nodes a decision diagram may have.")
    leave_out: Annotated[tuple[Text, ...], OneOrMore(may_be_empty=True), AfterValidator(to_leave_out)] = Field(
        default=(), description=f"Costly results to do without: {', '.join(OPTIONAL_RESULTS)}."
    )


def _levels(levels: int | tuple[str, ...]) -> int | tuple[str, ...]:
    check_scale("levels", levels)
    return levels


_ENTRIES = OneOrMore(may_be_empty=True)


class ModelEntry(Entry):
    """A levelwise model: a system's components, how they combine, and where their data is."""

    name: Text = Field(description="The system's identity in the store.")
    levels: Annotated[Scale, AfterValidator(_levels)] = Field(description="Names, worst first, or a count.")
    title: Remark = Field(default="", description="A heading for reports.")
    top: Text | None = Field(default=None, description="The block whose value is the level.")
    time_unit: Text = Field(default="hour", description="The unit of all rates and times.")
    performance_unit: Remark = Field(
        default="", description='The unit of performance, such as "MW", for people to read.'
    )
    components: dict[str, ComponentEntry] = Field(default={}, description="The components, by name.")
    equipment: Annotated[tuple[EquipmentEntry, ...], _ENTRIES] = Field(
        default=(), description="Lists of further components."
    )
    blocks: dict[str, BlockEntry] = Field(description="The blocks, by name.")
    data: Annotated[tuple[DataEntry, ...], _ENTRIES] = Field(default=(), description="Tables of figures, and logs.")
    demand_profile: Annotated[tuple[ProfileEntry, ...], _ENTRIES] = Field(
        default=(), description="Tables of demand, which are added row by row."
    )
    repair: RepairEntry | None = Field(default=None, description="How repairs are made.")
    targets: dict[str, Probability] = Field(
        default={}, description="The least acceptable probability of each level or better."
    )
    analysis: AnalysisEntry | None = Field(default=None, description="How far the analysis goes.")
    standby: dict[str, StandbyEntry] = Field(default={}, description="Standby groups, by name.")
    common_cause: dict[str, CommonCauseEntry] = Field(default={}, description="Common-cause groups, by name.")
    mission: MissionEntry | None = Field(default=None, description="A moment or a span, in place of the long run.")
    uncertainty: UncertaintyEntry | None = Field(default=None, description="How uncertain inputs are sampled.")
    upgrades: UpgradesEntry | None = Field(default=None, description="What could be bought, and to what end.")

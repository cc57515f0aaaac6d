"""The first failure of a system whose long run is found part by part. It depends on many parts at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from levelwise.errors import LimitError

from .chains.lumping import lumped_groups
from .chains.repair_rules import RepairRules
from .chains.state_space import StateSpace
from .chains.whole_chain import build_chain
from .process import Process, process_of
from .series_form import SeriesForm
from .subsystem_chains import VariableMaker
from .transient.first_passage import FirstFailure, first_failure_of
from .truncated_series import TruncationLimits, first_failure_in_series


@dataclass(frozen=True, eq=False)
class FailureChains:
    """Solves a small system as one chain, and a larger one as subsystems in series."""

    rules: RepairRules
    limits: TruncationLimits = TruncationLimits()  # noqa: RUF009

    @property
    def is_one_chain(self) -> bool:
        """Whether the whole chain serves."""
        return self.rules.depends_on_level or self._space.size <= self.limits.whole_states

    def first_failure(self, level: int, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
        """As for a `RepairableSystem`."""
        if self.is_one_chain:
            return first_failure_of(self._process.until_failure(level), points, times)
        if (count := len(self.rules.rates)) > self.limits.components:
            raise LimitError(f"the limit for a first failure is {self.limits.components:,} components, not {count:,}")
        return first_failure_in_series(self._form.at(level), self._maker, points, times, self.limits)

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(self.rules.structure, lumped_groups(self.rules))

    @cached_property
    def _process(self) -> Process:
        return process_of(self._space, build_chain(self.rules, self._space), {})

    @cached_property
    def _form(self) -> SeriesForm:
        return SeriesForm(self.rules.structure, [tied.members for tied in self.rules.dependent_sets])

    @cached_property
    def _maker(self) -> VariableMaker:
        return VariableMaker(self.rules, self._space.groups)

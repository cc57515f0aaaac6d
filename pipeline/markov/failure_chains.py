"""The chains until failure of a system whose long run is found part by part. A first failure depends on all at once."""

from dataclasses import dataclass, field
from functools import cached_property

from levelwise.errors import LimitError

from .chains.chain import Chain
from .chains.lumping import lumped_groups
from .chains.repair_rules import RepairRules
from .chains.state_space import StateSpace
from .chains.up_states import search_until_failure
from .chains.whole_chain import build_chain, require_fit
from .process import Process, process_of


@dataclass(frozen=True, eq=False)
class FailureChains:
    """Gives each level's chain from the whole chain, or where that is too large, from a search for the up states."""

    rules: RepairRules
    _searched: dict[int, Chain] = field(default_factory=dict)

    def until_failure(self, level: int) -> Chain:
        """The chain on the states at `level` or better, as the start must be, and a last state for failure."""
        try:
            require_fit(self.rules, self._space)
        except LimitError as too_large:
            cause = f"the first failure depends on all components at once: {too_large}"
            if self.rules.dependent_sets:
                raise LimitError(cause) from None
            if level not in self._searched:
                try:
                    self._searched[level] = search_until_failure(self.rules, self._space.groups, level)
                except LimitError as too_many:
                    raise LimitError(f"{cause}; {too_many}") from None
            return self._searched[level]
        return self._process.until_failure(level)

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(self.rules.structure, lumped_groups(self.rules))

    @cached_property
    def _process(self) -> Process:
        return process_of(self._space, build_chain(self.rules, self._space), {})

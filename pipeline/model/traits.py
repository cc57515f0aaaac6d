"""What a component has besides its probabilities or rates: a life, a calendar of maintenance, and uncertainty."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

from .behaviours import REPAIR, Behaviour, Rates, overlaid


@dataclass(frozen=True, slots=True)
class Life:
    """The time to failure from new. Of a lognormal life, `shape` is the sigma and `scale` the median."""

    distribution: Literal["weibull", "lognormal"]
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        """The mean life."""
        return self.scale * (
            math.gamma(1 + 1 / self.shape) if self.distribution == "weibull" else math.exp(self.shape**2 / 2)
        )


@dataclass(frozen=True, slots=True)
class Overhaul:
    """Planned outages, from which the component returns as new."""

    every: float
    takes: float
    first: float


@dataclass(frozen=True, slots=True)
class Traits:
    """The component's keys of the same names, where it has them.

    With a `life`, its failure rate is 1 / the mean life. `is_instant` stands for `mttr = 0`. Components with the same
    `source`, or `repair_source`, share that uncertain figure. In a fault tree, the probability of state 0 is the
    value of the node `formula`, times `formula_share`.
    """

    life: Life | None = None
    age: float = 0.0
    test_interval: float | None = None
    first_test: float | None = None
    test_coverage: float = 1.0
    is_instant: bool = False
    overhaul: Overhaul | None = None
    error_factor: float | None = None
    repair_error_factor: float | None = None
    failures: int | None = None
    exposure: float | None = None
    source: str = ""
    repair_source: str = ""
    formula: int | None = None
    formula_share: float = 1.0

    @property
    def has_calendar(self) -> bool:
        """Whether it is tested or overhauled."""
        return bool(self.test_interval or self.overhaul)

    @property
    def given(self) -> dict[str, Any]:
        """The traits that are not at their defaults."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}

    def figures(self) -> Iterator[tuple[str, float]]:
        """Its numbers, by the names that they have as columns of a table."""
        for key, value in self.given.items():
            if isinstance(value, Life):
                names = ("shape", "scale") if value.distribution == "weibull" else ("sigma", "median")
                yield from zip(names, (value.shape, value.scale), strict=True)
            elif isinstance(value, Overhaul):
                yield from ((f"overhaul_{part.name}", getattr(value, part.name)) for part in fields(value))
            elif key == "is_instant":
                yield "mttr", 0.0
            elif not key.endswith("source") and not key.startswith("formula"):
                yield key, float(value)


NO_TRAITS = Traits()


class Figures(NamedTuple):
    """All that is known of how a component behaves."""

    behaviour: Behaviour | None = None
    traits: Traits = NO_TRAITS

    def overlaid(
        self, behaviour: Behaviour | None, keys: Mapping[str, Any], subject: str, state_count: int
    ) -> "Figures":
        """With more specific figures, given for `subject`, laid over them. A new failure figure replaces any other."""
        changes: dict[str, Any] = {}
        moves = [rate.move for rate in behaviour.rates] if isinstance(behaviour, Rates) else []
        if behaviour and moves != [REPAIR]:
            changes |= {"life": None, "failures": None, "exposure": None, "formula": None, "source": subject}
        if behaviour and (not moves or any(origin < destination for origin, destination, _ in moves)):
            changes |= {"is_instant": False, "repair_source": subject}
        changes |= {"source": subject} if "error_factor" in keys else {}
        changes |= {"repair_source": subject} if "repair_error_factor" in keys else {}
        merged = overlaid(self.behaviour, behaviour, state_count) if behaviour else self.behaviour
        return Figures(merged, replace(self.traits, **{**changes, **keys}))

    def settled(self) -> "Figures":
        """Without the sources of figures that are certain, which mean nothing."""
        traits = self.traits
        source = traits.source * bool(traits.error_factor or traits.exposure)
        return Figures(
            self.behaviour,
            replace(traits, source=source, repair_source=traits.repair_source * bool(traits.repair_error_factor)),
        )

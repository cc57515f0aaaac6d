"""The first failure of a large system: its subsystems' chains, each deep enough for the bounds to meet."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Flags, Floats
from levelwise.errors import LimitError, SolverError
from levelwise.wording import listed

from .chains.chain import Chain
from .chains.likely_states import TooManyStates, Truncation
from .progress import report_progress
from .series_form import Series
from .subsystem_chains import SubsystemChains, VariableMaker
from .transient.first_passage import FirstFailure, first_failure_of, out_of_work
from .transient.series_bounds import Factor, SeriesBounds, series_bounds

_HORIZONS = 6
_LIVES = 10
"""A horizon counts unless the one before it is already this many lives long."""
_ATTEMPTS = 3
_FIRST_THRESHOLD = 1e-3
"""As a share of the rate of the first move."""
_AIM = 1 / 2
"""The estimates aim at this share of the width that the bounds may have."""
_USELESS_WIDTH = 1e-2
_UNKNOWN_EXCESS = 1e7
"""Until a failure is found, the lost flow is taken to be this many times too large."""
_SLOWEST_GROWTH = 1 / 5
"""A search's work grows at least as this power of the factor by which it lowers the lost flow."""
_QUICK_STATES = 30_000
"""A search of this size costs little, even if it goes further than was needed."""
_WORTH_TRUNCATING = 1 / 4
"""Past this share of the whole chain's states, that chain is as quick."""


@dataclass(frozen=True)
class TruncationLimits:
    """How closely the bounds must meet, and what may be spent on that for one level."""

    width: float = 5e-7
    whole_states: int = 20_000
    """A system whose whole chain has no more states is not split."""
    exact_states: int = 300
    """A subsystem with no more up states is not truncated."""
    states: int = 1_000_000
    cells: int = 300_000_000
    """The moves that one search follows, times the components of its subsystem."""
    level_cells: int = 1_000_000_000
    """The same for all searches together."""
    subsystems: int = 1_000
    """Unlike ones."""
    components: int = 20_000


def first_failure_in_series(
    series: Series, maker: VariableMaker, points: Sequence[float], times: Sequence[float], limits: TruncationLimits
) -> FirstFailure:
    """The figures whose bounds meet, and the reasons for the others. A `LimitError` says why there are none."""
    truncator = Truncator(series, maker, times, limits)
    share, attempts = limits.width * _AIM, 0
    while True:
        truncator.deepen(share)
        factors, obstacle = truncator.factors(), truncator.obstacle()
        if len(factors) == 1 and factors[0].is_exact and factors[0].count == 1:
            return first_failure_of(factors[0].chain, points, times)
        if obstacle and truncator.lost_shares()[-1] > _USELESS_WIDTH:
            raise LimitError(obstacle)
        try:
            bounds = series_bounds(factors, points, times)
        except SolverError as error:
            raise LimitError(str(error)) from None
        widest = np.fmax.reduce(np.append(bounds.transforms.widths, bounds.unreliability.widths), initial=0)
        if widest <= limits.width or obstacle:
            return _those_that_meet(bounds, points, times, limits.width, obstacle)
        attempts += 1
        share = min(share, truncator.lost_shares().max()) * max(limits.width / widest * _AIM, 1e-4)
        if attempts >= _ATTEMPTS or np.isinf(bounds.transforms.gap).any():
            share = 0


@dataclass(eq=False)
class _Part:
    """`count` like subsystems, and how far their search has got."""

    chains: SubsystemChains
    count: int
    truncation: Truncation | None = None
    thresholds: Floats | None = None
    last_cells: int = 0
    is_stuck: bool = False


class Truncator:
    """Lowers each subsystem's thresholds until its lost flow is small against the whole system's flow of failures."""

    def __init__(self, series: Series, maker: VariableMaker, times: Sequence[float], limits: TruncationLimits) -> None:
        self.limits, self.cells_left = limits, limits.level_cells
        self.single_rate = sum(float(maker.rules.rates[index][0, 1, 0]) for index in series.single_points)
        chains = [SubsystemChains(subsystem, maker) for subsystem in series.subsystems]
        examples, counts = {own.form: own for own in chains}, Counter(own.form for own in chains)
        if len(examples) > limits.subsystems:
            raise LimitError(f"it has {len(examples):,} unlike subsystems, and the limit is {limits.subsystems:,}")
        self.parts = [_Part(own, counts[form]) for form, own in examples.items()]
        rates = np.concatenate([[self.single_rate], *(part.chains.search.rates for part in self.parts)])
        rates = rates[rates > 0] if rates.any() else np.ones(1)
        first = min(min(filter(None, times), default=math.inf) / 4, 1 / rates.max())
        self.horizons = np.geomspace(first, 1 / rates.min(), _HORIZONS)
        for part in self.parts:
            with suppress(TooManyStates):
                self._search(part, np.zeros(_HORIZONS), limits.exact_states)
            if part.truncation is None:
                self._try(part, np.full(_HORIZONS, _FIRST_THRESHOLD * part.chains.search.first_rate))
            if part.truncation is None:
                raise LimitError(self.obstacle())

    def deepen(self, share: float) -> None:
        """Search until the estimated lost flow is this share of the failures', or can get no lower. At 0, be exact."""
        while inexact := [(part, own) for part, own in self._truncations() if not own.is_exact]:
            allowed = share * self._failing() / sum(part.count for part, _ in inexact)
            with np.errstate(divide="ignore", invalid="ignore"):
                excesses = {part: np.nan_to_num(own.lost / allowed) * self._counted() for part, own in inexact}
            behind = [
                part for part, excess in excesses.items() if not part.is_stuck and (excess.max() > 1 or not share)
            ]
            if not behind or (self.obstacle() and self.lost_shares()[-1] > _USELESS_WIDTH):
                return
            for part in behind:
                self._lower(part, np.clip(excesses[part], 1, _UNKNOWN_EXCESS if share else 1), share == 0)

    def factors(self) -> list[Factor]:
        """The chains so far. All single points of failure together are one."""
        factors = [
            Factor(own.chain, own.is_exact, part.count, part.chains.chances_of_renewal)
            for part, own in self._truncations()
        ]
        single = Chain.from_matrix(np.array([[0, self.single_rate], [0, 0]]))
        return factors + [Factor(single, True, 1, lambda *_: None)] * bool(self.single_rate or not factors)

    def lost_shares(self) -> Floats:
        """The estimated lost flow over that of the failures, at each horizon that counts."""
        lost = sum((part.count * own.lost for part, own in self._truncations()), np.zeros(_HORIZONS))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(lost > 0, lost / self._failing(), 0)[self._counted()]

    def obstacle(self) -> str:
        """What keeps a subsystem's chain from getting any better, if anything does."""
        for part in self.parts:
            if part.is_stuck:
                names = [component.name for component in part.chains.subsystem.structure.components]
                return (
                    f"the first failure depends on {listed(names, most=3)} at once: {part.chains.too_large}; "
                    "and too many of those states are likely for the rest to be left out"
                )
        return ""

    def _lower(self, part: _Part, excesses: Floats, is_to_be_exact: bool) -> None:
        assert part.truncation is not None and part.thresholds is not None
        size, growth = part.truncation.chain.size, excesses.max() ** _SLOWEST_GROWTH
        whole_states = math.inf if part.chains.too_large else part.chains.space.size
        most_states = min(self.limits.states, _WORTH_TRUNCATING * whole_states)
        moves_to_add = (part.truncation.lost_moves * (1 - 1 / excesses) ** 2).max()
        cells = max(part.last_cells * growth, moves_to_add * len(part.chains.subsystem.members))
        is_hopeless = size * growth > most_states or cells > self._cells_allowed()
        if is_hopeless or (is_to_be_exact and not part.chains.too_large):
            self._give_up(part)
        else:
            # The lost flow falls more slowly than the thresholds, and a long step on a large chain may overshoot.
            steps = np.where(excesses > 1, np.maximum(excesses**-1.3 / 2, np.clip(size / _QUICK_STATES, 1e-3, 0.1)), 1)
            self._try(part, part.thresholds * steps * (not is_to_be_exact))

    def _try(self, part: _Part, thresholds: Floats) -> None:
        try:
            self._search(part, thresholds, self.limits.states)
        except TooManyStates:
            self._give_up(part)

    def _search(self, part: _Part, thresholds: Floats, most_states: int) -> None:
        search, components = part.chains.search, len(part.chains.subsystem.members)
        before = search.followed
        try:
            part.truncation = search.truncated(
                self.horizons, thresholds, most_states, self._cells_allowed() // components
            )
        finally:
            part.thresholds, part.last_cells = thresholds, (search.followed - before) * components
            self.cells_left -= part.last_cells

    def _cells_allowed(self) -> int:
        return min(self.cells_left, self.limits.cells)

    def _give_up(self, part: _Part) -> None:
        """Take the whole chain, if it is within the limits."""
        part.is_stuck = bool(part.chains.too_large)
        if not part.is_stuck:
            report_progress(f"building a chain of {part.chains.space.size:,} states")
            failing = part.truncation.failing if part.truncation else np.zeros(_HORIZONS)
            part.truncation = Truncation(part.chains.exact_chain(), True, failing, *np.zeros((2, _HORIZONS)))

    def _truncations(self) -> list[tuple[_Part, Truncation]]:
        return [(part, part.truncation) for part in self.parts if part.truncation]

    def _failing(self) -> Floats:
        return sum(
            (part.count * own.failing for part, own in self._truncations()), np.full(_HORIZONS, self.single_rate)
        )

    def _counted(self) -> Flags:
        return np.append(True, np.logical_and.accumulate(self._failing() * self.horizons < _LIVES)[:-1])


def _those_that_meet(
    bounds: SeriesBounds, points: Sequence[float], times: Sequence[float], width: float, obstacle: str
) -> FirstFailure:
    transforms, curves = (
        bounds.transforms,
        np.column_stack([bounds.reliability.estimate, bounds.unreliability.estimate]),
    )
    reasons = []
    for point, lower, gap, own in zip(points, transforms.lower, transforms.gap, transforms.widths, strict=True):
        if math.isnan(own):
            reasons.append((point, "it would take more than the limit of work for a curve"))
        elif own > width:
            known = f"between {lower * (1 - 5e-7):.7g} and {(lower + gap) * (1 + 5e-7):.7g}"
            known = f"is known only to be {known if gap < math.inf else f'above {lower * (1 - 5e-7):.7g}'}"
            reasons.append((point, f"it {known if point == 0 else 'is not known to six digits'}, as {obstacle}"))
    curve_reasons = [reason] if (reason := out_of_work(times, curves[:, 0])) else []
    if (is_loose := bounds.unreliability.widths > width).any():
        curve_reasons.append(f"it is not known to six digits at {is_loose.sum()} of the times, as {obstacle}")
    widths = np.append(transforms.widths, bounds.unreliability.widths)
    return FirstFailure(
        np.where(transforms.widths > width, np.nan, transforms.estimate),
        np.where(is_loose[:, None], np.nan, curves),
        tuple(reasons),
        tuple(curve_reasons),
        float(widths[widths <= width].max(initial=0)),
    )

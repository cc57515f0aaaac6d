"""The time to the first failure, from a chain whose last state is the failure.

The Laplace transform of the reliability at s is the integral of exp(-st) R(t). That is the mean time to failure of a
system that also fails at the rate s from every state, so it is found in the same way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Floats
from levelwise.errors import SolverError
from levelwise.markov.chains.chain import Chain
from levelwise.markov.steady_state.long_run import mean_time_to_absorption

from .time_stepping import label_probabilities


@dataclass(frozen=True)
class FirstFailure:
    """The transform at some points, and at some times the reliability and the unreliability, as [time, which].

    What is out of reach is NaN, and has a reason. `width` is the widest gap between the bounds on a figure, as a share
    of it, and is 0 where no states were left out.
    """

    transforms: Floats
    survival: Floats
    point_reasons: tuple[tuple[float, str], ...] = ()
    curve_reasons: tuple[str, ...] = ()
    width: float = 0.0


def first_failure_of(chain: Chain, points: Sequence[float], times: Sequence[float]) -> FirstFailure:
    """The figures of a whole chain."""
    transforms, reasons = np.full(len(points), np.nan), []
    for place, point in enumerate(points):
        try:
            transforms[place] = transform(chain, point)
        except SolverError as error:
            reasons.append((point, str(error)))
    curves = survival(chain, times) if times else np.empty((0, 2))
    reason = out_of_work(times, curves[:, 0])
    return FirstFailure(transforms, curves, tuple(reasons), (reason,) if reason else ())


def out_of_work(times: Sequence[float], values: Floats) -> str | None:
    """Why a curve ends early, if it does."""
    missing = [time for time, value in zip(times, values, strict=True) if math.isnan(value)]
    if not missing:
        return None
    return f"from time {missing[0]:g} on, it would take more than the limit of {limits.CURVE_WORK:,} visits to a move"


def transform(chain: Chain, point: float) -> float:
    """The Laplace transform of the reliability. At 0 it is the mean time to failure: infinite if none need come."""
    failure = chain.size - 1
    if failure == 0:
        return 0.0
    if point > 0:
        return mean_time_to_absorption(chain.with_moves_to(failure, np.append(np.full(failure, point), 0.0)))
    return mean_time_to_absorption(chain) if chain.always_leads_to(failure) else math.inf


def survival(chain: Chain, times: Sequence[float]) -> Floats:
    """The reliability and the unreliability at rising times, as [time, which], each from its own states."""
    return label_probabilities(chain, (np.arange(chain.size) == chain.size - 1).astype(np.int32), 2, times)


def already_failed() -> Chain:
    """The chain of a system that starts below the level."""
    return Chain.from_matrix(np.zeros((1, 1)))

"""The built-in laws of Open-PSA. Each gives the probability of the event and its complement; arguments broadcast."""

from typing import Any

import numpy as np

from levelwise.arrays import Floats

Pair = tuple[Floats, Floats]
_State = tuple[Any, Any, Any]
"""The probability of working, of a hidden failure, and of being under repair."""


def exponential(rate: Any, time: Any) -> Pair:
    """A constant failure rate, and no repair."""
    return -np.expm1(-rate * time), np.exp(-rate * time)


def weibull(scale: Any, shape: Any, shift: Any, time: Any) -> Pair:
    """A Weibull life that starts at `shift`."""
    return exponential(1, (np.maximum(time - shift, 0) / scale) ** shape)


def glm(on_demand: Any, rate: Any, repair_rate: Any, time: Any) -> Pair:
    """Constant rates of failure and repair, starting failed with the probability `on_demand`."""
    total = rate + repair_rate
    moving, staying = _decayed(total, time), np.exp(-total * time)
    return on_demand * staying + rate * moving, (1 - on_demand) * staying + repair_rate * moving


def periodic_test(*arguments: Any) -> Pair:
    """A part whose failures stay hidden until a test, in the forms of 4, 5 and 11 arguments.

    In the longest, a test may fail the part as it starts, has a failure rate of its own, and at its end finds a failure
    with the probability `coverage`. After a test or a repair the part is restarted badly with the probability
    `botched`.
    """
    if len(arguments) == 11:
        rate, test_rate, repair_rate, interval, first, caused, takes, is_available, coverage, botched, time = arguments
    else:
        rate, repair_rate = arguments[0], arguments[1] if len(arguments) == 5 else np.inf
        (interval, first, time), test_rate, caused, takes, is_available, coverage, botched = (
            arguments[-3:],
            0,
            0,
            0,
            1,
            1,
            0,
        )

    def within(state: _State, elapsed: Any) -> _State:
        """The state so long after a test starts."""
        up, hidden, repairing = state
        tested = _after(
            (up * (1 - caused), hidden + up * caused, repairing),
            test_rate,
            repair_rate,
            botched,
            np.minimum(elapsed, takes),
        )
        up, hidden, repairing = tested
        released = up * (1 - botched), hidden * (1 - coverage) + up * botched, repairing + hidden * coverage
        later = _after(released, rate, repair_rate, botched, np.maximum(elapsed - takes, 0))
        first, second, third = (np.where(elapsed < takes, *pair) for pair in zip(tested, later, strict=True))
        return first, second, third

    state = _after((1.0, 0.0, 0.0), rate, repair_rate, botched, np.minimum(time, first))
    count, elapsed = np.divmod(np.maximum(time - first, 0), interval)
    # As in the standard, the moment of a test belongs to the period before it.
    count, elapsed = np.where(elapsed > 0, count, np.maximum(count - 1, 0)), np.where(elapsed > 0, elapsed, interval)
    period = [within(start, interval) for start in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))]
    moved = state
    while np.any(np.isfinite(count) & (count > 0)):
        count, digit = np.divmod(count, 2)
        up, hidden, repairing = (np.where(digit, *pair) for pair in zip(_through(moved, period), moved, strict=True))
        moved, period = (up, hidden, repairing), [_through(row, period) for row in period]
    up, hidden, repairing = (np.where(time > first, *pair) for pair in zip(within(moved, elapsed), state, strict=True))
    is_out = (time > first) & (elapsed < takes) & np.logical_not(is_available)
    return np.where(is_out, 1.0, hidden + repairing), np.where(is_out, 0.0, up)


def _through(state: _State, matrix: list[_State]) -> _State:
    up, hidden, repairing = (sum(share * row[to] for share, row in zip(state, matrix, strict=True)) for to in range(3))
    return up, hidden, repairing


def _after(state: _State, rate: Any, repair_rate: Any, botched: Any, time: Any) -> _State:
    """The state after a time with no test."""
    up, hidden, repairing = state
    failed, surviving = exponential(rate, time)
    is_instant = np.isinf(repair_rate)
    repaired, waiting = (
        np.where(is_instant, 1.0, exponential(repair_rate, time)[0]),
        np.where(is_instant, 0.0, np.exp(-repair_rate * time)),
    )
    lasting = repair_rate * np.exp(-np.minimum(rate, repair_rate) * time) * _decayed(np.abs(repair_rate - rate), time)
    lasting = np.where(is_instant, surviving, lasting)
    relapsed = np.where(is_instant, failed, np.maximum(repaired - lasting, 0)) + botched * lasting
    return (
        up * surviving + repairing * lasting * (1 - botched),
        hidden + up * failed + repairing * relapsed,
        repairing * waiting,
    )


def _decayed(rate: Any, time: Any) -> Floats:
    """The integral of exp(-rate × s) up to `time`."""
    return np.asarray(np.where(rate == 0, time, -np.expm1(-rate * time) / np.where(rate == 0, 1, rate)))

"""Whether outages coincide more than chance explains.

Shift each component's outages around the window by a random time of its own. Every component keeps its outages, but
they are now independent, and the mean time below a level is what the shares of time give. If hardly any shifted log
loses as much as the real one, the overlaps were no accident.
"""

import numpy as np

from levelwise.arrays import Floats, Indexes, offsets_of
from levelwise.engines.compiling import solver_of
from levelwise.facts import Compiled
from levelwise.model.log_record import Outages

from .incidents import Spells
from .step_functions import Replayer

_SHIFTS = 199
"""With at most one shifted log as bad as the real one, chance is ruled out at the 1% level."""
_FEWEST_SHIFTS = 3
_SHIFTED_OUTAGES = 400_000
_DEVIATIONS = 6
"""A large log gets few shifts. It must then lie this many of their root-mean-square deviations above the mean."""
_NOTICEABLE = 1.1


def time_at_levels(spells: Spells, level_count: int) -> Indexes:
    """The time at each level."""
    times = np.zeros(level_count, dtype=np.int64)
    np.add.at(times, spells.levels, spells.durations)
    return times


def coincidences(replayer: Replayer, compiled: Compiled, outages: Outages, times: Indexes) -> dict[int, float]:
    """For each level that was missed for longer than chance explains, the time that independent components would miss
    it.

    `times` has the time at each level.
    """
    length, observed = int(times.sum()), np.cumsum(times)[:-1]
    if not len(outages) or not observed.any():
        return {}
    expected = length * np.cumsum(solver_of(compiled).level_probabilities(_shares(replayer, outages, length)))[:-1]
    if not (is_suspect := observed > _NOTICEABLE * expected).any():
        return {}
    count = min(max(_SHIFTED_OUTAGES // len(outages), _FEWEST_SHIFTS), _SHIFTS)
    shifted = np.cumsum(_shifted_times(replayer, outages, length, count), axis=1)[:, :-1]
    is_suspect &= (shifted >= observed).sum(axis=0) < max((count + 1) // 100, 1)
    if count < _SHIFTS // 2:
        is_suspect &= observed - expected > _DEVIATIONS * np.sqrt(((shifted - expected) ** 2).mean(axis=0))
    return {place + 1: float(expected[place]) for place in np.flatnonzero(is_suspect).tolist()}


def _shares(replayer: Replayer, outages: Outages, length: int) -> Floats:
    starts = offsets_of(replayer.structure.shape)
    times = np.zeros(starts[-1], dtype=np.int64)
    np.add.at(times, starts[outages.components] + outages.states, outages.ends - outages.starts)
    times[starts[1:] - 1] = length - np.add.reduceat(times, starts[:-1])
    return times / length


def _shifted_times(replayer: Replayer, outages: Outages, length: int, count: int) -> Indexes:
    """The time at each level in `count` shifted logs. Small ones are laid end to end, and replayed as one."""
    random, level_count = np.random.default_rng(0), len(replayer.structure.levels)
    together = min(max(_SHIFTED_OUTAGES // len(outages), 1), count)
    times = np.zeros((count, level_count), dtype=np.int64)
    for first in range(0, count, together):
        shifts = random.integers(length, size=(together, len(replayer.structure.shape)))
        levels = replayer.levels(_shifted(outages, shifts, length))
        edges = np.union1d(levels.times, np.arange(together + 1) * length)
        np.add.at(times, (first + edges[:-1] // length, levels.at(edges[:-1])), np.diff(edges))
    return times


def _shifted(outages: Outages, shifts: Indexes, length: int) -> Outages:
    """A window for each row of `shifts`. What is pushed past the end of its window comes back at the start."""
    origins = np.arange(len(shifts))[:, None] * length
    starts, ends = (times + shifts[:, outages.components] for times in (outages.starts, outages.ends))
    starts, ends = (
        np.concatenate([np.maximum(times - length, 0) + origins, np.minimum(times, length) + origins], axis=1).ravel()
        for times in (starts, ends)
    )
    kept = np.flatnonzero(starts < ends)
    kept = kept[np.argsort(outages.components[kept % len(outages)], kind="stable")]
    return Outages(
        outages.components[kept % len(outages)], outages.states[kept % len(outages)], starts[kept], ends[kept]
    )

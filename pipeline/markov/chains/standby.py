"""What a standby group does to its units' moves.

The first `running` units that are not at state 0 run, and the others degrade at `idle_factor` times their rates. When a
running unit fails to 0, the idle ones are called in order, and each fails to 0 with the probability `start_failure`.
"""

from collections.abc import Sequence

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.model.groups import Standby

from .state_space import StateSpace


def apply_standby(
    group: Standby,
    space: StateSpace,
    places: Sequence[int],
    tallies: Sequence[Indexes],
    rates: list[Floats],
    steps: list[Indexes],
) -> None:
    """Change the moves of the units at `places`, as [state, slot], and add slots for failures to start.

    A unit's tally counts down from its best state.
    """
    worst = [space.structure.shape[space.groups[place][0]] - 1 for place in places]
    to_zero = np.array([(last - tallies[at]) * space.strides[at] for at, last in zip(places, worst, strict=True)])
    is_up = to_zero > 0
    turns = np.cumsum(is_up, axis=0) - group.running
    is_idle = is_up & (turns > 0)
    idle_count = is_idle.sum(axis=0)[:, None]
    depths = range(1, len(places) - group.running + 1) if group.start_failure else ()
    lost = {depth: (to_zero * (is_idle & (turns <= depth))).sum(axis=0)[:, None] for depth in depths}
    for unit, place in enumerate(places):
        own = rates[place] * np.where(is_idle[unit, :, None] & (steps[place] > 0), group.idle_factor, 1.0)
        calls = (is_up[unit] & ~is_idle[unit])[:, None] & (steps[place] >= to_zero[unit, :, None])
        rates[place] = own * np.where(calls & (idle_count > 0), 1 - group.start_failure, 1.0)
        for depth in depths:
            # So many fail to start, and then one starts, or none is left.
            ending = np.where(idle_count > depth, 1 - group.start_failure, idle_count == depth)
            rates.append(own * calls * group.start_failure**depth * ending)
            steps.append((steps[place] + lost[depth]).astype(np.int32))

"""What is left of the risk without its common causes."""

from dataclasses import replace

import numpy as np
import polars as pl

from levelwise.facts import Compiled
from levelwise.model import RunInput
from levelwise.model.groups import part_of

from .plant import Plant
from .timed_facts import level_probabilities


def without_common_causes(run: RunInput, compiled: Compiled) -> pl.DataFrame:
    """The rows of `run_without_common_causes`: the probability below each level, were their events never to happen."""
    split, index = run.effective, run.model.structure.index
    events = {index[event] for group in run.model.common_causes for event in group.events}
    behaviours = tuple(part_of(own, 0.0) if at in events else own for at, own in enumerate(split.behaviours))
    spared = replace(
        split, behaviours=behaviours, traits={at: own for at, own in split.traits.items() if at not in events}
    )
    below = np.cumsum(level_probabilities(Plant(spared, compiled)))[:-1]
    return pl.DataFrame({"level": np.arange(len(below)) + 1, "below": below})

"""The spells that the system spent below a level, and the components that were down in them."""

from dataclasses import dataclass

import numpy as np

from levelwise.arrays import Flags, Indexes, ranges
from levelwise.model.log_record import Outages

from .step_functions import Steps


@dataclass(frozen=True)
class Spells:
    """Stretches of time in order, which do not overlap, each with the worst level in it."""

    starts: Indexes
    ends: Indexes
    levels: Indexes

    @classmethod
    def of(cls, levels: Steps, length: int) -> "Spells":
        """The stretches at one level that make up a window of this length."""
        edges = np.concatenate([[0], levels.times, [length]])
        return cls(edges[:-1], edges[1:], levels.values).only(edges[:-1] < edges[1:])

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def durations(self) -> Indexes:
        """How long each lasts."""
        return self.ends - self.starts

    def only(self, chosen: Flags | Indexes) -> "Spells":
        """Some of them."""
        return Spells(self.starts[chosen], self.ends[chosen], self.levels[chosen])

    def below(self, level: int) -> "Spells":
        """The incidents of a level: the longest spells below it."""
        short = self.only(self.levels < level)
        if not len(short):
            return short
        is_first = np.append(True, short.starts[1:] > short.ends[:-1])
        worst = np.minimum.reduceat(short.levels, np.flatnonzero(is_first))
        return Spells(short.starts[is_first], short.ends[np.roll(is_first, -1)], worst)


class Overlaps:
    """Which outages have a part in which spells. Each component counts once in a spell, by its first outage there."""

    def __init__(self, spells: Spells, outages: Outages) -> None:
        self._spell_count = len(spells)
        self._firsts = np.searchsorted(spells.ends, outages.starts, side="right")
        self._ends = np.searchsorted(spells.starts, outages.ends, side="left")
        counted = np.where(outages.components[1:] == outages.components[:-1], self._ends[:-1], 0)
        np.maximum(self._firsts[1:], counted, out=self._firsts[1:])

    def counts(self) -> Indexes:
        """How many components each spell has."""
        size = self._spell_count + 1
        return np.cumsum(np.bincount(self._firsts, minlength=size) - np.bincount(self._ends, minlength=size))[:-1]

    def pairs(self) -> tuple[Indexes, Indexes]:
        """The place of the spell and of the outage, for each overlap, in order of spell and component."""
        sizes = self._ends - self._firsts
        spells = ranges(self._firsts, sizes)
        order = np.argsort(spells, kind="stable")
        return spells[order], np.repeat(np.arange(len(sizes)), sizes)[order]

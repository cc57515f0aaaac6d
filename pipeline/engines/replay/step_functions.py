"""The level over time, found block by block from the moments at which something changes.

The cost follows the number of changes, and not that times the number of components: a sum adds up its inputs' jumps,
and a k-out-of-n counts those that cross a value. Other blocks go through their folds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from levelwise import limits
from levelwise.arrays import Exacts, Indexes, offsets_of, rank
from levelwise.model.folds import decimal_scale, scaled, whole_array
from levelwise.model.log_record import Outages
from levelwise.model.structure import Block, Structure
from levelwise.model.structure_function import Values, apply_demand, block_values
from levelwise.wording import quoted

_FOLDED_CELLS = 2**22
_NO_TIMES: Indexes = np.empty(0, dtype=np.int64)


@dataclass(frozen=True, slots=True)
class Steps:
    """A value over time. It is `values[0]` at first, and `values[n + 1]` from `times[n]` on."""

    times: Indexes
    values: Exacts

    def at(self, times: Indexes) -> Exacts:
        """The value from each of these times on."""
        return self.values[np.searchsorted(self.times, times, side="right")]


class Replayer:
    """Replays outages through one structure. A block with no outage beneath it is not looked at again."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.scale = structure, decimal_scale(structure)
        performances = [scaled(component.performance, self.scale) for component in structure.components]
        self._performances = whole_array([value for values in performances for value in values])
        self._starts = offsets_of(structure.shape)
        self._users: dict[str, list[int]] = {}
        self._at_best = {
            component.name: Steps(_NO_TIMES, self._performances[end - 1 : end])
            for component, end in zip(structure.components, self._starts[1:].tolist(), strict=True)
        }
        for place, block in enumerate(structure.used_blocks):
            for name in set(block.inputs):
                self._users.setdefault(name, []).append(place)
            self._at_best[block.name] = self._block(block, [self._at_best[name] for name in block.inputs])
        self.best_level = int(self._at_best[structure.top].values[0]) // self.scale

    def levels(self, outages: Outages) -> Steps:
        """The level over time. Before the first outage and after the last, every component is at its best."""
        known = self._components(outages)
        queued = {place for name in known for place in self._users.get(name, ())}
        waiting = list(queued)
        heapify(waiting)
        while waiting:
            block = self.structure.used_blocks[place := heappop(waiting)]
            steps = self._block(block, [known.get(name) or self._at_best[name] for name in block.inputs])
            for name in block.inputs:
                if self._users[name][-1] == place:
                    known.pop(name, None)
            if len(steps.times):
                known[block.name] = steps
                for user in set(self._users.get(block.name, ())) - queued:
                    queued.add(user)
                    heappush(waiting, user)
        top = known.get(self.structure.top) or self._at_best[self.structure.top]
        return Steps(top.times, (top.values // self.scale).astype(np.int32))

    def _components(self, outages: Outages) -> dict[str, Steps]:
        """Where one outage follows another at once, a time comes twice, and the later value counts."""
        times = np.column_stack([outages.starts, outages.ends]).ravel()
        best = self._performances[self._starts[1:] - 1][outages.components]
        values = np.empty(len(times), dtype=best.dtype)
        values[0::2], values[1::2] = self._performances[self._starts[outages.components] + outages.states], best
        bounds = (2 * offsets_of(np.bincount(outages.components))).tolist()
        return {
            component.name: Steps(times[first:last], np.append(values[last - 1], values[first:last]))
            for component, first, last in zip(self.structure.components, bounds, bounds[1:], strict=False)
            if first < last
        }

    def _block(self, block: Block, inputs: Sequence[Steps]) -> Steps:
        jumps = _Jumps(inputs)
        if block.kind == "sum":
            values = apply_demand(block, jumps.running(jumps.first.sum(), jumps.after - jumps.before), self.scale)
        elif block.kind in ("table", "network"):
            values = self._folded(block, inputs, jumps.times)
        elif isinstance(block.k, tuple):
            values = apply_demand(block, self._levels_reached(block, block.k, jumps), self.scale)
        else:
            k = {"series": len(inputs), "parallel": 1}.get(block.kind, block.k)
            candidates = jumps.candidates(k)
            if len(candidates) > len(inputs):
                _enforce(block, len(inputs) * len(jumps.times))
                values = np.concatenate([np.partition(cells, -k, axis=0)[-k] for cells in _cells(inputs, jumps.times)])
            else:
                values = _kth_largest(block, k, candidates, jumps)
            values = apply_demand(block, values, self.scale)
        is_change = values[1:] != values[:-1]
        return Steps(jumps.times[is_change], values[np.append(True, is_change)])

    def _levels_reached(self, block: Block, needs: tuple[int, ...], jumps: "_Jumps") -> Exacts:
        _enforce(block, len(needs) * len(jumps.after))
        reached = np.zeros(len(jumps.times) + 1, dtype=np.int64)
        for level, need in enumerate(needs, start=1):
            is_met = jumps.count_at(level * self.scale) >= need
            reached[is_met if block.rule == "any_higher" else is_met & (reached == level - 1)] = level
        return whole_array([level * self.scale for level in range(len(needs) + 1)])[reached]

    def _folded(self, block: Block, inputs: Sequence[Steps], times: Indexes) -> Exacts:
        _enforce(block, len(inputs) * len(times))
        if not inputs:
            return whole_array(block_values(block, [], self.scale).domain)
        pieces = []
        for cells in _cells(inputs, times):
            ranked = [Values(tuple(domain.tolist()), symbols, self.scale) for domain, symbols in map(rank, cells)]
            result = block_values(block, ranked, self.scale)
            pieces.append(whole_array(result.domain)[result.symbols])
        return np.concatenate(pieces)


class _Jumps:
    """The changes of a block's inputs, each from the value `before` to that `after`, and their distinct `times`."""

    def __init__(self, inputs: Sequence[Steps]) -> None:
        self._inputs = inputs
        self.first = whole_array([int(steps.values[0]) for steps in inputs])
        changing = [steps for steps in inputs if len(steps.times)]
        self.times, self._places, self.before, self.after = _NO_TIMES, _NO_TIMES, self.first[:0], self.first[:0]
        if changing:
            self.times, self._places = rank(np.concatenate([steps.times for steps in changing]))
            self.before = np.concatenate([steps.values[:-1] for steps in changing])
            self.after = np.concatenate([steps.values[1:] for steps in changing])
        largest = max(int(np.abs(values).max(initial=0)) for values in (self.first, self.after))
        if largest * (len(inputs) + 2) >= 2**61 or object in (self.first.dtype, self.after.dtype):
            self.first, self.before, self.after = (v.astype(object) for v in (self.first, self.before, self.after))

    def running(self, first: int, changes: Exacts) -> Exacts:
        """A total at first and from each time on, given what each jump adds to it."""
        totals = np.zeros(len(self.times) + 1, dtype=changes.dtype)
        totals[0] = first
        np.add.at(totals[1:], self._places, changes)
        return np.cumsum(totals, out=totals)

    def count_at(self, value: int) -> Indexes:
        """How many inputs are at this value or above."""
        crossings = np.subtract(self.after >= value, self.before >= value, dtype=np.int32)
        return self.running(int((self.first >= value).sum()), crossings)

    def candidates(self, k: int) -> Exacts:
        """The values that the k-th largest input may take, in order."""
        if not len(self.after):
            return np.sort(self.first)[-k:][:1]
        lowest = sorted(steps.values.min() for steps in self._inputs)[-k]
        highest = sorted(steps.values.max() for steps in self._inputs)[-k]
        values = rank(np.concatenate([self.first, self.after]))[0]
        return values[np.searchsorted(values, lowest) : np.searchsorted(values, highest) + 1]


def _kth_largest(block: Block, k: int, candidates: Exacts, jumps: _Jumps) -> Exacts:
    """The highest candidate that k inputs reach, tried from the top until every time has one."""
    places = np.zeros(len(jumps.times) + 1, dtype=np.int32)
    for tried, place in enumerate(range(len(candidates) - 1, 0, -1), start=1):
        _enforce(block, tried * len(jumps.after))
        np.putmask(places, (jumps.count_at(candidates[place]) >= k) & (places == 0), place)
        if places.all():
            break
    return candidates[places]


def _cells(inputs: Sequence[Steps], times: Indexes) -> Iterator[Exacts]:
    """Each input's value at first and from each time on, as [input, time], a piece at a time."""
    times, size = np.append(-1, times), max(_FOLDED_CELLS // len(inputs), 1)
    for first in range(0, len(times), size):
        yield np.stack([steps.at(times[first : first + size]) for steps in inputs])


def _enforce(block: Block, steps: int) -> None:
    limits.enforce(steps, limits.REPLAY_STEPS, f"block {quoted(block.name)}", "steps to replay one block")

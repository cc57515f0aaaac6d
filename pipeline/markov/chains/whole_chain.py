"""The chain that a system's rules give, a batch of states at a time."""

from dataclasses import dataclass

import numpy as np

from levelwise import limits
from levelwise.arrays import Array, Floats, Indexes
from levelwise.errors import LimitError

from .chain import Chain, batches, running_total
from .repair_rules import RepairRules
from .standby import apply_standby
from .state_space import StateSpace, tally_count


@dataclass(frozen=True, eq=False)
class _Moves:
    """A group's moves from each tally: `rates` as [level, tally, slot], and `steps`, the change of the state's number.

    `waiting` is how many of its units have a repair rate, and `renewing` their total rate where a repair is a renewal
    and so has no slot. Both are [level, tally]. As in `RepairRules`, there may be a single level.
    """

    rates: Floats
    steps: Indexes
    waiting: Indexes
    renewing: Floats


def require_fit(rules: RepairRules, space: StateSpace) -> None:
    """Raise a LimitError if the chain would be past the limits. It allocates nothing."""
    if space.size > limits.MAX_STATES:
        raise LimitError(f"its chain has {_about(space.size)} states, and the limit is {limits.MAX_STATES:,}")
    if (moves := _most_moves(rules, space)) > limits.MAX_MOVES:
        raise LimitError(f"its chain has up to {moves:,} moves, and the limit is {limits.MAX_MOVES:,}")


def build_chain(rules: RepairRules, space: StateSpace) -> Chain:
    """The chain on every state of the space, which must have all that its components depend on."""
    moves = [_group_moves(rules, space, place, stride) for place, stride in enumerate(space.strides)]
    firsts = [group[0] for group in space.groups]
    renewals, teams = [rules.renewals[first] for first in firsts], [rules.team_of.get(first) for first in firsts]
    standby = {id(group): group for group in map(rules.standby_of.get, firsts) if group}.values()

    def part(states: Indexes) -> Chain:
        tallies = np.unravel_index(states, space.shape)

        def at(table: Array, place: int) -> Array:
            entries: Array = (
                table[space.levels[states], tallies[place]] if len(table) > 1 else table[0].take(tallies[place], axis=0)
            )
            return entries

        rates = [at(group.rates, place) for place, group in enumerate(moves)]
        steps = [group.steps.take(tallies[place], axis=0) for place, group in enumerate(moves)]
        renewing = {place: at(group.renewing, place) for place, group in enumerate(moves) if renewals[place]}
        for team in {id(team): team for team in teams if team}.values():
            served = [place for place, own in enumerate(teams) if own is team]
            speed = team.crews / np.maximum(sum(at(moves[place].waiting, place) for place in served), team.crews)
            for place in served:
                rates[place] *= np.where(steps[place] < 0, speed[:, None], 1.0)
                renewing |= {place: renewing[place] * speed} if place in renewing else {}
        for group in standby:
            places = [firsts.index(index) for index in rules.indexes(group.units)]
            apply_standby(group, space, places, tallies, rates, steps)
        for renewed in filter(None, dict.fromkeys(renewals)):
            rates.append(
                np.sum([rate for place, rate in renewing.items() if renewals[place] == renewed], axis=0)[:, None]
            )
            wear = [
                _wear(rules, space, place, tallies[place]) for place, first in enumerate(firsts) if first in renewed
            ]
            steps.append(-np.array(wear, dtype=np.int32).sum(axis=0)[:, None])
        all_rates, all_steps = np.hstack(rates), np.hstack(steps)
        is_move = all_rates > 0
        slots = np.flatnonzero(is_move)
        all_steps += states[:, None].astype(np.int32)
        return Chain(running_total(is_move.sum(axis=1)), all_steps.take(slots), all_rates.take(slots))

    return Chain.from_batches(space.size, _most_moves(rules, space), map(part, batches(space.size)))


def _wear(rules: RepairRules, space: StateSpace, place: int, tallies: Indexes) -> Indexes:
    """How far a renewal takes the state's number back on account of one group. It leaves an overhaul alone."""
    if "overhaul" in rules.hidden.get(space.groups[place][0], ()):
        tallies = np.where(tallies == space.shape[place] - 1, 0, tallies)
    wear: Indexes = tallies * space.strides[place]
    return wear


def _group_moves(rules: RepairRules, space: StateSpace, place: int, stride: int) -> _Moves:
    first, tallies = space.groups[place][0], space.tallies[place]
    unit_rates = rules.rates[first]
    repair_rates = np.triu(unit_rates, 1).sum(axis=2)
    pairs = np.argwhere((np.tril(unit_rates) if rules.renewals[first] else unit_rates).any(axis=0))
    rates = unit_rates[:, None, pairs[:, 0], pairs[:, 1]] * tallies[:, pairs[:, 0]]
    steps = np.zeros(rates.shape[1:], dtype=np.int32)
    for slot, (from_state, to_state) in enumerate(pairs):
        steps[:, slot] = (space.moved(place, from_state, to_state) - np.arange(len(tallies))) * stride
    # Most moves are impossible from any one tally, so those that are possible go to the front and the rest are cut.
    slots = np.argsort(steps == 0, axis=1, kind="stable")[:, : np.count_nonzero(steps, axis=1).max()]
    return _Moves(
        rates=np.take_along_axis(rates, slots[None], axis=2),
        steps=np.take_along_axis(steps, slots, axis=1),
        waiting=(repair_rates > 0) @ tallies.T,
        renewing=repair_rates @ tallies.T,
    )


def _most_moves(rules: RepairRules, space: StateSpace) -> int:
    total = 0
    for group, tallies in zip(space.groups, space.shape, strict=True):
        is_possible = rules.rates[group[0]].max(axis=0) > 0
        with_a_unit_at_one_state = tally_count(len(group) - 1, len(is_possible))
        standby = rules.standby_of.get(group[0])
        calls = len(standby.units) - standby.running if standby and standby.start_failure else 0
        total += (
            int(is_possible.sum() + calls * np.tril(is_possible).sum())
            * with_a_unit_at_one_state
            * (space.size // tallies)
        )
    return total


def _about(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"over 1e{int((count.bit_length() - 1) * np.log10(2))}"

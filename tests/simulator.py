"""A small event simulator, which shares no code with the solvers. It follows the definitions one event at a time."""

import math
from functools import cache

from reference import evaluate

from levelwise.model import Rates


class Unit:
    def __init__(self, run, index, rng):
        self.traits, self.rng = run.traits_of(index), rng
        self.best = self.state = run.model.structure.shape[index] - 1
        behaviour = run.behaviours[index]
        self.rates = {rate.move[:2]: rate.rate for rate in behaviour.rates} if isinstance(behaviour, Rates) else {}
        self.why = "working"
        self.wears_out = self.life_from(0, self.traits.age)

    def life_from(self, now, age=0.0):
        life = self.traits.life
        while life:
            is_weibull = life.distribution == "weibull"
            length = (
                self.rng.weibullvariate(life.scale, life.shape)
                if is_weibull
                else self.rng.lognormvariate(math.log(life.scale), life.shape)
            )
            if length > age:
                return now + length - age
        return math.inf

    def move(self, state, now):
        self.state, self.why = state, "working" if state else "in repair"
        self.wears_out = self.life_from(now) if state else math.inf
        if not state and self.traits.test_interval:
            self.why = "hidden" if self.rng.random() < self.traits.test_coverage else "never found"

    def moves(self):
        if self.why not in ("working", "in repair"):
            return {}
        return {
            to: rate
            for (state, to), rate in self.rates.items()
            if state == self.state and not (self.traits.life and to == 0)
        }


def calendar(run, span):
    events = []
    for index, traits in run.traits.items():
        if every := traits.test_interval:
            first = every if traits.first_test is None else traits.first_test
            events += [(first + n * every, 1, index) for n in range(int(span / every) + 1)]
        if overhaul := traits.overhaul:
            starts = [overhaul.first + n * overhaul.every for n in range(int(span / overhaul.every) + 1)]
            events += [
                (start + later, kind, index) for start in starts for later, kind in ((0, 0), (overhaul.takes, 2))
            ]
    return [*sorted(event for event in events if event[0] < span), (span, 3, 0)]


def simulate(run, rng, histories):
    """For each history: the share of the mission at each level, and how often it fell below each level from 1."""
    model, span = run.model, run.model.mission.time
    structure, events = model.structure, calendar(run, span)
    level_at = cache(lambda states: int(evaluate(structure, states)[0][structure.top]))
    standby = [(group, [structure.index[name] for name in group.units]) for group in model.standby]
    teams = [(team.crews, [structure.index[name] for name in team.members]) for team in model.teams]
    for _ in range(histories):
        units = [Unit(run, index, rng) for index in range(len(structure.shape))]
        now, upcoming, before = 0.0, 0, 0
        shares, falls = [0.0] * len(structure.levels), [0] * (len(structure.levels) - 1)
        while now < span:
            rates = {(index, to): rate for index, unit in enumerate(units) for to, rate in unit.moves().items()}
            idle = {id(group): [at for at in members if units[at].state][group.running :] for group, members in standby}
            for group, _ in standby:
                rates |= {
                    (at, to): rate * group.idle_factor
                    for (at, to), rate in rates.items()
                    if at in idle[id(group)] and to < units[at].state
                }
            for crews, members in teams:
                repairs = [
                    (at, to) for (at, to), rate in rates.items() if at in members and to > units[at].state and rate
                ]
                waiting = len({at for at, _ in repairs})
                rates |= {move: rates[move] * min(1, crews / waiting) for move in repairs}
            total = sum(rates.values())
            by_chance = now + rng.expovariate(total) if total else math.inf
            worn = min(range(len(units)), key=lambda at: units[at].wears_out)
            then = min(by_chance, units[worn].wears_out, events[upcoming][0])
            if then > now:
                level = level_at(tuple(unit.state for unit in units))
                shares[level] += (then - now) / span
                falls = [count + (level < bound <= before) for bound, count in enumerate(falls, start=1)]
                now, before = then, level
            if then == events[upcoming][0]:
                _, kind, index = events[upcoming]
                unit, upcoming = units[index], upcoming + 1
                if kind == 0:
                    unit.state, unit.why, unit.wears_out = 0, "overhaul", math.inf
                elif kind == 2 or (kind == 1 and unit.why == "hidden" and unit.traits.is_instant):
                    unit.move(unit.best, now)
                elif kind == 1 and unit.why == "hidden":
                    unit.why = "in repair"
                continue
            index, to = (worn, 0) if then < by_chance else rng.choices(list(rates), list(rates.values()))[0]
            units[index].move(to, now)
            for group, members in standby:
                for called in idle[id(group)] if to == 0 and index in members and index not in idle[id(group)] else ():
                    if rng.random() >= group.start_failure:
                        break
                    units[called].state, units[called].why = (
                        0,
                        "hidden" if units[called].traits.is_instant else "in repair",
                    )
        yield shares, falls

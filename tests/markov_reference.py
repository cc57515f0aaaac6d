"""Systems for the tests of `levelwise.markov`, and a slow reference that shares no code with it.

The reference lists every state vector, reads the moves straight from the definitions, and works in exact fractions,
or in decimals with many digits for the curves.
"""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import product

import numpy as np
from made_up import with_rates

from levelwise.engines import compile_structure
from levelwise.model import Block, Component, Model, Repair, Structure
from levelwise.model.structure_function import all_vectors, levels_at
from levelwise.runner.solving import model_facts


def system(shape, blocks, levels, rates, /, **repair):
    """A run whose components are x0, x1, ... and whose last block is the top."""
    components = tuple(Component(f"x{i}", tuple(map(str, range(m))), tuple(range(m))) for i, m in enumerate(shape))
    structure = Structure(tuple(map(str, range(levels))), components, tuple(blocks), blocks[-1].name)
    return with_rates(Model("test", structure, repair=Repair(**repair)), list(rates))


def names(indexes):
    return tuple(f"x{index}" for index in indexes)


def total(shape, demand, rates, **repair):
    """A run whose level is how many of the demands the sum of the states meets."""
    return system(
        shape, [Block("top", "sum", names(range(len(shape))), tuple(demand))], len(demand) + 1, rates, **repair
    )


def two_state(failures, repairs):
    """The rates of two-state components."""
    rows = [(i, 1, 0, rate) for i, rate in enumerate(failures)] + [(i, 0, 1, rate) for i, rate in enumerate(repairs)]
    return [row for row in rows if row[3]]


def solve(run, engine="auto"):
    return model_facts(run, compile_structure(run.model, engine))


def column(facts, table, name):
    return facts.tables[table][name].to_numpy()


def assert_close(found, expected, tolerance=1e-9):
    """Every entry has the relative accuracy, so an exact 0 must be 0."""
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=tolerance, atol=1e-200, equal_nan=False)


class Reference:
    def __init__(self, run):
        self.run, self.structure = run, run.model.structure
        self.vectors = list(product(*map(range, self.structure.shape)))
        self.level = dict(zip(self.vectors, levels_at(self.structure, all_vectors(self.structure)).flat, strict=True))
        self.moves = {vector: self._moves_from(vector) for vector in self.vectors}
        self.start = self.vectors[-1]

    def _moves_from(self, vector):
        rates = {}
        for wanted in (None, self.level[vector]):
            for index, row in self.run.rates:
                if row.system_level == wanted and vector[index] == row.from_state:
                    rates[index, row.to_state] = Fraction(row.rate)
        repair = self.run.model.repair
        waiting = len({index for (index, state), rate in rates.items() if rate and state > vector[index]})
        moves = {}
        for (index, state), rate in rates.items():
            target = [*vector[:index], state, *vector[index + 1 :]]
            if state > vector[index]:
                if repair.crews and waiting > repair.crews:
                    rate *= Fraction(repair.crews, waiting)
                for other in self._renewed(index):
                    target[other] = self.structure.shape[other] - 1
            if rate:
                moves[tuple(target)] = moves.get(tuple(target), 0) + rate
        return moves

    def _renewed(self, index):
        if self.run.model.repair.policy == "system":
            return range(len(self.structure.shape))
        holders = [under for under in map(self._under, self.run.model.repair.blocks) if index in under]
        return min(holders, key=len, default=())

    def _under(self, name):
        if name in self.structure.index:
            return {self.structure.index[name]}
        return set().union(*map(self._under, next(b for b in self.structure.blocks if b.name == name).inputs))

    def reached(self, first, level=0):
        found = [first] if self.level[first] >= level else []
        for vector in found:
            found += [other for other in self.moves[vector] if other not in found and self.level[other] >= level]
        return found

    def occupation(self, states, point=0):
        """The discounted time in each of the states, from the first, until they are left; None if that is infinite."""
        rows = [[-self.moves[origin].get(state, Fraction(0)) for origin in states] for state in states]
        for place, state in enumerate(states):
            rows[place][place] = Fraction(point) + sum(self.moves[state].values())
            rows[place].append(Fraction(place == 0))
        for place, pivot in enumerate(rows):
            if not pivot[place]:
                return None
            for row in rows:
                if row is not pivot and (factor := row[place] / pivot[place]):
                    row[:] = [entry - factor * other for entry, other in zip(row, pivot, strict=True)]
        return [row[-1] / row[place] for place, row in enumerate(rows)]

    def steady_state(self):
        """The limit of s times the transform of the probabilities as s falls to 0, with an axis for each component."""
        states, point = self.reached(self.start), Fraction(1, 2**400)
        joint = np.zeros(self.structure.shape)
        for state, time in zip(states, self.occupation(states, point), strict=True):
            is_recurrent = all(state in self.reached(other) for other in self.reached(state))
            joint[state] = time * point * is_recurrent
        return joint

    def failure_frequency(self, joint, level):
        return sum(
            joint[origin] * float(rate)
            for origin in self.vectors
            for target, rate in self.moves[origin].items()
            if self.level[origin] >= level > self.level[target]
        )

    def transform(self, level, point):
        times = self.occupation(self.reached(self.start, level), point)
        return math.inf if times is None else float(sum(times))

    def at_time(self, time, level=0):
        """The probability of each level at the time without having been below `level`, and last, of having been."""
        states = self.reached(self.start, level)
        places = {state: place for place, state in enumerate(states)}
        with localcontext(prec=90):
            generator = np.full((len(states) + 1,) * 2, Decimal(0))
            for origin in states:
                for target, rate in self.moves[origin].items():
                    jumps = Decimal(rate.numerator) / rate.denominator * Decimal(time)
                    generator[places[origin], places.get(target, -1)] += jumps
                    generator[places[origin], places[origin]] -= jumps
            squarings = 8 + int(np.abs(generator).max()).bit_length()
            power = term = np.eye(len(generator), dtype=int).astype(object)
            for order in range(1, 25):
                term = term @ generator / (order * 2**squarings)
                power = power + term
            for _ in range(squarings):
                power = power @ power
        labels = [*(self.level[state] for state in states), len(self.structure.levels)]
        return np.bincount(labels, power[0].astype(float))

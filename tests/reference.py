"""Every quantity straight from its definition, one state vector at a time and in exact fractions.

It shares no code with the product, and is as slow as it is plain.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations, permutations, product


def block_value(block, inputs):
    if block.kind == "series":
        return min(inputs)
    if block.kind == "parallel":
        return max(inputs)
    if block.kind == "sum":
        return sum(inputs)
    if block.kind == "table":
        return dict(zip(product(*map(range, block.shape)), block.values, strict=True))[tuple(inputs)]
    if block.kind == "network":
        return maximum_flow(block, inputs)
    if isinstance(block.k, int):
        return sorted(inputs)[-block.k]
    met = [sum(value >= level for value in inputs) >= k for level, k in enumerate(block.k, start=1)]
    reached = [j for j in range(1, len(met) + 1) if (met[j - 1] if block.rule == "any_higher" else all(met[:j]))]
    return max(reached, default=0)


def maximum_flow(block, capacities):
    room = defaultdict(lambda: defaultdict(int))
    for edge, capacity in zip(block.edges, capacities, strict=True):
        room[edge.tail][edge.head] += capacity
        room[edge.head][edge.tail] += capacity * edge.both_ways
    flow = 0
    while True:
        paths, queue = {block.source: []}, [block.source]
        for tail in queue:
            for head, capacity in room[tail].items():
                if capacity > 0 and head not in paths:
                    paths[head] = [*paths[tail], (tail, head)]
                    queue.append(head)
        if block.sink not in paths:
            return flow
        step = min(room[tail][head] for tail, head in paths[block.sink])
        for tail, head in paths[block.sink]:
            room[tail][head] -= step
            room[head][tail] += step
        flow += step


def evaluate(structure, states):
    """The value of every component and block, and the top's value before its demand."""
    values = {part.name: part.performance[state] for part, state in zip(structure.components, states, strict=True)}
    raw = {}
    for block in structure.blocks:
        raw[block.name] = value = block_value(block, [values[name] for name in block.inputs])
        values[block.name] = sum(value >= demand for demand in block.demand) if block.demand else value
    return values, raw[structure.top]


def vectors(structure):
    return list(product(*map(range, structure.shape)))


def values_of(structure):
    found = defaultdict(set)
    for states in vectors(structure):
        for name, value in evaluate(structure, states)[0].items():
            found[name].add(value)
    return found


def moved(states, moves):
    return tuple(moves.get(index, state) for index, state in enumerate(states))


class Reference:
    """A method for each view, which returns a dictionary from its keys to its other columns."""

    def __init__(self, run):
        self.structure, self.group_size = run.model.structure, run.model.group_size
        self.names = [part.name for part in self.structure.components]
        self.shape, self.levels = self.structure.shape, range(len(self.structure.levels))
        self.p = [[Fraction(probability) for probability in row] for row in run.probabilities]
        self.p = [[probability / sum(row) for probability in row] for row in self.p]
        self.phi = {x: int(evaluate(self.structure, x)[0][self.structure.top]) for x in vectors(self.structure)}
        self.weight = {x: self.weigh(x) for x in self.phi}
        self.boundaries = defaultdict(list)
        for i, count in enumerate(self.shape):
            for a, b in permutations(range(count), 2):
                for levels, found in self.vector_derivative({i: (a, b)}).items():
                    self.boundaries[(i, a, b, *levels)] = found
        self.is_monotone = all((a < b) == (j < h) for _, a, b, j, h in self.boundaries)

    def weigh(self, x, without=None):
        return math.prod(self.p[i][state] for i, state in enumerate(x) if i != without)

    def total(self, found, without=None):
        return sum(self.weight[x] if without is None else self.weigh(x, without) for x in found)

    def vector_derivative(self, moves):
        found = defaultdict(list)
        for x, level in self.phi.items():
            if all(x[i] == a for i, (a, _) in moves.items()):
                after = self.phi[moved(x, {i: b for i, (_, b) in moves.items()})]
                if after != level:
                    found[level, after].append(x)
        return found

    def is_coherent(self):
        everyone_matters = len({key[0] for key in self.boundaries}) == len(self.shape)
        return self.is_monotone and everyone_matters and self.phi[(0,) * len(self.shape)] == 0

    def level_probabilities(self):
        def at(test):
            return [x for x, level in self.phi.items() if test(level)]

        return {
            (j,): {
                "probability": self.total(at(j.__eq__)),
                "at_least": self.total(at(j.__le__)),
                "below": self.total(at(j.__gt__)),
                "structural_share": len(at(j.__eq__)) / len(self.phi),
            }
            for j in self.levels
        }

    def structure_function(self):
        return {(x,): {"level": level, "probability": self.weight[x]} for x, level in self.phi.items()}

    def boundary_states(self):
        return {
            (self.names[i], *change, x): {"probability": self.weight[x]}
            for (i, *change), found in self.boundaries.items()
            for x in found
        }

    def derivatives(self):
        return {
            (self.names[i], *change): {
                "vector_count": len(found),
                "structural_share": len(found) / len(self.phi),
                "probability": self.total(found),
                "conditional_probability": self.total(found, without=i),
            }
            for (i, *change), found in self.boundaries.items()
        }

    def boundary_probabilities(self):
        totals = defaultdict(int)
        for (name, a, b, j, h), row in self.derivatives().items():
            for key in (None, a, b, j, h), (name, a, b, None, None), (name, None, None, None, None):
                totals[key] += row["probability"]
        return {key: {"probability": total} for key, total in totals.items()}

    def events(self):
        for (i, a, b, j, h), found in self.boundaries.items():
            if (a, b) == (1, 0):
                yield i, "failure", j, h, found, 1, 1
            if (a, b) == (0, self.shape[i] - 1):
                yield i, "repair", j, h, found, 0, b

    def ddri(self):
        return {(event, j, h, x): {} for _, event, j, h, found, _, _ in self.events() for x in found}

    def cdri(self):
        return {
            (self.names[i], event, j, h): {
                "vector_count": len(found),
                "value": Fraction(len(found), len(self.phi)) * self.p[i][left],
                "tabulated_value": Fraction(len(found), len(self.phi)) * self.p[i][tabulated],
            }
            for i, event, j, h, found, left, tabulated in self.events()
        }

    def diri(self):
        rows = defaultdict(list)
        for (_, *key), row in self.cdri().items():
            rows[tuple(key)].append(row)
        return {
            key: {column: exactly_one([row[column] for row in own]) for column in ("value", "tabulated_value")}
            for key, own in rows.items()
        }

    def group_cdri(self):
        rows = {}
        for size, (event, start) in product(range(1, self.group_size + 1), [("failure", 1), ("repair", 0)]):
            for group in combinations(range(len(self.shape)), size):
                base = [x for x, level in self.phi.items() if level == start and all(x[i] == start for i in group)]
                after = [self.phi[moved(x, {i: 0 if start else self.shape[i] - 1 for i in group})] for x in base]
                count = sum(level == 0 if start else level > 0 for level in after)
                value = Fraction(count, len(base) or 1) * math.prod(self.p[i][start] for i in group)
                key = tuple(self.names[i] for i in group), size, event
                rows[key] = {"vector_count": count, "base_count": len(base), "value": value}
        return rows

    def group_diri(self):
        values = defaultdict(list)
        for (_, size, event), row in self.group_cdri().items():
            values[size, event].append(row["value"])
        return {key: {"value": exactly_one(own)} for key, own in values.items()}

    def importance(self):
        rows = {}
        for (i, name), j in product(enumerate(self.names), self.levels[1:]):
            down = [x for x, level in self.phi.items() if level < j]
            at_worst, at_best = ([x for x in down if x[i] == state] for state in (0, self.shape[i] - 1))
            u, worst, best = self.total(down), self.total(at_worst, i), self.total(at_best, i)
            rows[name, j] = {
                "structural": (len(at_worst) - len(at_best)) * self.shape[i] / len(self.phi),
                "birnbaum": worst - best,
                "improvement": u - best,
                "criticality": (u - best) / u if u else None,
                "risk_achievement": worst / u if u else None,
                "risk_reduction": (u / best if best else math.inf) if u else None,
            }
        return rows

    def minimal(self, level, kind):
        step = -1 if kind == "path" else 1

        def holds(x):
            return x in self.phi and (self.phi[x] >= level) == (kind == "path")

        return [x for x in self.phi if holds(x) and not any(holds(moved(x, {i: s + step})) for i, s in enumerate(x))]

    def minimal_vectors(self):
        keys = product(self.levels[1:] if self.is_monotone else [], ["cut", "path"])
        return {(j, kind, x): {"probability": self.beyond(x, kind)} for j, kind in keys for x in self.minimal(j, kind)}

    def beyond(self, x, kind):
        return math.prod(sum(p[: s + 1] if kind == "cut" else p[s:]) for p, s in zip(self.p, x, strict=True))

    def state_importance(self):
        rows = {}
        for j in self.levels[1:]:
            u = self.total(x for x, level in self.phi.items() if level < j)
            cuts = self.minimal(j, "cut")
            for i, name in enumerate(self.names):
                for s in range(1, self.shape[i]):
                    found = [x for x in self.phi if x[i] == s and self.phi[moved(x, {i: s - 1})] < j <= self.phi[x]]
                    own = [cut for cut in cuts if cut[i] == s - 1]
                    under = [x for x in self.phi if any(all(map(int.__le__, x, cut)) for cut in own)]
                    rows[name, s, j] = {
                        "structural": len(found) * self.shape[i] / len(self.phi),
                        "birnbaum": self.total(found, i),
                        "fussell_vesely": self.total(under) / u if u and self.is_monotone else None,
                    }
        return rows

    def performance_distribution(self):
        totals = defaultdict(int)
        for x in self.phi:
            totals[float(evaluate(self.structure, x)[1])] += self.weight[x]
        return {(value,): {"probability": total} for value, total in totals.items()}


def exactly_one(values):
    return sum(value * math.prod(1 - other for other in values[:i] + values[i + 1 :]) for i, value in enumerate(values))

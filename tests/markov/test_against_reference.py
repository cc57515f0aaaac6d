"""Seeded random systems, solved by every route and compared figure by figure with the exact reference."""

import random
from functools import cache

import numpy as np
import pytest
from markov_reference import Reference, assert_close, column, names, solve, system

from levelwise import limits
from levelwise.behaviour.timed_facts import joint_probabilities
from levelwise.model import Block


def random_run(seed):
    """Any policy, crews, level-dependent rates, twins, missing repairs and rates from 1e-9 to 1e3."""
    draw = random.Random(seed)
    shape = draw.choice([(2, 2, 2), (2, 2, 3), (3, 3), (2, 2, 2, 2), (2, 2, 4)])
    slowest, fastest = draw.choice([(-1, 1), (-4, 0), (-9, 3)])
    rates = []
    for index, states in enumerate(shape):
        if index == 1 and draw.random() < 0.5:
            rates += [(1, *row[1:]) for row in rates]
            continue
        for start, end in np.argwhere(~np.eye(states, dtype=bool)).tolist():
            for level, chance in ((None, 0.85), (draw.randrange(3), 0.2 * (seed % 3 == 0))):
                if draw.random() < chance:
                    rates.append((index, start, end, 10 ** draw.uniform(slowest, fastest), level))
    pair = Block("pair", draw.choice(["series", "parallel"]), names([0, 1]))
    rest = ("pair", *names(range(2, len(shape))))
    if draw.random() < 0.3:
        sizes = (shape[0], *shape[2:])
        top = Block("top", "table", rest, values=tuple(draw.choices(range(3), k=np.prod(sizes))), shape=sizes)
    else:
        top = Block("top", "sum", rest, (1, 2))
    policy, blocks = draw.choice([("unit", ()), ("system", ()), ("block", ("pair",)), ("block", ("top", "pair"))])
    times = tuple(10 ** draw.uniform(low, low + 3) for low in (-3, 2))
    crews = draw.choice([None, 1, 2])
    return system(
        shape, [pair, top], 3, rates, policy=policy, blocks=blocks, crews=crews, times=times, laplace_points=(0.01,)
    )


@cache
def expected(seed):
    run = random_run(seed)
    reference, times = Reference(run), run.model.repair.times
    joint = reference.steady_state()
    over_time = [reference.at_time(time)[:-1] for time in times]
    surviving = [reference.at_time(time, level) for level in (1, 2) for time in times]
    return joint, {
        ("run_levels", "probability"): np.bincount(list(reference.level.values()), joint.ravel(), 3),
        ("run_repair", "failure_frequency"): [reference.failure_frequency(joint, level) for level in (1, 2)],
        ("run_repair", "mttf"): [reference.transform(level, 0) for level in (1, 2)],
        ("run_transform", "value"): [reference.transform(level, 0.01) for level in (1, 2)],
        ("run_curve", "availability"): [row[level:].sum() for level in (1, 2) for row in over_time],
        ("run_curve", "unavailability"): [row[:level].sum() for level in (1, 2) for row in over_time],
        ("run_curve", "reliability"): [row[:-1].sum() for row in surviving],
        ("run_curve", "unreliability"): [row[-1] for row in surviving],
    }


@pytest.mark.parametrize("methods", ["dense", "sparse"])
@pytest.mark.parametrize("seed", range(30))
def test_every_figure_has_its_digits(seed, methods, monkeypatch):
    if methods == "sparse":
        monkeypatch.setattr(limits, "DENSE_STATES", 1)
        monkeypatch.setattr(limits, "MAX_ELIMINATED_STATES", 0)
    run, (joint, figures) = random_run(seed), expected(seed)
    facts = solve(run)
    assert_close(joint_probabilities(run), joint)
    assert facts.residual < 1e-9
    for (table, name), values in figures.items():
        assert_close(column(facts, table, name), values, 1e-7 if (methods, table) == ("sparse", "run_curve") else 1e-9)

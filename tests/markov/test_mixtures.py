"""Components with plain probabilities beside components with rates."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from markov_reference import Reference, assert_close, column, names, solve, system, two_state

from levelwise.behaviour.plant import Plant
from levelwise.behaviour.timed_facts import check_size, joint_probabilities
from levelwise.errors import InputError
from levelwise.model import Block, StateProbabilities

PROFILE = (1.0, 2.0, 2.0, 4.0, 5.0)


def mixed(seed):
    """Three units with rates, two of them alike, then two like ones with probabilities; and the first three alone."""
    draw = random.Random(seed)
    rates = two_state([0.1, 0.1, draw.random()], [2, 2, draw.random()])
    repair = draw.choice([{}, {"crews": 1}, {"policy": "system"}, {"policy": "block", "blocks": ("pair",)}])
    pair, given = Block("pair", "sum", names([0, 1])), StateProbabilities((0.1, 0.3, 0.6))
    top = Block("top", "sum", ("pair", *names([2, 3, 4])), (3, 6))
    whole = system((2, 2, 2, 3, 3), [pair, top], 3, rates, times=(0.5,), **repair)
    whole = replace(
        whole, model=replace(whole.model, demand_profile=PROFILE), behaviours=(*whole.behaviours[:3], given, given)
    )
    rated = system((2, 2, 2), [pair, Block("top", "sum", ("pair", "x2"))], 4, rates, **repair)
    return whole, Reference(rated), np.array(given.probabilities)


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize("seed", range(8))
def test_the_long_run_is_the_product_of_the_two(seed, engine):
    run, rated, given = mixed(seed)
    facts, joint = solve(run, engine), np.multiply.outer(rated.steady_state(), np.outer(given, given))
    totals = np.indices(joint.shape).sum(axis=0)
    assert_close(joint_probabilities(run), joint)
    assert_close(
        column(facts, "run_levels", "probability"), np.bincount(np.digitize(totals, (3, 6)).ravel(), joint.ravel())
    )
    gains = [
        sum(
            joint[x] * (sum(x) < demand <= sum(x) - x[index] + count - 1)
            for x in product(*map(range, joint.shape))
            for demand in PROFILE
        )
        for index, count in enumerate(joint.shape)
    ]
    assert_close(column(facts, "run_adequacy_gains", "gain"), gains)
    assert facts.tables["run_repair"].null_count().row(0) == (0, 2, 2, 0)
    assert any('for "x3" and "x4"' in note.message for note in facts.notes)
    repair = run.model.repair
    tied = [(0, 1)] if repair.blocks else [(0, 1, 2)] * (repair.crews == 1 or repair.policy == "system")
    assert [members.members for members in facts.dependent_sets] == tied
    if not tied:
        at_time = np.convolve(rated.at_time(0.5)[:-1], np.convolve(given, given))
        assert_close(column(facts, "run_curve", "unavailability"), [at_time[:3].sum(), at_time[:6].sum()])


def test_a_part_that_never_fails_takes_nothing_away():
    run = system((2, 2), [Block("top", "series", names([0, 1]))], 2, two_state([0.25], [1]))
    run = replace(run, behaviours=(run.behaviours[0], StateProbabilities((0, 1))))
    assert solve(run).tables["run_repair"].row(0) == pytest.approx((1, 0.2, 4, False))


def test_rates_that_depend_on_the_level_need_rates_for_all():
    run = system((2, 2), [Block("top", "parallel", names([0, 1]))], 2, [(0, 1, 0, 1), (0, 0, 1, 1), (0, 0, 1, 5, 0)])
    with pytest.raises(InputError, match='how long "x1" stay in a state'):
        check_size(Plant(replace(run, behaviours=(run.behaviours[0], StateProbabilities((0.5, 0.5))))))

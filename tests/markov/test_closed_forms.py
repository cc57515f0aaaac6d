"""Known answers: sections 7.1 and 7.2 of Rykov, Dimitrov, Green and Stanchev (2004), and textbook systems."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np
import pytest
from markov_reference import assert_close, column, solve, total, two_state

from levelwise import limits
from levelwise.behaviour.timed_facts import joint_probabilities


def like_units(count, failure, demand, **repair):
    return total((2,) * count, demand, two_state([failure] * count, [1.0] * count), **repair)


def normalised(weights):
    whole = sum(weights)
    return [weight / whole for weight in weights]


def shared_crews(count, failure, crews):
    """The exact probability of each number of failed units, and the total rates of failure and repair there."""
    down = [Fraction(failure) * (count - failed) for failed in range(count + 1)]
    up = [min(failed, crews) for failed in range(count + 1)]
    return normalised(list(accumulate((down[k] / up[k + 1] for k in range(count)), mul, initial=Fraction(1)))), down


@pytest.mark.parametrize("count", [1, 4, 9])
@pytest.mark.parametrize("ratio", [1e-6, 0.5, 30])
def test_system_repair_has_the_closed_form_of_section_7_1(count, ratio):
    steps = [k * ratio / ((count - k) * ratio + k) for k in range(1, count + 1)]
    weights = [math.comb(count, failed) * math.prod(steps[:failed]) for failed in range(count + 1)]
    facts = solve(like_units(count, ratio, range(1, count + 1), policy="system"))
    assert_close(column(facts, "run_levels", "probability")[::-1], normalised(weights), 1e-13)
    assert facts.method == ("product form" if count == 1 else f"one-pass recursion on {count + 1} lumped states")


@pytest.mark.parametrize("count", [1, 4, 9])
@pytest.mark.parametrize("ratio", [1e-6, 0.5, 30])
def test_unit_repair_has_the_binomial_form_of_section_7_2(count, ratio):
    expected = [math.comb(count, failed) * ratio**failed / (1 + ratio) ** count for failed in range(count + 1)]
    facts = solve(like_units(count, ratio, range(1, count + 1)))
    assert_close(column(facts, "run_levels", "probability")[::-1], expected, 1e-13)
    assert (facts.method, facts.is_independent) == ("product form", True)


@pytest.mark.parametrize("dense_states", [1, limits.DENSE_STATES])
@pytest.mark.parametrize("failure", [2.0**-17, 2.0**-6, 64.0])
def test_200_units_with_shared_crews_span_more_than_a_double(failure, dense_states, monkeypatch):
    monkeypatch.setattr(limits, "DENSE_STATES", dense_states)
    exact, down = shared_crews(200, failure, 3)
    facts = solve(like_units(200, failure, [194], crews=3, times=(1.0,)))
    assert facts.method.endswith("on 201 lumped states")
    assert_close(column(facts, "run_performance", "probability")[::-1], exact)
    if (frequency := exact[6] * down[6]) < limits.SMALLEST_PROBABILITY:
        assert facts.tables["run_repair"]["failure_frequency"].item() is None
        assert any("rests on probabilities near or below" in note.message for note in facts.notes)
    else:
        assert_close(column(facts, "run_repair", "failure_frequency"), [frequency])
    assert_close(column(facts, "run_repair", "mttf"), [sum(sum(exact[: k + 1]) / exact[k] / down[k] for k in range(7))])
    working = sum(chance * (200 - failed) for failed, chance in enumerate(exact)) / 200
    assert_close(column(facts, "run_states", "probability")[-2:], [1 - working, working])


def test_a_thousand_components_keep_their_steady_state_and_whatever_else_is_in_reach():
    failures = np.linspace(1e-6, 1e-5, 1000)
    times = np.array([1.0, 87_600.0])
    facts = solve(total((2,) * 1000, [999, 1000], two_state(failures, [0.5] * 1000), times=tuple(times)))
    all_up = np.prod(0.5 / (0.5 + failures))
    one_down = all_up * failures / 0.5
    assert facts.method == "product form"
    assert_close(column(facts, "run_levels", "probability")[1:], [one_down.sum(), all_up])
    frequencies = [one_down @ (failures.sum() - failures), all_up * failures.sum()]
    assert_close(column(facts, "run_repair", "failure_frequency"), frequencies)
    at_times = [np.prod((0.5 + failures * np.exp(-(0.5 + failures) * time)) / (0.5 + failures)) for time in times]
    assert_close(column(facts, "run_curve", "availability")[2:], at_times)

    assert facts.tables["run_repair"]["mttf"].to_list() == [None, pytest.approx(1 / failures.sum(), rel=1e-12)]
    assert facts.tables["run_curve"]["reliability"].to_list()[:2] == [None, None]
    assert_close(column(facts, "run_curve", "reliability")[2:], np.exp(-failures.sum() * times))
    (note,) = (note for note in facts.notes if "mttf" in note.subject)
    assert note.kind == "omission"
    assert note.message.startswith("at level 1, ") and "the limit is 5,000,000" in note.message


def test_components_without_repair_have_curves_and_end_failed():
    rates, times = np.array([1e-9, 2e-9]), np.array([1.0, 87_600.0, 3e10])
    facts = solve(total((2, 2), [1], two_state(rates, [0, 0]), times=tuple(times)))
    survive = np.exp(-np.outer(rates, times))
    assert_close(column(facts, "run_curve", "unreliability"), np.expm1(-np.outer(rates, times)).prod(axis=0), 1e-12)
    assert_close(column(facts, "run_curve", "reliability"), survive.sum(axis=0) - survive.prod(axis=0), 1e-12)
    assert_close(column(facts, "run_repair", "mttf"), [1e9 + 5e8 - 1e9 / 3], 1e-13)
    assert column(facts, "run_levels", "probability").tolist() == [1, 0]


def test_the_long_run_weighs_each_closed_class_by_the_chance_of_ending_there():
    rates = [(0, 3, 2, 1.0), (0, 3, 0, 3.0), (0, 2, 1, 1.0), (0, 1, 2, 4.0)]
    run = total((4,), [1], rates)
    assert_close(joint_probabilities(run), [0.75, 0.05, 0.2, 0], 1e-14)
    assert column(solve(run), "run_repair", "mttf").tolist() == [math.inf]


def test_a_failure_that_cannot_come_has_an_infinite_mttf():
    facts = solve(total((2, 2), [1], two_state([1, 0], [1, 1]), crews=1, times=(0.0, 1e6), laplace_points=(0.25,)))
    assert facts.tables["run_repair"].row(0) == (1, 0, math.inf, False)
    assert column(facts, "run_curve", "unreliability").tolist() == [0, 0]
    assert_close(column(facts, "run_transform", "value"), [4])


def test_a_level_that_the_start_does_not_reach_has_failed_at_once():
    facts = solve(total((2, 2), [1, 3], two_state([1, 2], [1, 1]), times=(0.0, 1.0), laplace_points=(1.0,)))
    assert column(facts, "run_repair", "mttf")[1] == 0
    assert column(facts, "run_transform", "value")[1] == 0
    assert facts.tables["run_curve"].rows()[2:] == [(2, 0, 0, 1, 0, 1), (2, 1, 0, 1, 0, pytest.approx(1))]


def test_an_mttf_past_floating_point_is_left_out_and_not_called_infinite():
    facts = solve(like_units(200, 1e-5, [1], crews=4))
    assert facts.tables["run_repair"]["mttf"].to_list() == [None]
    assert facts.tables["run_repair"]["failure_frequency"].to_list() == [None]
    assert ("repair_summary.mttf", "it is finite, but above 1e+200") in [(n.subject, n.message) for n in facts.notes]


def test_the_default_times_are_round_and_show_the_whole_curve():
    run = like_units(3, 1e-3, [1])
    curve = solve(replace(run, model=replace(run.model, time_unit="cycle"))).tables["run_curve"]
    assert 10 <= curve.height <= 25
    assert all(float(f"{time:.1g}") == time for time in curve["time"])
    assert curve["unavailability"][0] < 0.01 * curve["unavailability"][-1]
    assert curve["reliability"][-1] < 0.05

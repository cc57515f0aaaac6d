"""Chains whose probabilities span more than floating point does are right, absent or refused."""

import math
from dataclasses import replace
from fractions import Fraction

import made_up
import numpy as np
import pytest
from support import stored

from levelwise.errors import SolverError
from levelwise.markov.chains.chain import Chain
from levelwise.markov.steady_state.long_run import long_run
from levelwise.model import Repair


def birth_and_death(ups, downs):
    states = np.arange(len(ups))
    return Chain.from_moves(
        len(ups) + 1, np.append(states, states + 1), np.append(states + 1, states), np.append(ups, downs)
    )


def two_wells(units):
    """Failures speed up once 200 units are down."""
    failed = np.arange(units)
    return (units - failed) * np.where(failed > 200, 0.05, 1e-4), np.minimum(failed + 1, 5.0)


@pytest.mark.parametrize("units", [1099, 1100, 1500])
def test_two_wells_are_solved(units):
    ups, downs = two_wells(units)
    logs = np.append(0, np.cumsum(np.log(ups / downs)))
    expected = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    np.testing.assert_allclose(long_run(birth_and_death(ups, downs)).probabilities, expected, rtol=1e-8, atol=1e-200)


def test_two_wells_too_large_for_elimination_are_refused():
    ups, downs = np.where(np.arange(6100) < 1000, 0.1, 10.0), np.ones(6100)
    with pytest.raises(SolverError):
        long_run(birth_and_death(ups, downs))


def test_one_well_with_a_long_tail_is_still_swept():
    steady = long_run(birth_and_death(np.full(7000, 0.1), np.ones(7000)))
    assert steady.method.startswith("Gauss-Seidel")
    assert steady.probabilities[:3] == pytest.approx([0.9, 0.09, 0.009])


def like_units(kind, count, failure, **repair):
    model = replace(made_up.one_block(kind, count, 2, 2), repair=Repair(times=(1,), **repair))
    return made_up.with_rates(model, [row for i in range(count) for row in ((i, 1, 0, failure), (i, 0, 1, 1.0))])


@pytest.mark.parametrize(
    "run", [like_units("series", 250, 0.1, crews=1), like_units("series", 1200, 1.0)], ids=["crew", "alone"]
)
def test_a_down_time_past_floating_point_is_absent_with_the_reason(store, run):
    solved = stored(store, run).get("made-up")
    assert (
        solved.view("repair_summary").select("failure_frequency", "mean_up_time", "mean_down_time").row(0)
        == (None,) * 3
    )
    assert "repair_summary.failure_frequency" in solved.view("run_notes")["subject"]


def test_a_long_down_time_that_fits_is_right(store):
    exact = sum(Fraction(math.perm(150, failed), 10**failed) for failed in range(1, 151)) / 15
    found = stored(store, like_units("series", 150, 0.1, crews=1)).get("made-up").view("repair_summary")
    assert found["mean_down_time"].item() == pytest.approx(float(exact), rel=1e-9)


def test_priorities_that_cannot_be_found_are_not_zero(store):
    values = tuple(int(bin(vector).count("1") > 3 or vector == 3) for vector in range(64))
    model = made_up.one_block("table", 6, 2, 2, values=values, shape=(2,) * 6)
    model = replace(model, node_budget=500, repair=Repair(crews=1, times=(1,)))
    run = made_up.with_rates(model, [row for i in range(6) for row in ((i, 1, 0, 0.01 * (i + 1)), (i, 0, 1, 1.0))])
    solved = stored(store, run, engine="diagram").get("made-up")
    assert (
        solved.view("priorities")["gain"].to_list() == solved.view("importance")["structural"].to_list() == [None] * 6
    )
    assert any("priorities" in subject for subject in solved.view("run_notes")["subject"])

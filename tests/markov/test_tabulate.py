"""Rates and repairs given as Python functions."""

import math
import re
from dataclasses import replace

import pytest
from markov_reference import assert_close, column, solve, total

from levelwise.errors import InputError, LimitError
from levelwise.markov import tabulate
from levelwise.model import RunInput

MODEL = total((3, 3), [1, 3], [], times=(1.0, 50.0)).model
WEAR = {"x0": 0.1, "x1": 0.3}
RATES = [(i, *row) for i in (0, 1) for row in [(2, 1, WEAR[f"x{i}"]), (1, 0, WEAR[f"x{i}"]), (1, 2, 2.0), (0, 2, 2.0)]]


def wear(states, name):
    return WEAR[name]


def mend(states, name):
    return 2.0


def sudden_when_weak(states, name):
    return {1: WEAR[name], 0: 0.05} if states[name] == 2 and states.level == 1 else WEAR[name]


@pytest.mark.parametrize(
    ("functions", "rates", "repair"),
    [
        ((wear, mend), RATES, {}),
        ((wear, lambda states, name: 2 / sum(state < 2 for state in states.values())), RATES, {"crews": 1}),
        ((wear, mend, lambda states, name: dict.fromkeys(states, 2)), RATES, {"policy": "system"}),
        ((sudden_when_weak, mend), [*RATES, (0, 2, 0, 0.05, 1), (1, 2, 0, 0.05, 1)], {}),
    ],
)
def test_functions_give_what_the_same_rates_table_gives(functions, rates, repair):
    found = solve(RunInput.tabulated(MODEL, tabulate(MODEL, *functions)))
    expected = solve(total((3, 3), [1, 3], rates, times=(1.0, 50.0), **repair))
    assert (found.method, found.is_independent) == (expected.method, expected.is_independent)
    for name, frame in expected.tables.items():
        assert_close(found.tables[name].to_numpy(), frame.to_numpy(), 1e-12)


def test_a_system_that_never_moves_stays_at_its_best():
    facts = solve(RunInput.tabulated(MODEL, tabulate(MODEL, lambda *_: 0, lambda *_: 0)))
    assert column(facts, "run_levels", "probability").tolist() == [0, 0, 1]
    assert column(facts, "run_repair", "mttf").tolist() == [math.inf, math.inf]


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ((lambda *_: -1, mend), """degradation gave -1 for "x1" at {'x0': 0, 'x1': 1}. It must give a finite rate"""),
        ((lambda *_: {1: 0.1}, mend), """degradation gave the state 1 for "x1" at {'x0': 0, 'x1': 1}"""),
        ((wear, lambda *_: None), """repair_rate gave None for "x0" at {'x0': 0, 'x1': 0}"""),
        ((wear, lambda *_: math.nan), "repair_rate gave nan"),
        ((wear, mend, lambda *_: (2, 2)), "repair_function gave (2, 2)"),
        ((wear, mend, lambda *_: {"pump": 2}), "repair_function gave the component 'pump'"),
        ((wear, mend, lambda *_: {"x1": 3}), """gave 3 as the state of "x1" for "x0" at {'x0': 0, 'x1': 0}"""),
    ],
)
def test_a_bad_answer_is_named_with_its_state_vector(functions, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tabulate(MODEL, *functions)


def test_a_policy_that_would_be_ignored_is_refused():
    with pytest.raises(InputError, match="Take policy, blocks and crews out"):
        tabulate(replace(MODEL, repair=replace(MODEL.repair, crews=1)), wear, mend)


def test_too_many_vectors_are_refused_before_any_call():
    with pytest.raises(LimitError, match="more than 100,000 state vectors"):
        tabulate(total((2,) * 17, [1], []).model, None, None)

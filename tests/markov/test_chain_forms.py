"""Lumping, independence and the size limits: the same answers from less work."""

import math
import subprocess
import sys
from dataclasses import replace
from importlib.resources import files

import pytest
from markov_reference import Reference, assert_close, column, names, solve, system, total, two_state

from levelwise import limits
from levelwise.behaviour.plant import Plant
from levelwise.behaviour.timed_facts import check_size, joint_probabilities
from levelwise.errors import LimitError
from levelwise.markov.chains.lumping import lumped_groups
from levelwise.markov.chains.repair_rules import rules_of
from levelwise.model import Block, Edge
from levelwise.readers import read_system

LIKE = two_state([0.1] * 4, [1.0] * 4)


def three_state(indexes, wear):
    rows = [(2, 1, wear), (1, 0, 3 * wear), (2, 0, wear / 7), (1, 2, 0.5), (0, 1, 0.3), (0, 2, 0.1)]
    return [(index, *row) for index in indexes for row in rows]


def network(*ends):
    edges = tuple(Edge(tail, head, f"x{index}") for index, (tail, head) in enumerate(ends))
    return Block("top", "network", names(range(4)), (1,), source="s", sink="t", edges=edges)


def pairs(kind):
    return [Block("a", kind, names([0, 1])), Block("b", kind, names([2, 3])), Block("top", "sum", ("a", "b"), (1,))]


@pytest.mark.parametrize(
    ("blocks", "rates", "repair", "groups"),
    [
        ([Block("top", "k_of_n", names(range(4)), k=2)], LIKE, {}, [(0, 1, 2, 3)]),
        ([Block("top", "k_of_n", names([0, 0, 1, 2, 3]), k=3)], LIKE, {}, [(0,), (1, 2, 3)]),
        ([Block("top", "series", names(range(4)))], [*LIKE, (2, 1, 0, 0.2, 0)], {}, [(0, 1, 3), (2,)]),
        (pairs("series"), LIKE, {"policy": "block", "blocks": ("a",)}, [(0, 1), (2, 3)]),
        ([network("sm", "sm", "mt", "st")], LIKE, {}, [(0, 1), (2,), (3,)]),
        (
            [Block("top", "table", names(range(3)), values=(0, 0, 1, 1, 0, 0, 1, 0), shape=(2, 2, 2))],
            LIKE,
            {},
            [(0, 2), (1,), (3,)],
        ),
        (
            [Block("kit", "sum", names([0, 1])), Block("top", "sum", names(range(4)), (2,))],
            LIKE,
            {"policy": "block", "blocks": ("kit",)},
            [(0, 1), (2, 3)],
        ),
    ],
)
def test_units_are_lumped_only_where_they_are_interchangeable(blocks, rates, repair, groups):
    run = system((2,) * 4, blocks, 2, rates, crews=1, **repair)
    assert list(lumped_groups(rules_of(run.model, run.behaviours))) == groups
    assert_close(joint_probabilities(run), Reference(run).steady_state())


@pytest.mark.parametrize("policy", ["unit", "system"])
def test_lumped_sums_give_the_tables_that_the_state_vectors_give(policy):
    rates = [*three_state([0, 2, 4], 0.01), *three_state([1, 3], 0.2), (5, 1, 0, 1.0), (5, 0, 1, 2.0)]
    run = total((3, 3, 3, 3, 3, 2), [4, 9], rates, policy=policy, crews=2)
    listed, lumped = solve(run, "table"), solve(run, "diagram")
    assert lumped.method.endswith("on 120 lumped states")
    assert (lumped.notes, lumped.is_independent) == (listed.notes, False)
    assert set(lumped.tables) == set(listed.tables) - {"run_vectors"}
    for name, frame in lumped.tables.items():
        keys = [key for key in frame.columns if frame[key].dtype.is_integer()] or ["performance"]
        assert_close(*(table.sort(keys, maintain_order=True).to_numpy() for table in (frame, listed.tables[name])))


@pytest.mark.parametrize(
    ("rates", "repair", "is_independent"),
    [
        (LIKE, {"crews": 4}, True),
        (LIKE, {"crews": 3}, False),
        (two_state([0.1] * 4, [1, 1, 0, 0]), {"crews": 2}, True),
        (two_state([0.1] * 4, [0] * 4), {"policy": "system"}, True),
        (two_state([0.1] * 4, [1, 1, 0, 0]), {"policy": "block", "blocks": ("b",)}, True),
        (two_state([0.1] * 4, [1, 1, 0, 0]), {"policy": "block", "blocks": ("a",)}, False),
        ([*LIKE, (0, 1, 0, 0.1, 0)], {}, True),
        ([*LIKE, (0, 1, 0, 0.0, 0)], {}, False),
    ],
)
def test_independence_is_judged_by_what_the_rules_do(rates, repair, is_independent):
    run = system((2,) * 4, pairs("series"), 2, rates, **repair)
    assert solve(run).is_independent == is_independent
    assert_close(joint_probabilities(run), Reference(run).steady_state())


def unlike_units(count, **repair):
    rates = [(i, a, b, 1.0 + i) for i in range(count) for a in range(4) for b in range(4) if a != b]
    return total((4,) * count, [count], rates, **repair)


def test_the_size_limit_is_for_dependent_repair_and_admits_11_units_of_4_states():
    check_size(Plant(unlike_units(11, crews=1)))
    check_size(Plant(unlike_units(12)))
    too_large = replace(unlike_units(12, crews=1), source="plant.toml")
    with pytest.raises(
        LimitError, match=r"plant\.toml: .* its chain has 16,777,216 states, and the limit is 5,000,000"
    ):
        check_size(Plant(too_large))
    with pytest.raises(LimitError):
        joint_probabilities(too_large)
    assert joint_probabilities(unlike_units(13)) is None


def test_the_limit_on_moves_is_stated_too(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MOVES", 95)
    with pytest.raises(LimitError, match="its chain has up to 96 moves, and the limit is 95"):
        solve(unlike_units(2, crews=1))


@pytest.mark.parametrize(("policy", "all_failed"), [("unit", 1 / 81), ("system", 1 / 163)])
def test_the_four_unit_examples(policy, all_failed):
    run = read_system(files("levelwise.data") / f"four-units-{policy}-repair" / "system.toml").runs[0]
    assert_close(column(solve(run), "run_levels", "probability")[0], all_failed)


def test_a_small_chain_needs_neither_numba_nor_scipy():
    script = """
import sys
from importlib.resources import files
from levelwise.engines import compile_structure
from levelwise.runner.solving import model_facts
from levelwise.readers import read_system
for name in ("four-units-unit-repair", "four-units-system-repair"):
    run = read_system(files("levelwise.data") / name / "system.toml").runs[0]
    model_facts(run, compile_structure(run.model))
print(sorted({"numba", "scipy"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("rate", "repair", "named"),
    [
        (1e300, {}, "rate 1e"),
        (1.0, {"times": (1e-300, 1e300)}, "time 1e-300"),
        (1.0, {"laplace_points": (1e60,)}, "point"),
    ],
)
def test_numbers_that_would_overflow_are_refused(rate, repair, named):
    run = total((2, 2), [1], two_state([0.1, 0.1], [rate, rate]), **repair)
    for step in (lambda run: check_size(Plant(run)), solve):
        with pytest.raises(LimitError, match=f"{named}.* is outside the range"):
            step(run)


def test_the_ends_of_the_range_are_solved():
    facts = solve(total((2, 2), [2], two_state([1e-50, 1e-50], [1e50, 1e50]), crews=1, times=(1e-50, 1e50)))
    assert_close(column(facts, "run_curve", "unreliability"), [2e-100, -math.expm1(-2)])


def test_default_times_leave_out_an_outage_too_long_to_follow():
    facts = solve(total((2,) * 8, [8], two_state([1e-3] * 8, [1e-41] * 8)))
    assert column(facts, "run_curve", "time").max() == 500

"""The sparse methods at sizes where they are the ones chosen, and what happens when they cannot finish."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from markov_reference import assert_close, column, solve, total, two_state

from levelwise import limits
from levelwise.behaviour.timed_facts import joint_probabilities
from levelwise.errors import SolverError
from levelwise.markov.chains.chain import Chain
from levelwise.markov.repairable_system import whole_process
from levelwise.markov.steady_state.gth_elimination import eliminate
from levelwise.markov.steady_state.long_run import long_run, mean_time_to_absorption, steady_state
from levelwise.markov.transient.squaring import distributions
from levelwise.markov.transient.time_stepping import label_probabilities
from levelwise.readers import read_system

COUNT = 11
TIMES = np.array([1e-3, 1.0, 87_600.0])


@pytest.fixture(autouse=True)
def no_elimination(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ELIMINATED_STATES", 0)


def ladder(down, up):
    """A birth-and-death chain, and its steady state."""
    logarithms = np.append(0, np.cumsum(np.log(down) - np.log(up)))
    weights = np.exp(logarithms - logarithms.max())
    return Chain.from_matrix(np.diag(down, 1) + np.diag(up, -1)), weights / weights.sum()


@pytest.mark.parametrize(
    ("failures", "repairs"),
    [
        pytest.param(np.geomspace(1e-9, 1e2, COUNT), np.geomspace(3e-9, 1e3, COUNT), id="nearly decomposable"),
        pytest.param(np.geomspace(1e-9, 1e-3, COUNT), np.geomspace(1e3, 1e-2, COUNT), id="rare failures"),
        pytest.param(np.geomspace(1e-6, 1e-3, COUNT), [0, 0, *np.geomspace(1, 1e3, COUNT - 2)], id="some not repaired"),
    ],
)
def test_the_whole_chain_of_independent_units_gives_their_product(failures, repairs):
    run = total((2,) * COUNT, range(1, COUNT + 1), two_state(failures, repairs), times=tuple(TIMES))
    process = whole_process(run)
    found = long_run(process.chain)
    assert_close(process.space.joint(process.spread(found.probabilities)), joint_probabilities(run))
    for time, levels in zip(TIMES, process.level_probabilities(TIMES), strict=True):
        expected = np.ones(1)
        for failure, repair in zip(failures, repairs, strict=True):
            speed = failure + repair
            unit = [-failure * np.expm1(-speed * time), repair + failure * np.exp(-speed * time)]
            expected = np.convolve(expected, np.divide(unit, speed))
        assert_close(levels, expected, 1e-7)


def test_an_mttf_beyond_1e16_agrees_with_elimination(monkeypatch):
    rates = two_state(np.geomspace(1e-6, 1e-3, COUNT), np.geomspace(1e3, 1e-1, COUNT))
    chain = whole_process(total((2,) * COUNT, [5], rates, crews=2)).until_failure(1)
    assert not chain.is_small
    by_sweeps = mean_time_to_absorption(chain)
    monkeypatch.setattr(limits, "DENSE_STATES", chain.size)
    assert by_sweeps > 1e16
    assert_close(by_sweeps, mean_time_to_absorption(chain))


def test_one_pass_agrees_with_elimination():
    rates = two_state(np.geomspace(1e-9, 1, COUNT), np.geomspace(1e-3, 1e3, COUNT))
    chain = whole_process(total((2,) * COUNT, [5], rates, policy="system", crews=1)).chain
    found = steady_state(chain)
    assert found.method == "one-pass recursion"
    assert_close(found.probabilities, eliminate(chain), 1e-12)


@pytest.mark.parametrize("period", [3, 4, 6])
def test_sweeps_settle_on_a_cycle_that_runs_against_them(period, monkeypatch):
    monkeypatch.setattr(limits, "DENSE_STATES", 1)
    rates = np.arange(1.0, period + 1)
    chain = Chain.from_moves(period, np.arange(period), (np.arange(period) - 1) % period, rates)
    assert_close(steady_state(chain).probabilities, 1 / rates / (1 / rates).sum())


def test_a_curve_that_oscillates_beside_a_fast_unit_is_followed(monkeypatch):
    wheel, flicker = np.roll(np.eye(30), 1, axis=1), np.array([[0, 1e3], [1e3, 0]])
    rates = np.kron(wheel, np.eye(2)) + np.kron(np.eye(30), flicker)
    times, labels = [20.0, 50.0, 120.0], np.arange(60) // 20
    monkeypatch.setattr(limits, "DENSE_STATES", 1)
    found = label_probabilities(Chain.from_matrix(rates), labels, 3, times)
    assert_close(found, distributions(rates, times).reshape(3, 3, 20).sum(axis=2), 1e-7)


@pytest.mark.parametrize("width", [60, 45])
def test_elimination_crosses_a_valley_too_deep_for_doubles_and_sweeps_refuse_to(width, monkeypatch):
    down = np.append(np.full(width, 1e-6), np.full(width + 1, 1e6))
    chain, expected = ladder(down, np.ones(len(down)))
    assert expected[0] > 1e-7 and expected[width] < 1e-250
    assert_close(eliminate(chain), expected)
    monkeypatch.setattr(limits, "DENSE_STATES", 1)
    with pytest.raises(SolverError, match="parted by states too rare for floating point"):
        steady_state(chain)


def test_two_wells_that_no_likeliest_move_shows_are_not_given_a_false_split(monkeypatch):
    # From the start, two arms lead away. Each drifts outward by many small moves, while its likeliest move is inward.
    length = 60
    outward = sum(np.eye(length, k=stride) for stride in range(1, 6))
    arms = np.kron(np.diag([0.9, 0.7]), outward) + np.kron(np.eye(2), np.eye(length, k=-1))
    rates = np.pad(arms, (1, 0))
    rates[0, [1, length + 1]] = rates[[1, length + 1], 0] = 1.0
    monkeypatch.setattr(limits, "DENSE_STATES", 1)
    with pytest.raises(SolverError, match="different answers"):
        steady_state(Chain.from_matrix(rates))


def test_elimination_takes_over_where_sweeps_run_out(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ELIMINATED_STATES", 2_000)
    monkeypatch.setattr(limits, "WORK_BEFORE_ELIMINATION", 10**6)
    chain, expected = ladder(np.full(1200, 1.0), np.full(1200, 1.001))
    found = steady_state(chain)
    assert found.method == "elimination"
    assert_close(found.probabilities, expected)


def large_run():
    rates = two_state(np.linspace(0.01, 0.02, COUNT), [1.0] * COUNT)
    return total((2,) * COUNT, [3], rates, crews=1, times=(1.0, 1e5))


def test_a_steady_state_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(limits, "STEADY_WORK", 200_000)
    with pytest.raises(SolverError, match=r'"test": the steady state was not found: it did not converge within'):
        solve(large_run())


def test_a_curve_past_the_work_limit_is_null_from_there_on_with_the_reason(monkeypatch):
    whole = solve(large_run())
    monkeypatch.setattr(limits, "CURVE_WORK", 8_000_000)
    cut = solve(large_run())
    assert cut.tables["run_curve"].rows() == [whole.tables["run_curve"].row(0), (1, 1e5, None, None, None, None)]
    assert column(cut, "run_repair", "mttf") == column(whole, "run_repair", "mttf")
    reasons = {note.subject: note.message for note in cut.notes}
    for subject in ("reliability_curve.reliability", "reliability_curve.availability"):
        assert reasons[subject].startswith("from time 100000 on, it would take more than the limit of 8,000,000")


def test_a_run_repeats_to_the_last_digit():
    first, second = solve(large_run()), solve(large_run())
    assert first.method == "Gauss-Seidel with aggregation on 2,048 states"
    assert all(frame.equals(second.tables[name]) for name, frame in first.tables.items())


def test_the_docs_give_the_figures_of_the_fault_tolerant_example():
    facts = solve(read_system(files("levelwise.data") / "fault-tolerant" / "system.toml").runs[0])
    below, (_, frequency, mttf, _) = column(facts, "run_levels", "probability")[0], facts.tables["run_repair"].row(0)
    ten_years = facts.tables["run_curve"].filter(level=1, time=87_600)["unreliability"].item()
    row = f"| `block` | 1 | {below:.2e} | {below / frequency:.1f} | {mttf:,.0f} | {ten_years:.4f} |"
    assert row in (Path(__file__).parents[2] / "docs" / "repairable-systems.md").read_text(encoding="utf-8")

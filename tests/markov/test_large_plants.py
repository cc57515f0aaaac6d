"""The first failure of plants too large for one chain: subsystems in series, like branches, and bounded truncation."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from made_up import component, model, random_run, with_rates
from markov_reference import assert_close, column, names, solve, system, total, two_state

from levelwise import limits
from levelwise.errors import LimitError
from levelwise.markov.chains.lumping import lumped_groups
from levelwise.markov.chains.repair_rules import rules_of
from levelwise.markov.failure_chains import FailureChains
from levelwise.markov.repairable_system import whole_process
from levelwise.markov.series_form import SeriesForm
from levelwise.markov.subsystem_chains import VariableMaker
from levelwise.markov.transient.first_passage import first_failure_of
from levelwise.markov.transient.series_bounds import series_bounds
from levelwise.markov.truncated_series import TruncationLimits, Truncator
from levelwise.model import Block, Repair
from levelwise.model.groups import Standby, Team
from levelwise.model.structure_function import all_vectors, levels_at

POINTS, TIMES = (0.0, 1e-3), (0.0, 0.3, 40.0, 9_000.0)
ALWAYS = TruncationLimits(whole_states=0, exact_states=0)
ROUNDING = 1e-8


def random_plant(seed):
    """Two branches on a shared supply. They may be alike, wear, lack repair, share a team, or not be monotone."""
    draw = random.Random(seed)
    shape, rate = (draw.choice([2, 2, 3]), 2, 2), lambda: 10 ** draw.uniform(-5, -2)

    def unit(states):
        repair = 10 ** draw.uniform(-1.5, 0) * (draw.random() < 0.93)
        if states == 2:
            return [(1, 0, rate()), (0, 1, repair)]
        return [(2, 1, rate()), (1, 0, rate()), (2, 0, rate() / 10), (0, 2, repair), (1, 2, draw.choice([0, 0.1]))]

    first = [unit(states) for states in shape]
    units = [*first, *(first if draw.random() < 0.5 else map(unit, shape)), unit(2), unit(2)]
    rates = [(index, *row) for index, own in enumerate(units) for row in own if row[2]]
    values = (0, 1, 1, 1) if draw.random() < 0.8 else (1, 0, 1, 1)
    kind, is_shared = draw.choice(["parallel", "sum"]), draw.random() < 0.5
    blocks = [Block("supply", "table", names([6, 7]), values=values, shape=(2, 2))]
    for side in (0, 1):
        blocks.append(Block(f"pair {side}", kind, names([3 * side, 3 * side + 1])))
        feed = "supply" if is_shared or side else "x6"
        blocks.append(Block(f"branch {side}", "series", (f"pair {side}", f"x{3 * side + 2}", feed)))
    blocks.append(Block("top", "sum", ("branch 0", "branch 1")))
    ties = draw.choice(
        [
            {},
            {},
            {"teams": (Team("a", names([1, 2]), 1), Team("b", names([4, 5]), 1))},
            {"teams": (Team("a", names([2, 7]), 1),)},
            {"standby": (Standby("s", names([6, 7]), 1, 0.1, 0.02),)},
        ]
    )
    parts = [component(f"x{index}", states) for index, states in enumerate((*shape, *shape, 2, 2))]
    return with_rates(model(parts, blocks, 3, repair=Repair(), **ties), rates)


def rules_for(run):
    return rules_of(run.model, run.behaviours)


def truncator_of(run, level, own_limits=ALWAYS):
    rules = rules_for(run)
    series = SeriesForm(rules.structure, [tied.members for tied in rules.dependent_sets]).at(level)
    return Truncator(series, VariableMaker(rules, lumped_groups(rules)), TIMES, own_limits)


def exact(run, level):
    return first_failure_of(whole_process(run).until_failure(level), POINTS, TIMES)


@pytest.mark.parametrize("seed", range(40))
def test_the_subsystems_are_all_up_just_where_the_system_is(seed):
    structure = random_run(seed, 6).model.structure
    vectors = all_vectors(structure)
    levels = levels_at(structure, vectors)
    tied = [(0, len(vectors) - 1)] * (seed % 3 == 0 and len(vectors) > 1)
    for level in range(1, levels.flat[-1] + 1):
        series = SeriesForm(structure, tied).at(level)
        is_up = np.ones(structure.shape, dtype=bool)
        for index in series.single_points:
            is_up &= vectors[index] == 1
        for own in series.subsystems:
            is_up &= levels_at(own.structure, [vectors[index] for index in own.members]) == 1
        assert (is_up == (levels >= level)).all()
        parts = [*({index} for index in series.single_points), *(set(own.members) for own in series.subsystems)]
        assert sum(map(len, parts)) == len(set().union(*parts))
        assert all(part.issuperset(members) or part.isdisjoint(members) for part in parts for members in tied)


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_enclose_the_whole_chains_figures_however_early_the_search_stops(seed):
    run = random_plant(seed)
    truth, truncator = exact(run, 1), truncator_of(run, 1)
    for share in (1e3, 1e-2):
        truncator.deepen(share)
        bounds = series_bounds(truncator.factors(), POINTS, TIMES)
        found = bounds.transforms, bounds.reliability, bounds.unreliability
        for own, true in zip(found, (truth.transforms, *truth.survival.T), strict=True):
            for value in (true, own.estimate):
                assert (own.lower * (1 - ROUNDING) <= value).all()
                assert (value <= (own.lower + own.gap) * (1 + ROUNDING)).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_split_and_truncated_plant_has_the_figures_of_its_whole_chain(seed, monkeypatch):
    run = random_plant(seed)
    truths = {level: exact(run, level) for level in (1, 2)}
    if seed % 2:
        monkeypatch.setattr(limits, "MAX_STATES", 0)
    for level, truth in truths.items():
        found = FailureChains(rules_for(run), ALWAYS).first_failure(level, POINTS, TIMES)
        assert found.width <= ALWAYS.width
        assert_close(found.transforms, truth.transforms, found.width + ROUNDING)
        assert_close(found.survival[:, 1], truth.survival[:, 1], found.width + ROUNDING)
        np.testing.assert_allclose(found.survival[:, 0], truth.survival[:, 0], ROUNDING, found.width)


def unlike_units(count, needed, failure=1e-4, **repair):
    rates = two_state(np.geomspace(failure, 3 * failure, count), np.geomspace(0.5, 0.1, count))
    return total((2,) * count, [needed], rates, **repair)


def test_bounds_that_do_not_meet_give_way_to_the_whole_chain_or_else_to_a_reason(monkeypatch):
    run, few = unlike_units(8, 5, 1e-3), replace(ALWAYS, states=60)
    truth = exact(run, 1)
    found = FailureChains(rules_for(run), few).first_failure(1, POINTS, TIMES)
    assert found.width == 0
    assert_close(found.transforms, truth.transforms)

    monkeypatch.setattr(limits, "MAX_STATES", 100)
    with pytest.raises(LimitError, match='depends on "x0", "x1", "x2" and 5 more at once: its chain has 256 states'):
        FailureChains(rules_for(run), few).first_failure(1, POINTS, TIMES)


def test_an_mttf_that_is_not_known_to_six_digits_is_null_and_its_reason_has_the_bounds(monkeypatch):
    rates = two_state([1e-3, 1e-3, *np.geomspace(1e-6, 1e-5, 7)], [0.1] * 9)
    blocks = [Block("rest", "k_of_n", names(range(2, 9)), k=3), Block("a", "series", ("x1", "rest"))]
    run = system((2,) * 9, [*blocks, Block("top", "parallel", ("x0", "a"))], 2, rates)
    truth = exact(run, 1)
    monkeypatch.setattr(limits, "MAX_STATES", 100)
    found = FailureChains(rules_for(run), replace(ALWAYS, states=1_000, width=1e-14)).first_failure(1, POINTS, TIMES)
    assert math.isnan(found.transforms[0])
    words = dict(found.point_reasons)[0].replace(",", "").split()
    assert float(words[words.index("between") + 1]) < truth.transforms[0] < float(words[words.index("between") + 3])
    assert np.isnan(found.survival[-1]).all() and "not known to six digits" in found.curve_reasons[0]


def halls(count, **settings):
    """Like halls on one supply, each with two fans and a switch."""
    blocks = [Block("supply", "parallel", names([0, 1]))]
    for hall in range(count):
        blocks.append(Block(f"air {hall}", "parallel", names([2 + 3 * hall, 3 + 3 * hall])))
        blocks.append(Block(f"hall {hall}", "series", ("supply", f"air {hall}", f"x{4 + 3 * hall}")))
    blocks.append(Block("top", "sum", tuple(f"hall {hall}" for hall in range(count)), (1, count)))
    rates = two_state([1e-3, 2e-3, *[1e-4, 2e-4, 1e-6] * count], [0.1] * (2 + 3 * count))
    run = system((2,) * (2 + 3 * count), blocks, 3, rates, times=(10.0, 8760.0))
    return replace(run, model=replace(run.model, **settings))


def test_a_shared_supply_is_split_off_and_like_halls_are_counted():
    exactly = TruncationLimits(exact_states=1_000)
    any_hall = truncator_of(halls(3), 1, exactly).factors()
    # Three halls among 8 states each, less those among the 5 states in which a hall is down; and a state for failure.
    assert sorted(own.chain.size for own in any_hall) == [4, math.comb(10, 3) - math.comb(7, 3) + 1]
    all_halls = truncator_of(halls(3), 2, exactly).factors()
    assert sorted((own.chain.size, own.count) for own in all_halls) == [(2, 1), (4, 1), (4, 3)]


def test_a_plant_with_dependent_sets_gets_every_mttf_and_says_which_are_bounded():
    facts = solve(halls(8, standby=(Standby("supply", names([0, 1]), 1),)))
    # Eight halls are never all down, so the first level lasts as long as the supply with its cold standby.
    supply = np.linalg.solve([[1e-3, -1e-3, 0], [-0.1, 0.102, 0], [-0.1, 0, 0.101]], np.ones(3))[0]
    assert_close(column(facts, "run_repair", "mttf")[0], supply, 5e-7)
    assert facts.tables["run_curve"].null_count().sum_horizontal().item() == 0
    assert "; at level 1, MTTF and reliability from the likely states, bounded to " in facts.method


def test_a_plant_past_the_limits_is_refused_with_the_reason():
    rules = rules_for(halls(3))
    with pytest.raises(LimitError, match="it has 2 unlike subsystems, and the limit is 1"):
        FailureChains(rules, replace(ALWAYS, subsystems=1)).first_failure(2, POINTS, TIMES)
    with pytest.raises(LimitError, match="the limit for a first failure is 10 components, not 11"):
        FailureChains(rules, replace(ALWAYS, components=10)).first_failure(2, POINTS, TIMES)


@pytest.mark.parametrize("count", [1, 5])
def test_the_mttf_and_the_curve_can_each_be_left_out(count):
    whole, no_mttf, no_curve = (solve(halls(count, leave_out=own)) for own in ((), ("mttf",), ("reliability_curve",)))
    assert no_mttf.tables["run_repair"]["mttf"].to_list() == [None, None]
    assert_close(no_mttf.tables["run_curve"].to_numpy(), whole.tables["run_curve"].to_numpy(), 5e-7)
    assert no_curve.tables["run_curve"].is_empty()
    assert_close(no_curve.tables["run_repair"].to_numpy(), whole.tables["run_repair"].to_numpy(), 5e-7)
    assert no_mttf.notes == no_curve.notes == whole.notes

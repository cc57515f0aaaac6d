"""The replay of a log agrees with walking through it hour by hour."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, groupby
from random import Random

import made_up
import numpy as np
import pytest
from reference import evaluate

from levelwise import limits
from levelwise.engines import compile_structure
from levelwise.engines.replay import observed_facts
from levelwise.model import Block, Observation
from levelwise.model.log_record import Outages, Window

HOUR = 3_600_000


def logged(model, hours):
    """The run of a model whose state vector in each hour is given."""
    shape, rows = model.structure.shape, []
    for index, states in enumerate(zip(*hours, strict=True)):
        start = 0
        for state, stretch in groupby(states):
            end = start + len(list(stretch))
            rows += [(index, state, start * HOUR, end * HOUR)] * (state < shape[index] - 1)
            start = end
    run = made_up.with_probabilities(model, [[1 / count] * count for count in shape])
    return replace(
        run,
        window=Window(0, len(hours) * HOUR),
        outages=Outages(*np.array(rows, dtype=np.int64).reshape(-1, 4).T),
        observations=tuple(Observation(index, 0, len(hours), 0) for index in range(len(shape))),
    )


def random_hours(rng, shape, count, stay=0.7):
    hours = [tuple(rng.randrange(states) for states in shape)]
    while len(hours) < count:
        moves = (rng.choice([states - 1, rng.randrange(states)]) for states in shape)
        hours.append(tuple(old if rng.random() < stay else new for old, new in zip(hours[-1], moves, strict=True)))
    return hours


def assert_agrees(model, hours, engine):
    structure, best = model.structure, tuple(count - 1 for count in model.structure.shape)
    level_at = cache(lambda states: int(evaluate(structure, states)[0][structure.top]))
    levels, tables = (
        list(map(level_at, hours)),
        observed_facts(logged(model, hours), compile_structure(model, engine)).tables,
    )
    assert tables["run_observed_levels"]["observed_time"].to_list() == list(
        map(levels.count, range(len(structure.levels)))
    )

    def with_down(states, down):
        return level_at(tuple(states[index] if index in down else best[index] for index in range(len(best))))

    incidents, blamed, saved = [], [], []
    for level in range(1, len(structure.levels)):
        for is_below, spell in groupby(range(len(hours)), lambda hour, level=level: levels[hour] < level):
            spell = list(spell)
            names = [
                part.name for at, part in enumerate(structure.components) if any(hours[h][at] < best[at] for h in spell)
            ]
            incidents += [(level, spell[0], len(spell), min(levels[hour] for hour in spell), names)] * is_below
    for index in range(len(best)):
        for level in range(1, len(structure.levels)):
            blamed.append(0)
            saved.append(0)
            for states in (states for states in hours if states[index] < best[index]):
                others = [at for at in range(len(best)) if at != index and states[at] < best[at]]
                for size in range(len(others) + 1):
                    for subset in combinations(others, size):
                        effect = (with_down(states, {index, *subset}) < level) - (with_down(states, subset) < level)
                        blamed[-1] += Fraction(effect, (len(others) + 1) * math.comb(len(others), size))
                saved[-1] += (level_at(states) < level) - (with_down(states, others) < level)
    found = [
        (
            row["level"],
            (row["started_at"].day - 1) * 24 + row["started_at"].hour,
            row["duration"],
            row["worst_level"],
            row["components"],
        )
        for row in (tables["run_incidents"].to_dicts() if "run_incidents" in tables else ())
    ]
    assert found == incidents
    assert tables["run_blame"]["blamed_time"].to_list() == pytest.approx(list(map(float, blamed)), abs=1e-11)
    assert tables["run_blame"]["saved_time"].to_list() == pytest.approx(saved, abs=1e-11)


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize("seed", range(80))
def test_any_structure(seed, engine):
    model = made_up.random_run(seed).model
    assert_agrees(model, random_hours(Random(seed), model.structure.shape, 40), engine)


@pytest.mark.parametrize(
    ("kind", "levels", "keys"),
    [
        ("series", 3, {}),
        ("parallel", 3, {}),
        ("k_of_n", 3, {"k": 4}),
        ("k_of_n", 3, {"k": (5, 3)}),
        ("k_of_n", 3, {"k": (6, 2), "rule": "any_higher"}),
        ("sum", 3, {"demand": (7, 10)}),
    ],
)
def test_like_units(kind, levels, keys):
    model = made_up.one_block(kind, 6, 3, levels, **keys)
    assert_agrees(model, random_hours(Random(1), model.structure.shape, 60), "diagram")


def test_performances_past_machine_integers():
    parts = [made_up.component(f"x{index}", (0, 10**30 + index)) for index in range(3)]
    pair = Block("pair", "sum", ("x0", "x1"))
    model = made_up.model(parts, [pair, Block("top", "parallel", ("pair", "x2"), demand=(10**30 + 1, 10**30 + 3))], 3)
    assert_agrees(model, random_hours(Random(2), model.structure.shape, 40), "table")


@pytest.mark.parametrize("seed", range(3))
def test_a_diagram_with_only_net_changes(seed):
    model = made_up.fault_tree(seed, 9, 12).model
    budget = next(
        budget
        for budget in range(60, 2000, 20)
        if not isinstance(compiled := made_up_compiled(model, budget), Exception)
        and "pairs/links" not in compiled.arrays
    )
    assert_agrees(replace(model, node_budget=budget), random_hours(Random(seed), model.structure.shape, 25), "diagram")


def made_up_compiled(model, budget):
    try:
        return compile_structure(replace(model, node_budget=budget), "diagram")
    except limits.LimitError as error:
        return error


def cluster(racks):
    """400 servers, of which 380 must be up, and 600 outages that come in bursts."""
    rng, servers = Random(0), [made_up.component(f"x{index}", 2) for index in range(400)]
    blocks = [Block(f"rack {rack}", "sum", tuple(part.name for part in servers[rack::racks])) for rack in range(racks)]
    model = made_up.model(servers, [*blocks, Block("top", "sum", tuple(b.name for b in blocks), demand=(380,))], 2)
    hours = np.ones((720, 400), dtype=int)
    for _ in range(600):
        start = rng.choice([100, 300, 500]) + rng.randrange(150)
        hours[start : start + rng.randint(1, 40), rng.randrange(400)] = 0
    return model, hours


@pytest.mark.parametrize("racks", [1, 20])
def test_a_cluster_shares_its_lost_hours_among_those_down(racks):
    model, hours = cluster(racks)
    facts = observed_facts(logged(model, hours.tolist()), compile_structure(model))
    down = 1 - hours[(1 - hours).sum(axis=1) > 20]
    assert len(down) > 100
    assert facts.tables["run_blame"]["blamed_time"].to_numpy() == pytest.approx(
        (down / down.sum(axis=1)[:, None]).sum(axis=0)
    )
    assert facts.tables["run_blame"]["saved_time"].to_numpy() == pytest.approx(down[down.sum(axis=1) == 21].sum(axis=0))
    assert any("coincide" in note.message for note in facts.notes)


def test_independent_outages_seldom_get_the_warning():
    model = made_up.one_block("k_of_n", 4, 2, 2, k=3)
    compiled = compile_structure(model)
    logs = (random_hours(Random(seed), model.structure.shape, 300, stay=0.9) for seed in range(100))
    assert sum(bool(observed_facts(logged(model, hours), compiled).notes) for hours in logs) <= 4


@pytest.mark.parametrize(
    ("limit", "subject", "left_out"),
    [
        ("BLAME_OUTAGES", "observed_blame", {"run_blame"}),
        ("BLAME_STEPS", "observed_blame", {"run_blame"}),
        ("INCIDENT_COMPONENTS", "incidents.components", set()),
        (
            "REPLAY_STEPS",
            "observed_levels, incidents, observed_blame",
            {"run_observed_levels", "run_incidents", "run_blame"},
        ),
    ],
)
def test_what_is_past_a_limit_is_left_out_with_the_reason(limit, subject, left_out, monkeypatch):
    model = made_up.one_block("k_of_n", 5, 2, 2, k=4)
    run, compiled = logged(model, random_hours(Random(0), model.structure.shape, 200)), compile_structure(model)
    whole = observed_facts(run, compiled)
    monkeypatch.setattr(limits, limit, 12)
    facts = observed_facts(run, compiled)
    assert whole.tables.keys() - facts.tables.keys() == left_out
    assert [note.subject for note in facts.notes if note.kind == "omission"] == [subject]
    if not left_out:
        named = facts.tables["run_incidents"].drop_nulls()
        assert 0 < named.height < whole.tables["run_incidents"].height
        assert all(row in whole.tables["run_incidents"].rows() for row in named.rows())

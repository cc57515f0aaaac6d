"""Every view, from either engine, against its definition on generated models."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import cycle, permutations

import made_up
import numpy as np
import pytest
from reference import Reference, evaluate, moved
from support import stored

SEEDS = range(1000, 1060)
KEYS = {
    "level_probabilities": "level",
    "structure_function": "states",
    "boundary_states": "component from_state to_state from_level to_level states",
    "derivatives": "component from_state to_state from_level to_level",
    "boundary_probabilities": "component from_state to_state from_level to_level",
    "ddri": "event from_level to_level states",
    "cdri": "component event from_level to_level",
    "diri": "event from_level to_level",
    "group_cdri": "components size event",
    "group_diri": "size event",
    "importance": "component level",
    "state_importance": "component state level",
    "minimal_vectors": "level kind states",
    "performance_distribution": "performance",
}
TABLE_ONLY = {"structure_function", "boundary_states", "ddri"}
SIGNED = {"structural", "birnbaum", "improvement", "criticality"}
PROFILE = (0.0, 0.3, 0.8, 1.0, 1.0, 2.5, 100.0)
DURATIONS = (1.0, 0.25, 7.0, 2.0, 0.0, 1.0, 3.5)


@pytest.fixture(scope="module")
def runs():
    made = (made_up.random_run(seed, most_components=4) for seed in SEEDS)
    profiles = cycle([{"demand_profile": PROFILE}, {"demand_profile": PROFILE, "demand_durations": DURATIONS}])
    return [replace(run, model=replace(run.model, **next(profiles))) for run in made]


@pytest.fixture(scope="module")
def references(runs):
    return {run.model.name: Reference(run) for run in runs}


@pytest.fixture(scope="module", params=["table", "diagram"])
def solved(request, runs, tmp_path_factory):
    return request.param, stored(tmp_path_factory.mktemp("views") / "store.duckdb", *runs, engine=request.param)


def by_system(store, view):
    return store.sql(f"select system, view.* from runs join {view} as view using (run_id)").partition_by(
        "system", as_dict=True
    )


@pytest.mark.parametrize("view", KEYS)
def test_view(view, solved, references):
    engine, store = solved
    frames = by_system(store, view)
    assert bool(frames) == (engine == "table" or view not in TABLE_ONLY)
    for system, reference in references.items() if frames else ():
        rows = frames[system,].to_dicts() if (system,) in frames else []
        keys = [
            tuple(tuple(row[k]) if isinstance(row[k], list) else row[k] for k in KEYS[view].split()) for row in rows
        ]
        expected = getattr(reference, view)()
        assert len(keys) == len(expected), system
        for key, row in zip(keys, rows, strict=True):
            for column, value in expected[key].items():
                # Rises and falls cancel in a system that is not monotone, and only there.
                floor = 1e-13 if view == "importance" and column in SIGNED and not reference.is_monotone else 0
                wanted = None if value is None else pytest.approx(float(value), rel=1e-10, abs=floor)
                assert row[column] == wanted, (system, key, column)


def test_coherence(solved, references):
    found = dict(solved[1].sql("select system, is_coherent from runs").rows())
    assert found == {system: reference.is_coherent() for system, reference in references.items()}
    assert set(found.values()) == {True, False}


def shortfalls(reference, model, moved=lambda x: x):
    """For each period and vector that is short: by how much, and its probability times the period's duration."""
    outputs = [(float(evaluate(reference.structure, moved(x))[1]), p) for x, p in reference.weight.items()]
    periods = zip(PROFILE, map(Fraction, model.demand_durations or [1] * len(PROFILE)), strict=True)
    return [(demand - output, p * duration) for demand, duration in periods for output, p in outputs if output < demand]


def test_adequacy(solved, references, runs):
    frames = by_system(solved[1], "adequacy")
    for model in (run.model for run in runs):
        short = shortfalls(references[model.name], model)
        lost, shortfall = float(sum(p for _, p in short)), sum(gap * p for gap, p in short)
        expected = len(PROFILE), lost / (sum(model.demand_durations) or len(PROFILE)), lost, shortfall
        assert frames[model.name,].row(0)[2:] == pytest.approx(expected, rel=1e-10)


def test_adequacy_priorities(solved, references, runs):
    frames = by_system(solved[1], "adequacy_priorities")
    for model in (run.model for run in runs):
        reference, rows = references[model.name], frames[model.name,].sort("component")
        lost, gains = sum(p for _, p in shortfalls(reference, model)), []
        for index, count in enumerate(model.structure.shape):
            at_best = shortfalls(reference, model, partial(moved, moves={index: count - 1}))
            gains.append(float(lost - sum(p for _, p in at_best)))
        floor = float(lost) * (1e-23 if reference.is_monotone else 1e-14)
        assert rows["gain"].to_list() == pytest.approx(gains, rel=1e-10, abs=floor)
        assert rows["share"].to_numpy() == pytest.approx(rows["gain"].to_numpy() / float(lost))
        assert rows.sort("rank")["gain"][0] == pytest.approx(max(gains), rel=1e-10, abs=floor)


def test_production(solved, references):
    frames = by_system(solved[1], "production")
    demands = {system: reference.structure.blocks[-1].demand for system, reference in references.items()}
    assert {system for (system,) in frames} == {system for system, demand in demands.items() if demand}
    for (system,), rows in frames.items():
        reference, nameplate = references[system], Fraction(demands[system][-1])
        output = sum(
            p * min(Fraction(evaluate(reference.structure, x)[1]), nameplate) for x, p in reference.weight.items()
        )
        shortfall = nameplate * sum(reference.weight.values()) - output
        expected = nameplate, output, output / nameplate if nameplate else None, shortfall
        assert rows.row(0)[2:] == pytest.approx(
            [value if value is None else float(value) for value in expected], rel=1e-10, abs=0
        )


def test_priorities_are_improvement_and_criticality(solved):
    joined = solved[1].sql("from priorities join importance using (run_id, component, level)")
    assert joined["gain"].equals(joined["improvement"])
    assert joined["share"].equals(joined["criticality"])


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize("seed", range(12))
def test_attribution_is_the_shapley_value(seed, engine, store):
    first = made_up.random_run(seed, most_components=4)
    second = made_up.with_probabilities(
        first.model, made_up.random_probabilities(made_up.random.Random(-seed), first.model.structure.shape)
    )
    count, levels = len(first.probabilities), range(1, len(first.model.structure.levels))
    cache = {}

    def availability(switched):
        if switched not in cache:
            mixed = tuple((second if index in switched else first).probabilities[index] for index in range(count))
            found = Reference(made_up.with_probabilities(first.model, mixed)).level_probabilities()
            cache[switched] = np.array([found[level,]["at_least"] for level in levels])
        return cache[switched]

    shares = np.zeros((count, len(levels)), dtype=object)
    for order in permutations(range(count)):
        for place, index in enumerate(order):
            shares[index] += availability(frozenset(order[: place + 1])) - availability(frozenset(order[:place]))
    found = stored(store, first, second, engine=engine).sql("from change_attribution(1, 2) order by all")
    expected = (shares / math.factorial(count)).astype(float).ravel()
    assert found["contribution"].to_numpy() == pytest.approx(expected, rel=1e-9, abs=1e-16)

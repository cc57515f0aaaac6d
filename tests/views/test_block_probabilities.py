"""The blocks' probabilities, by every route, against a sum over all state vectors."""

import random
from dataclasses import replace
from itertools import product
from math import prod

import duckdb
import made_up
import numpy as np
import pytest
from reference import evaluate, vectors
from support import DATA, solved, stored

import levelwise
from levelwise.engines import boolean_gates, entangled_blocks
from levelwise.model import Block, Repair
from levelwise.model.groups import Team
from levelwise.model.inputs import Mission
from levelwise.runner.solving import compile_run, model_facts, solve_run


def assert_summed(rows, structure, weights, **tolerance):
    values = [evaluate(structure, vector)[0] for vector in vectors(structure)]
    assert sorted(rows["block"]) == sorted(block.name for block in structure.used_blocks)
    for name, *found in rows.select("block", "full_value", "unavailability", "below_full").iter_rows():
        own = [(value[name], weight) for value, weight in zip(values, weights, strict=True)]
        full = own[-1][0]
        expected = [float(full), sum(w for v, w in own if v <= 0), sum(w for v, w in own if v < full)]
        assert found == pytest.approx(expected, **tolerance), name


def assert_exact(rows, run):
    assert_summed(rows, run.model.structure, list(map(prod, product(*run.probabilities))), rel=1e-11, abs=0)


@pytest.mark.parametrize("route", ["table", "listed", "composed"])
def test_any_blocks_of_independent_components(route, monkeypatch):
    if route == "composed":
        monkeypatch.setattr(entangled_blocks, "_LISTED_ENTRIES", 0)
    for seed in range(16):
        run = made_up.random_run(seed, most_components=4)
        run = replace(run, model=replace(run.model, group_size=1, leave_out=("minimal_vectors",)))
        assert_exact(solved(run, "table" if route == "table" else "diagram")["run_blocks"], run)


@pytest.mark.parametrize(("seed", "heat"), [(0, 1), (1, 1e-5), (2, 1), (3, 1e-4)])
def test_gates_that_share_events(seed, heat, monkeypatch):
    monkeypatch.setattr(entangled_blocks, "_LISTED_ENTRIES", 0)
    monkeypatch.setattr(boolean_gates, "_FIRST_HEAT", heat)
    run = made_up.fault_tree(seed, events=8, gates=20, negations=seed)
    structure = run.model.structure
    house = Block("house", "table", (), values=(seed % 2,))
    blocks = [replace(b, inputs=(*b.inputs, "house")) if b.name in ("g6", "g7") else b for b in structure.blocks]
    structure = replace(structure, blocks=(house, *blocks, Block("same", "series", ("top",))), top="same")
    run = replace(run, model=replace(run.model, structure=structure, leave_out=("minimal_vectors",)))
    assert_exact(solved(run, "diagram")["run_blocks"], run)


def test_a_wide_block_keeps_its_digits():
    parts = [made_up.component(f"x{index}", 3) for index in range(200)]
    names = tuple(part.name for part in parts)
    blocks = [
        Block("all", "series", names[:100]),
        Block("any", "parallel", names[100:]),
        Block("top", "series", ("all", "any")),
    ]
    run = made_up.with_probabilities(
        made_up.model(parts, blocks, 3, leave_out=("minimal_vectors",)),
        [(1e-20, 1e-18, 1)] * 100 + [(0.1, 0.1, 0.8)] * 100,
    )
    rows = {name: figures for name, *figures in solved(run)["run_blocks"].iter_rows()}
    assert rows["all"] == pytest.approx([2, 1e-18, 1.01e-16], rel=1e-12, abs=0)
    assert rows["any"] == pytest.approx([2, 0.1**100, 0.2**100], rel=1e-12, abs=0)


def repaired(seed, mission):
    """A run in which one crew serves some or all of the components, and the weight of each vector."""
    from scipy.linalg import expm

    rng, model = random.Random(seed), made_up.random_run(seed, most_components=3).model
    shape, listed = model.structure.shape, vectors(model.structure)
    members = rng.sample(range(len(shape)), rng.randint(1, len(shape)))
    team = Team("crew", tuple(f"x{index}" for index in members), 1)
    is_alike = rng.random() < 0.5
    rows = [
        (at, *move, 0.3 + 0.4 * move[1] if is_alike else rng.uniform(0.1, 1))
        for at, count in enumerate(shape)
        for state in range(1, count)
        for move in ((state, state - 1), (state - 1, state))
    ]
    rates = np.zeros((len(listed),) * 2)
    for (origin, vector), (at, state, to, rate) in product(enumerate(listed), rows):
        if vector[at] == state:
            waiting = sum(vector[index] < shape[index] - 1 for index in members) if at in members and to > state else 1
            rates[origin, listed.index((*vector[:at], to, *vector[at + 1 :]))] += rate / waiting
    generator, size = rates - np.diag(rates.sum(axis=1)), len(listed)
    if mission and mission.is_average:
        integral = expm(mission.time * np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]]))
        weights = integral[size - 1, size:] / mission.time
    else:
        weights = expm((mission.time if mission else 1e4) * generator)[-1]
    leave_out = "minimal_vectors", "mttf", "reliability_curve"
    model = replace(
        model, teams=(team,), mission=mission, repair=Repair(times=(1.0,)), group_size=1, leave_out=leave_out
    )
    return made_up.with_rates(model, rows), weights


@pytest.mark.parametrize("mission", [None, Mission(2.0), Mission(3.0, is_average=True)])
def test_dependent_components_and_missions(mission):
    made = (repaired(seed, mission) for seed in range(100))
    chosen = (pair for pair in made if len(pair[0].model.structure.used_blocks) > 2 and len(pair[0].behaviours) > 1)
    for engine, (run, weights) in zip(["table"] + ["diagram"] * 4, chosen, strict=False):
        assert_summed(solved(run, engine)["run_blocks"], run.model.structure, weights, abs=1e-7)


def test_blocks_past_their_budget_are_named_and_the_rest_are_exact():
    run = made_up.fault_tree(0, events=16, gates=30)
    compiled = compile_run(replace(run, model=replace(run.model, leave_out=("minimal_vectors",))), "diagram")
    whole = solve_run(run, compiled).facts.tables["run_blocks"]
    tight = replace(run, model=replace(run.model, node_budget=2_000))
    facts = solve_run(tight, compiled).facts
    rows, (note,) = facts.tables["run_blocks"], [note for note in facts.notes if note.subject == "block_probabilities"]
    assert 1 < rows.height < whole.height
    assert note.message.startswith(f"{whole.height - rows.height} blocks left out")
    both = rows.join(whole, on="block")
    assert both["unavailability"].to_list() == pytest.approx(both["unavailability_right"].to_list(), rel=1e-12, abs=0)


def test_they_are_not_found_when_left_out_or_for_a_revision():
    run = made_up.fault_tree(0, events=6, gates=8)
    assert "run_blocks" not in model_facts(run, compile_run(run, "auto")).tables
    assert "run_blocks" not in solved(replace(run, model=replace(run.model, leave_out=("block_probabilities",))))


def test_models_that_share_a_compiled_structure_keep_their_own_names(store):
    run = made_up.fault_tree(1, events=6, gates=8)
    structure = run.model.structure
    blocks = tuple(
        replace(block, name=block.name.replace("g", "h"), inputs=tuple(n.replace("g", "h") for n in block.inputs))
        for block in structure.blocks
    )
    other = replace(run, model=replace(run.model, name="other", structure=replace(structure, blocks=blocks)))
    opened = stored(store, run, other, engine="diagram")
    for own in run, other:
        assert_exact(opened.get(own.model.name).view("block_probabilities"), own)


def test_verify_notices_a_missing_row(store):
    (run,) = levelwise.run(DATA / "cooling-fault-tree" / "tree.xml", store=store)
    assert run.view("block_probabilities").filter(block="NoPower")["unavailability"].item() == pytest.approx(0.001)
    with duckdb.connect(store, config={"storage_compatibility_version": "v1.4.0"}) as connection:
        connection.execute("delete from _facts.run_blocks where block = 'NoPower'")
    assert run.store.verify()["fact"].to_list() == ["run_blocks"]

"""Systems far too large to enumerate, against closed forms, and the limits that stop them."""

import math
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import made_up
import numpy as np
import polars as pl
import pytest
from made_up import component, fault_tree, model, one_block
from polars.testing import assert_frame_equal
from reference import maximum_flow
from support import levels_at_point, stored

from levelwise import limits
from levelwise.engines import compile_structure, independent_facts
from levelwise.engines.diagram import differences
from levelwise.errors import InputError, LimitError
from levelwise.model import Block


def alike(made, *probabilities):
    return made_up.with_probabilities(made, (probabilities,) * len(made.structure.components))


def test_fifty_out_of_a_hundred(store):
    run = stored(store, alike(one_block("k_of_n", 100, 2, 2, k=50), 0.1, 0.9)).get("made-up")
    q = Fraction(1, 10)
    below = sum(math.comb(100, up) * (1 - q) ** up * q ** (100 - up) for up in range(50))
    birnbaum = math.comb(99, 49) * (1 - q) ** 49 * q**50
    assert below < 1e-24
    assert run.view("level_probabilities")["below"][1] == pytest.approx(float(below), rel=1e-12, abs=0)
    assert run.view("importance")["birnbaum"].to_list() == pytest.approx([float(birnbaum)] * 100, rel=1e-12, abs=0)
    assert set(run.view("derivatives")["vector_count"]) == {math.comb(99, 49)}
    counts = run.view("minimal_vector_counts")["kind", "vector_count", "is_partial"].rows()
    assert counts == [("cut", math.comb(100, 51), True), ("path", math.comb(100, 50), True)]
    vectors = run.view("minimal_vectors")
    assert vectors.group_by("kind", pl.col("states").list.sum()).len().sort("kind").rows() == [
        ("cut", 49, 1000),
        ("path", 50, 1000),
    ]
    assert vectors["is_partial"].all()


@pytest.mark.parametrize(("count", "expected"), [(127, 2**126), (128, None), (400, None)])
def test_counts_are_exact_or_null(count, expected):
    derivatives = compile_structure(one_block("series", count, 3, 3)).tables["structure_derivatives"]
    assert set(derivatives.filter(from_state=1, to_state=0)["vector_count"]) == {expected}
    assert set(derivatives.filter(from_state=2, to_state=1)["vector_count"]) == {1}
    shares = derivatives.filter(from_state=1, to_state=0)["structural_share"].to_list()
    assert shares == pytest.approx([2 ** (count - 1) / 3**count] * count, rel=1e-12, abs=0)


def test_nesting_5000_deep(store):
    parts = [component(f"x{index}", 2) for index in range(5001)]
    blocks, up = [], 0.9
    for depth in range(1, 5001):
        kind = ("series", "parallel")[depth % 2]
        blocks.append(Block(f"b{depth}", kind, (blocks[-1].name if blocks else "x0", f"x{depth}")))
        up = up * 0.9 if kind == "series" else 1 - (1 - up) * 0.1
    run = stored(store, alike(model(parts, blocks, 2), 0.1, 0.9)).get("made-up")
    assert run.view("level_probabilities")["at_least"][1] == pytest.approx(up, rel=1e-12)
    assert run.is_coherent
    assert run.view("derivatives").height == 2 * 5001
    (change,) = run.derivative({"x4999": (1, 0), "x5000": (1, 0)}, limit=3).to_dicts()
    assert change["probability"] == pytest.approx(0.81)
    assert change["vector_count"] is None
    assert [states[-2:] for states in change["boundary_states"]] == [[1, 1]] * 3


def test_deep_nesting_that_shares_a_component():
    parts = [component(f"x{index}", 2) for index in range(2502)]
    blocks = [Block("b0", "series", ("x0", "x1"))]
    for depth in range(1, 2501):
        blocks.append(Block(f"b{depth}", ("series", "parallel")[depth % 2], (blocks[-1].name, f"x{depth + 1}")))
    blocks.append(Block("top", "parallel", (blocks[-1].name, "x0")))
    down = 1.0
    for depth in range(1, 2501):
        down = down * 0.5 if depth % 2 else 1 - (1 - down) * 0.5
    found = levels_at_point(compile_structure(model(parts, blocks, 2)), [(0.5, 0.5)] * 2502)
    assert found[0] == pytest.approx(0.5 * down, rel=1e-12)


def test_grid_network_agrees_with_augmenting_paths():
    made = made_up.grid(4)
    compiled, rng = compile_structure(made), np.random.default_rng(0)
    assert compiled.is_coherent
    for states in rng.choice(3, (60, 24), p=[0.15, 0.35, 0.5]):
        flow = maximum_flow(made.structure.blocks[0], states.tolist())
        assert levels_at_point(compiled, np.eye(3)[states]).tolist() == np.eye(5)[flow].tolist()


def test_decimal_capacities_under_a_shared_header():
    capacities = [Decimal(random.Random(index).randint(1, 40)) / 10 for index in range(60)]
    parts = [component(f"g{index}", (0, c)) for index, c in enumerate(capacities)] + [component("fuel", (0, 100))]
    fed = [Block(f"fed{index}", "series", (f"g{index}", "fuel")) for index in range(30)]
    supply = Block("supply", "sum", (*(block.name for block in fed), *(part.name for part in parts[30:60])))
    made = model(parts, [*fed, supply, Block("top", "parallel", ("supply",), demand=(Decimal("50.1"),))], 2)

    def short(own):
        totals = np.ones(1)
        for capacity in own:
            totals = np.convolve(totals, [0.1, *[0] * (int(capacity * 10) - 1), 0.9])
        return totals[:501].sum()

    found = levels_at_point(compile_structure(made), [(0.1, 0.9)] * 61)
    assert found[0] == pytest.approx(0.9 * short(capacities) + 0.1 * short(capacities[30:]), rel=1e-12)


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_values_past_a_machine_integer_stay_exact(engine):
    third = Decimal("0.33333333333333333333333")
    parts = [component("a", (0, third)), component("b", (0, 10**6 - third)), component("c", (0, 10**6 - 2 * third))]
    made = model(parts, [Block("top", "sum", ("a", "b", "c"), demand=(10**6,))], 2)
    assert levels_at_point(compile_structure(made, engine), [(0.5, 0.5)] * 3).tolist() == [5 / 8, 3 / 8]


@pytest.mark.parametrize("trusted", [differences._TRUSTED, 1e-3])
@pytest.mark.parametrize("negations", [0, 4])
@pytest.mark.parametrize("seed", range(3))
def test_differences_agree_with_pairs(tmp_path, monkeypatch, seed, negations, trusted):
    run = fault_tree(seed, 30, 40, negations)
    later = replace(run, behaviours=run.behaviours[::-1])
    by_pairs = stored(tmp_path / "pairs.duckdb", run, later)
    monkeypatch.setattr(limits, "OPTIONAL_PAIR_LINKS", 0)
    monkeypatch.setattr(differences, "_TRUSTED", trusted)
    by_differences = stored(tmp_path / "differences.duckdb", run, later)
    views = ["importance", "priorities", "change_attribution(1, 2)"]
    for view in views + ([] if negations else ["derivatives", "state_importance", "group_cdri", "diri"]):
        found, expected = (store.sql(f"from {view} order by all") for store in (by_differences, by_pairs))
        assert_frame_equal(found, expected, rel_tol=1e-9, abs_tol=1e-16 if negations else 0)
    if negations:
        left_out = by_differences.get("made-up")
        assert left_out.view("derivatives").is_empty()
        assert "derivatives" in left_out.summary().split("Left out")[1]
        assert left_out.is_coherent in (False, None)


def test_the_node_budget_names_the_block():
    parts = [
        component(f"x{index}", (0, Decimal(math.sqrt(index + 2)).quantize(Decimal("1e-9")))) for index in range(60)
    ]
    blocks = [
        Block("generation", "sum", tuple(part.name for part in parts), demand=(150,)),
        Block("top", "series", ("generation",)),
    ]
    with pytest.raises(LimitError, match=r'block "generation" needs more than the budget of 100,000 .* --node-budget'):
        compile_structure(model(parts, blocks, 2, node_budget=100_000))
    tree = fault_tree(0, 60, 100).model
    with pytest.raises(LimitError, match=r'block "(g\d+|top)" needs more'):
        compile_structure(replace(tree, node_budget=2_000))


def test_what_is_past_its_share_of_the_budget_is_left_out_with_the_reason():
    parts = [component(f"x{index}", (0, 1, 2 + index)) for index in range(60)]
    top = Block("top", "sum", tuple(part.name for part in parts), demand=(15,))
    run = alike(model(parts, [top], 2, group_size=3, node_budget=8_000), 0.5, 0.25, 0.25)
    compiled = compile_structure(run.model)
    subjects = " ".join(note.subject for note in compiled.notes)
    assert all(view in subjects for view in ("performance_distribution", "group_cdri", "minimal_vectors"))
    assert independent_facts(run.model, compiled, run.probabilities).tables.keys() == {
        "run_states", "run_levels", "run_held_levels", "run_derivatives"
    }  # fmt: skip


def test_the_table_engine_refuses_before_allocating():
    with pytest.raises(LimitError, match=r"about 10\^48 state vectors are past the table engine's limit"):
        compile_structure(one_block("series", 100, 3, 3), "table")


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_a_top_value_that_is_no_level(engine):
    with pytest.raises(InputError, match='"top" can take the value 4, which is not one of the levels 0 to 2'):
        compile_structure(one_block("sum", 4, 2, 3), engine)


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_each_flaw_in_coherence_has_its_counter_example(engine):
    parts = [component(name, 2) for name in ("a", "b", "spare")]
    compiled = compile_structure(
        model(parts, [Block("top", "table", ("a", "b"), values=(1, 1, 0, 1), shape=(2, 2))], 2), engine
    )
    assert [
        note.message.removeprefix("the system is not coherent: ") for note in compiled.notes if note.kind == "warning"
    ] == [
        'at states (0, 0, 0), improving "a" from state 0 to 1 lowers the level from 1 to 0',
        "with every component at its worst the level is 1, not 0",
        '"spare" never changes the level',
    ]


@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_a_very_wide_block_keeps_its_derivatives(kind):
    count, rare = 1100, 1e-4
    made = one_block(kind, count, 2, 2, demand=(1,))
    run = alike(replace(made, node_budget=1_000_000), *(rare, 1 - rare)[:: 1 if kind == "series" else -1])
    compiled = compile_structure(run.model)
    found = independent_facts(run.model, compiled, run.probabilities).tables["run_derivatives"]
    assert compiled.is_coherent
    assert compiled.tables["structure_derivatives"]["vector_count"].to_list() == [1] * 2 * count
    assert found["conditional_probability"].to_list() == pytest.approx([(1 - rare) ** (count - 1)] * 2 * count)

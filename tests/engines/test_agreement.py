"""The two engines fill the same fact tables with the same rows."""

from decimal import Decimal
from itertools import islice
from random import Random

import made_up
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from reference import Reference
from support import levels_at_point

from levelwise import jit, limits
from levelwise.engines import compile_structure, independent_facts
from levelwise.engines.compiling import solver_of
from levelwise.engines.counts import exact
from levelwise.engines.diagram import composition, node_pairs, shared_modules, variable_orders
from levelwise.engines.solver import flat_weights
from levelwise.facts import Compiled
from levelwise.model import DEFAULT_NODE_BUDGET, Block


def facts(run, engine):
    compiled = Compiled.from_bytes(compile_structure(run.model, engine).to_bytes())
    return compiled, {**compiled.tables, **independent_facts(run.model, compiled, run.probabilities).tables}


def assert_engines_agree(run):
    (by_table, expected), (by_diagram, found) = facts(run, "table"), facts(run, "diagram")
    assert by_diagram.is_coherent == by_table.is_coherent
    assert found.keys() == expected.keys()
    for name, frame in expected.items():
        keys = [column for column, dtype in frame.schema.items() if dtype != pl.Float64] or ["performance"]
        assert_frame_equal(found[name].sort(keys), frame.sort(keys), check_dtypes=False, rel_tol=1e-11, abs_tol=0)


@pytest.mark.parametrize("seed", range(150))
def test_generated_models(seed, kernels, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(composition, "_MOST_WALKED", 0)
    assert_engines_agree(made_up.random_run(seed, most_components=6))


@pytest.mark.parametrize("composer", ["binary", "layered", "unique table"])
@pytest.mark.parametrize("entrant", range(5))
@pytest.mark.parametrize("seed", range(4))
def test_every_order_and_composer_on_tangled_trees(seed, entrant, composer, monkeypatch):
    def only_one(graph, gates):
        return islice(variable_orders._orders(graph, gates), entrant, entrant + 1)

    monkeypatch.setattr(shared_modules, "candidate_orders", only_one)
    if composer != "binary":
        monkeypatch.setattr(shared_modules, "as_circuit", lambda gates, diagrams: None)
    if composer == "unique table":
        monkeypatch.setattr(composition, "_MOST_WALKED", 0)
    assert_engines_agree(made_up.fault_tree(seed, 12, 30, negations=seed % 2 * 3))


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize("seed", range(40))
def test_vector_derivatives_match_their_definition(seed, engine, kernels):
    run = made_up.random_run(seed)
    reference, shape, rng = Reference(run), run.model.structure.shape, np.random.default_rng(seed)
    moving = rng.choice(len(shape), rng.integers(1, len(shape) + 1), replace=False).tolist()
    moves = {index: tuple(rng.choice(shape[index], 2, replace=False).tolist()) for index in moving}
    solver, weights = solver_of(compile_structure(run.model, engine)), flat_weights(run.probabilities)
    expected = reference.vector_derivative(moves)
    for limit in (0, 2, 10_000):
        found = solver.vector_derivative(moves, weights, limit)
        assert [(change.from_level, change.to_level) for change in found] == sorted(expected)
        for change in found:
            states = expected[change.from_level, change.to_level]
            listed = set(map(tuple, change.states.tolist()))
            assert exact(change.count).item() == len(states)
            assert change.probability == pytest.approx(float(reference.total(states)), rel=1e-12, abs=0)
            assert listed <= set(states)
            assert len(listed) == len(change.states) == min(limit, len(states))


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize("seed", range(20))
def test_partial_lists_hold_the_most_probable_vectors(seed, engine, monkeypatch):
    monkeypatch.setattr(limits, "LISTED_VECTORS", 2)
    monkeypatch.setattr(limits, "LIKELIEST_VECTORS", 2)
    run = made_up.random_run(seed, monotone=True)
    reference, (_, tables) = Reference(run), facts(run, engine)
    for level, kind, count, is_partial in tables["structure_vector_counts"].rows():
        everything = reference.minimal(level, kind)
        assert (int(count), is_partial) == (len(everything), len(everything) > 2)
        if is_partial:
            listed = set(map(tuple, tables["run_minimal_vectors"].filter(level=level, kind=kind)["states"].to_list()))
            best = sorted(float(reference.beyond(x, kind)) for x in everything)[-2:]
            assert listed <= set(everything)
            assert sorted(float(reference.beyond(x, kind)) for x in listed) == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_a_demand_with_more_decimals_than_the_capacities(engine):
    made = made_up.one_block("sum", 2, (-1, 2), 4, demand=(Decimal("-1.5"), Decimal("1.5"), Decimal("4.5")))
    found = levels_at_point(compile_structure(made, engine), [(0.5, 0.5)] * 2)
    assert found.tolist() == [0.25, 0.5, 0.25, 0]


def test_the_kernels_may_be_compiled_between_any_two_steps(monkeypatch):
    run, calls = made_up.one_block("k_of_n", 3, 3, 3, group_size=2, k=2), []

    class Switching(jit.Dispatch):
        def is_worth_compiling(self, steps):
            calls.append(steps)
            return len(calls) > interpreted_calls

    monkeypatch.setattr(limits, "MINIMAL_VECTOR_COMPONENTS", 0)
    expected, interpreted_calls = compile_structure(run, "table").tables, 0
    monkeypatch.setattr(jit, "dispatch", Switching())
    while interpreted_calls <= len(calls):
        calls.clear()
        found = compile_structure(run, "diagram").tables
        for name in ("structure_derivatives", "structure_groups"):
            assert sorted(found[name].rows()) == sorted(expected[name].rows())
        interpreted_calls += 1


@pytest.mark.parametrize("buffer_entries", [1, node_pairs._BUFFER_ENTRIES])
def test_a_level_for_every_total(kernels, buffer_entries, monkeypatch):
    """There are far more level changes than rises, and only a pass from the rises fits these steps."""
    monkeypatch.setattr(node_pairs, "_BUFFER_ENTRIES", buffer_entries)
    monkeypatch.setattr(limits, "PASS_STEPS", 5_000 / DEFAULT_NODE_BUDGET)
    parts = [made_up.component(f"x{index}", (0, size)) for index, size in enumerate((1, 2, 4, 8, 16, 20))]
    blocks = [Block("pair", "parallel", ("x4", "x5")), Block("top", "sum", ("x0", "x1", "x2", "x3", "pair"))]
    made = made_up.model(parts, blocks, 36)
    assert_engines_agree(
        made_up.with_probabilities(made, made_up.random_probabilities(Random(0), made.structure.shape))
    )

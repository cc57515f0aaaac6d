"""The short cuts for large blocks, taken here on small ones."""

import random
from functools import partial

import numpy as np
import pytest
from engines.test_agreement import assert_engines_agree
from made_up import component, model, random_probabilities, with_probabilities

from levelwise.engines.diagram import node_pairs, passes
from levelwise.engines.diagram.fold_layers import fold_layers, reduced
from levelwise.engines.diagram.forest import OverBudget
from levelwise.engines.diagram.module_diagrams import build_forest
from levelwise.engines.diagram.twin_layers import twin_layers
from levelwise.model import Block
from levelwise.model.folds import FoldInputs, KOutOfN


@pytest.fixture
def every_module(monkeypatch):
    for module in (passes, node_pairs):
        monkeypatch.setattr(module, "twin_layers", partial(twin_layers, fewest_nodes=1))


def mostly_alike(seed):
    """A block of units, of which the first few have the same performances, and the first few the same probabilities."""
    rng = random.Random(seed)
    count, states = rng.randint(3, 5), rng.randint(2, 4)
    odd = sorted(rng.choices(range(states), k=states))
    parts = [component(f"x{index}", states if index < 2 or rng.random() < 0.7 else odd) for index in range(count)]
    names, k = tuple(part.name for part in parts), tuple(rng.randint(1, count) for _ in range(states - 1))
    keys = {"k": k, "rule": rng.choice(["all_lower", "any_higher"])} if seed % 2 else {"demand": tuple(sorted(k))}
    blocks = [Block("units", "k_of_n" if seed % 2 else "sum", names, **keys), Block("top", "series", ("units", "line"))]
    made = model([*parts, component("line", states)], blocks, states, group_size=1 + (seed % 3 == 0))
    rows, alike = random_probabilities(rng, made.structure.shape), rng.randint(1, count)
    return with_probabilities(made, rows[:1] * alike + rows[alike:])


@pytest.mark.parametrize("seed", range(6))
def test_skipping_twins_changes_nothing(seed, every_module, kernels):
    assert_engines_agree(mostly_alike(seed))


def test_twins_end_at_other_performances_or_other_weights():
    parts = [component(f"x{index}", (0, 3, 4) if index == 3 else (0, 1, 4)) for index in range(5)]
    made = model(parts, [Block("top", "sum", tuple(part.name for part in parts), demand=(6, 11))], 3)
    forest, weights = build_forest(made.structure, 10**4)[0], np.tile([0.2, 0.3, 0.5], 5)
    assert list(twin_layers(forest, weights, fewest_nodes=1)) == [range(5, 8)]
    weights[6:9] = 0.2, 0.5, 0.3
    assert list(twin_layers(forest, weights, fewest_nodes=1)) == [range(5, 7)]


def test_twins_that_are_asked_for_different_rises(every_module):
    parts = [component(f"x{index}", 3) for index in range(3)]
    made = model(parts, [Block("top", "sum", ("x0", "x1", "x2"), demand=(3,))], 2)
    forest = build_forest(made.structure, 10**4)[0]
    links = node_pairs.find_pairs(forest, np.array([[0, 0, 1], [1, 0, 2], [2, 1, 2]], dtype=np.int32), 10**4)
    ((_, _, counts),) = node_pairs.weigh_pairs(forest, links, passes.push(forest, np.ones(9)))
    # The other two make 2 in three ways, and 1 in two.
    assert counts.ravel().tolist() == [3, 5, 2]


@pytest.mark.parametrize("seed", range(12))
def test_k_out_of_n_layers_follow_the_definition(seed, kernels):
    rng = random.Random(seed)
    domains = [tuple(rng.choices(range(4), k=rng.randint(2, 4))) for _ in range(rng.randint(1, 5))]
    k, rule = tuple(rng.randint(1, len(domains)) for _ in range(3)), rng.choice(["all_lower", "any_higher"])
    inputs = FoldInputs(domains, None, 1)
    fold = KOutOfN(Block("top", "k_of_n", (), k=k, rule=rule), inputs)
    layers, rows = fold_layers(fold, inputs, 10**4)
    hashed, by_sorting = (reduced(layers, fold.finish(rows), edges) for edges in (0, 10**4))
    assert [layer.shape for layer in hashed] == [layer.shape for layer in by_sorting]
    for states in np.ndindex(*map(len, domains)):
        values, node = [domain[state] for domain, state in zip(domains, states, strict=True)], 0
        for layer, state in zip(hashed, states, strict=True):
            node = layer[node, state]
        is_met = [True, *(sum(value >= level for value in values) >= k[level - 1] for level in (1, 2, 3)), False]
        assert node == (is_met.index(False) - 1 if rule == "all_lower" else np.flatnonzero(is_met)[-1])


@pytest.mark.parametrize("budget", [-1, 0, 5, 400])
def test_k_out_of_n_layers_stop_at_the_budget(budget, kernels):
    inputs = FoldInputs([(0, 1, 2, 3)] * 20, None, 1)
    with pytest.raises(OverBudget):
        fold_layers(KOutOfN(Block("top", "k_of_n", (), k=(5, 10, 15)), inputs), inputs, budget)


def test_twins_must_be_alike_at_every_point_of_a_batch(every_module):
    parts = [component(f"x{index}", 2) for index in range(3)]
    made = model(parts, [Block("top", "series", ("x0", "x1", "x2"))], 2)
    forest, up = build_forest(made.structure, 10**4)[0], np.array([[0.9, 0.5], [0.9, 0.5], [0.9, 0.25]])
    reach = passes.push(forest, np.stack([1 - up, up], axis=1).reshape(6, 2))
    held = passes.pull(forest, passes.node_links(forest), reach, np.array([[False], [True]]))
    assert held[1::2, 0] == pytest.approx(up.prod(axis=0) / up)

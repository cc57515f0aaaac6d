"""Modules of two-valued gates, held to the value of every state vector."""

from itertools import product
from random import Random

import made_up
import numpy as np
import pytest

from levelwise.engines import compile_structure
from levelwise.engines.diagram import derivatives, shared_modules
from levelwise.engines.diagram.forest import Forest
from levelwise.engines.diagram.structure_analysis import analyse_derivatives
from levelwise.model import Block


def tangle(seed):
    """Every kind of two-valued gate, over components of which some have their values the wrong way round."""
    rng = Random(seed)
    parts = [made_up.component(f"e{index}", (0, 1) if rng.random() < 0.7 else (1, 0)) for index in range(9)]
    names, blocks = [part.name for part in parts], []
    for number in range(rng.randint(4, 25)):
        inputs = tuple(rng.sample(names[-12:], rng.randint(2, 5)))
        kind = rng.choice(["series", "parallel"] * 3 + ["k_of_n", "table"])
        keys = {"k": rng.randint(1, len(inputs))} if kind == "k_of_n" else {}
        if kind == "table":
            inputs = tuple(name for name in inputs if name[0] == "g")[:3]
            keys = {"shape": (2,) * len(inputs), "values": tuple(rng.choices((0, 1), k=2 ** len(inputs)))}
        blocks.append(Block(f"g{number}", kind, inputs, **keys))
        names.append(blocks[-1].name)
    return made_up.model(parts, [*blocks, Block("top", "k_of_n", tuple(names[-4:]), k=2)], 2)


def assert_has_the_table(model):
    arrays = analyse_derivatives(model.structure, model.node_budget).arrays
    states = np.array(list(product((0, 1), repeat=len(model.structure.components))))
    symbols = Forest.from_arrays(arrays, "forest").top_symbols(lambda index: states[:, index])
    assert np.all(arrays["top_levels"][symbols] == compile_structure(model, "table").arrays["levels"].ravel())


@pytest.mark.parametrize("seeds", [range(25), range(25, 50)])
def test_any_gates(seeds, kernels):
    for seed in seeds:
        assert_has_the_table(tangle(seed))


@pytest.mark.parametrize("most_nodes", [20, 60, 10_000])
def test_orders_that_are_broken_off_and_taken_up_again(most_nodes, kernels, monkeypatch):
    race = shared_modules._binary_race
    monkeypatch.setattr(
        shared_modules, "_binary_race", lambda circuit, orders, *_: race(circuit, orders, 1, most_nodes)
    )
    for seed in range(6):
        assert_has_the_table(made_up.fault_tree(seed, 11, 30, negations=seed % 2 * 3).model)


def test_a_counter_example_from_a_random_walk_is_one(monkeypatch):
    monkeypatch.setattr(derivatives, "_SEARCHED_NODES", 0)
    found = 0
    for seed in range(40):
        model = made_up.random_run(seed, monotone=False).model
        if (fall := compile_structure(model, "diagram").arrays.get("fall")) is not None:
            index, from_state, to_state, from_level, to_level, *states = fall.tolist()
            levels = compile_structure(model, "table").arrays["levels"]
            assert (states[index], levels[*states]) == (from_state, from_level)
            states[index] = to_state
            assert levels[*states] == to_level < from_level
            found += 1
    assert found > 5

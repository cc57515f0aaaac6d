"""Single points of failure, against the definition."""

import made_up
import pytest
import reference

from levelwise.model import Block
from levelwise.report.single_points import single_points


def by_definition(structure):
    best = [count - 1 for count in structure.shape]

    def level(failed=None):
        states = [0 if index == failed else state for index, state in enumerate(best)]
        return reference.evaluate(structure, states)[0][structure.top]

    whole, falls = level(), [level(index) for index in range(len(best))]
    return {
        kept: [part.name for part, fall in zip(structure.components, falls, strict=True) if fall < kept <= whole]
        for kept in range(1, len(structure.levels))
    }


def test_every_kind_of_block_shared_and_not_coherent():
    found = 0
    for seed in range(150):
        structure = made_up.random_run(seed, most_components=6).model.structure
        assert single_points(structure) == by_definition(structure), seed
        found += any(single_points(structure).values())
    assert found > 40


@pytest.mark.parametrize("negations", [0, 3])
def test_fault_trees_that_share_events(negations):
    for seed in range(15):
        structure = made_up.fault_tree(seed, 8, 12, negations).model.structure
        assert single_points(structure) == by_definition(structure), seed


def test_a_component_that_feeds_both_trains_is_one():
    parts = [made_up.component(name, 2) for name in ("A", "B", "power")]
    trains = [Block(f"train {name}", "series", (name, "power")) for name in "AB"]
    model = made_up.model(parts, [*trains, Block("top", "parallel", ("train A", "train B"))], 2)
    assert single_points(model.structure) == {1: ["power"]}

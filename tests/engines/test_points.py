"""The batched evaluation gives at each point what the definitions do."""

import tracemalloc
from random import Random

import made_up
import numpy as np
import pytest
from reference import Reference

from levelwise.engines import Points, compile_structure, level_probabilities
from levelwise.engines.fact_frames import changes_of
from levelwise.engines.points import BATCH_ENTRIES, change_batches


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize("seed", range(25))
def test_each_point_of_a_batch(seed, engine, kernels):
    model, rng = made_up.random_run(seed, most_components=4).model, Random(seed)
    given = [made_up.random_probabilities(rng, model.structure.shape) for _ in range(5)]
    references = [Reference(made_up.with_probabilities(model, probabilities)) for probabilities in given]
    compiled, shares = compile_structure(model, engine), np.arange(1, 6) / 15
    points = Points.of(np.column_stack([np.concatenate(probabilities) for probabilities in given]))
    levels = [[float(row["probability"]) for row in own.level_probabilities().values()] for own in references]
    keys = [(f"x{index}", *rest) for index, *rest in changes_of(compiled.tables["structure_derivatives"]).tolist()]
    tables = [own.derivatives() for own in references]
    changes = [[float(table[key]["conditional_probability"]) for table in tables] for key in keys]
    for entries in (1, 200, BATCH_ENTRIES):
        np.testing.assert_allclose(level_probabilities(compiled, points, entries).T, levels, rtol=1e-12)
        found = sum(values @ shares[chosen] for chosen, _, values in change_batches(compiled, points, entries))
        np.testing.assert_allclose(found, np.reshape(changes, (-1, 5)) @ shares, rtol=1e-12)


def test_memory_does_not_grow_with_the_points():
    compiled = compile_structure(made_up.one_block("k_of_n", 100, 2, 2, k=50))

    def down_more_and_more(chosen):
        down = np.linspace(0, 1, 20_001)[chosen]
        return np.tile([down, 1 - down], (100, 1))

    level_probabilities(compiled, Points(300, down_more_and_more))
    tracemalloc.start()
    found = level_probabilities(compiled, Points(20_001, down_more_and_more), batch_entries=100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3_000_000
    assert found[0, [0, -1]].tolist() == [0, 1]
    assert (np.diff(found[0]) > -1e-14).all()

"""Sums whose terms draw on shared components and blocks."""

import math
import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from engines.test_agreement import assert_engines_agree, facts
from made_up import component, model, random_probabilities, with_probabilities
from polars.testing import assert_frame_equal

from levelwise.engines import compile_structure, independent_facts
from levelwise.engines.diagram import module_diagrams
from levelwise.engines.diagram.differences import is_two_valued
from levelwise.model import Block, Edge
from levelwise.model.structure_function import all_vectors, top_values

WIND = tuple(map(Decimal, ("0", "0.413", "1.207", "2.951", "3.6")))


@pytest.fixture
def races(monkeypatch):
    """The modules that conditioning has left to the race of orders."""
    raced, race = [], module_diagrams.shared_diagram

    def counted(graph, root, *rest):
        raced.append(graph.blocks[root].name)
        return race(graph, root, *rest)

    monkeypatch.setattr(module_diagrams, "shared_diagram", counted)
    return raced


def random_plant(seed):
    """Blocks of every kind, over components of their own, a few shared ones, and blocks that become shared."""
    rng = random.Random(seed)
    is_monotone = rng.random() < 0.8

    def new_component(count):
        values = [Decimal(rng.randint(0, 12)) / 4 for _ in range(count)]
        parts.append(component(f"x{len(parts)}", sorted(values) if is_monotone else values))
        return parts[-1].name

    def new_block(kind, inputs, **keys):
        blocks.append(Block(f"b{len(blocks)}", kind, tuple(inputs), **keys))
        return blocks[-1].name

    def grow(depth):
        if depth == 0 or len(parts) > 6:
            return rng.choice(shared) if rng.random() < 0.5 or len(parts) > 7 else new_component(rng.choice([2, 2, 3]))
        inputs = [grow(rng.randrange(depth)) for _ in range(rng.randint(2, 3))]
        kind, keys = rng.choice(["series", "series", "sum", "sum", "parallel", "k_of_n", "network", "table"]), {}
        if kind == "k_of_n":
            keys = {"k": rng.choice([2, (2, 1), (1, 2)])}
        elif kind == "network":
            inputs += rng.choices(inputs, k=2)
            edges = (Edge(*ends, via) for ends, via in zip(["sa", "at", "sb", "bt", "ab"], inputs, strict=False))
            keys = {"source": "s", "sink": "t", "edges": tuple(edges)}
        elif kind == "table":
            inputs = [new_block("series", [name], demand=(1, 2)) for name in inputs[:2]]
            values = [rng.randint(0, 3) for _ in range(9)]
            keys = {"shape": (3, 3), "values": tuple(sorted(values) if is_monotone else values)}
        elif rng.random() < 0.2:
            keys = {"demand": (Decimal("0.75"), 2)}
        name = new_block(kind, inputs, **keys)
        if rng.random() < 0.25:
            shared.append(name)
        return name

    parts, blocks = [], []
    shared = [new_component(rng.randint(2, 4)) for _ in range(rng.randint(1, 3))]
    total = new_block("sum", [grow(rng.randint(1, 3)) for _ in range(rng.randint(2, 4))] + shared[:1] * (seed % 2))
    if rng.random() < 0.4:
        new_block(rng.choice(["series", "parallel"]), [total, grow(1)])
    structure = model(parts, blocks, 2).structure
    values = top_values(structure, all_vectors(structure))
    reached = [Decimal(value) / values.scale for value in values.domain[1:]] or [1]
    blocks[-1] = replace(blocks[-1], demand=tuple(sorted(rng.sample(reached, min(len(reached), rng.randint(1, 3))))))
    made = model(parts, blocks, len(blocks[-1].demand) + 1, group_size=1 + (seed % 8 == 0), demand_profile=(0.5, 2.25))
    return with_probabilities(made, random_probabilities(rng, made.structure.shape))


def farm(strings, demand, wind=WIND, switches=0, substation=(0, 99)):
    """A list of ratings for each string. A cable carries all from beyond it, and a string passes the substation."""
    parts = [component("wind", wind), component("substation", substation)]
    parts += [component(f"switch{number}", (0, 99)) for number in range(switches)]
    blocks, ends = [], []
    for string, ratings in enumerate(strings):
        beyond = ()
        for place, rating in enumerate(ratings):
            name = f"{string}.{place}"
            parts += [component(f"turbine{name}", (0, rating)), component(f"cable{name}", (0, 99))]
            switch = (f"switch{string % switches}",) if switches else ()
            blocks += [
                Block(f"made{name}", "series", ("wind", f"turbine{name}", *switch)),
                Block(f"fed{name}", "sum", (f"made{name}", *beyond)),
                Block(f"out{name}", "series", (f"fed{name}", f"cable{name}")),
            ]
            beyond = (f"out{name}",)
        blocks.append(Block(f"string{string}", "series", (*beyond, "substation")))
        ends.append(blocks[-1].name)
    return model(parts, [*blocks, Block("farm", "sum", tuple(ends), demand=demand)], len(demand) + 1)


def at_random(made, seed=0):
    return with_probabilities(made, random_probabilities(random.Random(seed), made.structure.shape))


@pytest.mark.parametrize("seed", range(16))
def test_generated_plants_agree_with_the_table(seed):
    assert_engines_agree(random_plant(seed))


@pytest.mark.parametrize("switches", [0, 2])
@pytest.mark.parametrize("strings", [[(4, 4), (4, 4)], [(1, 3), (2,), (4,)]])
def test_small_farms_agree_with_the_table(strings, switches, races):
    assert_engines_agree(at_random(farm(strings, (2, 6), switches=switches, substation=(0, 3, 99))))
    assert not races


def test_a_two_level_farm_that_is_large_for_its_budget_keeps_two_values_in_every_module(races):
    """Differences, which are cheaper than pairs, need that."""
    made = farm([(1, 2, 3, 4), (3, 4, 1, 2), (2, 1, 4, 3), (4, 3, 2, 1)], (22,), wind=(0, 1, 2, 3, 4))
    runs = [at_random(replace(made, node_budget=budget, leave_out=("minimal_vectors",))) for budget in (10**7, 50_000)]
    roomy, tight = (module_diagrams.build_forest(made.structure, run.model.node_budget)[0] for run in runs)
    assert is_two_valued(tight)
    assert not is_two_valued(roomy)
    assert not races
    expected, found = (facts(run, "diagram")[1] for run in runs)
    for name in ("run_levels", "run_derivatives", "structure_derivatives"):
        keys = found[name].columns[:-1][:5]
        assert_frame_equal(found[name].sort(keys), expected[name].sort(keys), rel_tol=1e-11, abs_tol=0)


def test_too_much_sharing_is_left_to_the_race(races):
    parts = [component(f"x{index}", (0, index + 1)) for index in range(9)]
    names = tuple(part.name for part in parts)
    blocks = [Block("a", "sum", names[1:]), Block("b", "sum", names[:-1])]
    assert_engines_agree(at_random(model(parts, [*blocks, Block("top", "series", ("a", "b"), demand=(9, 20))], 3)))
    assert races


def test_a_large_farm_keeps_its_digits_and_counts(races):
    """Cables that never fail leave a binomial number of turbines, each of which gives what the wind does."""
    count, down, demand = 48, 1e-3, (15, 120)
    made = replace(farm([(4,) * 6] * 8, demand), leave_out=("minimal_vectors",))
    winds = (0, 0.1, 0.2, 0.3, 0.4)
    probabilities = [winds, (0, 1), *[(down, 1 - down), (0, 1)] * count]
    compiled = compile_structure(made)
    tables = independent_facts(made, compiled, probabilities).tables
    assert not races

    def level(wind, up):
        return sum(WIND[wind] * up >= needed for needed in demand)

    chances = [math.comb(count, up) * (1 - down) ** up * down ** (count - up) for up in range(count + 1)]
    levels, changes = np.zeros(3), np.zeros((3, 3))
    for up, chance in enumerate(chances):
        changes[level(1, up), level(4, up)] += chance
        for wind, share in enumerate(winds):
            levels[level(wind, up)] += share * chance
    assert 0 < levels[0] < 1e-20
    assert tables["run_levels"]["probability"].to_list() == pytest.approx(levels, rel=1e-11, abs=0)
    rises = tables["run_derivatives"].filter(position=1, from_state=1, to_state=4)
    found = {(low, high): p for low, high, p in rises["from_level", "to_level", "conditional_probability"].rows()}
    assert found == pytest.approx({key: changes[key] for key in [(0, 1), (0, 2), (1, 2)]}, rel=1e-11, abs=0)

    # The number of ways in which the turbines and cables deliver each number of turbines.
    string = [1]
    for _ in range(6):
        string = np.convolve(np.array(string, dtype=object), [1, 1])
        string[0] += sum(string)
    ways = [1]
    for _ in range(8):
        ways = np.convolve(np.array(ways, dtype=object), string)
    counts = compiled.tables["structure_derivatives"].filter(position=1, from_state=1, to_state=4, from_level=0)
    assert counts.filter(to_level=2)["vector_count"].item() == sum(
        number for up, number in enumerate(ways) if (level(1, up), level(4, up)) == (0, 2)
    )


def test_a_switch_for_every_string_is_held_only_while_it_is_needed(races):
    parts = [component("wind", WIND), *(component(f"switch{string}", (0, 99)) for string in range(20))]
    parts += [component(f"turbine{index}", (0, 4)) for index in range(60)]
    made = [Block(f"made{index}", "series", ("wind", f"turbine{index}", f"switch{index % 20}")) for index in range(60)]
    top = Block("farm", "sum", tuple(block.name for block in made), demand=(216,))
    plant = model(parts, [*made, top], 2, leave_out=("minimal_vectors",))
    tables = independent_facts(plant, compile_structure(plant), [(0.2,) * 5, *[(0.1, 0.9)] * 80]).tables
    assert tables["run_levels"]["probability"][1] == pytest.approx(0.2 * 0.9**80, rel=1e-12)
    assert not races


def test_large_generators_come_first_though_they_share_different_feeders(races):
    """Feeder by feeder, the small ones would make every total fine-grained from the start."""
    sizes = [100] * 12 + [1] * 12
    parts = [component(f"feeder{number}", (0, 999)) for number in range(2)]
    parts += [component(f"g{index}", (0, size)) for index, size in enumerate(sizes)]
    fed = [Block(f"fed{index}", "series", (f"g{index}", f"feeder{index % 2}")) for index in range(24)]
    plant = model(parts, [*fed, Block("top", "sum", tuple(block.name for block in fed), demand=(406, 906))], 3)
    forest = module_diagrams.build_forest(plant.structure, 10**6)[0]
    read = [sizes[source - 2] for source in forest.sources if 2 <= source < len(parts)]
    assert read == sizes
    assert not races

"""Networks against augmenting paths and graph search, on every state vector or on many."""

from dataclasses import replace
from decimal import Decimal
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from made_up import component, grid, model
from reference import evaluate, maximum_flow

from levelwise import limits
from levelwise.engines import compile_structure
from levelwise.engines.diagram import network_layers
from levelwise.engines.diagram.module_diagrams import build_forest
from levelwise.errors import LimitError
from levelwise.model import DEFAULT_NODE_BUDGET, Block
from levelwise.model.connectivity import Connectivity
from levelwise.model.folds import FoldInputs
from levelwise.model.structure import Edge
from levelwise.model.structure_function import fold_of, top_values

TWO_STATES = [(0, 1)]
SOME_FLOW = [(0, 1), (0, 2), (0, 1, 3), (2, 0), (1, 2)]
CAPACITIES = [(0, 1), (0, 1, 2), (0, 3), (1, 2), (0, Decimal("0.5"), 4), (0, 100), (2, 0)]
HUGE = [(0, 1), (0, 10**20), (0, 2**59, 2**60), (0, 40_000)]


def network(edges, demand=(1,), source="s", sink="t"):
    edges = tuple(Edge(str(tail), str(head), *rest) for tail, head, *rest in edges)
    vias = tuple(edge.via for edge in edges)
    return Block("net", "network", vias, demand, source=str(source), sink=str(sink), edges=edges)


def alone(block, states=2):
    return model([component(via, states) for via in dict.fromkeys(block.inputs)], [block], len(block.demand) + 1)


def random_network(rng, performances, demand, most_vectors=200):
    """Edges run any way, some components carry several, and some edges are fixed or hang on a block."""
    parts = []
    while np.prod([len(part.states) for part in parts]) * 2 <= most_vectors:
        parts.append(component(f"x{len(parts)}", rng.choice(performances)))
    names = [part.name for part in parts]
    blocks = [
        Block("fixed", "table", (), values=(rng.choice(performances)[-1],)),
        Block("both", "series", tuple(names[:2])),
    ]
    vias = names + rng.choices([*names, "fixed", "both"], k=rng.randrange(5))
    vertices, two_way = "stabcd"[: rng.randint(3, 6)], rng.choice([0, 0.5, 1])
    edges = [(*rng.sample(vertices, 2), via, rng.random() < two_way) for via in vias]
    edges[:2] = ("s", "a", *edges[0][2:]), (vertices[-1], "t", *edges[1][2:])
    edges += [(head, tail, via, False) for tail, head, via, _ in edges if rng.random() < 0.15]
    rng.shuffle(edges)
    return parts, [*blocks, network(edges, demand)]


def diagram_values(structure, vectors):
    forest, domain, scale, _ = build_forest(structure, DEFAULT_NODE_BUDGET)
    return [Decimal(domain[symbol]) / scale for symbol in forest.top_symbols(lambda index: vectors[:, index])]


def folded_values(structure, vectors):
    top = top_values(structure, list(vectors.T))
    return [Decimal(top.domain[symbol]) / top.scale for symbol in top.symbols]


def assert_right_at(structure, vectors):
    expected = [evaluate(structure, states)[0][structure.top] for states in vectors.tolist()]
    assert diagram_values(structure, vectors) == expected
    assert folded_values(structure, vectors) == expected
    return set(expected)


def assert_right_everywhere(parts, blocks):
    structure = model(parts, blocks, 2).structure
    assert_right_at(structure, np.array(list(product(*map(range, structure.shape)))))


def some_vectors(structure, count, chances):
    return np.random.default_rng(0).choice(len(chances), (count, len(structure.shape)), p=chances)


def nodes(made):
    return int(build_forest(made.structure, DEFAULT_NODE_BUDGET)[0].node_starts[-1])


def lattice(rows, columns):
    cells = list(product(range(rows), range(columns)))
    return [(a, b) for a in cells for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b[0] < rows and b[1] < columns]


def links(ends, both_ways=True):
    return [(tail, head, f"e{index}", both_ways) for index, (tail, head) in enumerate(ends)]


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize(
    ("performances", "demand"),
    [(TWO_STATES, (1,)), (SOME_FLOW, (1,)), (CAPACITIES, ()), (CAPACITIES, (1, Decimal("2.5"), 5)), (HUGE, ())],
)
def test_every_vector_agrees_with_augmenting_paths(seed, performances, demand):
    assert_right_everywhere(*random_network(Random(seed), performances, demand))


@pytest.mark.parametrize("seed", range(10))
def test_network_inside_other_blocks(seed):
    rng = Random(seed)
    parts, blocks = random_network(rng, rng.choice([SOME_FLOW, CAPACITIES]), ())
    kind, demand = rng.choice(["series", "parallel", "sum"]), rng.choice([(1,), (2,), (0, 1, 3)])
    assert_right_everywhere(parts, [*blocks, Block("top", kind, ("net", rng.choice(parts).name), demand)])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("performances", "demand"), [(TWO_STATES, (1,)), (CAPACITIES, ())])
def test_hashed_layers_agree_with_augmenting_paths(monkeypatch, kernels, seed, performances, demand):
    monkeypatch.setattr(network_layers, "_SORTED_ENTRIES", 0)
    assert_right_everywhere(*random_network(Random(seed), performances, demand))


@pytest.mark.parametrize("seed", range(6))
def test_mesh_of_one_way_and_two_way_edges(seed):
    rng = Random(seed)
    ends = [pair[:: rng.choice([1, 1, -1])] for pair in [*lattice(4, 6), *(((r, r), (r + 1, r + 1)) for r in range(3))]]
    edges = [(*edge[:3], rng.random() < 0.6) for edge in links(ends)]
    structure = alone(network(edges, source=(1, 1), sink=(rng.randrange(4), 4))).structure
    assert assert_right_at(structure, some_vectors(structure, 60, [0.3, 0.7])) == {0, 1}


def test_three_state_grid_of_five():
    made = grid(5)
    assert assert_right_at(made.structure, some_vectors(made.structure, 200, [0.2, 0.35, 0.45])) == {0, 1, 2, 3, 4}
    assert nodes(made) < 25_000


def test_order_of_edges_and_names_of_vertices_do_not_matter():
    rng, ends = Random(0), lattice(6, 6)
    plain = nodes(alone(network(links(ends), source=(0, 0), sink=(5, 5))))
    names = dict(zip(product(range(6), range(6)), rng.sample(range(36), 36), strict=True))
    shuffled = [rng.sample([names[tail], names[head]], 2) for tail, head in rng.sample(ends, len(ends))]
    assert nodes(alone(network(links(shuffled), source=names[0, 0], sink=names[5, 5]))) < 1.2 * plain < 10_000


def test_link_written_as_two_edges_costs_no_more():
    edges = links(lattice(5, 5))
    twice = [(*pair, via, False) for tail, head, via, _ in edges for pair in ((tail, head), (head, tail))]
    one, two = (alone(network(own, source=(0, 0), sink=(4, 4))) for own in (edges, twice))
    assert nodes(one) == nodes(two)


def test_networks_that_share_their_inputs_differently_are_no_twins():
    paired, apart, renamed = (network(zip("ss", "tt", vias, strict=True)) for vias in ("aa", "ab", "cd"))
    assert paired.settings != apart.settings == renamed.settings


def test_vertices_that_fail():
    edges = [((cell, "in"), (cell, "out"), f"v{cell}", False) for cell in product(range(4), range(4))]
    for tail, head, via, _ in links(lattice(4, 4)):
        edges += [((tail, "out"), (head, "in"), via, False), ((head, "out"), (tail, "in"), via, False)]
    made = alone(network(edges, source=((0, 0), "in"), sink=((3, 3), "out")))
    assert assert_right_at(made.structure, some_vectors(made.structure, 100, [0.15, 0.85])) == {0, 1}
    assert nodes(made) < 2_000


DIAMOND = ["sa", "sb", "ab", "at", "bt"]


@pytest.mark.parametrize(
    ("ends", "domain", "demand", "cuts", "is_connectivity"),
    [
        (DIAMOND, (0, 1), (1,), None, True),
        (DIAMOND, (0, 5, 9), (2, 5), None, True),
        (DIAMOND, (0, 1), (1, 3), None, True),
        (DIAMOND, (0, 1, 2), (), (1,), True),
        ([*DIAMOND[:3], "ac", "bc", "cd", "dt", "dt"], (0, 1), (), None, True),
        (DIAMOND, (0, 1), (), None, False),
        (DIAMOND, (0, 1, 2), (2,), None, False),
    ],
)
def test_connectivity_is_recognised(ends, domain, demand, cuts, is_connectivity):
    block = network(links(ends), demand)
    assert isinstance(fold_of(block, FoldInputs([domain] * len(ends), cuts, 1)), Connectivity) == is_connectivity
    assert_right_everywhere([component(via, domain) for via in block.inputs], [block])


def clique(size, demand):
    """Fixed edges between all vertices, and a few that fail at each end."""
    fixed = [(tail, head, "fixed", True) for tail, head in combinations(range(size), 2)]
    block = network([*links([("s", 0), ("s", 1), (2, "t"), (3, "t")]), *fixed], demand)
    return model([component(f"e{n}", 2) for n in range(4)], [Block("fixed", "table", (), values=(1,)), block], 2)


def test_more_open_vertices_than_half_a_word_has_bits():
    block, rng = network(links(combinations(range(34), 2)), source=0, sink=1), np.random.default_rng(0)
    structure = alone(block).structure
    vectors = (rng.random((12, len(block.edges))) < 0.05).astype(int)
    expected = [min(maximum_flow(block, states), 1) for states in vectors.tolist()]
    assert folded_values(structure, vectors) == expected
    assert set(expected) == {0, 1}


def test_flow_that_is_too_dense_is_left_out_where_connectivity_is_not():
    compiled = compile_structure(clique(17, (1,)), "diagram")
    assert compiled.is_coherent
    assert any(note.subject.startswith("performance_distribution") for note in compiled.notes)
    with pytest.raises(LimitError, match=r'block "net" is too densely connected: .* more than 14 vertices'):
        compile_structure(clique(17, (2,)), "diagram")


def test_hopeless_networks_are_refused(monkeypatch):
    wide = alone(network(links(lattice(8, 8)), source=(0, 0), sink=(7, 7)))
    with pytest.raises(LimitError, match='block "net" needs more than the budget of 20,000'):
        compile_structure(replace(wide, node_budget=20_000))
    monkeypatch.setattr(limits, "CONNECTED_VERTICES", 5)
    with pytest.raises(LimitError, match="more than 5 vertices"):
        compile_structure(wide)

"""Grids beside RePyability, and grids that carry a flow: `python benchmarks/networks.py`.

All figures are made up. Each grid is asked from one corner to the opposite one, with its links listed row by row.
Both start from the parsed network. "Importance" adds every link's Birnbaum importance, and "every view" all else that
fits the node budget, such as the minimal cuts and the distribution of the flow.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import isolated, print_table, run_into_new_store, seconds, timed

from levelwise.engines import compile_structure, independent_facts
from levelwise.engines.diagram import DiagramSolver
from levelwise.engines.diagram.module_diagrams import build_forest
from levelwise.engines.diagram.passes import push, top_weights
from levelwise.engines.diagram.structure_analysis import analyse_derivatives
from levelwise.engines.solver import flat_weights
from levelwise.model import network_sweep
from levelwise.readers import read_system

TWO_STATES, THREE_STATES = [0.1, 0.9], [0.05, 0.15, 0.8]


def write_grid(folder, size, chances, demand):
    cells = [(row, column) for row in range(size) for column in range(size)]
    links = [(a, b) for a in cells for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in cells]
    lines = [
        f'name = "grid"\nlevels = {len(demand) + 1}\n[components]',
        *(f"e{index} = {{ probabilities = {chances} }}" for index in range(len(links))),
        f'[blocks.grid]\nkind = "network"\nsource = "{cells[0]}"\nsink = "{cells[-1]}"\ndemand = {demand}\nedges = [',
        *(f'{{ from = "{a}", to = "{b}", via = "e{index}", both_ways = true }},' for index, (a, b) in enumerate(links)),
        "]",
    ]
    path = folder / f"grid-{size}-{len(chances)}.toml"
    path.write_text("\n".join(lines))
    return path


def probability(run):
    forest = build_forest(run.model.structure, run.model.node_budget)[0]
    return top_weights(forest, push(forest, flat_weights(run.probabilities))), int(forest.node_starts[-1])


def importance(run):
    found = analyse_derivatives(run.model.structure, run.model.node_budget)
    solver, weights = DiagramSolver(found.arrays), flat_weights(run.probabilities)
    return solver.level_probabilities(weights), solver.change_probabilities(weights)


def every_view(run):
    return independent_facts(run.model, compile_structure(run.model, "diagram"), run.probabilities)


def ours(path, repeats):
    """The time of each kind of work, and the results of the first two."""
    run = read_system(path).runs[0]

    def afresh(work):
        network_sweep.sweep_of.cache_clear()
        return work(replace(run, model=replace(run.model, structure=replace(run.model.structure))))

    times, results = zip(
        *(timed(lambda work=work: afresh(work), repeats) for work in (probability, importance, every_view)), strict=True
    )
    return times, *results[:2]


def theirs(path, repeats):
    from repyability.network import Network

    block = read_system(path).runs[0].model.structure.blocks[-1]
    links = {edge.via: (edge.tail, edge.head, TWO_STATES[0]) for edge in block.edges}

    def solve(has_importance):
        network = Network(links, block.source, block.sink)
        return network.ff(), network.birnbaum_importance() if has_importance else None

    try:
        alone, both = (timed(lambda flag=flag: solve(flag), repeats) for flag in (False, True))
    except (ValueError, NotImplementedError, RuntimeError) as refusal:
        print(refusal, file=sys.stderr)
        return None
    down, birnbaum = both[1]
    return alone[0], both[0], down, [birnbaum[f"e{index}"] for index in range(len(links))]


def whole_command(path, repeats):
    duration, peak = run_into_new_store(path.parent, path, "--direct", repeats=repeats)
    return [seconds(duration), f"{peak:.0f} MB"]


def connectivity_rows(folder):
    for size in (8, 9, 10, 11):
        path, repeats = write_grid(folder, size, TWO_STATES, [1]), 3 if size < 11 else 1
        times, (levels, nodes), (_, birnbaum) = isolated(ours, path, repeats)[0]
        peer = ["refused", "", "", ""]
        found, peak = isolated(theirs, path, repeats)
        if found:
            alone, both, down, their_birnbaum = found
            np.testing.assert_allclose(levels[0], down, rtol=1e-10)
            # RePyability subtracts, so its small values are right only to the last digit of 1.
            np.testing.assert_allclose(birnbaum, their_birnbaum, rtol=1e-9, atol=1e-14)
            peer = [seconds(alone), f"{alone / times[0]:.1f}×", seconds(both), f"{peak:.0f} MB"]
        yield [f"{size} × {size}", f"{nodes:,}", *map(seconds, times), *whole_command(path, repeats), *peer]


def flow_rows(folder):
    for size in (4, 5, 6):
        path = write_grid(folder, size, THREE_STATES, [1, 2, 3, 4])
        times, (levels, nodes), _ = isolated(ours, path, 3 if size < 6 else 1)[0]
        # Some flow passes exactly where links above their worst state connect the corners.
        two_states = write_grid(folder, size, [THREE_STATES[0], 1 - THREE_STATES[0]], [1])
        np.testing.assert_allclose(levels[0], probability(read_system(two_states).runs[0])[0][0], rtol=1e-10)
        yield [f"{size} × {size}", f"{nodes:,}", *map(seconds, times), *whole_command(path, 1)]


if __name__ == "__main__":
    columns = ["nodes", "probability", "importance", "every view", "whole command", "its peak memory"]
    with tempfile.TemporaryDirectory() as scratch:
        # This compiles the loops, so that no row pays for that.
        whole_command(write_grid(Path(scratch), 8, TWO_STATES, [1]), 1)
        peer_columns = ["RePyability", "ratio", "with importance", "its peak memory"]
        print_table(["two-state links", *columns, *peer_columns], connectivity_rows(Path(scratch)))
        print_table(["links of capacity 0, 1 or 2", *columns], flow_rows(Path(scratch)))

"""The diagram engine beside relibmss: `python benchmarks/diagrams.py`.

Both start from the parsed model. relibmss gets one Boolean diagram per level with the first component at the root,
and computes `prob` and `bmeas`; levelwise computes the level probabilities and the whole `derivatives` table.
"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import relibmss
import workloads
from measuring import isolated, print_table, run_into_new_store, seconds, timed

from levelwise.engines import compile_structure, fact_frames, independent_facts
from levelwise.engines.diagram import DiagramSolver
from levelwise.engines.diagram.structure_analysis import analyse_derivatives
from levelwise.engines.solver import flat_weights
from levelwise.readers import read_system


def our_derivatives(run):
    structure = replace(run.model.structure)
    found = analyse_derivatives(structure, run.model.node_budget)
    solver, weights = DiagramSolver(found.arrays), flat_weights(run.probabilities)
    counts = fact_frames.structure_frames(found, structure.vector_count)["structure_derivatives"]
    weighed = fact_frames.independent_derivatives(
        found.changes, solver.change_probabilities(weights), weights, structure.shape
    )
    return solver.level_probabilities(weights), weighed.hstack(counts.select("vector_count", "structural_share"))


def our_facts(run):
    model = replace(run.model, structure=replace(run.model.structure))
    return independent_facts(model, compile_structure(model, "diagram"), run.probabilities)


def ours(path):
    run = read_system(path).runs[0]
    our_derivatives(run)
    duration, (levels, derivatives) = timed(lambda: our_derivatives(run))
    at_least = np.cumsum(levels[::-1])[::-1][1:]
    rises = derivatives.filter(pl.col("to_state") == pl.col("from_state") + 1)
    birnbaum = np.zeros((len(at_least), len(run.probabilities), len(run.probabilities[0]) - 1))
    for position, state, _, from_level, to_level, probability, *_ in rises.rows():
        birnbaum[from_level:to_level, position - 1, state] += probability
    return duration, at_least, birnbaum


def all_of_ours(path):
    run = read_system(path).runs[0]
    our_facts(run)
    return timed(lambda: our_facts(run))[0]


def their_diagrams(structure, is_single):
    """For each level from 1: a diagram, and the values of it that reach the level."""
    manager = relibmss.MDD()
    # relibmss puts the variable that is defined last at the root.
    parts = {c.name: manager.defvar(c.name, len(c.states)) for c in reversed(structure.components)}
    top, levels = structure.blocks[-1], range(1, len(structure.levels))

    def total(terms):
        terms = iter(reversed(terms))
        return sum(terms, next(terms))

    if top.kind == "sum":
        outputs = [parts[c.name] * c.performance[1] for c in structure.components]
        supply = total(outputs)
        return [(supply >= demand, [True]) for demand in top.demand]
    if top.kind == "k_of_n":
        met = [total([(parts[name] >= j).ifelse(1, 0) for name in top.inputs]) >= top.k[j - 1] for j in levels]
        if not is_single:
            return [(manager.And(met[:j]), [True]) for j in levels]
        level = manager.const(len(met))
        for j in reversed(levels):
            level = met[j - 1].ifelse(level, j - 1)
        return [(level, list(levels[j - 1 :])) for j in levels]
    diagrams = []
    for j in levels:
        up = {name: variable >= j for name, variable in parts.items()}
        for block in structure.blocks:
            up[block.name] = (manager.And if block.kind == "series" else manager.Or)([up[n] for n in block.inputs])
        diagrams.append((up[structure.top], [True]))
    return diagrams


def theirs(path, is_single):
    run = read_system(path).runs[0]
    names = [component.name for component in run.model.structure.components]
    given = {name: list(own) for name, own in zip(names, run.probabilities, strict=True)}

    def solve():
        return [(d.prob(given, up), d.bmeas(given, up)) for d, up in their_diagrams(run.model.structure, is_single)]

    duration, found = timed(solve)
    absent = [0.0] * (len(run.probabilities[0]) - 1)
    return duration, [p for p, _ in found], [[measures.get(name, absent) for name in names] for _, measures in found]


def whole_command(path):
    return run_into_new_store(path.parent, path, "--direct", repeats=3)[0]


def row(title, path, is_single=False, has_peer=True):
    (duration, at_least, birnbaum), peak = isolated(ours, path)
    peer = ["", ""]
    if has_peer:
        (their_duration, their_at_least, their_birnbaum), _ = isolated(theirs, path, is_single)
        np.testing.assert_allclose(at_least, their_at_least, rtol=1e-9)
        # relibmss subtracts, so its small values are right only to the last digit of 1.
        np.testing.assert_allclose(birnbaum, their_birnbaum, rtol=1e-9, atol=1e-13)
        peer = [seconds(their_duration), f"{their_duration / duration:.1f}×"]
    rest = [] if "--engine-only" in sys.argv else [isolated(all_of_ours, path)[0], whole_command(path)]
    return [title, seconds(duration), *peer, f"{peak:.0f} MB", *map(seconds, rest)]


def growth(small, large):
    """How many times as long the large takes. The two take turns, so that a slow spell of the machine hits both."""
    runs = [read_system(path).runs[0] for path in (small, large)]
    our_derivatives(runs[0])
    times = [[timed(partial(our_derivatives, run), repeats=1)[0] for run in runs] for _ in range(9)]
    few, many = np.median(times, axis=0)
    return many / few


def rows(folder):
    for size in (100, 200):
        yield row(f"{size} generators", workloads.generators(folder / f"generators-{size}", size))
    yield row("tree of 5,000", workloads.tree(folder / "tree-5000", 5_000))
    yield row("tree of 50,000", workloads.tree(folder / "tree-50000", 50_000), has_peer=False)
    path = workloads.k_of_n(folder / "k-of-n", 100, [25, 50, 75])
    yield row("k = [25, 50, 75], peer's single diagram", path, is_single=True)
    yield row("k = [25, 50, 75], peer's diagram per level", path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["workload", "derivatives", "relibmss", "ratio", "peak memory", "every view", "whole command"]
        print_table(header, rows(Path(scratch)))
        trees = (Path(scratch) / f"tree-{size}" / "system.toml" for size in (5_000, 50_000))
        print(f"Taking turns, the tree of 50,000 takes {isolated(growth, *trees)[0]:.1f} times as long.")

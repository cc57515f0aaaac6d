"""The diagram engine beside relibmss, and sums that share a component: `python benchmarks/diagrams.py [--quick]`.

Both start from the parsed model. relibmss gets one Boolean diagram per level with the first component at the root,
and computes `prob` and `bmeas`; levelwise computes the level probabilities and the whole `derivatives` table.
"""

import argparse
import random
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import relibmss
import workloads
from measuring import importing, isolated, print_table, run_into_new_store, seconds, timed, timed_run, warmed

from levelwise import jit
from levelwise.engines import compile_structure, fact_frames, independent_facts
from levelwise.engines.diagram import DiagramSolver
from levelwise.engines.diagram.structure_analysis import analyse_derivatives
from levelwise.engines.solver import flat_weights
from levelwise.readers import read_system

WIND = (0, 0.251, 0.904, 1.517, 2.113, 2.708, 3.295, 3.6)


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
    jit.dispatch.start_compiling()
    duration, (levels, derivatives) = warmed(lambda: our_derivatives(run))
    at_least = np.cumsum(levels[::-1])[::-1][1:]
    rises = derivatives.filter(pl.col("to_state") == pl.col("from_state") + 1)
    birnbaum = np.zeros((len(at_least), len(run.probabilities), len(run.probabilities[0]) - 1))
    for position, state, _, from_level, to_level, probability, *_ in rises.rows():
        birnbaum[from_level:to_level, position - 1, state] += probability
    return duration, at_least, birnbaum


def all_of_ours(path):
    run = read_system(path).runs[0]
    jit.dispatch.start_compiling()
    return warmed(lambda: our_facts(run))[0]


def their_diagrams(structure, form):
    """For each level from 1: a diagram, and the values of it that reach the level.

    A k-out-of-n is a `single` diagram, or one `per level` by its definition, or `simplified`: where k rises with the
    level, a level's own count implies those below it.
    """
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
        if form == "simplified":
            return [(diagram, [True]) for diagram in met]
        if form == "per level":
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


def theirs(path, form):
    run = read_system(path).runs[0]
    names = [component.name for component in run.model.structure.components]
    given = {name: list(own) for name, own in zip(names, run.probabilities, strict=True)}

    def solve():
        return [(d.prob(given, up), d.bmeas(given, up)) for d, up in their_diagrams(run.model.structure, form)]

    duration, found = timed(solve)
    absent = [0.0] * (len(run.probabilities[0]) - 1)
    return duration, [p for p, _ in found], [[measures.get(name, absent) for name in names] for _, measures in found]


def whole_command(path):
    return run_into_new_store(path.parent, path, "--direct", repeats=3)[0]


def beside_peer(title, path, forms, is_whole):
    """A row for each form in which the peer gets the model, or one without the peer."""
    (duration, at_least, birnbaum), peak = isolated(ours, path)
    rest = [isolated(all_of_ours, path)[0], whole_command(path)] if is_whole else []
    for form in forms or [None]:
        peer = ["", ""]
        if form:
            (their_duration, their_at_least, their_birnbaum), _ = isolated(theirs, path, form)
            np.testing.assert_allclose(at_least, their_at_least, rtol=1e-9)
            # relibmss subtracts, so its small values are right only to the last digit of 1.
            np.testing.assert_allclose(birnbaum, their_birnbaum, rtol=1e-9, atol=1e-13)
            peer = [seconds(their_duration), f"{their_duration / duration:.2f}×"]
        name = f"{title}, peer {form}" if len(forms) > 1 else title
        yield [name, seconds(duration), *peer, f"{peak:.0f} MB", *map(seconds, rest)]


def growth(small, large):
    """How many times as long the large takes. The two take turns, so that a slow spell of the machine hits both."""
    runs = [read_system(path).runs[0] for path in (small, large)]
    our_derivatives(runs[0])
    times = [[timed(partial(our_derivatives, run), repeats=1)[0] for run in runs] for _ in range(5)]
    few, many = np.median(times, axis=0)
    return many / few


def peer_rows(folder, is_quick, is_whole):
    usual = ["per level"]
    for title, path, forms in [
        ("100 generators", workloads.generators(folder / "generators-100", 100), usual),
        ("200 generators", workloads.generators(folder / "generators-200", 200), [] if is_quick else usual),
        ("tree of 5,000", workloads.tree(folder / "tree-5000", 5_000), usual),
        ("tree of 50,000", workloads.tree(folder / "tree-50000", 50_000), []),
        ("k = [25, 50, 75]", workloads.k_of_n(folder / "k3", 100, [25, 50, 75]), ["single", *usual, "simplified"]),
        ("k = [20, 40, 60, 80]", workloads.k_of_n(folder / "k4", 100, [20, 40, 60, 80]), usual),
    ]:
        yield from beside_peer(title, path, forms, is_whole)


def wind_farm(folder, strings, ratings=(4,), has_substation=False):
    """Strings of nine turbines in one wind. Each cable carries all that lies beyond it."""
    rng, lines, blocks = random.Random(0), ["levels = 3", "[components]"], []

    def component(name, performance, probabilities):
        lines.append(f"{name} = {{ performance = {list(performance)}, probabilities = {probabilities} }}")
        return name

    def block(name, kind, inputs):
        blocks.extend([f"[blocks.{name}]", f'kind = "{kind}"', f"of = {inputs}"])
        return name

    wind, ends = component("wind", WIND, [0.125] * 8), []
    shared = [component("substation", (0, 15, 999), [0.001, 0.009, 0.99])] if has_substation else []
    for string in range(strings):
        beyond = []
        for name in (f"{string}-{place}" for place in range(9)):
            turbine = component(f"turbine-{name}", (0, rng.choice(ratings)), [0.03, 0.97])
            fed = block(f"fed-{name}", "sum", [block(f"made-{name}", "series", [wind, turbine]), *beyond])
            beyond = [block(f"out-{name}", "series", [fed, component(f"cable-{name}", (0, 999), [0.002, 0.998])])]
        ends.append(block(f"string-{string}", "series", [*beyond, *shared]))
    block("farm", "sum", ends)
    return workloads.write_lines(folder, [*lines, *blocks, f"demand = {[7 * strings, 21 * strings]}"])


def run_time(path):
    return timed_run(path)[0]


def farm_rows(folder):
    imports = importing()
    for title, path in [
        ("108 turbines", wind_farm(folder / "farm", 12)),
        ("108 turbines and a substation", wind_farm(folder / "substation", 12, has_substation=True)),
        ("108 turbines of two ratings", wind_farm(folder / "ratings", 12, ratings=(2, 4))),
        ("360 turbines", wind_farm(folder / "large", 40)),
    ]:
        whole, peak = run_into_new_store(folder, path, "--direct", repeats=3)
        yield [title, seconds(isolated(run_time, path)[0]), seconds(whole), f"{whole / imports:.1f}×", f"{peak:.0f} MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="skip relibmss on 200 generators, which takes a minute")
    parser.add_argument("--engine-only", action="store_true", help="time nothing but the derivatives and the peer")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        header = ["workload", "derivatives", "relibmss", "its time / ours", "peak memory"]
        header += [] if options.engine_only else ["every view", "whole command"]
        print_table(header, peer_rows(Path(scratch), options.quick, not options.engine_only))
        if not options.engine_only:
            print_table(
                ["wind farm", "in process", "whole command", "/ imports", "peak memory"], farm_rows(Path(scratch))
            )
        trees = (Path(scratch) / f"tree-{size}" / "system.toml" for size in (5_000, 50_000))
        print(f"Taking turns, the tree of 50,000 takes {isolated(growth, *trees)[0]:.1f} times as long.")

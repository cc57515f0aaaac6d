"""Made-up models: a few by hand, and any number at random."""

import math
import random
from dataclasses import replace
from decimal import Decimal

import reference

from levelwise.model import Block, Component, Edge, Model, Rate, Rates, RunInput, StateProbabilities, Structure


def component(name, performance):
    performance = tuple(range(performance)) if isinstance(performance, int) else tuple(performance)
    return Component(name, tuple(map(str, range(len(performance)))), performance)


def model(components, blocks, levels, name="made-up", **settings):
    structure = Structure(tuple(map(str, range(levels))), tuple(components), tuple(blocks), blocks[-1].name)
    return Model(name, structure, **settings)


def one_block(kind, count, states, levels, group_size=1, **keys):
    """`count` components with the same `states`, under one block."""
    components = [component(f"x{index}", states) for index in range(count)]
    block = Block("top", kind, tuple(part.name for part in components), **keys)
    return model(components, [block], levels, group_size=group_size)


def grid(size, states=3):
    """A square grid of two-way edges, from one corner to the opposite one."""
    cells = [(row, column) for row in range(size) for column in range(size)]
    ends = [(a, b) for a in cells for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in cells]
    edges = tuple(Edge(str(a), str(b), f"e{index}", True) for index, (a, b) in enumerate(ends))
    block = Block(
        "grid", "network", tuple(e.via for e in edges), source=str(cells[0]), sink=str(cells[-1]), edges=edges
    )
    return model([component(edge.via, states) for edge in edges], [block], 2 * states - 1)


def fault_tree(seed, events, gates, negations=0):
    """Gates that share events and one another, all under one top."""
    rng = random.Random(seed)
    parts = [component(f"e{index}", 2) for index in range(events)]
    names, blocks = [part.name for part in parts], []
    for number in range(gates):
        if number < negations:
            blocks.append(Block(f"g{number}", "table", (names[number],), values=(1, 0), shape=(2,)))
        else:
            blocks.append(Block(f"g{number}", ("series", "parallel")[number % 2], tuple(rng.sample(names, 3))))
        names.append(blocks[-1].name)
    blocks.append(Block("top", "k_of_n", tuple(names[-gates // 2 :]), k=gates // 4))
    return with_probabilities(
        model(parts, blocks, 2), tuple((q, 1 - q) for q in (10 ** -rng.uniform(0.3, 4) for _ in parts))
    )


def random_probabilities(rng, shape):
    """Some states are rare and some impossible, to catch lost digits and missing rows."""
    rows = [[rng.choice([0, 1e-12, 1e-4, 1, 1, 1]) * rng.random() for _ in range(count)] for count in shape]
    for row in rows:
        row[rng.randrange(len(row))] = 1
    return tuple(tuple(weight / sum(row) for weight in row) for row in rows)


def random_run(seed, most_components=5, monotone=None):
    rng = random.Random(seed)
    monotone = rng.random() < 0.7 if monotone is None else monotone
    components = []
    for index in range(rng.randint(1, most_components)):
        count = rng.choice([2, 2, 3, 3, 4])
        capacities = [Decimal(rng.randint(0, 9)) / 10 for _ in range(count)]
        components.append(
            component(f"x{index}", count if rng.random() < 0.7 else sorted(capacities) if monotone else capacities)
        )
    blocks = []
    fresh = [part.name for part in components]
    for number in range(rng.randint(1, 5)):
        values = reference.values_of(model(components, blocks or [Block("none", "sum", ())], 2).structure)
        names = [part.name for part in components] + [block.name for block in blocks]
        pool = fresh if rng.random() < 0.6 else names
        inputs = tuple(rng.sample(pool, min(len(pool), rng.randint(1, 4))))
        blocks.append(_random_block(rng, f"b{number}", inputs, values, components, blocks, monotone))
        fresh = [name for name in fresh if name not in inputs] + [blocks[-1].name]
    if len(fresh) > 1 and rng.random() < 0.9:
        blocks.append(Block("top", rng.choice(["series", "parallel", "sum"]), tuple(fresh)))
    reached = sorted(reference.values_of(model(components, blocks, 2).structure)[blocks[-1].name])
    if any(value != int(value) for value in reached) or reached[-1] > 5 or rng.random() < 0.3:
        blocks[-1] = replace(
            blocks[-1], demand=tuple(sorted(rng.sample(reached[1:] or [1], min(3, len(reached[1:]) or 1))))
        )
    levels = len(blocks[-1].demand) + 1 if blocks[-1].demand else max(2, int(reached[-1]) + 1)
    made = model(components, blocks, levels, f"made-up-{seed}", group_size=min(len(components), rng.randint(1, 3)))
    return with_probabilities(made, random_probabilities(rng, made.structure.shape))


def _random_block(rng, name, inputs, values, components, blocks, monotone):
    kind = rng.choice(["series", "parallel", "sum", "k_of_n", "k_of_n", "table", "network"])
    keys = {}
    if kind == "k_of_n":
        several = tuple(rng.randint(1, len(inputs)) for _ in range(rng.randint(1, 3)))
        keys = {"k": rng.randint(1, len(inputs))}
        if rng.random() < 0.6:
            keys = {"k": several, "rule": rng.choice(["all_lower", "any_higher"])}
    elif kind == "table":
        sizes = {
            part.name: len(part.states) for part in components if part.performance == tuple(range(len(part.states)))
        }
        sizes |= {block.name: len(block.demand) + 1 for block in blocks if block.demand}
        inputs = tuple(name for name in inputs if name in sizes)
        shape = tuple(sizes[name] for name in inputs)
        entries = [rng.randint(0, 2) for _ in range(math.prod(shape))]
        keys = {"shape": shape, "values": tuple(sorted(entries) if monotone else entries)}
    elif kind == "network":
        inputs = inputs + tuple(rng.choices(inputs, k=rng.randint(0, 3)))
        pairs = ["sa", "at", "sb", "bt", "ab", "st", "ba", "ac", "ct"]
        edges = tuple(Edge(*pair, via, rng.random() < 0.4) for pair, via in zip(pairs, inputs, strict=False))
        keys = {"source": "s", "sink": "t", "edges": edges}
    if rng.random() < 0.3:
        choices = sorted({value for name in inputs for value in values[name]} | {1, 2})
        keys["demand"] = tuple(sorted(rng.sample(choices, 2)))
    return Block(name, kind, inputs, **keys)


def with_probabilities(made, probabilities):
    """A run of the model whose components have these probabilities."""
    return RunInput(made, tuple(StateProbabilities(tuple(row)) for row in probabilities))


def with_rates(made, rows):
    """A run of the model, from rows of (component index, from_state, to_state, rate) and perhaps a system level."""
    indexes = range(len(made.structure.components))
    return RunInput(made, tuple(Rates(tuple(Rate(*rest) for at, *rest in rows if at == index)) for index in indexes))

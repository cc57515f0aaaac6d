"""Several components changing together: the forest that follows a system before and after, side by side.

A symbol of the doubled forest is a row of (symbol before, symbol after, moves counted). An ordinary state s is
(s, s, 0). It is a forest like any other, so the same passes count and weigh its outcomes.
"""

from collections.abc import Mapping

import numpy as np

from levelwise.arrays import Indexes, distinct_rows, offsets_of

from .forest import Diagram, Forest, ForestBuilder, OverBudget


def unchanged(count: int) -> Indexes:
    """The symbols of something with `count` states that does not move."""
    return np.outer(np.arange(count), [1, 1, 0])


def doubled(forest: Forest, moving: Mapping[int, Indexes], most_moves: int, budget: int) -> tuple[Forest, Indexes]:
    """The doubled forest and its top's symbols, given the symbols of the components that may move.

    Walks that count more than `most_moves` all end in one symbol.
    """
    shape = [len(moving[index]) if index in moving else count for index, count in enumerate(forest.shape.tolist())]
    builder = ForestBuilder(shape)
    symbols = dict(moving)
    layer_of = {index: index for index in range(len(shape))}
    for module in forest.modules():
        sources = forest.sources[module.start : module.stop].tolist()
        layers = [forest.layer(layer) for layer in module]
        width = int(forest.widths[module.stop])
        if any(source in symbols for source in sources):
            rows = unchanged(1)
            for turn, (children, source) in enumerate(zip(layers, sources, strict=True)):
                read = symbols.pop(source) if source in symbols else unchanged(children.shape[1])
                budget -= len(rows)
                if len(rows) * len(read) > budget:
                    raise OverBudget
                sides = [children[rows[:, side, None], read[:, side]] for side in (0, 1)]
                stepped = np.stack([*sides, rows[:, 2, None] + read[:, 2]]).reshape(3, -1).T
                stepped[stepped[:, 2] > most_moves] = 0, 0, most_moves + 1
                rows, places = distinct_rows(stepped)
                layers[turn] = places.reshape(-1, len(read))
            symbols[module.stop], width = rows, len(rows)
        diagram = Diagram(range(len(layers)), layers, tuple(range(width)))
        layer_of[module.stop] = builder.add(diagram, [layer_of[source] for source in sources])
    return builder.finish(), symbols[len(forest.widths) - 1]


def first_vectors(forest: Forest, top_symbols: Indexes, ranks: Indexes, counts: Indexes) -> Indexes:
    """The vector of each rank among those that end in each top symbol, as a row of the components' symbols.

    `counts` is each node's reach in vectors, capped at any number above the ranks. Going back from the top, a rank
    picks one of the edges into its node, and what is left of it splits between the edge's node and its symbol.
    """
    starts = forest.node_starts
    chosen = {len(forest.widths) - 1: (top_symbols, ranks)}
    for module in reversed(list(forest.modules())):
        nodes, ranks = chosen.pop(module.stop)
        for layer in reversed(module):
            source, children = int(forest.sources[layer]), forest.layer(layer)
            arriving, reading = (counts[starts[counted] : starts[counted + 1]] for counted in (layer, source))
            edges = np.argsort(children, axis=None, kind="stable")
            before = offsets_of(np.minimum(np.outer(arriving, reading).ravel()[edges], ranks.max(initial=0) + 1))
            ranks = ranks + before[np.searchsorted(children.ravel()[edges], nodes)]
            picked = np.searchsorted(before, ranks, side="right") - 1
            nodes, symbols = np.divmod(edges[picked], len(reading))
            ranks, source_ranks = np.divmod(ranks - before[picked], reading[symbols])
            chosen[source] = symbols, source_ranks
    return np.column_stack([chosen[index][0] for index in range(len(forest.shape))])

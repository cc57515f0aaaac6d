"""Probabilities from a compiled forest."""

from collections.abc import Iterable, Mapping

import numpy as np

from levelwise import limits
from levelwise.arrays import Array, Floats, offsets_of
from levelwise.engines.counts import as_counts
from levelwise.engines.solver import (
    VECTOR_KINDS,
    LevelChange,
    Moves,
    NetChanges,
    VectorSet,
    split_weights,
    vector_scores,
)

from .arithmetic import start_counting
from .differences import net_changes
from .doubled_forest import doubled, first_vectors
from .expected_loss import Restorations, loss_gains
from .forest import Forest, OverBudget
from .minimal_vectors import VectorDiagram
from .node_pairs import PairLinks, weigh_pairs
from .passes import node_links, pull, push, top_weights


class DiagramSolver:
    """A `Solver`."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays
        self.forest = Forest.from_arrays(arrays, "forest")
        self.levels = arrays["top_levels"]
        self.level_count = int(arrays["level_count"])
        self.last_reach: Floats | None = None

    def level_probabilities(self, weights: Floats) -> Floats:
        probabilities = np.zeros((self.level_count, *weights.shape[1:]))
        probabilities[self.levels] = top_weights(self.forest, self._reach(weights))
        return probabilities

    def change_probabilities(self, weights: Floats) -> Floats | NetChanges:
        rows = self.arrays.get("change_rows")
        if "pairs/links" not in self.arrays:
            net = net_changes(self.forest, self._reach(weights), int(self.arrays["pair_budget"]))
            return net if rows is None or np.isnan(net.values[rows]).any() else net.values[rows]
        rows, columns = self.arrays["change_rows"], self.arrays["change_columns"]
        conditional = np.empty((len(rows), *weights.shape[1:]))
        for row, column, piece in weigh_pairs(self.forest, PairLinks.from_arrays(self.arrays), self._reach(weights)):
            down, across = rows - row, columns - column
            inside = np.flatnonzero((down >= 0) & (down < piece.shape[0]) & (across >= 0) & (across < piece.shape[1]))
            conditional[inside] = piece[down[inside], across[inside]]
        return conditional

    def level_entries(self) -> int:
        return int(self.forest.node_starts[-1])

    def change_entries(self) -> int:
        if "pairs/links" not in self.arrays:
            return 2 * self.level_entries()
        links = PairLinks.from_arrays(self.arrays)
        return self.level_entries() + links.column_entries(self.forest) + len(self.arrays["change_rows"])

    def change_work(self) -> int:
        pairs = PairLinks.from_arrays(self.arrays).work if "pairs/links" in self.arrays else 0
        return pairs + 20 * self.forest.edge_count + 100 * len(self.forest.widths)

    def held_levels(self, weights: Floats) -> Floats:
        outcomes = self.levels[:, None] == np.arange(self.level_count)
        held = pull(self.forest, node_links(self.forest), self._reach(weights), outcomes)
        starts = offsets_of(self.forest.shape)
        return np.stack([held[starts[:-1]], held[starts[1:] - 1]], axis=1)

    def cut_probabilities(self, weights: Floats) -> Floats | None:
        if "closed/1/order" not in self.arrays:
            return None
        components = split_weights(weights, self.forest.shape)
        closed = (VectorDiagram.from_arrays(self.arrays, f"closed/{level}") for level in range(1, self.level_count))
        return np.array([diagram.probabilities(components) for diagram in closed])

    def likeliest_vectors(self, weights: Floats) -> list[VectorSet]:
        vector_sets = []
        for kind in VECTOR_KINDS:
            levels = [level for level in range(1, self.level_count) if f"{kind}/{level}/order" in self.arrays]
            scores = (
                [vector_scores(kind, component) for component in split_weights(weights, self.forest.shape)]
                if levels
                else []
            )
            for level in levels:
                listed = VectorDiagram.from_arrays(self.arrays, f"{kind}/{level}").best(
                    scores, limits.LIKELIEST_VECTORS
                )
                vector_sets.append(VectorSet(level, kind, len(listed), listed))
        return vector_sets

    def performance(self, weights: Floats) -> tuple[Floats, Floats] | None:
        if "performance_values" not in self.arrays:
            return None
        return self.arrays["performance_values"], top_weights(*self.performance_reach(weights))

    def loss_gains(self, weights: Floats, losses: Floats) -> Floats:
        return loss_gains(
            *self.performance_reach(weights), losses, Restorations.of(self.forest.shape), len(self.forest.shape)
        )

    def vector_derivative(self, moves: Moves, weights: Floats, limit: int) -> list[LevelChange]:
        return self.blended_vector_derivative(moves, [(weights, np.ones(1))], limit)

    def blended_vector_derivative(
        self, moves: Moves, batches: Iterable[tuple[Floats, Floats]], limit: int
    ) -> list[LevelChange]:
        """The same, averaged over batches of points, each with the points' shares."""
        budget = int(self.arrays["node_budget"])
        try:
            both, ends = doubled(self.forest, {i: np.array([[*move, 0]]) for i, move in moves.items()}, 0, budget)
        except OverBudget as error:
            raise error.refusal(budget) from None
        rows = split_weights(np.arange(self.forest.shape.sum()), self.forest.shape)
        kept = np.concatenate([part[[moves[i][0]]] if i in moves else part for i, part in enumerate(rows)])
        terms = (top_weights(both, push(both, own[kept])).reshape(len(ends), -1) @ shares for own, shares in batches)
        probabilities = sum(terms, np.zeros(len(ends)))
        reach = as_counts(push(both, start_counting(np.ones(len(kept)), both.edge_count)))
        counts = top_weights(both, reach)
        capped = np.where(reach["scale"] > 0, limit, np.minimum(reach["mantissa"], limit)).astype(np.int64)
        symbols = np.flatnonzero(ends[:, 0] != ends[:, 1])
        sizes = top_weights(both, capped)[symbols]
        ranks = np.arange(sizes.sum()) - np.repeat(offsets_of(sizes)[:-1], sizes)
        states = first_vectors(both, np.repeat(symbols, sizes), ranks, capped)
        states[:, list(moves)] = [move[0] for move in moves.values()]
        before, after = self.levels[ends[:, :2].T].tolist()
        return [
            LevelChange(before[symbol], after[symbol], counts[[symbol]], float(probabilities[symbol]), part)
            for symbol, part in zip(symbols, split_weights(states, sizes), strict=False)
        ]

    def performance_reach(self, weights: Floats) -> tuple[Forest, Floats]:
        """The forest of the top block before its demand, and the reach of its nodes."""
        if "performance/widths" not in self.arrays:
            return self.forest, self._reach(weights)
        forest = Forest.from_arrays(self.arrays, "performance")
        return forest, push(forest, weights)

    def _reach(self, weights: Floats) -> Floats:
        """The reach of every node, which a run needs several times. Other threads may share this solver."""
        if weights.ndim > 1:
            return push(self.forest, weights)
        reach = self.last_reach
        if reach is None or not np.array_equal(reach[: len(weights)], weights):
            reach = self.last_reach = push(self.forest, weights)
        return reach

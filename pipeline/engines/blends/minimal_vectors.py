"""The probability of being at or below each listed cut vector, and at or above each path vector, in a blend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Floats, Indexes, distinct_rows, offsets_of
from levelwise.facts import Note

from .blend import Blend

_Tail = tuple[Indexes, Floats]
"""The states of one variable that are within a vector, and the chance of being so in each."""


@dataclass(frozen=True)
class VectorProbabilities:
    """Finds them, and adds to `notes` why any are left out."""

    blend: Blend
    notes: list[Note]

    def tables(self, listed: Sequence[pl.DataFrame]) -> dict[str, pl.DataFrame]:
        """`run_vector_probabilities`, for rows of `level, kind, states`."""
        found = []
        for kind in ("cut", "path") if listed else ():
            rows = pl.concat([own.filter(kind=kind) for own in listed], how="vertical_relaxed")
            if rows.height:
                states = rows["states"].explode().to_numpy().reshape(rows.height, -1)
                probabilities = self._probabilities(states, kind == "cut")
                if probabilities is None:
                    reason = f"for {kind} vectors it would take more than {limits.AVERAGED_STEPS:,} steps"
                    self.notes.append(Note("omission", "minimal_vectors.probability", reason))
                else:
                    found.append(rows.with_columns(probability=probabilities))
        return {"run_vector_probabilities": pl.concat(found)} if found else {}

    def _probabilities(self, states: Indexes, is_cut: bool) -> Floats | None:
        """Each is a product of tails, one for each variable that the vector restricts."""
        variables, count = self.blend.variables, self.blend.points.count
        shape = np.array(variables.structure.shape)
        work = 5 * count * int((states != (shape - 1 if is_cut else 0)).sum())
        work += sum(len(states) * math.prod(shape[list(joint.members)].tolist()) for joint in variables.sets)
        if work > limits.AVERAGED_STEPS:
            return None
        # Every vector starts with a tail that is certain, so that none has an empty product.
        tails: list[_Tail] = [(np.arange(variables.sizes[0]), np.ones(variables.sizes[0]))]
        owners: list[Indexes] = [np.arange(len(states))]
        terms = [np.zeros(len(states), dtype=np.int64)]
        for tail, vectors in self._tails(states, is_cut):
            owners.append(vectors)
            terms.append(np.full(len(vectors), len(tails)))
            tails.append(tail)
        rows, chances = (np.concatenate(part) for part in zip(*tails, strict=True))
        order, tail_starts = (
            np.argsort(np.concatenate(owners), kind="stable"),
            offsets_of([len(own) for own, _ in tails]),
        )
        factors, firsts = np.concatenate(terms)[order], offsets_of(np.bincount(np.concatenate(owners)))
        totals = np.zeros(len(states))
        for weights, shares in self.blend.batches(len(rows) + len(factors)):
            sums = np.add.reduceat(weights.reshape(len(weights), -1)[rows] * chances[:, None], tail_starts[:-1])
            totals += np.multiply.reduceat(sums[factors], firsts[:-1]) @ shares
        return totals

    def _tails(self, states: Indexes, is_cut: bool) -> Iterator[tuple[_Tail, Indexes]]:
        variables = self.blend.variables
        members = [*([index] for index in variables.free.tolist()), *(list(joint.members) for joint in variables.sets)]
        for variable, own in enumerate(members):
            shape = [variables.structure.shape[index] for index in own]
            is_set = variable >= len(variables.free)
            numbers = variables.sets[variable - len(variables.free)].numbers() if is_set else np.arange(shape[0])
            sizes = np.bincount(numbers.ravel())
            bounds, places = distinct_rows(states[:, own])
            for place, bound in enumerate(bounds.tolist()):
                within = numbers[tuple(slice(state + 1) if is_cut else slice(state, None) for state in bound)]
                if within.size < numbers.size:
                    found, counts = np.unique(within, return_counts=True)
                    yield (variables.starts[variable] + found, counts / sizes[found]), np.flatnonzero(places == place)

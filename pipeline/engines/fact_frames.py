"""An engine's findings laid out as rows of the fact tables."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import polars as pl

from levelwise.arrays import Array, Floats, Indexes, offsets_of
from levelwise.model.folds import Domain

from .counts import exact, one_count, ratio
from .solver import Groups, NetChanges, Probabilities, StructureAnalysis, VectorSet

CHANGE_COLUMNS = ("position", "from_state", "to_state", "from_level", "to_level")


def structure_frames(analysis: StructureAnalysis, vector_count: int) -> dict[str, pl.DataFrame]:
    """The `structure_*` tables that have rows."""
    total = one_count(vector_count)
    shares = ratio(analysis.level_counts, total)
    frames = {"structure_levels": pl.DataFrame({"level": np.arange(len(shares)), "structural_share": shares})}
    if analysis.changes is not None and analysis.counts is not None:
        counts = np.concatenate([analysis.counts, analysis.counts])
        frames["structure_derivatives"] = pl.DataFrame(
            {**both_ways(analysis.changes), "vector_count": exact(counts), "structural_share": ratio(counts, total)}
        )
    if analysis.net is not None:
        frames["structure_net_derivatives"] = net_frame(analysis.net, "net_share")
    if analysis.groups:
        frames["structure_groups"] = pl.concat(map(_groups_frame, analysis.groups))
    if analysis.vector_sets:
        # Decimal prints an integer of any length, where str() refuses past 4,300 digits.
        rows = [(s.level, s.kind, str(Decimal(s.count)), s.listed is None) for s in analysis.vector_sets]
        frames["structure_vector_counts"] = pl.DataFrame(
            rows, ["level", "kind", "exact_count", "is_partial"], orient="row"
        )
    if any(vector_set.listed is not None for vector_set in analysis.vector_sets):
        frames["structure_minimal_vectors"] = vectors_frame(analysis.vector_sets)
    return frames


def changes_of(structure_derivatives: pl.DataFrame) -> Indexes:
    """The changes that the table was made from."""
    changes = structure_derivatives.head(structure_derivatives.height // 2)[CHANGE_COLUMNS].to_numpy(writable=True)
    changes[:, 0] -= 1
    return changes


def levels_frame(probabilities: Floats) -> pl.DataFrame:
    """`run_levels`."""
    return pl.DataFrame({"level": np.arange(len(probabilities)), "probability": probabilities})


def states_frame(probabilities: Probabilities) -> pl.DataFrame:
    """`run_states`, from the probabilities of each component."""
    indexes, states = _state_keys([len(component) for component in probabilities])
    flat = np.array([probability for component in probabilities for probability in component], dtype=float)
    return pl.DataFrame({"position": indexes + 1, "state": states, "probability": flat})


def derivatives_frame(changes: Indexes, conditional: Floats, probability: Floats) -> pl.DataFrame:
    """`run_derivatives`, from values for each change followed by values for each opposite change."""
    columns = {**both_ways(changes), "conditional_probability": conditional, "probability": probability}
    return pl.DataFrame(columns, nan_to_null=True)


def independent_derivatives(
    changes: Indexes, conditional: Floats, weights: Floats, shape: Sequence[int]
) -> pl.DataFrame:
    """`run_derivatives` for independent components, from the conditional probability of each change."""
    twice = np.tile(conditional, 2)
    return derivatives_frame(changes, twice, twice * leaving_weights(changes, weights, shape))


def leaving_weights(changes: Indexes, weights: Floats, shape: Sequence[int]) -> Floats:
    """The probability of the state that each change leaves, followed by the same for each opposite change."""
    starts = offsets_of(shape)[changes[:, 0]]
    return np.concatenate([weights[starts + changes[:, 1]], weights[starts + changes[:, 2]]])


def net_frame(net: NetChanges, column: str) -> pl.DataFrame:
    """`structure_net_derivatives` or `run_net_derivatives`."""
    keys = {"position": net.keys[:, 0] + 1, "from_state": net.keys[:, 1], "to_state": net.keys[:, 2]}
    return pl.DataFrame({**keys, column: net.values}, nan_to_null=True)


def joint_frame(joint: Floats) -> pl.DataFrame:
    """`run_vectors`."""
    return pl.DataFrame({"vector_index": np.arange(joint.size, dtype=np.int32), "probability": joint.ravel()})


def held_frame(held: Floats) -> pl.DataFrame:
    """`run_held_levels`."""
    indexes, levels = np.indices(held[:, 0].shape).reshape(2, -1)
    return pl.DataFrame(
        {"position": indexes + 1, "level": levels, "at_worst": held[:, 0].ravel(), "at_best": held[:, 1].ravel()}
    )


def cuts_frame(probabilities: Floats, shape: Sequence[int]) -> pl.DataFrame:
    """`run_cut_probabilities`."""
    indexes, states = _state_keys([count - 1 for count in shape])
    levels, places = np.indices(probabilities.shape).reshape(2, -1)
    keys = {"position": indexes[places] + 1, "state": states[places] + 1, "level": levels + 1}
    return pl.DataFrame({**keys, "probability": probabilities.ravel()})


def vectors_frame(vector_sets: Sequence[VectorSet]) -> pl.DataFrame:
    """`structure_minimal_vectors` or `run_minimal_vectors`."""
    listed = [(vector_set, vector_set.listed) for vector_set in vector_sets if vector_set.listed is not None]
    owners = np.repeat(np.arange(len(listed)), [len(rows) for _, rows in listed])
    return pl.DataFrame(
        {
            "level": np.array([vector_set.level for vector_set, _ in listed])[owners],
            "kind": pl.Series([vector_set.kind for vector_set, _ in listed]).gather(owners),
            "states": list_series(np.concatenate([rows for _, rows in listed])),
        }
    )


def performance_values(domain: Domain, scale: int) -> Floats:
    """Exact values as the nearest floats, so that they compare with a demand as the decimals do."""
    return np.array([value / scale for value in domain])


def list_series(rows: Indexes) -> pl.Series:
    """Each row of a matrix as a list of integers."""
    if not len(rows):
        return pl.Series([], dtype=pl.List(pl.Int32))
    return pl.Series(np.ascontiguousarray(rows, dtype=np.int32)).arr.to_list()


def _groups_frame(groups: Groups) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "positions": list_series(groups.members + 1),
            "event": groups.event,
            "vector_count": exact(groups.counts),
            "base_count": exact(groups.bases),
            "ratio": ratio(groups.counts, groups.bases),
        }
    )


def both_ways(changes: Indexes) -> dict[str, Array]:
    """The columns of each change, followed by each opposite change."""
    columns = np.concatenate([changes.T, changes.T[[0, 2, 1, 4, 3]]], axis=1, dtype=np.int32)
    columns[0] += 1
    return dict(zip(CHANGE_COLUMNS, columns, strict=True))


def _state_keys(shape: Sequence[int]) -> tuple[Indexes, Indexes]:
    indexes = np.repeat(np.arange(len(shape)), shape)
    return indexes, np.arange(len(indexes)) - offsets_of(shape)[indexes]

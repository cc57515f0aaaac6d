"""All that the table engine finds from the structure alone."""

from collections.abc import Container
from itertools import combinations

import numpy as np

from levelwise import limits
from levelwise.arrays import Indexes
from levelwise.engines.counts import as_counts
from levelwise.engines.solver import (
    EVENTS,
    VECTOR_KINDS,
    Event,
    Groups,
    StructureAnalysis,
    VectorSet,
    event_move,
    event_outcome,
)
from levelwise.errors import LimitError
from levelwise.facts import Note
from levelwise.model import Structure

from .boundary_states import boundaries
from .minimal_vectors import minimal_vectors, vector_states
from .table_solver import at_states, tabulate


def analyse_structure(structure: Structure, group_size: int, leave_out: Container[str] = ()) -> StructureAnalysis:
    """Enumerate the structure function, and count its derivatives, groups and minimal vectors."""
    _check_size(structure)
    arrays, notes = tabulate(structure)
    if "performance_distribution" in leave_out:
        arrays, notes = {name: array for name, array in arrays.items() if not name.startswith("performance")}, []
    levels = arrays["levels"]
    level_count = len(structure.levels)
    change_rows, count_rows = [], []
    for index in range(levels.ndim):
        for boundary in boundaries(levels, index):
            change_rows.append(boundary.changes)
            count_rows.append(np.bincount(boundary.kinds))
    changes = np.concatenate(change_rows)
    is_monotone = bool(np.all(changes[:, 3] < changes[:, 4]))

    vector_sets = []
    has_vectors = is_monotone and "minimal_vectors" not in leave_out
    for kind in VECTOR_KINDS if has_vectors else ():
        numbers = list(minimal_vectors(levels, level_count, kind))
        arrays[f"{kind}_vectors"] = np.concatenate(numbers)
        arrays[f"{kind}_counts"] = np.array([len(at_level) for at_level in numbers])
        for level, at_level in enumerate(numbers, start=1):
            listed = vector_states(at_level, levels.shape) if len(at_level) <= limits.LISTED_VECTORS else None
            vector_sets.append(VectorSet(level, kind, len(at_level), listed))
    if "fussell_vesely" in leave_out:
        arrays["without_fussell_vesely"] = np.array(True)
    elif has_vectors and levels.size > limits.TABLE_FUSSELL_VESELY_VECTORS:
        reason = f"the table engine computes it for up to {limits.TABLE_FUSSELL_VESELY_VECTORS:,} state vectors"
        notes.append(Note("omission", "state_importance.fussell_vesely", reason))

    return StructureAnalysis(
        arrays=arrays,
        level_counts=as_counts(np.bincount(levels.ravel(), minlength=level_count)),
        changes=changes,
        counts=as_counts(np.concatenate(count_rows)),
        is_monotone=is_monotone,
        groups=[_groups(levels, size, event) for size in range(1, group_size + 1) for event in EVENTS],
        vector_sets=vector_sets,
        notes=notes,
    )


def _check_size(structure: Structure) -> None:
    advice = "Use --engine diagram or auto."
    if structure.vector_count > limits.TABLE_VECTORS:
        digits = sum(np.log10(structure.shape))
        size = f"{structure.vector_count:,}" if digits < 15 else f"about 10^{digits:.0f}"
        raise LimitError(
            f"{size} state vectors are past the table engine's limit of {limits.TABLE_VECTORS:,}. {advice}"
        )
    comparisons = structure.vector_count * sum(count - 1 for count in structure.shape) // 2
    if comparisons > limits.TABLE_COMPARISONS:
        raise LimitError(
            f"the derivatives need {comparisons:,} comparisons of state vectors, past the table engine's limit of "
            f"{limits.TABLE_COMPARISONS:,}. {advice}"
        )


def _groups(levels: Indexes, size: int, event: Event) -> Groups:
    members = list(combinations(range(levels.ndim), size))
    counts = []
    for group in members:
        before, after = at_states(levels, {index: event_move(event, levels.shape[index]) for index in group})
        counts.append([np.count_nonzero(flags) for flags in event_outcome(event, before, after)])
    return Groups(event, np.array(members), *as_counts(np.array(counts).T))

"""All that the diagram engine finds from the structure alone."""

import logging
from collections.abc import Container
from dataclasses import replace

import numpy as np

from levelwise import limits
from levelwise.arrays import Array, Indexes
from levelwise.engines.counts import COUNT, as_counts
from levelwise.engines.fact_frames import performance_values
from levelwise.engines.solver import VECTOR_KINDS, StructureAnalysis, VectorSet
from levelwise.facts import Note
from levelwise.model import Structure
from levelwise.model.structure_function import as_levels, without_top_demand

from .derivatives import find_derivatives
from .forest import Forest, OverBudget
from .group_counts import larger_groups, single_groups
from .minimal_vectors import MinimalVectors, VectorDiagram, below_cuts
from .module_diagrams import build_forest
from .node_pairs import TooManyPairs

log = logging.getLogger("levelwise")


def analyse_structure(
    structure: Structure, group_size: int, budget: int, leave_out: Container[str] = ()
) -> StructureAnalysis:
    """The derivatives, and as much of the rest as is wanted and fits its share of the budget."""
    analysis = analyse_derivatives(structure, budget)
    forest = Forest.from_arrays(analysis.arrays, "forest")
    if "performance_distribution" not in leave_out:
        analysis = _with_performance(analysis, structure, budget)
    analysis = _with_groups(analysis, structure, forest, group_size, budget)
    if not analysis.is_monotone or "minimal_vectors" in leave_out:
        return analysis
    analysis, cuts = _with_minimal_vectors(analysis, forest, budget)
    return _with_closed_cuts(analysis, cuts, budget) if cuts and "fussell_vesely" not in leave_out else analysis


def analyse_derivatives(structure: Structure, budget: int) -> StructureAnalysis:
    """The forest, the counts of the levels and of every derivative, and the groups of one."""
    try:
        forest, domain, scale, names = build_forest(structure, budget)
        levels = as_levels(structure, domain, scale).astype(np.int64)
        log.info("passing over %s nodes for the derivatives", f"{forest.node_starts[-1]:,}")
        try:
            derivatives = find_derivatives(structure, forest, levels, budget)
        except TooManyPairs as error:
            raise OverBudget(names[int(np.searchsorted(forest.roots, error.layer, side="right")) - 1]) from None
    except OverBudget as error:
        raise error.refusal(budget) from None
    level_counts = np.zeros(len(structure.levels), dtype=COUNT)
    level_counts[levels] = as_counts(derivatives.top_counts)
    arrays = {**forest.to_arrays("forest"), **derivatives.arrays, "top_levels": levels}
    arrays |= {"level_count": np.array(len(structure.levels)), "node_budget": np.array(budget)}
    changes, counts = derivatives.changes, derivatives.counts
    analysis = StructureAnalysis(arrays, level_counts, changes, None, derivatives.is_monotone, net=derivatives.net)
    if changes is None or counts is None:
        return _omitting(analysis, "cdri, diri, group indices", "counting the derivatives is past the node budget")
    return replace(
        analysis, counts=as_counts(counts), groups=single_groups(forest.shape, changes, counts, derivatives.held)
    )


def _omitting(analysis: StructureAnalysis, subject: str, reason: str) -> StructureAnalysis:
    return replace(analysis, notes=[*analysis.notes, Note("omission", subject, reason)])


def _past(share: float, budget: int) -> str:
    return f"it needs more than {int(share * budget):,} diagram nodes, its share of the node budget"


def performance_arrays(structure: Structure, top_levels: Indexes, budget: int) -> dict[str, Array] | Note:
    """What a solver needs for the top block's value before its demand, or why that is left out."""
    if not structure.used_blocks[-1].demand:
        return {"performance_values": top_levels.astype(float)}
    subject = "performance_distribution, production, adequacy"
    try:
        forest, domain, scale, _ = build_forest(without_top_demand(structure), int(limits.PERFORMANCE_NODES * budget))
    except OverBudget:
        return Note("omission", subject, _past(limits.PERFORMANCE_NODES, budget))
    if len(domain) > limits.PERFORMANCE_VALUES:
        return Note("omission", subject, f"the top block takes more than {limits.PERFORMANCE_VALUES:,} values")
    return {**forest.to_arrays("performance"), "performance_values": performance_values(domain, scale)}


def _with_performance(analysis: StructureAnalysis, structure: Structure, budget: int) -> StructureAnalysis:
    arrays = performance_arrays(structure, analysis.arrays["top_levels"], budget)
    if isinstance(arrays, Note):
        return replace(analysis, notes=[*analysis.notes, arrays])
    return replace(analysis, arrays={**analysis.arrays, **arrays})


def _with_groups(
    analysis: StructureAnalysis, structure: Structure, forest: Forest, group_size: int, budget: int
) -> StructureAnalysis:
    for size in range(2, group_size + 1) if analysis.groups else ():
        log.info("counting groups of %d", size)
        try:
            groups = larger_groups(structure, forest, analysis.arrays["top_levels"], size, budget)
        except OverBudget:
            return _omitting(analysis, "group_cdri, group_diri", f"groups of {size} or more are past the node budget")
        analysis = replace(analysis, groups=[*analysis.groups, *groups])
    return analysis


def _with_minimal_vectors(
    analysis: StructureAnalysis, forest: Forest, budget: int
) -> tuple[StructureAnalysis, list[VectorDiagram]]:
    """With it come the cuts of every level, if all were found."""
    subject = "minimal_vectors, state_importance.fussell_vesely"
    if len(forest.shape) > limits.MINIMAL_VECTOR_COMPONENTS:
        return _omitting(
            analysis, subject, f"they are found for up to {limits.MINIMAL_VECTOR_COMPONENTS:,} components"
        ), []
    log.info("finding minimal cut and path vectors")
    arrays: dict[str, Array] = dict(analysis.arrays)
    vector_sets, cuts = [], []
    no_scores = [np.zeros(count) for count in forest.shape]
    try:
        finder = MinimalVectors(forest, arrays["top_levels"], int(limits.MINIMAL_VECTOR_NODES * budget))
        for kind in VECTOR_KINDS:
            for level in range(1, len(analysis.level_counts)):
                vectors = finder.find(level, kind)
                count = vectors.count()
                listed = vectors.best(no_scores, count) if count <= limits.LISTED_VECTORS else None
                vector_sets.append(VectorSet(level, kind, count, listed))
                arrays |= vectors.to_arrays(f"{kind}/{level}") if listed is None else {}
                cuts += [vectors] if kind == "cut" else []
    except OverBudget:
        reason = _past(limits.MINIMAL_VECTOR_NODES, budget)
        if len(cuts) < len(analysis.level_counts) - 1:
            return _omitting(replace(analysis, arrays=arrays, vector_sets=vector_sets), subject, reason), []
        analysis = _omitting(analysis, "minimal_vectors (paths)", reason)
    return replace(analysis, arrays=arrays, vector_sets=vector_sets), cuts


def _with_closed_cuts(analysis: StructureAnalysis, cuts: list[VectorDiagram], budget: int) -> StructureAnalysis:
    arrays = dict(analysis.arrays)
    left = int(limits.FUSSELL_VESELY_NODES * budget)
    try:
        for level, vectors in enumerate(cuts, start=1):
            closed, used = below_cuts(vectors, left)
            arrays |= closed.to_arrays(f"closed/{level}")
            left -= used
    except OverBudget:
        return _omitting(analysis, "state_importance.fussell_vesely", _past(limits.FUSSELL_VESELY_NODES, budget))
    return replace(analysis, arrays=arrays)

"""Choose an engine, and compile a structure with it."""

import logging
import math
from collections.abc import Callable, Mapping
from typing import Literal
from weakref import WeakKeyDictionary

import polars as pl

from levelwise import limits
from levelwise.arrays import Array
from levelwise.facts import Compiled, Engine, Note
from levelwise.model import Model
from levelwise.model.identity import digest, structure_id
from levelwise.version import RESULTS_REVISION

from . import diagram, table
from .coherence import check_coherence
from .fact_frames import structure_frames
from .solver import Solver, StructureAnalysis

EngineChoice = Literal["auto", "table", "diagram"]

_SOLVERS: dict[Engine, Callable[[Mapping[str, Array]], Solver]] = {
    "table": table.TableSolver,
    "diagram": diagram.DiagramSolver,
}
_solvers: WeakKeyDictionary[Compiled, Solver] = WeakKeyDictionary()

log = logging.getLogger("levelwise")


def choose_engine(model: Model, choice: EngineChoice) -> Engine:
    """The table where it is small enough to be worth having, else the diagram."""
    if choice != "auto":
        return choice
    return "table" if model.structure.vector_count <= limits.AUTO_TABLE_VECTORS else "diagram"


def compiled_id(model: Model, choice: EngineChoice = "auto") -> str:
    """The identity of what `compile_structure` would return."""
    engine = choose_engine(model, choice)
    budget = model.node_budget if engine == "diagram" else 0
    settings = engine, str(model.group_size), str(budget), str(RESULTS_REVISION), *sorted(_unwanted(model))
    return digest(structure_id(model.structure), *settings)


def compile_structure(model: Model, engine: EngineChoice = "auto") -> Compiled:
    """Find all that depends on the structure alone."""
    structure = model.structure
    chosen = choose_engine(model, engine)
    group_size, notes = _group_size(model)
    if chosen == "table":
        log.info("%s: enumerating the structure function", model.name)
        analysis = table.analyse_structure(structure, group_size, _unwanted(model))
    else:
        log.info("%s: building decision diagrams", model.name)
        analysis = diagram.analyse_structure(structure, group_size, model.node_budget, _unwanted(model))
        reason = f"only the table engine lists state vectors; it is chosen for up to {limits.AUTO_TABLE_VECTORS:,}"
        notes.append(Note("omission", "structure_function, boundary_states, ddri", reason))
    is_coherent, coherence_notes = check_coherence(structure, analysis, _SOLVERS[chosen](analysis.arrays))
    return Compiled(
        compiled_id=compiled_id(model, engine),
        structure_id=structure_id(structure),
        engine=chosen,
        is_coherent=is_coherent,
        notes=(*coherence_notes, *notes, *analysis.notes, *_vector_notes(analysis)),
        tables=structure_frames(analysis, structure.vector_count),
        arrays=analysis.arrays,
    )


def solver_of(compiled: Compiled) -> Solver:
    """The solver for a compiled structure. It is kept, since it saves work from one date to the next."""
    if compiled not in _solvers:
        _solvers[compiled] = _SOLVERS[compiled.engine](compiled.arrays)
    return _solvers[compiled]


def is_monotone(compiled: Compiled) -> bool:
    """Whether the level is known never to fall as a component improves."""
    changes = compiled.tables.get("structure_derivatives")
    is_reversed = (pl.col("from_state") < pl.col("to_state")) & (pl.col("from_level") > pl.col("to_level"))
    return bool(compiled.is_coherent) or (changes is not None and changes.filter(is_reversed).is_empty())


def _unwanted(model: Model) -> set[str]:
    """What the model leaves out of the facts of its structure."""
    return {"minimal_vectors", "fussell_vesely", "performance_distribution"}.intersection(model.leave_out)


def _group_size(model: Model) -> tuple[int, list[Note]]:
    components = len(model.structure.components)
    groups = 0
    for size in range(2, min(model.group_size, components) + 1):
        groups += math.comb(components, size)
        if groups > limits.GROUPS:
            reason = f"groups of {size} or more are left out: there would be more than {limits.GROUPS:,} groups"
            return size - 1, [Note("omission", "group_cdri, group_diri", reason)]
    return min(model.group_size, components), []


def _vector_notes(analysis: StructureAnalysis) -> list[Note]:
    if not analysis.is_monotone:
        reason = "they are defined only where the level is known never to fall as a component improves"
        return [Note("omission", "minimal_vectors, state_importance.fussell_vesely", reason)]
    if any(vector_set.listed is None for vector_set in analysis.vector_sets):
        reason = (
            f"where a level has more than {limits.LISTED_VECTORS:,} of a kind, the most probable "
            f"{limits.LIKELIEST_VECTORS:,} are listed; minimal_vector_counts has the exact counts"
        )
        return [Note("omission", "minimal_vectors", reason)]
    return []

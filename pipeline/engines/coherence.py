"""The coherence check: the level never falls as a component improves, all-worst is level 0, and every part matters."""

from collections.abc import Sequence

import numpy as np

from levelwise.arrays import Floats, offsets_of
from levelwise.facts import Note
from levelwise.model import Structure

from .solver import Solver, StructureAnalysis

_SHOWN = 12


def check_coherence(
    structure: Structure, analysis: StructureAnalysis, solver: Solver
) -> tuple[bool | None, list[Note]]:
    """Whether the system is coherent, or None if that stays open, and a counter-example for each flaw."""
    all_worst = np.zeros(sum(structure.shape))
    all_worst[offsets_of(structure.shape)[:-1]] = 1
    flaws = []
    if analysis.is_monotone is False:
        flaws.append(_fall(structure, analysis, solver, all_worst))
    if level := int(solver.level_probabilities(all_worst).argmax()):
        flaws.append(f"with every component at its worst the level is {level}, not 0")
    if analysis.changes is not None:
        matters = np.zeros(len(structure.components), dtype=bool)
        matters[analysis.changes[:, 0]] = True
        if names := [f'"{structure.components[index].name}"' for index in np.flatnonzero(~matters)]:
            flaws.append(f"{_some(names)} never {'changes' if len(names) == 1 else 'change'} the level")
    notes = [Note("warning", "is_coherent", f"the system is not coherent: {flaw}") for flaw in flaws]
    if flaws:
        return False, notes
    if analysis.is_monotone is None or analysis.changes is None:
        reason = "no counter-example was found, but the diagram is too large to prove that there is none"
        return None, [Note("omission", "runs.is_coherent", reason)]
    return True, []


def _fall(structure: Structure, analysis: StructureAnalysis, solver: Solver, weights: Floats) -> str:
    if analysis.changes is None or "fall" in analysis.arrays:
        index, from_state, to_state, from_level, to_level, *states = analysis.arrays["fall"].tolist()
    else:
        falls = analysis.changes[analysis.changes[:, 3] > analysis.changes[:, 4]]
        index, from_state, to_state = falls[0, :3].tolist()
        level_changes = solver.vector_derivative({index: (from_state, to_state)}, weights, limit=1)
        fall = next(change for change in level_changes if change.from_level > change.to_level)
        from_level, to_level, states = fall.from_level, fall.to_level, fall.states[0].tolist()
    return (
        f'{_place(structure, states, index)}, improving "{structure.components[index].name}" from state '
        f"{from_state} to {to_state} lowers the level from {from_level} to {to_level}"
    )


def _place(structure: Structure, states: Sequence[int], moving: int) -> str:
    """A state vector in full, or a long one by how it differs from all-best or all-worst."""
    if len(states) <= _SHOWN:
        return f"at states ({', '.join(map(str, states))})"
    others = [
        (part, state)
        for index, (part, state) in enumerate(zip(structure.components, states, strict=True))
        if index != moving
    ]
    apart = {
        "best": [f'"{part.name}" at {state}' for part, state in others if state < len(part.states) - 1],
        "worst": [f'"{part.name}" at {state}' for part, state in others if state > 0],
    }
    rest = min(apart, key=lambda end: len(apart[end]))
    return f"with {''.join(f'{one}, ' for one in apart[rest])}all others at their {rest}"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(names[:_SHOWN]) + more

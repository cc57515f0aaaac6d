"""Engines: from a structure and probabilities to fact tables. Both engines fill the same ones."""

from .compiling import EngineChoice, compile_structure, compiled_id
from .points import Points, level_probabilities
from .run_facts import dependent_notes, independent_facts, joint_facts, performance_tables

__all__ = [
    "EngineChoice",
    "Points",
    "compile_structure",
    "compiled_id",
    "dependent_notes",
    "independent_facts",
    "joint_facts",
    "level_probabilities",
    "performance_tables",
]

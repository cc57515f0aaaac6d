"""Engines: from a structure and probabilities to fact tables. Both engines fill the same ones."""

from .compiling import EngineChoice, compile_structure, compiled_id
from .solving import dependent_notes, independent_facts, joint_facts, level_probabilities

__all__ = [
    "EngineChoice",
    "compile_structure",
    "compiled_id",
    "dependent_notes",
    "independent_facts",
    "joint_facts",
    "level_probabilities",
]

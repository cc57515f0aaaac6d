"""The diagram engine: multi-valued decision diagrams, one for each module, for systems too large to enumerate."""

from .diagram_solver import DiagramSolver
from .structure_analysis import analyse_structure

__all__ = ["DiagramSolver", "analyse_structure"]

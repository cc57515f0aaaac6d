"""The diagram engine: multi-valued decision diagrams, one for each module, for systems too large to enumerate."""

from .findings import find_structure
from .solving import DiagramSolver

__all__ = ["DiagramSolver", "find_structure"]

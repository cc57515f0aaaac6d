"""The table engine: the structure function as an array with an axis for each component."""

from .boundaries import boundary_frames, state_vector_frames
from .building import find_structure
from .solving import TableSolver, joint_frames, tabulate

__all__ = ["TableSolver", "boundary_frames", "find_structure", "joint_frames", "state_vector_frames", "tabulate"]

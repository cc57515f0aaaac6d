"""The table engine: the structure function as an array with an axis for each component."""

from .boundary_states import ENUMERATED_TABLES
from .structure_analysis import analyse_structure
from .table_solver import TableSolver, joint_frames, tabulate

__all__ = ["ENUMERATED_TABLES", "TableSolver", "analyse_structure", "joint_frames", "tabulate"]

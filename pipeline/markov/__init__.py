"""Repairable systems: from rates and a repair policy to the steady state, the times to failure and the curves.

`repair_facts` fills the fact tables from a `repairable_system`, which is in `product_form` or a `joint_chain`. Those
rest on the three folders: `chains`, `steady_state` and `transient`.
"""

from .chains.rate_functions import Degradation, RepairFunction, RepairRate, StateVector, tabulate
from .repair_facts import repairable_facts
from .repairable_system import check_size, joint_steady_state

__all__ = [
    "Degradation",
    "RepairFunction",
    "RepairRate",
    "StateVector",
    "check_size",
    "joint_steady_state",
    "repairable_facts",
    "tabulate",
]

"""Repairable systems: from rates and a repair policy to the steady state, the times to failure and the curves.

`repair_facts` fills the fact tables from a `repairable_system`, such as one in `product_form` or a `joint_chain`. Those
rest on the three folders: `chains`, `steady_state` and `transient`.
"""

from .chains.rate_functions import Degradation, RepairFunction, RepairRate, StateVector, tabulate

__all__ = ["Degradation", "RepairFunction", "RepairRate", "StateVector", "tabulate"]

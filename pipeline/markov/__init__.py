"""Repairable systems: from rates and a repair policy to the steady state, the times to failure and the curves.

rules -> lumping -> states -> building -> process      the model as a chain; tabulation and searching give others
steady: one_pass, elimination, sweeps                  the long run and mean times
transient: squaring, uniformization, krylov            probabilities over time
independent, dependent -> systems -> results           the fact tables
"""

from .results import repairable_facts
from .systems import check_size, joint_steady_state
from .tabulation import Degradation, RepairFunction, RepairRate, StateVector, tabulate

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

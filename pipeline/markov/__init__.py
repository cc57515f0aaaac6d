"""Repairable systems: from rates and a repair policy to the steady state, the times to failure and the curves.

- The model as a chain: `rules`, `lumping`, `states`, `building`, `process`; `tabulation` and `searching` give others.
- A chain, the loops over its moves and their cost: `chain`, `loops`, `work`.
- The long run and mean times: `steady`, which picks from `one_pass`, `elimination` and `sweeps`.
- Probabilities over time: `transient`, which picks from `squaring`, `uniformization` and `krylov`.
- The fact tables: `results`, from `systems` (`independent` or `dependent`), `passage` and `times`.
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

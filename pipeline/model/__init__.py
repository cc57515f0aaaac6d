"""What a run is given: a structure, its settings, and a behaviour for each component. All of it is immutable.

`schema` declares a model as users write it, and `expansion` turns that into the plain form that is exported here.
"""

from .behaviours import Behaviour, Rate, Rates, StateProbabilities
from .inputs import DEFAULT_NODE_BUDGET, Model, Observation, Repair, RunInput, Target, Transitions
from .structure import Block, Component, Edge, Number, Structure

__all__ = [
    "DEFAULT_NODE_BUDGET",
    "Behaviour",
    "Block",
    "Component",
    "Edge",
    "Model",
    "Number",
    "Observation",
    "Rate",
    "Rates",
    "Repair",
    "RunInput",
    "StateProbabilities",
    "Structure",
    "Target",
    "Transitions",
]

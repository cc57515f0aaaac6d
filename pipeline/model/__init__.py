"""What a run is given: a structure, its settings, and probabilities or rates. All of it is immutable."""

from .inputs import DEFAULT_NODE_BUDGET, Model, Observation, Probabilities, Rate, Repair, RunInput, Target, Transitions
from .structure import Block, Component, Edge, Number, Structure

__all__ = [
    "DEFAULT_NODE_BUDGET",
    "Block",
    "Component",
    "Edge",
    "Model",
    "Number",
    "Observation",
    "Probabilities",
    "Rate",
    "Repair",
    "RunInput",
    "Structure",
    "Target",
    "Transitions",
]

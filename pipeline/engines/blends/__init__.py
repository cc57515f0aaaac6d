"""The facts of a run that is an average over points, or has dependent sets, or both.

Every figure is found at each point and then averaged. Averaging the components first would be wrong.
"""

from .blend import Blend
from .blended_facts import blended_facts

__all__ = ["Blend", "blended_facts"]

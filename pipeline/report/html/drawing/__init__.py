"""The structure as reliability block diagrams, in SVG."""

from .arrangements import describe
from .diagrams import Drawing, drawings

__all__ = ["Drawing", "describe", "drawings"]

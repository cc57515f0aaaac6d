"""The structure as reliability block diagrams, in SVG."""

from .blocks import describe
from .diagrams import Drawing, drawings

__all__ = ["Drawing", "describe", "drawings"]

"""The structure as a fault tree or as reliability block diagrams, in SVG."""

from .arrangements import describe
from .section import drawings

__all__ = ["describe", "drawings"]

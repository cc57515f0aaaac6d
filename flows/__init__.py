"""The Prefect flow and the schedule. Nothing else in levelwise imports Prefect.

`analyse` and its `Request` are public, for deploying to a Prefect server of your own.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .settings import apply_defaults

if TYPE_CHECKING:
    from levelwise.runner import Request

    from .analysis import analyse

__all__ = ["Request", "analyse"]

apply_defaults()


def __getattr__(name: str) -> object:
    """They are imported on use, since the embedded server's process needs neither."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".analysis", __name__), name)

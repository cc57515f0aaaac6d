"""The Prefect flow and the schedule. Nothing else in levelwise imports Prefect.

`analyse` and its `Request` are public, for deploying to a Prefect server of your own.
"""

from .settings import apply_defaults

apply_defaults()

from levelwise.runner import Request  # noqa: E402

from .analysis import analyse  # noqa: E402

__all__ = ["Request", "analyse"]

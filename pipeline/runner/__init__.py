"""The steps of a run: load, solve, publish. The Prefect flow and `--direct` call the same ones."""

from .loading import check, load
from .publishing import publish
from .request import Job, Outcome, Request
from .solving import solve


def run_direct(request: Request) -> list[Outcome]:
    """All three steps, in this process."""
    return publish(request, solve(load(request)))


__all__ = ["Job", "Outcome", "Request", "check", "load", "publish", "run_direct", "solve"]

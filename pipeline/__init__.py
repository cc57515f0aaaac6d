"""Exact reliability analysis of multi-state systems, with versioned results in DuckDB.

The names in `__all__`, here and in `levelwise.flows`, are the public Python API. All other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, LevelwiseError, StoreError, StoreHeldError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .api import check, init, run, run_chain
    from .markov import StateVector
    from .stored_results import Comparison, Run, Store

__all__ = [
    "Comparison",
    "InputError",
    "LevelwiseError",
    "Run",
    "StateVector",
    "Store",
    "StoreError",
    "StoreHeldError",
    "__version__",
    "check",
    "init",
    "run",
    "run_chain",
]

# Loaded on first use, so that `levelwise --help` doesn't wait for DuckDB and polars.
_HOMES = {
    **dict.fromkeys(("check", "init", "run", "run_chain"), "api"),
    **dict.fromkeys(("Comparison", "Run", "Store"), "stored_results"),
    "StateVector": "markov",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'levelwise' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__

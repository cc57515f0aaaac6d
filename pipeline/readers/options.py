"""What a reading is asked for, and what it gives."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import polars as pl

from levelwise.model import RunInput
from levelwise.model.log_record import Period


def is_frame(value: object) -> bool:
    """Whether it is a polars or pandas frame. pandas is not imported to tell."""
    return isinstance(value, pl.DataFrame | pl.LazyFrame) or (hasattr(value, "columns") and hasattr(value, "iloc"))


class _NotInJson:
    """An annotation for what only Python can pass. Prefect declares a flow's parameters with pydantic."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        def checked(value: Any) -> Any:
            if is_frame(value):
                return value
            raise ValueError("it is no data frame")

        return core_schema.no_info_after_validator_function(checked, core_schema.any_schema())


Frame = Annotated[Any, _NotInJson()]
"""A polars or pandas data frame."""

ModelSource = Path | dict[str, Any]
"""A model file, or a dict with the same keys."""


@dataclass(frozen=True)
class ReadOptions:
    """The command line's flags of the same names. One that cannot apply to the input is an error."""

    data: tuple[Path | Frame, ...] = ()
    as_of: date | None = None
    since: date | None = None
    every: Period | None = None
    estimate_rates: bool = False
    top: str | None = None
    mission_time: float | None = None
    node_budget: int | None = None
    average_over: float | None = field(default=None, kw_only=True)
    samples: int | None = field(default=None, kw_only=True)
    leave_out: tuple[str, ...] = field(default=(), kw_only=True)

    def flags_given(self, *names: str) -> list[str]:
        """The flags for those of the named options that are set."""
        values = {name: getattr(self, name) for name in names}
        return [
            "--" + name.replace("_", "-")
            for name, value in values.items()
            if value is not None and value is not False and not (isinstance(value, tuple) and not value)
        ]


@dataclass(frozen=True)
class SystemInput:
    """One model's runs, oldest first, and a line for each file on how it was read."""

    runs: tuple[RunInput, ...]
    remarks: tuple[str, ...]

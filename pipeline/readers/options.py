"""What a reading is asked for, and what it gives."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from levelwise.model import RunInput

Period = Literal["month", "week", "day"]


@dataclass(frozen=True)
class ReadOptions:
    """The command line's flags of the same names. One that cannot apply to the input is an error."""

    data: tuple[Path, ...] = ()
    as_of: date | None = None
    since: date | None = None
    every: Period | None = None
    estimate_rates: bool = False
    top: str | None = None
    mission_time: float | None = None
    node_budget: int | None = None

    def flags_given(self, *names: str) -> list[str]:
        """The flags for those of the named options that are set."""
        values = {name: getattr(self, name) for name in names}
        return [
            "--" + name.replace("_", "-")
            for name, value in values.items()
            if value is not None and value is not False and value != ()
        ]


@dataclass(frozen=True)
class SystemInput:
    """One model's runs, oldest first, and a line for each file on how it was read."""

    runs: tuple[RunInput, ...]
    remarks: tuple[str, ...]

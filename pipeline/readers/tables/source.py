"""A table file, and what the model file says about how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Source:
    """An entry of `data`, a `demand_profile` or a table block's `file`. The fields are the entry's keys."""

    file: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    columns: tuple[tuple[str, str], ...] = ()
    component: str | None = None
    states: tuple[tuple[str, int | str], ...] = ()
    other_states: int | str | None = None
    date_format: str | None = None
    time_zone: str | None = None
    repeated_hour: Literal["first", "second"] | None = None
    estimate_rates: bool = False

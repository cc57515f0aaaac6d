"""How large an input may be. Each limit is far above real use; past it, reading stops with a `LimitError`."""

from ..errors import LimitError

MODEL_FILE_BYTES = 128 * 2**20
DATA_FILE_BYTES = 2 * 2**30
WORKBOOK_BYTES = 512 * 2**20
"""What a workbook, which is a zip archive, may expand to."""

ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 200_000_000
COMPONENTS = 500_000
BLOCKS = 1_000_000
XML_ELEMENTS = 5_000_000
STATES = 1_000
"""Of one component, and levels of one system."""

TOTAL_STATES = 5_000_000
TABLE_ENTRIES = 10_000_000
RUNS = 20_000
RUN_STATES = 10_000_000
"""Runs from one reading, times the states of all components."""

DIGITS = 100
EXPONENT = 300
TITLE_ROWS = 200
"""How far down a table its header may be."""


def enforce(count: int, limit: int, place: str, what: str) -> None:
    """Refuse `count` of `what` if that is more than `limit`."""
    if count > limit:
        raise LimitError(f"{place}: the limit of {limit:,} {what} is exceeded.")

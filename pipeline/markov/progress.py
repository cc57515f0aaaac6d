"""How far a long step has come. A step itself is a message at the level INFO of the logger `levelwise`."""

import logging

DETAIL = logging.INFO - 5
"""The level of these messages, which are too many for a log file."""


def report_progress(message: str) -> None:
    """Say how far the current step has come."""
    logging.getLogger("levelwise").log(DETAIL, message)

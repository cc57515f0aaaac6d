"""Standard error: problems, warnings, and progress on work that takes a while."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from levelwise.report.terminal.text_tables import printable

_QUIET_SECONDS = 2.0


def say(*messages: str) -> None:
    """Write messages to standard error."""
    for message in messages:
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


class _Handler(logging.Handler):
    """Warnings show at once. Of the progress messages only the latest is kept, for `tick` to show."""

    def __init__(self) -> None:
        super().__init__()
        self.progress: str | None = None
        self.start = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.INFO:
            self.progress = record.getMessage()
        else:
            say(("warning: " if record.levelno == logging.WARNING else "") + self.format(record))

    def tick(self) -> None:
        progress, self.progress = self.progress, None
        if progress:
            say(f"[{time.monotonic() - self.start:.0f} s] {progress}")


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show the library's warnings, and every few seconds what it is doing, so that quick work shows no progress."""
    logger, handler, done = logging.getLogger("levelwise"), _Handler(), threading.Event()

    def show_progress() -> None:
        while not done.wait(_QUIET_SECONDS):
            handler.tick()

    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.DEBUG if os.environ.get("LEVELWISE_DEBUG") else logging.INFO)
    logger.propagate = False
    logger.addHandler(handler)
    threading.Thread(target=show_progress, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate

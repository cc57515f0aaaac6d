"""Standard error: problems, warnings, and progress on work that takes a while."""

import logging
import os
import select
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from levelwise.report.terminal.text_tables import printable

_QUIET_SECONDS = 2.0
_REPEAT_SECONDS = 5.0


@dataclass
class Progress:
    """What a command is doing, and whether that has been shown. Times are seconds since the command began.

    A step is a message at the level INFO, and a message below that level tells how far the step has come.
    """

    step: str = ""
    detail: str = ""
    is_working: bool = True
    shown: str = ""
    shown_at: float = 0.0

    def note(self, level: int, message: str) -> None:
        """Take in a message of the library's."""
        self.step, self.detail = (message, "") if level >= logging.INFO else (self.step, message)
        self.is_working = True

    def line(self, now: float) -> str | None:
        """The latest news, or after some seconds without any, a sign of life."""
        news = ": ".join(filter(None, (self.step, self.detail)))
        if not self.is_working or (news == self.shown and now - self.shown_at < _REPEAT_SECONDS):
            return None
        text = news if news != self.shown else "still working" + f" (last: {news})" * bool(news)
        self.shown, self.shown_at = news, now
        return f"[{now:.0f} s] {text}"


class _Handler(logging.Handler):
    """Warnings show at once. Of the progress messages only the latest is kept."""

    def __init__(self) -> None:
        super().__init__()
        self.progress = Progress()

    def emit(self, record: logging.LogRecord) -> None:
        if logging.DEBUG < record.levelno <= logging.INFO:
            self.progress.note(record.levelno, record.getMessage())
        else:
            _write(("warning: " if record.levelno == logging.WARNING else "") + self.format(record))


def say(*messages: str) -> None:
    """Write messages to standard error. The step before them is over, so a schedule that then waits is silent."""
    for handler in logging.getLogger("levelwise").handlers:
        if messages and isinstance(handler, _Handler):
            handler.progress.is_working = False
    for message in messages:
        _write(message)


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show the library's warnings, and every few seconds what it is doing, so that quick work shows no progress."""
    logger, handler, done, start = logging.getLogger("levelwise"), _Handler(), threading.Event(), time.monotonic()

    def show_progress() -> None:
        while not done.wait(_QUIET_SECONDS):
            if not _waits_for_reader() and (line := handler.progress.line(time.monotonic() - start)):
                _write(line)

    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.DEBUG if os.environ.get("LEVELWISE_DEBUG") else logging.DEBUG + 1)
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


def _write(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def _waits_for_reader() -> bool:
    """Whether standard output is full, as it is while a pager shows the results."""
    with suppress(OSError, ValueError, TypeError):
        return not select.select([], [sys.stdout], [], 0)[1]
    return False

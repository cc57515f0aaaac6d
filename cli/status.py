"""Exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    TARGET_MISSED = 3
    NOT_YET_PUBLISHED = 75
    INTERRUPTED = 130

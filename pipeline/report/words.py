"""Levels, names and runs in words, as the terminal and the report both put them."""

from collections.abc import Sequence

from levelwise.store.stored_runs import RunRecord

from .time_words import moment

DYNAMIC_INDEX_CAVEAT = (
    "These weigh the other components' states equally, whatever their probabilities. Rank by importance to decide."
)
MODELLED_CAVEAT = "Modelled figures combine each component's own figures as if outages were independent of one another."


def covered(run: RunRecord) -> str:
    """The time that a run describes."""
    dates = f"from {run.since} to {run.as_of}" if run.since else f"as of {run.as_of}"
    if run.mission_time is None:
        return dates
    return f"{dates}, {'averaged over' if run.is_average else 'at'} {moment(run.mission_time, run.time_unit)}"


def level_in_words(level: int, name: str) -> str:
    """A level by its name, or by its number if it has none."""
    return f"level {level}" if name == str(level) else f'"{name}"'


def names_in_words(names: Sequence[str] | None, count: int | None = None, most: int = 4, joint: str = "and") -> str:
    """At most so many names, and how many others there are. They may be only the first of `count`."""
    if names is None:
        return "-"
    count = count or len(names)
    if count > most:
        return f"{', '.join(names[: most - 1])} {joint} {count - most + 1:,} others"
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if count > 1 else "".join(names)


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def in_unit(run: RunRecord, times: str = "") -> str:
    """The unit of performance in brackets, to end a heading with, if the model gives one."""
    return f" ({run.performance_unit}{times})" if run.performance_unit else ""

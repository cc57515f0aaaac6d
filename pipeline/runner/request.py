"""What is asked for, what passes between the steps, and what comes of it."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from levelwise.engines import EngineChoice
from levelwise.errors import InputError, LevelwiseError
from levelwise.facts import Compiled, Solution
from levelwise.model import RunInput
from levelwise.readers import ReadOptions
from levelwise.readers.options import ModelSource
from levelwise.store.stored_runs import RunRecord


@dataclass(frozen=True)
class Request(ReadOptions):
    """The arguments and flags of `levelwise run`."""

    paths: tuple[ModelSource, ...] = ()
    store: Path | None = None
    engine: EngineChoice = "auto"
    label: str | None = None
    report: Path | None = None
    force: bool = False


@dataclass(frozen=True)
class Failure:
    """Why a system has no results."""

    problems: tuple[str, ...]
    is_bad_input: bool

    @classmethod
    def of(cls, error: Exception, source: str = "") -> Self:
        """The error's problems, each starting with the file `source`."""
        if isinstance(error, InputError):
            problems = error.problems
        else:
            logging.getLogger("levelwise").debug("%s failed", source, exc_info=error)
            problems = (str(error) if isinstance(error, LevelwiseError) else f"levelwise failed: {error!r}",)
        placed = tuple(problem if problem.startswith(source) else f"{source}: {problem}" for problem in problems)
        return cls(placed, isinstance(error, InputError))


@dataclass(frozen=True)
class Job:
    """One model file on its way through the steps. It holds all that solving needs, so that needs no disk.

    `unchanged` has the ids of the stored runs that make some dates needless, and `runs` the dates left to solve.
    `outdated` names the stored runs that an earlier revision of the solvers made from the same inputs as some of those.
    """

    source: str
    system: str = ""
    engine: EngineChoice = "auto"
    runs: tuple[RunInput, ...] = ()
    unchanged: tuple[int, ...] = ()
    compiled: Compiled | None = None
    solutions: tuple[Solution, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: Failure | None = None
    outdated: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """What became of one model file. `runs` has a run for each date, oldest first, of which `new` were added.

    `missed_targets` are those of the last. `held` says who holds the store, if results wait beside it.
    """

    source: str
    system: str
    runs: tuple[RunRecord, ...] = ()
    new: frozenset[int] = frozenset()
    missed_targets: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    report: Path | None = None
    held: str | None = None
    failure: Failure | None = None

    @property
    def news(self) -> str:
        """What was stored, in a sentence."""
        if len(self.runs) == 1:
            return (
                f"Stored {self.runs[0].name}." if self.new else f"{self.runs[0].name} is unchanged; nothing was added."
            )
        dates = f"{len(self.runs):,} dates from {self.runs[0].as_of} to {self.runs[-1].as_of}"
        unchanged = len(self.runs) - len(self.new)
        return f"{self.system}, {dates}: {len(self.new):,} stored" + (
            f", {unchanged:,} unchanged." if unchanged else "."
        )

    @property
    def misses(self) -> list[str]:
        """A sentence for each missed target."""
        return [f"{self.system}: target missed: {missed}." for missed in self.missed_targets]

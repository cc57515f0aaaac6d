"""The problems and warnings of one reading, and its remarks on how each file was read."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from levelwise.errors import InputError, LimitError
from levelwise.wording import counted, did_you_mean, place

_MOST_PER_FILE = 25


class Diagnostics:
    """Collects what is wrong, so that the user learns of all of it at once."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.remarks: list[str] = []
        self.files: list[str] = []
        """The name of each file that is read, without its folder."""
        self.unused: list[str] = []
        """A sentence on the columns of each table that are not read."""
        self.skipped_names: dict[str, str] = {}
        """The file of each name in the data that the model lacks, which may explain a component without data."""
        self.unread_roles: dict[str, str] = {}
        """A sentence for each role that an unread column may have, which may explain a figure that is lacking."""
        self.problem_count = 0
        self.failure_count = 0
        """How many steps could not go on."""
        self._problems: list[str] = []
        self._counts: Counter[str] = Counter()

    def problem(self, file: str, cause: str, row: int | None = None, noun: str = "row") -> None:
        """Note something that makes the input unusable. `noun` is what the file's rows are called."""
        self.problem_count += 1
        self._counts[file] += 1
        if self._counts[file] <= _MOST_PER_FILE:
            self._problems.append(f"{place(file, row, noun)}: {cause}")

    def problem_for_each(
        self, file: str, positions: NDArray[np.int64], describe: Callable[[int], tuple[str, int]]
    ) -> None:
        """Note a problem at each of what may be millions of positions. `describe` gives a cause and a row."""
        for position in positions[:_MOST_PER_FILE].tolist():
            self.problem(file, *describe(position))
        undescribed = len(positions[_MOST_PER_FILE:])
        self.problem_count += undescribed
        self._counts[file] += undescribed

    def warn(self, file: str, cause: str) -> None:
        """Note something that every run should carry."""
        self.warnings.append(f"{file}: {cause}")

    def hint(self, file: str, word: str, known: Iterable[str]) -> str:
        """A suggestion for the next problem of `file`, unless that would not be shown: the search is slow."""
        return did_you_mean(word, known) if self._counts[file] < _MOST_PER_FILE else ""

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Take over the problems of a step that cannot go on, and carry on after it. A limit ends the reading."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.failure_count += 1
            self.problem_count += len(error.problems)
            self._problems.extend(error.problems)

    def error(self) -> InputError:
        """All problems so far, as one error."""
        left_out = {file: count - _MOST_PER_FILE for file, count in self._counts.items() if count > _MOST_PER_FILE}
        more = [f"{file}: and {counted(count, 'more problem')}." for file, count in left_out.items()]
        return InputError(*dict.fromkeys(self._problems), *more)

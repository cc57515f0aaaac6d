"""The problems, warnings and remarks of one reading, and the wording that they share."""

import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, LimitError

_MOST_PER_FILE = 25
_MOST_LISTED = 8
_LONGEST_QUOTE = 80
_MOST_COMPARED = 5_000


class Findings:
    """Collects what is wrong, so that the user learns of all of it at once."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.readings: list[str] = []
        self.skipped_names: dict[str, str] = {}
        """The file of each name in the data that the model lacks, which may explain a component without data."""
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


def place(file: str, row: int | None, noun: str = "row") -> str:
    """A file, or a row of it."""
    return file if row is None else f"{file}, {noun} {row}"


def quoted(text: str) -> str:
    """The user's text, fit to stand in a message."""
    return json.dumps(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...", ensure_ascii=False)


def listed(names: Collection[str], last: str = "and", most: int = _MOST_LISTED) -> str:
    """The first few names in quotes, and how many more there are."""
    words = [quoted(name) for name in islice(names, most)]
    if len(names) > most:
        words.append(f"{len(names) - most:,} more")
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that `word` is most likely a slip for."""
    word = word[:_LONGEST_QUOTE].strip().casefold()
    by_spelling = {name[:_LONGEST_QUOTE].casefold(): name for name in known}
    spellings = list(by_spelling)
    if len(spellings) > _MOST_COMPARED:
        spellings.sort(key=lambda spelling: -sum(map(str.__eq__, spelling, word)))
    matches = get_close_matches(word, spellings[:_MOST_COMPARED], cutoff=likeness)
    # Swapped letters are the commonest slip, and difflib ranks them low.
    return by_spelling[max(matches, key=lambda match: sorted(match) == sorted(word))] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to end a message with, or nothing."""
    match = nearest(word, known)
    return "" if match is None else f" Did you mean {quoted(match)}?"

"""The pieces that messages are made of."""

import json
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice

_MOST_LISTED = 8
_LONGEST_QUOTE = 80
_MOST_COMPARED = 5_000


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

"""A quick way through TOML that is written plainly, as programs write large models.

A plain line is `key = value`, with a value that is JSON but for the keys of its inline tables, so that the standard
library's compiled scanner reads it. Any other section goes to tomli, as does the whole file at the first doubt: what
this gives is always what tomli would.
"""

import json
import re
from decimal import Decimal
from functools import cached_property
from typing import Any

import tomli

Keys = dict[str, Any]

_TEXT = r'"[^"\\\x00-\x1f\x7f]*+"'
_KEY = rf"(?:[A-Za-z0-9_-]++|{_TEXT})"
_END = r"[ \t]*+(?:#[^\x00-\x08\x0a-\x1f\x7f]*+)?+"
# No letters outside text but those of numbers and flags, which keeps JSON's null and NaN out.
_VALUE = rf"(?:[-+.0-9eE \[\]}}]++|{_TEXT}|[{{,] *+(?:{_KEY} *+=)?+|true|false)++"
_LINE = re.compile(rf"[ \t]*+(?:({_KEY})[ \t]*+=[ \t]*+({_VALUE})|\[({_KEY}(?:\.{_KEY})*+)\])?+{_END}\n|(.*\n)")
_LIST_HEADER = re.compile(rf"[ \t]*+\[\[({_KEY}(?:\.{_KEY})*+)\]\]{_END}\n")
_STEP = re.compile(_KEY)
_INNER_KEY = re.compile(rf"(?<=[{{,]) *+({_KEY}) *+=|({_TEXT})")


class _Doubt(Exception):
    """The file is not plain, or not valid."""


def plain_toml(text: str) -> Keys | None:
    """The keys, or None if the file needs a whole parser. Values that are written alike are one and the same object."""
    # Within text of several lines, a line could pass for a key or a header.
    if '"""' in text or "'''" in text:
        return None
    try:
        return _Reader(text).read()
    except (_Doubt, ValueError, ArithmeticError, RecursionError):
        return None


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text + "\n"
        self._root: Keys = {}
        self._made = {id(self._root)}
        """The tables and lists that headers made. No header may add to any other."""

    def read(self) -> Keys:
        table, start, is_plain = self._root, 0, True
        values: dict[str, Any] = {}
        for number, (key, written, path, other) in enumerate(_LINE.findall(self._text)):
            if key:
                if (value := values.get(written)) is None:
                    value = values[written] = _value(written)
                key = key.strip('"')
                is_plain = is_plain and value is not None and key not in table
                table[key] = value
            elif path or other.lstrip(" \t").startswith("["):
                if not is_plain:
                    self._read_again(table, start, number)
                table, start, is_plain = self._opened(path or _path_of_list(other), not path), number + 1, True
            elif other:
                is_plain = False
        if not is_plain:
            self._read_again(table, start, None)
        return self._root

    @cached_property
    def _lines(self) -> list[str]:
        return self._text.split("\n")

    def _read_again(self, table: Keys, start: int, stop: int | None) -> None:
        table.clear()
        table.update(tomli.loads("\n".join(self._lines[start:stop]), parse_float=Decimal))

    def _opened(self, path: str, is_item: bool) -> Keys:
        steps = [step.strip('"') for step in _STEP.findall(path)] if '"' in path else path.split(".")
        parent, last, made = self._root, steps.pop(), self._made
        for step in steps:
            if step not in parent:
                made.add(id(parent.setdefault(step, {})))
            parent = parent[step]
            if id(parent) not in made or type(parent) is not dict:
                raise _Doubt
        table: Keys = {}
        if last not in parent:
            parent[last] = added = [table] if is_item else table
            made.add(id(added))
        elif is_item and id(parent[last]) in made and type(parent[last]) is list:
            parent[last].append(table)
        else:
            raise _Doubt
        return table


def _path_of_list(line: str) -> str:
    if header := _LIST_HEADER.fullmatch(line):
        return header[1]
    raise _Doubt


def _value(written: str) -> Any:
    """None if it is not plain after all."""
    as_json = _INNER_KEY.sub(_as_json_key, written) if "=" in written else written
    try:
        value, end = _scan(as_json)
    except ValueError:
        return None
    return None if as_json[end:].strip(" ") else value


def _as_json_key(match: re.Match[str]) -> str:
    return match[2] or (f"{match[1]}:" if match[1][0] == '"' else f'"{match[1]}":')


def _distinct(pairs: list[tuple[str, Any]]) -> Keys:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        raise _Doubt
    return keys


_scan = json.JSONDecoder(parse_float=Decimal, object_pairs_hook=_distinct).raw_decode

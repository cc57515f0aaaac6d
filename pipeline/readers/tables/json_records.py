"""JSON and JSON Lines, with an object for each row. Rows count from 1, and a nested key is headed like "asset.name"."""

import json
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from levelwise import limits
from levelwise.errors import InputError
from levelwise.model.names import Names, repeated
from levelwise.readers.encodings import table_as_utf8
from levelwise.wording import listed, quoted

from .cells import typed_number
from .header import HeaderSearch, Mismatch
from .table import Source, Table, enforce_size

_OPENING = re.compile(rb'\s*(?:\[\s*(?:\{|\]\s*$)|\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\}))')
_SPACE = re.compile(r"\s*")
_HEAD_BYTES = 4096


def is_json(data: bytes) -> bool:
    """Whether a file starts as a list of objects or an object does, in any Unicode encoding."""
    return bool(_OPENING.match(data[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def read_json(data: bytes, source: Source, search: HeaderSearch) -> Table[Source]:
    """The table that the records make. Its headings are the keys that any of them has."""
    file = str(source.file)
    limits.enforce(len(data), limits.JSON_BYTES, file, "bytes in a JSON file")
    try:
        records = _records(list(_values(table_as_utf8(data, file, source.encoding, ())[0].decode())), source)
        rows = [_flattened(record, file, number) for number, record in enumerate(records, start=1)]
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: this JSON is damaged or cut short ({error.msg}).") from None
    except RecursionError:
        raise InputError(f"{file}: this JSON is nested too deeply to be a table.") from None
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    headings = list({key: None for keys in dict.fromkeys(map(tuple, rows)) for key in keys})
    enforce_size(len(rows), len(headings), file)
    if not rows:
        # With no record to show them, the headings can only be those that are asked for.
        headings = search.plainest_headings()
    header = search.match(headings, file)
    if header is None:
        raise search.failure(file)
    cells = {place: [_text(row.get(headings[place])) for row in rows] for place in header.kept}
    try:
        columns = {place: pl.Series(column, dtype=pl.String) for place, column in cells.items()}
    except (UnicodeError, TypeError):
        raise InputError(f"{file}: a text in it has an escape that stands for no character.") from None
    numbers = pl.int_range(1, len(rows) + 1, dtype=pl.UInt32, eager=True)
    is_filled = pl.DataFrame(list(columns.values()), schema=list(map(str, columns))).select(
        pl.any_horizontal(pl.all() != "")
    )
    return Table(source, file, "JSON", None, header, 0, numbers, columns).only(is_filled.to_series())


def _values(text: str) -> Iterator[Any]:
    """The values that follow one another in the text. Numbers stay text, with all their digits."""
    decoder = json.JSONDecoder(parse_float=typed_number, parse_int=str, parse_constant=str, object_pairs_hook=_object)
    at = 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        value, at = decoder.raw_decode(text, space.end())
        yield value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        raise ValueError(f"an object has the key {listed(repeated([key for key, _ in pairs]))} more than once.")
    return keys


def _records(values: list[Any], source: Source) -> list[Any]:
    """The records: one after another, in a list, or in the list that one key of an object holds."""
    whole = values[0] if len(values) == 1 and isinstance(values[0], dict) else {}
    lists = [key for key, value in whole.items() if isinstance(value, list) and value and isinstance(value[0], dict)]
    if source.sheet is not None:
        place = Names(whole).find(source.sheet)
        if place is None or not isinstance(records := list(whole.values())[place], list):
            raise Mismatch(
                f"{source.file}: its entry's `sheet` is {quoted(source.sheet)}, but no such key holds a list."
            )
        return records
    if len(lists) > 1:
        raise ValueError(
            f"the keys {listed(lists)} each hold a table. Choose with `sheet = {quoted(lists[0])}` on the file's entry "
            "in the model file."
        )
    if lists:
        return list(whole[lists[0]])
    return [record for value in values for record in (value if isinstance(value, list) else [value])]


def _flattened(record: Any, file: str, number: int) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise InputError(f"{file}, row {number}: each row must be an object with keys, unlike {quoted(_text(record))}.")
    if dict not in map(type, record.values()):
        return record
    pairs: list[tuple[str, Any]] = []
    for key, value in record.items():
        inner = _flattened(value, file, number).items() if isinstance(value, dict) else None
        pairs += [(key, value)] if inner is None else [(f"{key}.{name}", cell) for name, cell in inner]
    return _object(pairs)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)

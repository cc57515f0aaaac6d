"""The entries that name table files: `data`, `demand_profile` and a table block's `file`."""

from collections.abc import Collection
from pathlib import Path

from levelwise.readers.encodings import is_encoding
from levelwise.readers.tables.source import Source
from levelwise.wording import quoted

from .section import Section, shown

_FORM_KEYS = ("sheet", "encoding", "decimal", "columns")
_DATA_KEYS = (
    *_FORM_KEYS,
    *("component", "states", "other_states", "date_format", "time_zone", "repeated_hour", "estimate_rates"),
)


def read_data_sources(root: Section, roles: Collection[str]) -> list[Source]:
    """The entries of `data` that can be read. `roles` are the columns that may be mapped."""
    value = root.values.get("data", [])
    if isinstance(value, list):
        entries = [(entry, f"`data` entry {number}") for number, entry in enumerate(value, start=1)]
    else:
        entries = [(value, "`data`")]
    return [source for entry, title in entries if (source := _source(root, entry, title, _DATA_KEYS, roles))]


def read_source(section: Section, key: str, roles: Collection[str]) -> Source | None:
    """The one file under `key`."""
    if key not in section:
        return None
    title = f"{section.title}, `{key}`" if section.kind else f"`{key}`"
    return _source(section, section.values[key], title, _FORM_KEYS, roles)


def _source(parent: Section, value: object, title: str, keys: Collection[str], roles: Collection[str]) -> Source | None:
    diagnostics = parent.diagnostics
    if not isinstance(value, str | dict):
        diagnostics.problem(parent.file, f"{title} must be a file name, or a table with a `file`, not {shown(value)}.")
        return None
    problems_before = diagnostics.problem_count
    entry = Section({"file": value} if isinstance(value, str) else value, parent.file, diagnostics, title)
    entry.expect(("file",), keys)
    columns, states = entry.table("columns"), entry.table("states")
    columns.expect((), roles)
    source = Source(
        # Model files travel between Windows and other systems.
        file=Path(parent.file).parent / (entry.text("file") or "").replace("\\", "/"),
        sheet=entry.text("sheet"),
        encoding=entry.text("encoding"),
        decimal=entry.choice("decimal", (".", ",")),
        columns=tuple((role, columns.text(role) or "") for role in columns.values),
        component=entry.text("component"),
        states=tuple((word, _state(states, word)) for word in states.values),
        other_states=_state(entry, "other_states") if "other_states" in entry else None,
        date_format=entry.text("date_format"),
        time_zone=entry.text("time_zone"),
        repeated_hour=entry.choice("repeated_hour", ("first", "second")),
        estimate_rates=entry.flag("estimate_rates"),
    )
    _check(source, entry)
    return source if diagnostics.problem_count == problems_before else None


def _state(section: Section, key: str) -> int | str:
    value = section.values[key]
    if isinstance(value, str) or (type(value) is int and 0 <= value < 2**31):
        return value
    section.refuse(key, 'the name or number of a state, or "ignore"')
    return 0


def _check(source: Source, entry: Section) -> None:
    if source.encoding and not is_encoding(source.encoding):
        entry.problem(f'there is no encoding {quoted(source.encoding)}. Write it like "windows-1252" or "utf-16".')
    if source.component and "component" in dict(source.columns):
        entry.problem("give either `component` or a component column in `columns`, not both.")
    if source.date_format not in (None, "day-first", "month-first") and "%" not in source.date_format:
        entry.refuse("date_format", '"day-first", "month-first" or a pattern such as "%d/%m/%Y %H:%M"')
    if source.repeated_hour and not source.time_zone:
        entry.problem("`repeated_hour` needs a `time_zone`.")
    if source.time_zone:
        _check_time_zone(source.time_zone, entry)


def _check_time_zone(name: str, entry: Section) -> None:
    import zoneinfo

    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        advice = entry.hint(name, zoneinfo.available_timezones()) or ' Write it like "Europe/London" or "UTC".'
        entry.problem(f"there is no time zone {quoted(name)}.{advice}")

"""Opening the data files: those that the model file names, or those that `--data` puts in their place."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model.names import fold
from levelwise.model.schema.table_entries import DataEntry, FrameTable
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.formats import wanted_part, whole_table
from levelwise.readers.tables.header import Mismatch
from levelwise.readers.tables.table import DataTable
from levelwise.wording import listed, quoted

from .layouts import data_layouts, is_log

TableFile = Path | FrameTable
Entry = TypeVar("Entry")

_LOG_KEYS = ("time_zone", "estimate_rates", "overlap", "open_end", "initial")


def open_tables(
    sources: Sequence[DataEntry], replacements: Sequence[TableFile], catalogue: Catalogue, diagnostics: Diagnostics
) -> Iterator[DataTable]:
    """Each table that can be opened. The others are noted as problems."""
    entries = [entry for path in replacements for entry in _entries_for(path, sources)] or list(sources)
    for entry in _distinct(entries):
        table = None
        with diagnostics.collecting():
            table = (
                _open(entry, catalogue)
                if isinstance(entry, DataEntry)
                else _open_new(entry, sources, catalogue, diagnostics)
            )
        if table is not None:
            yield wanted_part(table, diagnostics)


def _distinct(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for place, entry in enumerate(entries) if entry not in entries[:place]]


def _entries_for(path: TableFile, sources: Sequence[DataEntry]) -> Sequence[DataEntry | TableFile]:
    """The entries for this very file, else those for the one file of its name, else the bare path."""
    if same_file := [source for source in sources if _real(source.file) == _real(path)]:
        return same_file
    namesakes = [source for source in sources if source.file.name == path.name]
    if len({source.file for source in namesakes}) == 1:
        return [source.changed(file=path) for source in namesakes]
    return [path]


def _open(source: DataEntry, catalogue: Catalogue) -> DataTable:
    table = whole_table(source, data_layouts(catalogue, source), catalogue.words())
    layout = table.header.layout
    idle = [key for key in _LOG_KEYS if getattr(source, key) and not is_log(table)]
    idle += [key for key in ("overlap", "open_end") if getattr(source, key) and table.has("time")]
    idle += ["initial"] * (bool(source.initial) and table.has("start"))
    if source.date_format and not is_log(table) and not table.has("as_of"):
        idle.append("date_format")
    if (source.states or source.other_states is not None) and not (
        table.has("state") or table.has("from_state") or table.header.extras
    ):
        idle.append("states" if source.states else "other_states")
    if idle:
        raise Mismatch(
            f"{table.file}: its entry sets {listed(idle)}, which cannot apply to {layout.kind} with the columns "
            f"{listed(table.header.places)}. Map the missing column with `columns`, or remove the setting."
        )
    return table


def _open_new(
    path: TableFile, sources: Sequence[DataEntry], catalogue: Catalogue, diagnostics: Diagnostics
) -> DataTable:
    """A file under a name that no entry has, such as next month's export. It takes the settings that fit it."""
    fitting: dict[str, tuple[DataEntry, DataTable]] = {}
    bare = DataEntry.model_construct(file=path)
    failure: InputError | None = None
    for source in sources:
        borrowed = source.changed(file=path)
        # A new export may well have a new name for its sheet too.
        for attempt in _distinct([borrowed, borrowed.changed(sheet=None)]):
            if dict(attempt) == dict(bare):
                continue
            try:
                table = _open(attempt, catalogue)
            except Mismatch as error:
                failure = error
                continue
            # A file that names its components is not the export of a single one.
            if attempt.component is None or "component" not in map(fold, table.header.unused):
                fitting[str(attempt)] = source, table
            break
    if len(fitting) > 1:
        names = [str(source.file) for source, _ in fitting.values()]
        raise InputError(
            f"{path}: it could stand in for {' or '.join(names[:3])}, which {catalogue.file} reads in different ways. "
            "Put it in the place of the file that it replaces, or give it an entry of its own."
        )
    for source, table in fitting.values():
        diagnostics.warn(str(path), f"read with the settings that the model file has for {quoted(source.file.name)}.")
        return table
    try:
        return _open(bare, catalogue)
    except Mismatch as error:
        raise failure or error from None


def _real(path: TableFile) -> object:
    return os.path.realpath(path) if isinstance(path, Path) and "\0" not in str(path) else path

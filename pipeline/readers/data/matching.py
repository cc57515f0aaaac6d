"""Matching a table's cells to the model's components and states."""

from collections import Counter
from collections.abc import Mapping
from functools import reduce
from operator import or_

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import Component
from levelwise.model.exact_numbers import BadValue
from levelwise.model.names import Names, fold, is_blank, is_spreadsheet_error, scale_of, written_number
from levelwise.model.schema.table_entries import DataEntry
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.table import DataTable
from levelwise.wording import counted, did_you_mean, listed, nearest, quoted

UNKNOWN = -1
"""In a log, the state of a component of which nothing is known."""

IGNORED = -2
"""Stands for a component whose rows are skipped, or a status that says nothing about the state."""

_MOST_SUGGESTED = 8


def named_component(source: DataEntry, catalogue: Catalogue) -> int | None:
    """The component that all rows are about, if the file's entry names one."""
    if source.component is None:
        return None
    index = catalogue.names.find(source.component)
    if index is None:
        raise InputError(
            f"{catalogue.file}: the entry for {source.file.name} names the component {quoted(source.component)}, "
            f"which is not defined.{did_you_mean(source.component, catalogue.names.names)}"
        )
    return IGNORED if index in catalogue.faulty else index


def match_components(
    table: DataTable, rows_of: Mapping[str, int], catalogue: Catalogue, diagnostics: Diagnostics
) -> dict[str, int]:
    """The component for each distinct cell of the component column. `rows_of` says how many rows have the cell."""
    if (named := named_component(table.source, catalogue)) is not None:
        return dict.fromkeys(rows_of, named)
    indices = dict.fromkeys(rows_of, IGNORED)
    strangers: Counter[str] = Counter()
    for cell, count in rows_of.items():
        places = catalogue.names.candidates(cell)
        if len(places) == 1:
            indices[cell] = IGNORED if places[0] in catalogue.faulty else places[0]
        elif places:
            names = [catalogue.names.names[place] for place in places]
            diagnostics.problem(table.file, f"{quoted(cell)} could be {listed(names, 'or')}.", _first_row(table, cell))
        elif is_spreadsheet_error(cell):
            diagnostics.problem(table.file, f"the component is {quoted(cell.strip())}.", _first_row(table, cell))
        elif not cell.strip():
            _refuse_nameless(table, cell, diagnostics)
        elif fold(cell) == fold(table.header.headings[table.header.places["component"]]):
            _check_repeated_headers(table, cell, diagnostics)
        else:
            strangers[cell.strip()] += count
    if strangers:
        _report_strangers(table, strangers, set(indices.values()) - {IGNORED}, catalogue, diagnostics)
    return indices


class StateReader:
    """Reads the states in one table, through the `states` and `other_states` of its entry."""

    def __init__(self, source: DataEntry, is_log: bool = False) -> None:
        self._special = {"ignore": IGNORED, **({"unknown": UNKNOWN} if is_log else {})}
        self._source = source
        self._words = Names(source.states)
        self.is_mapped = bool(source.states) or source.other_states is not None
        self._known: dict[tuple[tuple[str, ...], str], int | None] = {}
        self.others: set[str] = set()
        """The cells that `other_states` decided."""

    def find(self, component: Component, cell: str) -> int | None:
        """The state that `cell` means, which may be IGNORED or in a log UNKNOWN, or None if nothing says."""
        key = component.states, cell
        if key not in self._known:
            self._known[key] = self._find(component, cell)
        return self._known[key]

    def read(self, component: Component, cell: str) -> int:
        """The same, where the cell has to mean something."""
        state = self.find(component, cell)
        if state is not None:
            return state
        if is_blank(cell):
            raise BadValue(f"the state of {quoted(component.name)} is blank.")
        advice = did_you_mean(cell, component.states) or f" Its states are {listed(component.states)}."
        raise BadValue(f"{quoted(component.name)} has no state {quoted(cell.strip())}.{advice}")

    def _find(self, component: Component, cell: str) -> int | None:
        states = scale_of(component.states)
        if (place := self._words.find(cell)) is not None:
            word = self._words.names[place]
            return self._mapped(component, word, self._source.states[word])
        if not self.is_mapped:
            return states.find_any(cell)
        # In an export with a vocabulary of its own, a number is one of its codes and not one of our states.
        if written_number(cell) is None and (state := states.find(cell)) is not None:
            return state
        if self._source.other_states is None or is_spreadsheet_error(cell) or self._words.candidates(cell):
            return None
        self.others.add(cell.strip())
        return self._mapped(component, cell, self._source.other_states)

    def _mapped(self, component: Component, word: str, target: int | str) -> int:
        state = scale_of(component.states).find_any(target) if isinstance(target, str) else target
        if state is None and isinstance(target, str) and target in self._special:
            return self._special[target]
        if state is None or state >= len(component.states):
            raise BadValue(
                f"the file's entry maps {quoted(word.strip())} to {quoted(str(target))}, but the states of "
                f"{quoted(component.name)} are {listed(component.states)}."
            )
        return state


def _first_row(table: DataTable, cell: str) -> int:
    return int(table.row_numbers[(table.column("component") == cell).arg_true()[0]])


def _check_repeated_headers(table: DataTable, cell: str, diagnostics: Diagnostics) -> None:
    """Joined exports repeat their header, which is harmless. Under another header, rows would be misread."""
    headings = table.header.headings
    for position in (table.column("component") == cell).arg_true():
        if any(fold(table.columns[place][position]) != fold(headings[place]) for place in table.header.used):
            cause = "a second table starts here, with other columns. Give it a file or a sheet of its own."
            diagnostics.problem(table.file, cause, table.row_numbers[position])


def _refuse_nameless(table: DataTable, cell: str, diagnostics: Diagnostics) -> None:
    """A row without a component is a note if its other columns are empty too. Otherwise data would be lost."""
    has_data = reduce(or_, (table.columns[place].str.strip_chars() != "" for place in table.header.used))
    for row in table.row_numbers.filter(has_data & (table.column("component") == cell)):
        diagnostics.problem(table.file, "the component is blank. Every row needs one, even below a merged cell.", row)


def _report_strangers(
    table: DataTable, strangers: Counter[str], matched: set[int], catalogue: Catalogue, diagnostics: Diagnostics
) -> None:
    names = catalogue.names.names
    unseen = [name for index, name in enumerate(names) if index not in matched]
    advice = ""
    for stranger in sorted(strangers)[:_MOST_SUGGESTED]:
        if match := nearest(stranger, unseen) or nearest(stranger, names, likeness=0.8):
            advice += f" Did you mean {quoted(match)} by {quoted(stranger)}?"
    cause = f"the model has no component {listed(sorted(strangers), 'or')}"
    if matched or catalogue.faulty:
        diagnostics.warn(table.file, f"skipped {counted(strangers.total(), 'row')}, as {cause}.{advice}")
        diagnostics.skipped_names.update(dict.fromkeys(strangers, table.file))
    else:
        diagnostics.problem(table.file, f"no row can be used, as {cause}.{advice}")

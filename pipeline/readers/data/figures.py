"""Tables that state probabilities, rates or mean times outright."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from levelwise.diagnostics import Diagnostics
from levelwise.model import Component
from levelwise.model.behaviours import REPAIR, Move
from levelwise.model.exact_numbers import BadValue
from levelwise.model.expansion.figures import check_state_count, stated_probabilities, stated_rates, stated_traits
from levelwise.model.names import is_blank, scale_of, written_number
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.cells import NumberReader, usual_probabilities
from levelwise.readers.tables.component_rows import ComponentRows
from levelwise.readers.tables.dates import read_days
from levelwise.readers.tables.table import DataTable
from levelwise.wording import listed, quoted

from .layouts import FIGURES, LIFE, LONG
from .ledger import Figure, Ledger
from .matching import IGNORED, StateReader, match_components


def enter_figures(table: DataTable, catalogue: Catalogue, ledger: Ledger, diagnostics: Diagnostics) -> None:
    """Enter the rows of a table in the ledger."""
    cells = table.cells("component")
    index_of = match_components(table, Counter(cells), catalogue, diagnostics)
    indices = [index_of[cell] for cell in cells]
    days, date_form = read_days(table, [index != IGNORED for index in indices], diagnostics)
    reader = _RowReader(table, catalogue, ledger)
    (read_row, columns), is_dated = reader.for_layout(), table.has("as_of")
    for row, day, index, *values in zip(table.row_numbers.to_list(), days, indices, *columns, strict=True):
        if index == IGNORED:
            continue
        if day is None and is_dated:
            ledger.spoiled.add(index)
            continue
        try:
            read_row(row, day, index, *values)
        except BadValue as error:
            ledger.spoiled.add(index)
            for cause in error.args:
                diagnostics.problem(table.file, cause, row)
    reader.keys.warn(diagnostics)
    diagnostics.remarks.append(table.reading(date_form))


class _RowReader:
    """Has a method for a row of each kind of table, which takes the row's number, date and component, then cells."""

    def __init__(self, table: DataTable, catalogue: Catalogue, ledger: Ledger) -> None:
        self._table = table
        self._components = catalogue.subjects
        self._levels = catalogue.levels
        self._ledger = ledger
        self._states = StateReader(table.source)
        self._numbers = NumberReader(table)
        self.keys = ComponentRows(table)
        self._state_headings = [table.header.headings[place] for place in table.header.extras]
        self._plain: dict[tuple[str, ...], list[int]] = {}

    def for_layout(self) -> tuple[Callable[..., None], list[Iterable[Any]]]:
        """The method for this table's rows, and the columns that it takes."""
        table, layout = self._table, self._table.header.layout
        if table.header.extras:
            return self._wide, [table.columns[place].to_list() for place in table.header.extras]
        if layout in (LIFE, FIGURES):
            return self._keys, [self.keys.rows()]
        roles = [role for role in layout.roles if role not in ("component", "as_of")]
        return self._long if layout is LONG else self._rate, [table.cells(role) for role in roles]

    def _wide(self, row: int, day: date | None, index: int, *cells: str) -> None:
        # The usual row, in which nothing can be wrong, is entered whole.
        numbers = usual_probabilities(cells) if (day, index) not in self._ledger.probabilities else None
        if numbers and (states := self._plain_states(self._components[index])):
            file = self._table.file
            figures = {state: Figure(number, file, row) for state, number in zip(states, numbers, strict=True)}
            self._ledger.probabilities[day, index] = figures
            return
        filled = [
            (heading, cell) for heading, cell in zip(self._state_headings, cells, strict=True) if not is_blank(cell)
        ]
        causes = [] if filled else [f"{quoted(self._components[index].name)} has no probabilities in this row."]
        for heading, cell in filled:
            try:
                self._long(row, day, index, heading, cell)
            except BadValue as error:
                causes.append(str(error))
        if causes:
            raise BadValue(*causes)

    def _plain_states(self, component: Component) -> list[int]:
        """The state of each column of a wide table, if these are different states of the component."""
        if component.states not in self._plain:
            states = {}
            with suppress(BadValue):
                states = dict.fromkeys(self._states.find(component, heading) for heading in self._state_headings)
            sound = [state for state in states if state is not None and state != IGNORED]
            self._plain[component.states] = sound if len(sound) == len(self._state_headings) else []
        return self._plain[component.states]

    def _long(self, row: int, day: date | None, index: int, state_cell: str, cell: str) -> None:
        component = self._components[index]
        state = self._states.find(component, state_cell)
        if state is None:
            if self._is_padding(state_cell, cell):
                return
            state = self._states.read(component, state_cell)
        if state == IGNORED:
            return
        try:
            entry = Figure(self._numbers.probability(cell), self._table.file, row)
            self._ledger.add_probability(day, index, state, entry)
        except BadValue as error:
            what = f"the probability of {quoted(component.name)} in state {quoted(component.states[state])}"
            raise BadValue(f"{what} {error}") from None

    def _is_padding(self, state_cell: str, cell: str) -> bool:
        """Whether this is a blank or a zero for a state that only other components may have."""
        is_state = bool(self._state_headings) or written_number(state_cell) is not None
        return is_state and (is_blank(cell) or not cell.strip(" 0.,%"))

    def _rate(
        self, row: int, day: date | None, index: int, origin: str, destination: str, cell: str, level: str
    ) -> None:
        component = self._components[index]
        move = self._states.read(component, origin), self._states.read(component, destination), self._level(level)
        if IGNORED in move[:2]:
            return
        try:
            if move[0] == move[1]:
                raise BadValue("leads nowhere. A rate is between two different states.")
            rate = self._numbers.converted("rate", cell)
            if rate < 0:
                raise BadValue(f"is {rate}, but a rate cannot be negative.")
            self._ledger.add_rate(day, index, move, Figure(rate.copy_abs(), self._table.file, row))
        except BadValue as error:
            raise BadValue(f"{_rate_name(component, move)} {error}") from None

    def _keys(self, row: int, day: date | None, index: int, cells: dict[str, str]) -> None:
        component = self._components[index]
        entry, name = self.keys.entry(component.name, cells), quoted(component.name)
        rates = stated_rates(entry)
        if not entry.model_fields_set:
            raise BadValue(f'{name} has no figure in this row. Write "never" for what does not happen.')
        check_state_count(entry, len(component.states), name)
        for state, probability in enumerate(stated_probabilities(entry) or ()):
            self._add(self._ledger.add_probability, "unavailability", row, day, index, state, Decimal(probability))
        for move, rate in rates.items():
            role = "mttr" if move == REPAIR else "mttf" if entry.mttf else "failure_rate"
            self._add(self._ledger.add_rate, role, row, day, index, move, rate)
        try:
            self._ledger.add_traits(day, index, stated_traits(entry))
        except BadValue as error:
            raise BadValue(f"component {name}: {error}") from None
        self._ledger.halves.update([index] * (len(rates) == 1))

    def _add(
        self, add: Callable[..., None], role: str, row: int, day: date | None, index: int, key: Any, value: Decimal
    ) -> None:
        try:
            add(day, index, key, Figure(value, self._table.file, row))
        except BadValue as error:
            raise BadValue(f"the {role} of {quoted(self._components[index].name)} {error}") from None

    def _level(self, cell: str) -> int | None:
        if is_blank(cell):
            return None
        if not self._levels:
            # The fault is in the model's `levels`, and is noted already.
            raise BadValue()
        level = scale_of(self._levels).find_any(cell)
        if level is None:
            raise BadValue(f"there is no system level {quoted(cell.strip())}. The levels are {listed(self._levels)}.")
        return level


def _rate_name(component: Component, move: Move) -> str:
    origin, destination, level = move
    return (
        f"the rate of {quoted(component.name)} from {quoted(component.states[origin])} to "
        f"{quoted(component.states[destination])}{'' if level is None else f' at system level {level}'}"
    )

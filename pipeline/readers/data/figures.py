"""Tables that state probabilities, rates or mean times outright."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from levelwise.diagnostics import Diagnostics
from levelwise.model import Component
from levelwise.model.exact_numbers import EXACT, BadValue
from levelwise.model.names import fold, is_blank, scale_of, written_number
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.cells import NumberReader
from levelwise.readers.tables.dates import read_days
from levelwise.readers.tables.table import Table
from levelwise.wording import listed, quoted

from .layouts import LIFE, LONG, RATES
from .ledger import Figure, Ledger, Move
from .matching import IGNORED, StateReader, match_components

_NEVER = frozenset({"inf", "infinity", "∞", "never"})


def enter_figures(table: Table, catalogue: Catalogue, ledger: Ledger, diagnostics: Diagnostics) -> None:
    """Enter the rows of a table in the ledger."""
    cells = table.cells("component")
    index_of = match_components(table, Counter(cells), catalogue, diagnostics)
    indices = [index_of[cell] for cell in cells]
    days, date_form = read_days(table, [index != IGNORED for index in indices], diagnostics)
    reader = _RowReader(table, catalogue, ledger)
    read_row, places = reader.for_layout()
    columns = [[""] * len(table) if place is None else table.columns[place].to_list() for place in places]
    for row, day, index, *values in zip(table.row_numbers.to_list(), days, indices, *columns, strict=True):
        if index == IGNORED:
            continue
        if day is None and table.has("as_of"):
            ledger.spoiled.add(index)
            continue
        try:
            read_row(row, day, index, *values)
        except BadValue as error:
            ledger.spoiled.add(index)
            for cause in error.args:
                diagnostics.problem(table.file, cause, row)
    diagnostics.remarks.append(table.reading(date_form))


class _RowReader:
    """Has a method for a row of each kind of table, which takes the row's number, date and component, then cells."""

    def __init__(self, table: Table, catalogue: Catalogue, ledger: Ledger) -> None:
        self._table = table
        self._components = catalogue.components
        self._levels = catalogue.levels
        self._ledger = ledger
        self._states = StateReader(table.source)
        self._numbers = NumberReader(table)
        self._state_headings = [table.header.headings[place] for place in table.header.extras]

    def for_layout(self) -> tuple[Callable[..., None], list[int | None]]:
        """The method for this table's rows, and the places of the cells that it takes."""
        header = self._table.header
        if header.extras:
            return self._wide, list(header.extras)
        methods: dict[str, Callable[..., None]] = {LONG.kind: self._long, RATES.kind: self._rate, LIFE.kind: self._life}
        roles = [role for role in header.layout.roles if role not in ("component", "as_of")]
        return methods[header.layout.kind], [header.places.get(role) for role in roles]

    def _wide(self, row: int, day: date | None, index: int, *cells: str) -> None:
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
            rate = self._numbers.number(cell)
            if rate < 0:
                raise BadValue(f"is {rate}, but a rate cannot be negative.")
            self._ledger.add_rate(day, index, move, Figure(rate.copy_abs(), self._table.file, row))
        except BadValue as error:
            raise BadValue(f"{_rate_name(component, move)} {error}") from None

    def _life(self, row: int, day: date | None, index: int, mttf: str, mttr: str) -> None:
        component = self._components[index]
        if len(component.states) != 2:
            raise BadValue(
                f"{quoted(component.name)} has {len(component.states)} states, but `mttf` and `mttr` describe two. "
                "Give its rates in a table of rates."
            )
        for role, cell, move in (("mttf", mttf, (1, 0, None)), ("mttr", mttr, (0, 1, None))):
            try:
                self._ledger.add_rate(day, index, move, Figure(self._inverse(cell), self._table.file, row))
            except BadValue as error:
                raise BadValue(f"the {role} of {quoted(component.name)} {error}") from None

    def _inverse(self, cell: str) -> Decimal:
        if fold(cell) in _NEVER:
            return Decimal(0)
        if is_blank(cell):
            raise BadValue('is blank. Write "never" for what does not happen.')
        mean_time = self._numbers.number(cell)
        if mean_time <= 0:
            raise BadValue(f'is {mean_time}, but must be above 0. Write "never" for what does not happen.')
        return EXACT.divide(1, mean_time)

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

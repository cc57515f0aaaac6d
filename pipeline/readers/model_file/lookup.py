"""The values of `table` blocks, from their files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product

from levelwise.diagnostics import Diagnostics
from levelwise.model import Component, Number
from levelwise.model.exact_numbers import BadValue, simplest
from levelwise.model.expansion.completion import TableInput
from levelwise.model.expansion.description import Description
from levelwise.model.expansion.units import level_names
from levelwise.model.names import Names, is_blank, scale_of, written_number
from levelwise.model.schema.block_entries import TableBlock
from levelwise.readers.tables.cells import NumberReader
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import AnyTable
from levelwise.wording import counted, did_you_mean, quoted

_MISSING_SHOWN = 3


@dataclass(frozen=True)
class _Axis:
    """An input of the table: the values that it can take, and the component, if it is one."""

    name: str
    values: Sequence[int]
    component: Component | None

    def read(self, cell: str) -> int | None:
        """The value in a cell, or None for padding."""
        if _is_padding(cell):
            return None
        number = written_number(cell)
        if self.component:
            states = scale_of(self.component.states)
            is_name = number is None or states.has_misleading_names or not cell.strip()[0].isdigit()
            if is_name and (state := states.find_any(cell)) is not None:
                return int(self.component.performance[state])
            if number is not None and states.has_misleading_names:
                return None
        if number is None:
            raise BadValue(f"{quoted(self.name)} is {quoted(cell.strip())}, which is not one of its states or values.")
        return number if number in self.values else None


class LookupFiles:
    """Reads each table block's file once, however often the block is copied. `values` has what was read."""

    def __init__(self, description: Description, diagnostics: Diagnostics) -> None:
        self.values: dict[str, tuple[Number, ...]] = {}
        self._description, self._diagnostics = description, diagnostics

    def read(self, name: str, inputs: Sequence[TableInput], gives_levels: bool) -> tuple[Number, ...]:
        """A `ReadLookup`."""
        entry, diagnostics = self._description.entry.blocks[name], self._diagnostics
        if name in self.values or not isinstance(entry, TableBlock) or not entry.file:
            return self.values[name]
        self.values[name] = ()
        roles, levels = (*(given.name for given in inputs), "level"), level_names(self._description)
        if strangers := [role for role in entry.file.columns if role not in roles]:
            advice = did_you_mean(strangers[0], roles) or f" The keys here are {', '.join(roles)}."
            self._description.problem(
                diagnostics, ("blocks", name), f"`columns` has the unknown key {quoted(strangers[0])}.{advice}"
            )
        elif "level" in roles[:-1]:
            cause = 'an input named "level" cannot be told from the file\'s `level` column. Rename it.'
            self._description.problem(diagnostics, ("blocks", name), cause)
        else:
            with diagnostics.collecting():
                states = [state for given in inputs if given.component for state in given.component.states]
                layout = Layout("look-up table", roles, amounts=("level",))
                table = load_table(entry.file, [layout], diagnostics, [*roles, *levels, *states])
                shape = tuple(int(given.bounds.high) + 1 for given in inputs)
                self.values[name] = _values(table, list(map(_axis, inputs)), shape, levels * gives_levels, diagnostics)
                diagnostics.remarks.append(table.reading())
        return self.values[name]


def _axis(given: TableInput) -> _Axis:
    if given.component is None:
        return _Axis(given.name, range(int(given.bounds.low), int(given.bounds.high) + 1), None)
    return _Axis(given.name, sorted(set(map(int, given.component.performance))), given.component)


def _values(
    table: AnyTable, axes: list[_Axis], shape: tuple[int, ...], levels: tuple[str, ...], diagnostics: Diagnostics
) -> tuple[Number, ...]:
    problems_before = diagnostics.problem_count
    found = _entries(table, axes, Names(levels), diagnostics)
    missing = math.prod(len(axis.values) for axis in axes) - len(found)
    if missing and diagnostics.problem_count == problems_before:
        absent = (vector for vector in product(*(axis.values for axis in axes)) if vector not in found)
        examples = "; ".join(_described(axes, vector) for vector in islice(absent, _MISSING_SHOWN))
        cause = f"{counted(missing, 'row')} {'is' if missing == 1 else 'are'} missing: {examples}"
        diagnostics.problem(table.file, cause + ("; ..." if missing > _MISSING_SHOWN else "."))
    if diagnostics.problem_count > problems_before:
        return ()
    # Values that an input skips still have places in the table, which are never looked up.
    filler = min(value for value, _ in found.values()), 0
    return tuple(found.get(vector, filler)[0] for vector in product(*map(range, shape)))


def _entries(
    table: AnyTable, axes: list[_Axis], levels: Names, diagnostics: Diagnostics
) -> dict[tuple[int | None, ...], tuple[Number, int]]:
    """The value for each vector of inputs, and its row."""
    numbers = NumberReader(table)
    columns = [table.cells(axis.name) for axis in axes]
    seen: list[dict[str, int | None]] = [{} for _ in axes]
    found: dict[tuple[int | None, ...], tuple[Number, int]] = {}
    for row, level, *cells in zip(table.row_numbers.to_list(), table.cells("level"), *columns, strict=True):
        try:
            vector = tuple(
                known[cell] if cell in known else known.setdefault(cell, axis.read(cell))
                for axis, known, cell in zip(axes, seen, cells, strict=True)
            )
            if None in vector:
                if not _is_padding(level):
                    place = vector.index(None)
                    raise BadValue(
                        f"{quoted(axes[place].name)} is never {quoted(cells[place].strip())}. "
                        "A row that is only padding has a blank or * for its level."
                    )
                continue
            value = _level(level, levels, numbers)
            first_value, first_row = found.setdefault(vector, (value, row))
            if first_value != value:
                raise BadValue(
                    f"{_described(axes, vector)} has level {value} here, but {first_value} in row {first_row}."
                )
        except BadValue as error:
            diagnostics.problem(table.file, str(error), row)
    return found


def _level(cell: str, levels: Names, numbers: NumberReader) -> Number:
    if _is_padding(cell):
        raise BadValue("the level is missing, though the inputs can take these values.")
    if (level := levels.find(cell)) is not None:
        return level
    try:
        return simplest(numbers.number(cell))
    except BadValue as error:
        raise BadValue(f"the level {error}") from None


def _is_padding(cell: str) -> bool:
    return is_blank(cell) or cell.strip() == "*"


def _described(axes: list[_Axis], vector: Sequence[int | None]) -> str:
    return ", ".join(f"{quoted(axis.name)} = {value}" for axis, value in zip(axes, vector, strict=True))

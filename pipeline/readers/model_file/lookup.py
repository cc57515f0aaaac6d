"""The shape and the values of a `table` block, which depend on its inputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model import Block, Component, Number
from levelwise.model.exact_numbers import BadValue, simplest
from levelwise.model.names import Names, is_blank, scale_of, written_number
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.cells import NumberReader
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import Table
from levelwise.wording import counted, quoted

from .bounds import Bounds
from .section import Section
from .sources import read_source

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


def complete_table(section: Section, block: Block, inputs: Sequence[Bounds], catalogue: Catalogue, top: str) -> Block:
    """The block with its shape, and with its values if they are in a file."""
    unfit = [name for name, bounds in zip(block.inputs, inputs, strict=True) if bounds.low < 0 or not bounds.is_whole]
    for name in unfit:
        section.problem(
            f"the inputs of a table must take the values 0, 1, 2, ..., but {quoted(name)} can be negative or "
            "fractional. Put it through a block with a `demand` first."
        )
    if unfit:
        return block
    shape = tuple(int(bounds.high) + 1 for bounds in inputs)
    size = math.prod(shape)
    limits.enforce(size, limits.TABLE_ENTRIES, f"{section.file}: {section.title}", "entries in a table block")
    block = replace(block, shape=shape)
    roles = (*block.inputs, "level")
    if "values" in section:
        if len(block.values) != size:
            ranges = ", ".join(f"{quoted(name)} 0 to {count - 1}" for name, count in zip(roles, shape, strict=False))
            section.problem(f"`values` has {len(block.values):,} entries, but its inputs ({ranges}) need {size:,}.")
    elif "level" in block.inputs:
        section.problem('an input named "level" cannot be told from the file\'s `level` column. Rename it.')
    elif source := read_source(section, "file", roles):
        with section.diagnostics.collecting():
            table = load_table(
                source, [Layout("look-up table", roles, amounts=("level",))], [*block.inputs, *catalogue.words()]
            )
            axes = [_axis(name, bounds, catalogue) for name, bounds in zip(block.inputs, inputs, strict=True)]
            levels = catalogue.levels if block.name == top and not block.demand else ()
            block = replace(block, values=_values(table, axes, shape, levels, section.diagnostics))
            section.diagnostics.remarks.append(table.reading())
    return block


def _axis(name: str, bounds: Bounds, catalogue: Catalogue) -> _Axis:
    index = catalogue.names.find(name)
    if index is None or catalogue.components[index].name != name:
        return _Axis(name, range(int(bounds.low), int(bounds.high) + 1), None)
    component = catalogue.components[index]
    return _Axis(name, sorted(set(map(int, component.performance))), component)


def _values(
    table: Table, axes: list[_Axis], shape: tuple[int, ...], levels: tuple[str, ...], diagnostics: Diagnostics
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
    table: Table, axes: list[_Axis], levels: Names, diagnostics: Diagnostics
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

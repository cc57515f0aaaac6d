"""`demand_profile`: the demand in each period."""

import re

from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.names import fold
from levelwise.readers.tables.cells import NumberReader
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import Table
from levelwise.wording import counted, quoted

from .section import Section
from .sources import read_source

_LAYOUT = Layout("demand profile", ("demand",), amounts=("demand",), keeps_all=True)
_SUMMARY = re.compile(r"(grand total|totals?|sum|average|mean|max|maximum|min|minimum):?")


def read_demand_profile(root: Section) -> tuple[float, ...]:
    """The demands, or none if the model has no profile."""
    if source := read_source(root, "demand_profile", _LAYOUT.roles):
        with root.diagnostics.collecting():
            return _demands(load_table(source, [_LAYOUT]), root.diagnostics)
    return ()


def _demands(table: Table, diagnostics: Diagnostics) -> tuple[float, ...]:
    if not len(table):
        diagnostics.problem(table.file, "there are no rows below the header.")
        return ()
    numbers = NumberReader(table)
    demands = []
    for row, cell in zip(table.row_numbers.to_list(), table.cells("demand"), strict=True):
        try:
            demands.append(float(numbers.number(cell)) + 0.0)
        except BadValue as error:
            diagnostics.problem(table.file, f"the demand {error}", row)
    gaps = table.row_numbers[-1] - table.row_numbers[0] + 1 - len(table)
    if gaps and not table.header.unused:
        diagnostics.warn(
            table.file, f"skipped {counted(gaps, 'empty row')} among the demands. Write 0 for a period with none."
        )
    # No other column has to be understood, so a row of totals would pass for one more period.
    for column in table.columns.values():
        label = column[-1].strip()
        if _SUMMARY.fullmatch(fold(label)) and (column == column[-1]).sum() == 1:
            diagnostics.problem(table.file, f"{quoted(label)} is no period. Remove this row.", table.row_numbers[-1])
    diagnostics.remarks.append(table.reading())
    return tuple(demands)

"""`where` and `unless`: keeping some of a table's rows."""

from dataclasses import replace

import polars as pl

from levelwise.diagnostics import Diagnostics
from levelwise.model.names import fits_any, is_spreadsheet_error
from levelwise.model.schema.validation import shown
from levelwise.wording import did_you_mean, quoted

from .table import Source, Table


def filtered(table: Table[Source], diagnostics: Diagnostics) -> Table[Source]:
    """The rows that fit all of `where` and none of `unless`."""
    if not table.source.where and not table.source.unless:
        return table
    is_wanted = pl.repeat(True, len(table), eager=True)
    is_doubtful = ~is_wanted
    for key, conditions in ("where", table.source.where), ("unless", table.source.unless):
        for heading, values in conditions.items():
            column = table.columns[table.header.marks[heading]]
            cells = column.unique().sort().to_list()
            fitting = [cell for cell in cells if fits_any(cell, values)]
            is_error = column.is_in([cell for cell in cells if is_spreadsheet_error(cell) and cell not in fitting])
            is_wanted &= (column.is_in(fitting) == (key == "where")) | is_error
            is_doubtful |= is_error
            others = [cell.strip() for cell in cells if cell not in fitting]
            for value in values:
                # An `unless` often has nothing to leave out, so there only a likely slip is worth a word.
                advice = (
                    "" if any(fits_any(cell, [value]) for cell in fitting) else did_you_mean(str(value), others) or " "
                )
                if advice.strip() or (advice and key == "where" and len(table)):
                    cause = f"no row has {shown(value)} under {quoted(heading)}, which `{key}` asks about."
                    diagnostics.warn(table.file, cause + advice.rstrip())
    for row in table.row_numbers.filter(is_wanted & is_doubtful):
        diagnostics.problem(table.file, "a cell that `where` or `unless` asks about holds a spreadsheet's error.", row)
    return replace(table.only(is_wanted & ~is_doubtful), filtered_count=len(table) - int(is_wanted.sum()))

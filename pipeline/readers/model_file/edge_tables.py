"""The edges of a network, from a table."""

from collections.abc import Iterator
from typing import Any

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.names import Names, fold, is_blank, is_spreadsheet_error
from levelwise.model.schema.block_entries import EdgeEntry, NetworkBlock
from levelwise.model.schema.table_entries import EdgeTableEntry
from levelwise.model.schema.validation import validated_row
from levelwise.readers.tables.cells import NumberReader, name_in
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import Table
from levelwise.wording import counted, quoted

_LAYOUT = Layout("edges", ("from", "to"), ("via", "both_ways"), amounts=("via",))
_TRUTH = {**dict.fromkeys(("true", "yes", "y", "1"), True), **dict.fromkeys(("false", "no", "n", "0"), False)}

PlacedEdge = tuple[EdgeEntry, tuple[str, int] | None]
"""An edge, and the file and row that it comes from."""


def read_edges(network: NetworkBlock, defined: Names, diagnostics: Diagnostics) -> Iterator[PlacedEdge]:
    """The network's edges, inline and from tables. `defined` has the components and blocks."""
    inline = [vertex for edge in network.edges if isinstance(edge, EdgeEntry) for vertex in (edge.tail, edge.head)]
    spellings = {fold(vertex): vertex for vertex in (*inline, *network.source, *network.sink)}
    for given in network.edges:
        if isinstance(given, EdgeEntry):
            yield given, None
            continue
        with diagnostics.collecting():
            table = load_table(given, [_LAYOUT], diagnostics, [*defined.names, *spellings.values()])
            yield from _table_edges(table, defined, spellings, diagnostics)
            diagnostics.remarks.append(table.reading())


def _table_edges(
    table: Table[EdgeTableEntry], defined: Names, spellings: dict[str, str], diagnostics: Diagnostics
) -> Iterator[PlacedEdge]:
    table.require_rows()
    limits.enforce(len(table), limits.BLOCK_INPUTS, table.file, "inputs of all blocks together")
    numbers, vias = NumberReader(table), list(map(name_in, table.cells("via")))
    # Where parts go by number, a number that names none is a missing part, and no capacity.
    has_numbered_parts = any(via.isdigit() and defined.find(via) is not None for via in vias)
    columns = table.row_numbers.to_list(), table.cells("from"), table.cells("to"), vias, table.cells("both_ways")
    for row, tail, head, via, both_ways in zip(*columns, strict=True):
        if (fold(tail), fold(head)) == (fold(table.heading("from")), fold(table.heading("to"))):
            continue
        try:
            values: dict[str, Any] = {
                "both_ways": _TRUTH.get(fold(name_in(both_ways)), both_ways.strip() or table.source.both_ways)
            }
            for key, cell in ("from", tail), ("to", head):
                if is_blank(cell) or is_spreadsheet_error(cell):
                    raise BadValue(f"`{key}` is {'blank' if is_blank(cell) else quoted(cell.strip())}.")
                values[key] = spellings.setdefault(fold(name_in(cell)), name_in(cell))
            if (place := defined.find(via)) is not None:
                values["via"] = defined.names[place]
            elif not is_blank(via):
                values["via"] = via if has_numbered_parts else _number_or_name(via, numbers)
            yield validated_row(EdgeEntry, values, table.source.columns), (table.file, row)
        except BadValue as error:
            for cause in error.args:
                diagnostics.problem(table.file, cause, row)
    if unlimited := sum(map(is_blank, vias)):
        diagnostics.warn(table.file, f"there is no `via`, and so no limit, on {counted(unlimited, 'edge')}.")


def _number_or_name(cell: str, numbers: NumberReader) -> Any:
    if not cell.strip("0123456789.,+-eE' ") and any(map(str.isdigit, cell)) and cell[0] not in "eE":
        try:
            return numbers.number(cell)
        except BadValue as error:
            raise BadValue(f"`via` {error}") from None
    return cell

"""Equipment lists, which define a component for each row."""

from dataclasses import dataclass, field

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.names import fold, is_blank, is_spreadsheet_error
from levelwise.model.schema.block_entries import PlainBlock, Selector
from levelwise.model.schema.component_entries import ComponentEntry
from levelwise.model.schema.entries import ModelEntry
from levelwise.model.schema.table_entries import EQUIPMENT_ROLES, TIMED_ROLES
from levelwise.model.schema.validation import Part
from levelwise.readers.encodings import ASSUMED_ENCODINGS
from levelwise.readers.tables.cells import is_summary, name_in
from levelwise.readers.tables.component_rows import ComponentRows
from levelwise.readers.tables.conversions import with_conversions
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import AnyTable
from levelwise.wording import listed, place, quoted


@dataclass
class Equipment:
    """The model's own components and then the lists', and what a `Description` needs to know of the lists'."""

    components: dict[str, ComponentEntry]
    rows: dict[str, dict[str, str]] = field(default_factory=dict)
    places: dict[Part, tuple[str, int]] = field(default_factory=dict)
    faulty: set[Part] = field(default_factory=set)


def read_equipment(model: ModelEntry, file: str, diagnostics: Diagnostics) -> Equipment:
    """Read every equipment list."""
    equipment = Equipment(dict(model.components))
    inputs = [given for block in model.blocks.values() if isinstance(block, PlainBlock) for given in block.of] * bool(
        model.equipment
    )
    selectors = [given for given in inputs if isinstance(given, Selector)]
    asked = tuple(dict.fromkeys(heading for selector in selectors for heading in selector.where))
    layout = Layout(
        "equipment list",
        EQUIPMENT_ROLES[:1],
        EQUIPMENT_ROLES[1:],
        ("capacity", *TIMED_ROLES),
        asked=asked,
    )
    words = [given for given in inputs if isinstance(given, str)] + list(asked)
    words += [str(value) for selector in selectors for values in selector.where.values() for value in values]
    for source in model.equipment:
        failures_before = diagnostics.failure_count
        with diagnostics.collecting():
            table = load_table(source, [layout], diagnostics, words)
            table = with_conversions(table, model.time_unit, diagnostics)
            _add_rows(table, equipment, file, diagnostics)
            _warn_of_assumed_encoding(table, diagnostics)
            diagnostics.remarks.append(table.reading())
        if diagnostics.failure_count > failures_before:
            equipment.faulty.add(("equipment",))
    return equipment


def _add_rows(table: AnyTable, equipment: Equipment, file: str, diagnostics: Diagnostics) -> None:
    table.require_rows()
    limits.enforce(len(equipment.components) + len(table), limits.COMPONENTS, table.file, "components")
    reader = ComponentRows(table)
    marks = {heading: table.columns[place].to_list() for heading, place in table.header.marks.items()}
    unrated = []
    rows = zip(table.row_numbers.to_list(), map(name_in, table.cells("component")), reader.rows(), strict=True)
    for position, (row, name, cells) in enumerate(rows):
        if fold(name) == fold(table.heading("component")) and all(
            fold(cells[r]) == fold(table.heading(r)) for r in cells
        ):
            continue
        if is_blank(name) and not "".join(cells.values()).strip():
            continue
        if cause := _unusable(name, equipment, table.file, file):
            diagnostics.problem(table.file, cause, row)
            continue
        equipment.places["components", name] = table.file, row
        equipment.rows[name] = {heading: column[position].strip() for heading, column in marks.items()}
        try:
            equipment.components[name] = reader.entry(name, cells)
        except BadValue as error:
            equipment.components[name] = ComponentEntry()
            equipment.faulty.add(("components", name))
            for cause in error.args:
                diagnostics.problem(table.file, cause, row)
        unrated += [name] * is_blank(cells.get("capacity", "1"))
    reader.warn(diagnostics)
    if unrated:
        diagnostics.warn(table.file, f"the capacity of {listed(unrated)} is blank, so the states count as 0, 1, ...")


def _warn_of_assumed_encoding(table: AnyTable, diagnostics: Diagnostics) -> None:
    """The list defines its names, so the model has none to confirm a code page by."""
    encoding = table.form.partition(",")[0]
    accented = [name_in(cell) for cell in table.cells("component") if not cell.isascii()]
    if accented and encoding in ASSUMED_ENCODINGS and not table.source.encoding:
        cause = f"it is taken to be {encoding}, which gives names like {quoted(accented[0])}."
        diagnostics.warn(table.file, f"{cause} Set `encoding` to confirm or correct that.")


def _unusable(name: str, equipment: Equipment, table_file: str, model_file: str) -> str | None:
    """Why a name cannot define a component."""
    if is_blank(name):
        return "the component is blank. Every row needs one, even below a merged cell."
    if is_spreadsheet_error(name):
        return f"the component is {quoted(name)}."
    if is_summary(name):
        return f"{quoted(name)} is no component. Remove this row, or leave it out with `unless`."
    if name in equipment.components:
        file, row = equipment.places.get(("components", name), (model_file, None))
        return f"{quoted(name)} is defined here and in {f'row {row}' if file == table_file else place(file, row)}."
    return None

"""Options from a table. Rows that name one option are taken together, so that it can change several components."""

from dataclasses import replace
from typing import Any

from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue, simplest
from levelwise.model.expansion.description import Description
from levelwise.model.names import Names, is_blank
from levelwise.model.schema.study_entries import OptionEntry
from levelwise.model.schema.table_entries import OPTION_ROLES, TIMED_ROLES
from levelwise.model.schema.validation import validated_row
from levelwise.readers.tables.cells import NumberReader, name_in
from levelwise.readers.tables.component_rows import ComponentRows
from levelwise.readers.tables.conversions import with_conversions
from levelwise.readers.tables.formats import load_table
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import AnyTable
from levelwise.wording import quoted


def with_tabled_options(description: Description, diagnostics: Diagnostics) -> Description:
    """The description with an option for each of its tables' as well.

    A column headed like a limit says what they use.
    """
    entry = description.entry
    if not entry.upgrades or not entry.upgrades.table:
        return description
    options, places, problems_before = dict(entry.upgrades.options), dict(description.places), diagnostics.problem_count
    amounts = ("cost", "capacity", *TIMED_ROLES)
    layout = Layout("options", OPTION_ROLES[:2], OPTION_ROLES[2:], amounts, asked=tuple(entry.upgrades.limits))
    for source in entry.upgrades.table:
        with diagnostics.collecting():
            table = with_conversions(
                load_table(source, [layout], diagnostics, entry.components), entry.time_unit, diagnostics
            )
            table.require_rows()
            for name, (row, keys) in _options(table, Names(entry.components), diagnostics).items():
                try:
                    if name in options:
                        raise BadValue("it is defined twice.")
                    options[name], places["options", name] = (
                        validated_row(OptionEntry, keys, source.columns),
                        (table.file, row),
                    )
                except BadValue as error:
                    for cause in error.args:
                        diagnostics.problem(table.file, f"option {quoted(name)}: {cause}", row)
            diagnostics.remarks.append(table.reading())
    upgrades = entry.upgrades.model_copy(update={"options": options})
    faulty = description.faulty | ({("upgrades",)} if diagnostics.problem_count > problems_before else set())
    return replace(description, entry=entry.model_copy(update={"upgrades": upgrades}), places=places, faulty=faulty)


def _options(table: AnyTable, defined: Names, diagnostics: Diagnostics) -> dict[str, tuple[int, dict[str, Any]]]:
    """Each option's first row and its keys, but for those that have a bad row."""

    def spelled(cell: str) -> str:
        place = defined.find(name_in(cell))
        return name_in(cell) if place is None else defined.names[place]

    numbers, components = NumberReader(table), ComponentRows(table)
    columns = {role: table.cells(role) for role in OPTION_ROLES[:5]}
    limits = {
        name: table.columns[at].to_list()
        for name, at in table.header.marks.items()
        if name in table.header.layout.asked
    }
    options: dict[str, tuple[int, dict[str, Any]]] = {}
    bad = set()
    for position, (row, figures) in enumerate(zip(table.row_numbers.to_list(), components.rows(), strict=True)):
        cells = {role: column[position] for role, column in columns.items() if not is_blank(column[position])}
        figures = {role: cell for role, cell in figures.items() if not is_blank(cell)}
        try:
            if "option" not in cells:
                raise BadValue("the option's name is blank.")
            _, keys = options.setdefault(name_in(cells["option"]), (row, {"set": {}, "uses": {}}))
            given: dict[str, Any] = {
                key: _number(numbers, key, cells[key]) for key in ("cost", "at_most") if key in cells
            }
            given |= {"add": spelled(cells["add"])} if "add" in cells else {}
            for key, value in given.items():
                if keys.setdefault(key, value) != value:
                    raise BadValue(f"its `{key}` differs from that in the option's first row.")
            keys["uses"] |= {
                n: _number(numbers, n, own[position]) for n, own in limits.items() if not is_blank(own[position])
            }
            if bool(figures) != ("component" in cells):
                raise BadValue("a row that sets figures needs a `component`, and the reverse.")
            if figures:
                if (name := spelled(cells["component"])) in keys["set"]:
                    raise BadValue(f"the option has {quoted(name)} in an earlier row.")
                keys["set"][name] = components.entry(name, figures)
        except BadValue as error:
            bad.add(name_in(cells.get("option", "")))
            for cause in error.args:
                diagnostics.problem(table.file, cause, row)
    components.warn(diagnostics)
    return {name: option for name, option in options.items() if name not in bad}


def _number(numbers: NumberReader, key: str, cell: str) -> Any:
    try:
        return simplest(numbers.number(cell))
    except BadValue as error:
        raise BadValue(f"`{key}` {error}") from None

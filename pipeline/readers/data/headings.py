"""Headings which hint that a table means something other than what is read, though the results would look fine."""

import re

from levelwise.diagnostics import Diagnostics
from levelwise.model.names import fold
from levelwise.model.schema.table_entries import FIGURE_ROLES
from levelwise.readers.tables.table import AnyTable
from levelwise.readers.time_units import unit_named
from levelwise.wording import listed, nearest, quoted

_LIKELY_MEANT = {
    "system_level": {"level"},
    "state": {"state", "status"},
    "as_of": {"date"},
    "mttr": {"mttr"},
    "capacity": {"capacity", "rating", "pmax"},
    "count": {"count", "quantity", "qty"},
    "duration": {"duration", "hours", "weight"},
}
_UNIT_HEADINGS = (["unit"], ["units"], ["uom"], ["time", "unit"], ["time", "units"], ["rate", "unit"])


def warn_of_unread_roles(table: AnyTable, diagnostics: Diagnostics) -> None:
    """An optional column under a slightly different heading would be passed over."""
    unused = table.header.unused
    for role in table.header.layout.optional:
        if table.has(role) or not unused or (role in FIGURE_ROLES and not _lacks(table, role)):
            continue
        synonyms = (heading for heading in unused if _LIKELY_MEANT.get(role, set()).intersection(_words(heading)))
        if heading := next(synonyms, None) or nearest(role, unused, likeness=0.8):
            diagnostics.warn(
                table.file,
                f"the column {quoted(heading)} is not read. If it gives `{role}`, set "
                f"`columns = {{ {role} = {quoted(heading)} }}` on the file's entry in the model file.",
            )


def warn_of_other_units(table: AnyTable, time_unit: str, diagnostics: Diagnostics) -> None:
    """Rates and mean times are never converted, whatever a heading such as "MTTF (years)" or a `unit` column says."""
    header, ours = table.header, unit_named(time_unit)
    rule = f"Rates and mean times are read in the model's `time_unit`, {quoted(time_unit)}, and are not converted."
    for heading in (header.headings[place].strip() for place in header.amounts):
        if ours and (units := set(map(unit_named, _words(heading))) - {None}) and ours not in units:
            diagnostics.warn(table.file, f"the heading {quoted(heading)} names another unit of time. {rule}")
    for heading in header.unused if header.amounts else ():
        if _words(heading) in _UNIT_HEADINGS:
            diagnostics.warn(table.file, f"the column {quoted(heading)} is not read. {rule}")


def warn_of_unread_clock(table: AnyTable, diagnostics: Diagnostics) -> None:
    """For a log whose dates have no time of day: many exports keep that in a column of its own."""
    if headings := [heading for heading in table.header.unused if "time" in _words(heading)]:
        diagnostics.warn(
            table.file,
            f"its dates have no time of day, so each counts from midnight. If the time is in {listed(headings)}, "
            "join it to the date in one column.",
        )


def _lacks(table: AnyTable, figure: str) -> bool:
    """Whether the figures that the table has would be of little use without this one."""
    has_failures = table.has("mttf") or table.has("failure_rate")
    return has_failures if figure == "mttr" else not has_failures and not table.has("unavailability")


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)))

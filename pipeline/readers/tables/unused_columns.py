"""The columns of a table that are not read. Results look fine without them, and may be wrong.

Nobody can list every heading that matters, so a column gets a warning unless its heading is known to be harmless.
"""

import re

from levelwise.diagnostics import Diagnostics
from levelwise.model.names import fold, name_pattern
from levelwise.model.schema.table_entries import BASIC_ROLES, COMPANIONS, TIMED_ROLES
from levelwise.wording import listed, nearest, quoted

from .table import AnyTable

_LIKELY_MEANT = {
    "system_level": {"level"},
    "state": {"state", "status"},
    "as_of": {"date"},
    "mttr": {"mttr"},
    "mttf": {"mttf", "mtbf", "life", "mtf"},
    "capacity": {"capacity", "rating", "pmax"},
    "count": {"count", "quantity", "qty"},
    "duration": {"duration", "hours", "weight"},
    "lost": {"lost", "loss", "unavailable", "reduction", "derate"},
    "available": {"available", "remaining", "left"},
}
_HARMLESS = frozenset(
    [
        "comment",
        "comments",
        "note",
        "notes",
        "remark",
        "remarks",
        "description",
        "details",
        "text",
        "summary",
        "cause",
        "reason",
        "id",
        "uid",
        "no",
        "nr",
        "number",
        "ref",
        "reference",
        "ticket",
        "order",
        "wo",
        "index",
        "row",
        "name",
        "tag",
        "serial",
        "author",
        "by",
        "operator",
        "technician",
        "owner",
        "team",
        "site",
        "plant",
        "area",
        "location",
        "region",
        "bus",
        "manufacturer",
        "maker",
        "vendor",
        "supplier",
        "model",
        "fuel",
        "source",
        "url",
        "link",
        "cost",
        "created",
        "updated",
    ]
)
_HARMFUL = frozenset(
    [
        "status",
        "state",
        "type",
        "kind",
        "cancelled",
        "canceled",
        "planned",
        "valid",
        "deleted",
        "time",
        "hours",
        "duration",
        "mw",
        "kw",
        "failures",
        "rate",
        "shape",
        "scale",
        "factor",
        "units",
    ]
).union(*_LIKELY_MEANT.values())
_CALENDAR = frozenset(["year", "month", "week", "day", "date", "hour", "time", "timestamp", "datetime", "period", "of"])
_UNIT_HEADINGS = (["unit"], ["units"], ["uom"], ["time", "unit"], ["time", "units"], ["rate", "unit"])
_MOST_LISTED = 20


def account_for_unused(table: AnyTable, diagnostics: Diagnostics) -> None:
    """Record every column that is not read, and warn of those that the entry does not list as `unused`."""
    if not table.header.unused:
        return
    diagnostics.unused.append(f"{table.file} has columns that are not read: {listed(table.header.unused, most=2000)}")
    patterns = [name_pattern(fold(pattern)) for pattern in table.source.unused]
    headings = [heading for heading in table.header.unused if not any(p.match(fold(heading)) for p in patterns)]
    for role in (*table.header.layout.optional, *table.header.layout.on_request):
        if table.has(role) or not headings or role in COMPANIONS or (role in BASIC_ROLES and not _lacks(table, role)):
            continue
        synonyms = (heading for heading in headings if _LIKELY_MEANT.get(role, set()).intersection(_words(heading)))
        if heading := next(synonyms, None) or nearest(role, headings, likeness=0.8):
            headings.remove(heading)
            advice = (
                f"the column {quoted(heading)} is not read. If it gives `{role}`, set "
                f"`columns = {{ {role} = {quoted(heading)} }}` on the file's entry in the model file."
            )
            diagnostics.unread_roles.setdefault(role, f" In {table.file}, {advice}")
            diagnostics.warn(table.file, advice + " To leave out rows by it, use `unless`." * (role == "state"))
    if any(map(table.has, TIMED_ROLES)):
        for heading in [heading for heading in headings if _words(heading) in _UNIT_HEADINGS]:
            headings.remove(heading)
            cause = "If it gives the unit of the rates or times, set `unit`, with an entry and a `where` for each unit."
            diagnostics.warn(table.file, f"the column {quoted(heading)} is not read. {cause}")
    if doubtful := [heading for heading in dict.fromkeys(headings) if not _is_harmless(table, heading)]:
        example = quoted(doubtful[0] if len(doubtful) == 1 else "*")
        diagnostics.warn(
            table.file,
            f"the column{'s' * (len(doubtful) > 1)} {listed(doubtful, most=_MOST_LISTED)} "
            f"{'are' if len(doubtful) > 1 else 'is'} not read, and could change the answer. Map what matters with "
            f"`columns`, choose rows with `where` or `unless`, or confirm with `unused = [{example}]`.",
        )


def warn_of_unread_clock(table: AnyTable, roles: tuple[str, ...], diagnostics: Diagnostics) -> None:
    """For a log whose dates have no time of day: many exports keep that in a column of its own."""
    if headings := [heading for heading in table.header.unused if {"time", "clock"}.intersection(_words(heading))]:
        joined = ", ".join(
            f"{role} = [{quoted(table.heading(role))}, {quoted(heading)}]"
            for role, heading in zip(roles, headings, strict=False)
        )
        diagnostics.warn(
            table.file,
            f"its dates have no time of day, so each counts from midnight. If the time is in {listed(headings)}, "
            f"join them, as in `columns = {{ {joined} }}`.",
        )


def _is_harmless(table: AnyTable, heading: str) -> bool:
    words = set(_words(heading))
    if table.has("demand") and words and words <= _CALENDAR:
        return True
    return heading == "#" or (not words.isdisjoint(_HARMLESS) and words.isdisjoint(_HARMFUL))


def _lacks(table: AnyTable, figure: str) -> bool:
    """Whether the figures that the table has would be of little use without this one."""
    has_failures = any(map(table.has, ("mttf", "failure_rate", "distribution", "failures")))
    return has_failures if figure == "mttr" else not has_failures and not table.has("unavailability")


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)))

"""Rows whose columns are a component's keys, in an equipment list or a data file."""

from collections.abc import Iterator
from typing import Any

from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue, simplest
from levelwise.model.names import is_blank
from levelwise.model.schema.component_entries import ComponentEntry, nested_keys
from levelwise.model.schema.table_entries import FIGURE_ROLES, LIFE_ROLES
from levelwise.model.schema.validation import validated_row
from levelwise.model.schema.values import is_never
from levelwise.wording import listed, quoted

from .cells import NumberReader
from .table import AnyTable

_FAILURE_FIGURES = ("distribution", "mttf", "failure_rate", "failures", "unavailability")
_PARTS = {"distribution": LIFE_ROLES[1:], "failures": ("exposure",)}


class ComponentRows:
    """Holds each row to the schema of a component.

    An export often gives one figure in several forms. The first that is filled counts, and a mapped column comes first.
    """

    def __init__(self, table: AnyTable) -> None:
        self._table, self._numbers = table, NumberReader(table)
        self._headings = {
            role: table.heading(role)
            for role in table.header.places
            if role in (*ComponentEntry.model_fields, *FIGURE_ROLES)
        }
        self._preference = sorted(_FAILURE_FIGURES, key=lambda role: role not in table.source.columns)
        self._passed_over: dict[str, set[str]] = {}

    def rows(self) -> Iterator[dict[str, str]]:
        """Each row's cells by key."""
        columns = [self._table.cells(role) for role in self._headings]
        rows = zip(*columns, strict=True) if columns else [()] * len(self._table)
        return (dict(zip(self._headings, cells, strict=True)) for cells in rows)

    def entry(self, name: str, cells: dict[str, str]) -> ComponentEntry:
        """The entry that a row makes. A `BadValue` has a sentence for each problem."""
        filled = {role: cell for role, cell in cells.items() if not is_blank(cell)}
        counting, *others = [role for role in self._preference if role in filled] or [""]
        for role in others + ["mttr"] * (counting == "unavailability" and "mttr" in filled):
            self._passed_over.setdefault(counting, set()).add(role)
            for part in role, *_PARTS.get(role, ()):
                filled.pop(part, None)
        values, causes = {}, []
        for role in cells:
            try:
                if role in filled:
                    values[role] = self._value(role, filled[role])
                elif self._is_missed(role, counting, filled):
                    raise BadValue(
                        'is blank. Write "never" for what does not happen.' if "mtt" in role else "is blank."
                    )
            except BadValue as error:
                heading = f" ({quoted(self._headings[role])})" * (role in self._table.source.columns)
                causes.append(f"the {role}{heading} of {quoted(name)} {error}")
        if causes:
            raise BadValue(*causes)
        try:
            return validated_row(ComponentEntry, nested_keys(values), self._table.source.columns)
        except BadValue as error:
            raise BadValue(*(f"component {quoted(name)}: {cause}" for cause in error.args)) from None

    def warn(self, diagnostics: Diagnostics) -> None:
        """Say which figures were passed over."""
        for counting, roles in self._passed_over.items():
            unused = listed([self._headings[role] for role in sorted(roles)])
            diagnostics.warn(
                self._table.file, f"in rows that give {quoted(self._headings[counting])}, {unused} is not used."
            )

    def _is_missed(self, role: str, counting: str, filled: dict[str, str]) -> bool:
        """Whether a blank is half of a pair. Taking it for "never" could turn a slip into a result."""
        if role == "mttr":
            return counting in ("mttf", "failure_rate", "distribution", "failures")
        return (
            not counting
            and "mttr" in filled
            and role == next((r for r in ("mttf", "failure_rate") if r in self._headings), "")
        )

    def _value(self, role: str, cell: str) -> Any:
        if role == "distribution":
            return cell.strip()
        if role in ("unavailability", "test_coverage"):
            return self._numbers.probability(cell)
        return cell if role in ("mttf", "mttr") and is_never(cell) else simplest(self._numbers.converted(role, cell))

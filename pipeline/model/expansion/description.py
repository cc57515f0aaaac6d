"""A model as it is written, with the tables that define its parts read in."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from levelwise.diagnostics import Diagnostics
from levelwise.model.schema.entries import ModelEntry
from levelwise.model.schema.validation import Part
from levelwise.wording import quoted

_DECIMAL = "\0decimal"
"""JSON's own numbers would be read back as floats."""


@dataclass(frozen=True)
class Description:
    """`entry` has a component for each row of an equipment list, and an edge for each row of a table of edges.

    `equipment_rows` has those components' cells under the headings that selectors ask about. `places` has the file and
    row of each such part, and `faulty` the parts whose problems are noted already.
    """

    file: str
    entry: ModelEntry
    equipment_rows: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    places: Mapping[Part, tuple[str, int]] = field(default_factory=dict)
    faulty: frozenset[Part] = frozenset()
    has_profile: bool = False

    def problem(self, diagnostics: Diagnostics, part: Part, cause: str) -> None:
        """Note a problem where a component or block is written."""
        file, row = self.places.get(part, (self.file, None))
        diagnostics.problem(file, f"{str(part[0]).removesuffix('s')} {quoted(str(part[1]))}: {cause}", row)

    def to_json(self) -> str:
        """What the store keeps. Tables of data and demand are left out: the run has what they gave."""
        tables = {"data", "equipment", "demand_profile"}
        upgrades = self.entry.upgrades and self.entry.upgrades.model_copy(update={"table": ()})
        components = self.entry.components
        distinct = {str(id(entry)): entry for entry in components.values()}
        entry = self.entry.model_copy(update={"upgrades": upgrades, "components": distinct})
        keys = entry.model_dump(by_alias=True, exclude_defaults=True, exclude=tables)
        if dumped := keys.get("components"):
            keys["components"] = {name: dumped[str(id(entry))] for name, entry in components.items()}
        return exact_json({"model": keys, "equipment_rows": self.equipment_rows, "has_profile": self.has_profile})

    @classmethod
    def from_json(cls, document: str, file: str) -> "Description":
        """The inverse of `to_json`."""
        written = exact_values(document)
        entry = ModelEntry.model_validate(written["model"])
        return cls(file, entry, written["equipment_rows"], has_profile=written["has_profile"])


def exact_json(value: Any) -> str:
    """Plain values as JSON, in which decimals keep their digits."""
    return json.dumps(
        value, separators=(",", ":"), check_circular=False, default=lambda number: {_DECIMAL: str(number)}
    )


def exact_values(document: str) -> Any:
    """The inverse of `exact_json`."""
    return json.loads(document, object_hook=lambda keys: Decimal(keys[_DECIMAL]) if _DECIMAL in keys else keys)

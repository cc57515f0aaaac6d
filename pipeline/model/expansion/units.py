"""The components as they are defined, with each count expanded to its units. Copies come later."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.behaviours import Behaviour
from levelwise.model.exact_numbers import RESCALED, BadValue
from levelwise.model.names import fits_any, name_pattern, scale_of
from levelwise.model.schema.block_entries import Selector
from levelwise.model.schema.component_entries import DEFINING_KEYS, ComponentEntry
from levelwise.model.structure import Component
from levelwise.wording import listed, place, quoted

from .description import Description
from .figures import behaviour_of, component_of, numbered, stated_traits

NUMBERED_NAME = re.compile(r"(.*) ([1-9][0-9]{0,8})", re.DOTALL)
"""The name of a unit of a count, or of a copy."""


@dataclass(frozen=True, slots=True)
class Unit:
    """A component, and the names that stand for it among others, from the nearest to the one that it is defined by."""

    component: Component
    families: tuple[str, ...] = ()

    @property
    def defined_as(self) -> str:
        """Its name in the model file or the equipment list."""
        return self.families[-1] if self.families else self.component.name

    def copied(self, prefix: str) -> "Unit":
        """The same part in the copy whose names start so."""
        name = self.component.name
        families = *(prefix + family for family in self.families), name, *self.families
        return Unit(replace(self.component, name=prefix + name), families)


@dataclass
class Units:
    """`counted` has, for each name with a count, a component like its units and their names.

    `particulars` are the entries that only give one unit or copy figures of its own. `inline` has the figures that
    the entries give, and `faulty` the names of those with a problem.
    """

    by_name: dict[str, Unit] = field(default_factory=dict)
    counted: dict[str, tuple[Component, list[str]]] = field(default_factory=dict)
    particulars: dict[str, ComponentEntry] = field(default_factory=dict)
    inline: dict[str, Behaviour] = field(default_factory=dict)
    inline_traits: dict[str, dict[str, Any]] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)
    rescaled: list[str] = field(default_factory=list)
    _figures: dict[tuple[int, int], tuple[Behaviour | None, bool, dict[str, Any]]] = field(default_factory=dict)
    """By the identity of an entry, which like components share, and the number of states."""

    def named(self, name: str) -> list[str]:
        """What a name stands for in a list."""
        return self.counted[name][1] if name in self.counted else [name]

    def add_figures(self, name: str, state_count: int, description: Description, diagnostics: Diagnostics) -> None:
        """Take in the figures of an entry."""
        entry = description.entry.components[name]
        if (key := (id(entry), state_count)) not in self._figures:
            try:
                self._figures[key] = *behaviour_of(entry, state_count), stated_traits(entry)
            except BadValue as error:
                description.problem(diagnostics, ("components", name), str(error))
                self.faulty.add(name)
                return
        behaviour, is_rescaled, traits = self._figures[key]
        if traits:
            self.inline_traits[name] = traits
        if behaviour:
            self.inline[name] = behaviour
            self.rescaled += [name] * is_rescaled

    def warn(self, file: str, diagnostics: Diagnostics) -> None:
        """Say what was assumed."""
        if self.rescaled:
            diagnostics.warn(file, RESCALED.format(listed(self.rescaled)))
        odd = {
            states
            for states in {u.component.states for u in self.by_name.values()}
            if scale_of(states).has_misleading_names
        }
        if odd:
            names = dict.fromkeys(unit.defined_as for unit in self.by_name.values() if unit.component.states in odd)
            diagnostics.warn(
                file,
                f"states of {listed(names)} are named by numbers other than their own, which count from 0. "
                "In data files, a number is read as the state of that name.",
            )


def expand_units(description: Description, templates: set[str], diagnostics: Diagnostics) -> Units:
    """The units of every entry. `templates` are the blocks that are copied."""
    entries, units = description.entry.components, Units()
    state_counts = _checked_sizes(description)
    has_families = bool(templates) or any(entry.count for entry in entries.values())
    for (name, entry), state_count in zip(entries.items(), state_counts, strict=True):
        if not name.strip():
            description.problem(diagnostics, ("components", name), "its name is blank.")
        if description.faulty and ("components", name) in description.faulty:
            units.faulty.add(name)
        if has_families and (owner := _owner(name, entries, templates)):
            if keys := [key for key in DEFINING_KEYS if key in entry.model_fields_set]:
                cause = f"it is a part of {quoted(owner)}, so it may have figures of its own, but not `{keys[0]}`."
                description.problem(diagnostics, ("components", name), f"{cause} If it is another part, rename it.")
            else:
                units.particulars[name] = entry
            continue
        component = component_of(name, entry, state_count)
        if entry.capacity is not None and component.performance[1] * (state_count - 1) != entry.capacity:
            diagnostics.warn(
                description.file, f"the steps of {quoted(name)} are rounded up to {component.performance[1]}."
            )
        if entry.count is None:
            units.by_name[name] = Unit(component)
        else:
            names = [f"{name} {number}" for number in range(1, entry.count + 1)]
            units.counted[name] = component, names
            units.by_name |= {unit: Unit(replace(component, name=unit), (name,)) for unit in names}
            diagnostics.remarks.append(f"count: {quoted(name)} stands for {listed(names) or 'no unit'}")
        units.add_figures(name, state_count, description, diagnostics)
    return units


def fitting(selector: Selector, candidates: list[Unit], description: Description) -> list[str]:
    """The names of the units that a selector picks. A pattern may fit a unit's own name, or that of its count."""
    if selector.match:
        fits = name_pattern(selector.match).match
        candidates = [unit for unit in candidates if any(map(fits, (unit.component.name, *_counts_of(unit))))]
    for heading, values in selector.where.items():
        rows = (description.equipment_rows.get(unit.defined_as, {}) for unit in candidates)
        candidates = [
            unit
            for unit, row in zip(candidates, rows, strict=True)
            if heading in row and fits_any(row[heading], values)
        ]
    return [unit.component.name for unit in candidates]


def level_names(description: Description) -> tuple[str, ...]:
    """The levels, or none where they could not be read."""
    levels = description.entry.levels
    limits.enforce(levels if isinstance(levels, int) else len(levels), limits.STATES, description.file, "levels")
    return () if ("levels",) in description.faulty else numbered(levels)[0] if isinstance(levels, int) else levels


def _counts_of(unit: Unit) -> tuple[str, ...]:
    return tuple(family for family in unit.families[:1] if unit.component.name.startswith(f"{family} "))


def _owner(name: str, entries: dict[str, ComponentEntry], templates: set[str]) -> str | None:
    """The count or the copied block that makes a component of this name."""
    if (
        (match := NUMBERED_NAME.fullmatch(name))
        and match[1] in entries
        and int(match[2]) <= (entries[match[1]].count or 0)
    ):
        return match[1]
    return template_of(name, templates) if "/" in name else None


def template_of(name: str, templates: set[str]) -> str | None:
    """The block whose copy would have this name, or hold something of this name."""
    starts = (name[: match.start()] for match in re.finditer(r" [1-9][0-9]*(?:/|\Z)", name))
    return next((start for start in starts if start in templates), None)


def _checked_sizes(description: Description) -> list[int]:
    """Each entry's number of states. Too many of anything are refused before a unit is made."""
    state_counts, unit_total, state_total = [], 0, 0
    distinct = {id(entry): entry for entry in description.entry.components.values()}
    state_count_of = {key: max(entry.state_counts.values(), default=2) for key, entry in distinct.items()}
    for name, entry in description.entry.components.items():
        state_count = state_count_of[id(entry)]
        state_counts.append(state_count)
        unit_total += 1 if entry.count is None else entry.count
        state_total += state_count * (1 if entry.count is None else entry.count)
        if state_count > limits.STATES or unit_total > limits.COMPONENTS or state_total > limits.TOTAL_STATES:
            file, row = description.places.get(("components", name), (description.file, None))
            where = f"{place(file, row)}: component {quoted(name)}" + (f", `count = {entry.count}`" * bool(entry.count))
            limits.enforce(state_count, limits.STATES, where, "states")
            limits.enforce(unit_total, limits.COMPONENTS, where, "components")
            limits.enforce(state_total, limits.TOTAL_STATES, where, "states of all components together")
    return state_counts

"""A description as a `Model`, and the figures that it gives its components."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from levelwise.diagnostics import Diagnostics
from levelwise.model.behaviours import Behaviour
from levelwise.model.groups import with_common_causes
from levelwise.model.inputs import Mission, Model, Repair, Target
from levelwise.model.names import scale_of
from levelwise.model.schema.entries import AnalysisEntry
from levelwise.model.schema.study_entries import MissionEntry
from levelwise.model.structure import Component, Structure
from levelwise.wording import listed, quoted

from .completion import ReadLookup
from .description import Description
from .drafts import Drafter, templates_in
from .group_members import Groups, expand_groups
from .options import expand_upgrades
from .plain_structure import Parts, expand_blocks
from .units import Unit, Units, expand_units, level_names


@dataclass(frozen=True)
class Expansion:
    """`model` is None if there are problems; the rest is as much as is known, so that data can be checked as well.

    `families` has a component like its members for each name that stands for several. `inline` has the figures that
    the description gives a component or a family, and `faulty` the names whose definition has a problem.
    """

    model: Model | None
    levels: tuple[str, ...]
    units: list[Unit]
    families: dict[str, Component]
    inline: dict[str, Behaviour]
    faulty: set[str]
    is_complete: bool
    inline_traits: dict[str, dict[str, Any]]


def expand(description: Description, diagnostics: Diagnostics, read_lookup: ReadLookup | None = None) -> Expansion:
    """The plain form. Only a description that names the file of a table block needs `read_lookup`."""
    entry, file = description.entry, description.file
    levels, templates = level_names(description), templates_in(description)
    units = expand_units(description, templates, diagnostics)
    parts = expand_blocks(Drafter(description, units, templates, diagnostics), levels, read_lookup)
    families = {name: component for name, (component, _) in units.counted.items()}
    families |= {family: unit.component for unit in parts.units for family in unit.families}
    if parts.is_complete:
        _add_particulars(units, parts, families, description, diagnostics)
    units.warn(file, diagnostics)
    if not entry.blocks and ("blocks",) not in description.faulty:
        diagnostics.problem(file, "[blocks] is empty.")
    if not parts.units and not description.faulty & {("components",), ("equipment",)}:
        diagnostics.problem(file, "it has no component. Define some under [components], or in an `equipment` list.")
    repair, targets = _repair(description, parts, diagnostics), _targets(description, levels, diagnostics)
    model, groups, upgrades = None, Groups(), None
    if parts.structure and not description.faulty:
        groups = expand_groups(
            description, units, parts.units, {block.name for block in parts.structure.blocks}, diagnostics
        )
        if entry.upgrades:
            subjects = families | {unit.component.name: unit.component for unit in parts.units}
            upgrades = expand_upgrades(description, parts.structure, subjects, diagnostics)
    if parts.structure and not diagnostics.problem_count:
        analysis = entry.analysis or AnalysisEntry()
        model = Model(
            name=entry.name,
            structure=with_common_causes(parts.structure, groups.common_causes),
            title=entry.title if entry.title.strip() else None,
            time_unit=entry.time_unit,
            performance_unit=entry.performance_unit.strip() or None,
            group_size=min(analysis.group_size, len(parts.units)),
            node_budget=analysis.node_budget,
            leave_out=analysis.leave_out,
            repair=repair,
            targets=targets,
            mission=_mission(entry.mission) if entry.mission else None,
            standby=tuple(groups.standby),
            teams=tuple(groups.teams),
            common_causes=tuple(groups.common_causes),
            samples=entry.uncertainty.samples if entry.uncertainty else None,
            seed=entry.uncertainty.seed if entry.uncertainty else 1,
            upgrades=upgrades,
        )
        _warn_of_unused_blocks(parts.structure, repair.blocks if repair else (), parts, file, diagnostics)
    return Expansion(
        model, levels, parts.units, families, units.inline, units.faulty, parts.is_complete, units.inline_traits
    )


def _add_particulars(
    units: Units, parts: Parts, families: dict[str, Component], description: Description, diagnostics: Diagnostics
) -> None:
    named = families | {unit.component.name: unit.component for unit in parts.units} if units.particulars else {}
    for name in units.particulars:
        if name in named:
            units.add_figures(name, len(named[name].states), description, diagnostics)
            diagnostics.remarks.append(f"{quoted(name)} has figures of its own")
        else:
            advice = diagnostics.hint(description.file, name, named)
            description.problem(diagnostics, ("components", name), f"no copy has a component of this name.{advice}")


def _repair(description: Description, parts: Parts, diagnostics: Diagnostics) -> Repair | None:
    entry, written = description.entry.repair, description.entry.blocks
    if entry is None:
        return None
    made = (
        {name: [name] for names in parts.instances.values() for name in names} | parts.instances if entry.blocks else {}
    )
    for name in entry.blocks:
        if name not in made and name not in written and parts.is_complete and ("blocks",) not in description.faulty:
            cause = (
                f"`blocks` has {quoted(name)}, which is not a block.{diagnostics.hint(description.file, name, made)}"
            )
            diagnostics.problem(description.file, f"[repair]: {cause}")
    return Repair(
        policy=entry.policy,
        blocks=tuple(dict.fromkeys(instance for name in entry.blocks for instance in made.get(name, ()))),
        crews=entry.crews,
        times=tuple(sorted(set(map(float, entry.times)))),
        laplace_points=tuple(sorted(set(map(float, entry.laplace_points)))),
    )


def _mission(entry: MissionEntry) -> Mission:
    times = tuple(sorted(set(map(float, entry.times))))
    return Mission(float(entry.average_over or entry.at or 0), entry.at is None, times)


def _targets(description: Description, levels: tuple[str, ...], diagnostics: Diagnostics) -> tuple[Target, ...]:
    keys: dict[int, str] = {}
    for key in description.entry.targets if levels else ():
        level = scale_of(levels).find_any(key)
        if level is None:
            advice = diagnostics.hint(description.file, key, levels) or f" The levels are {listed(levels)}."
            cause = f"{quoted(key)} is not a level.{advice}"
        elif level == 0:
            cause = f"{quoted(key)} is the worst level, which is always reached. Set targets for better ones."
        elif keys.setdefault(level, key) != key:
            cause = f"{listed([keys[level], key])} are the same level."
        else:
            continue
        diagnostics.problem(description.file, f"[targets]: {cause}")
    return tuple(Target(level, Decimal(description.entry.targets[keys[level]])) for level in sorted(keys))


def _warn_of_unused_blocks(
    structure: Structure, renewed: tuple[str, ...], parts: Parts, file: str, diagnostics: Diagnostics
) -> None:
    if len(structure.used_blocks) == len(structure.blocks):
        return
    needed = {structure.top, *renewed}
    for block in reversed(structure.blocks):
        if block.name in needed:
            needed.update(block.inputs)
    if unused := [written for written, names in parts.instances.items() if needed.isdisjoint(names)]:
        diagnostics.warn(file, f"the top block does not use {listed(unused, 'or')}.")

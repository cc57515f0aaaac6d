"""The blocks as a whole: what uses what, which is the top, and which components exist once copies are made."""

from dataclasses import dataclass, field

from levelwise.model.names import repeated
from levelwise.model.order_of_use import in_order_of_use
from levelwise.model.schema.block_entries import Selector
from levelwise.model.structure import Structure
from levelwise.wording import listed, quoted

from .completion import Completer, ReadLookup, check_levels
from .copies import Assembler, Assembly, Instance, beneath, check_copies
from .drafts import Draft, Drafter
from .selectors import selected
from .units import Unit


@dataclass
class Parts:
    """The components in order, the full names of each block as written, and the structure unless it has a problem.

    `is_complete` is false where a problem kept the copies from being made, so that `units` are those as defined.
    """

    units: list[Unit]
    instances: dict[str, list[str]] = field(default_factory=dict)
    structure: Structure | None = None
    is_complete: bool = True


def expand_blocks(drafter: Drafter, levels: tuple[str, ...], read_lookup: ReadLookup | None) -> Parts:
    """The parts of the system."""
    description, diagnostics, defined = drafter.description, drafter.diagnostics, list(drafter.units.by_name.values())
    drafts = drafter.drafts()
    order = _in_order({name: list(draft.uses(with_templates=True)) for name, draft in drafts.items()}, drafter)
    templated = beneath(drafts, drafter.templates, with_templates=True)
    for name in (name for name in drafts if name in templated):
        drafts[name].inputs, is_sound = selected(name, drafts[name].inputs, [defined], drafter)
        drafts[name].is_sound &= is_sound
    if order is None or (drafter.templates and not all(draft.is_sound for draft in drafts.values())):
        return Parts(defined, is_complete=not drafter.templates)
    templated = beneath(drafts, drafter.templates, with_templates=True)
    assembly = _assembly(drafts, templated, drafter)
    units = _with_selections(assembly, drafts, templated, drafter)
    parts = Parts(units)
    for name, instance in assembly.blocks.items():
        parts.instances.setdefault(instance.written, []).append(name)
    if drafter.templates:
        order = _in_order(_checked_uses(assembly, units, drafter), drafter) or []
    top = _top(assembly, drafts, templated, drafter)
    components = {unit.component.name: unit.component for unit in units if unit.defined_as not in drafter.units.faulty}
    completer = Completer(description, components, read_lookup, diagnostics)
    for name in order:
        instance = assembly.blocks[name]
        if drafts[instance.written].is_sound:
            completer.add(name, instance, drafts[instance.written], name == top)
    if top in completer.bounds and levels and units and assembly.blocks.keys().isdisjoint(components):
        parts.structure = Structure(levels, tuple(unit.component for unit in units), tuple(completer.blocks), str(top))
        check_levels(parts.structure, completer.bounds[str(top)], description.file, diagnostics)
    return parts


def _in_order(uses: dict[str, list[str]], drafter: Drafter) -> list[str] | None:
    order, cycles = in_order_of_use(uses, uses)
    for cycle in cycles:
        drafter.diagnostics.problem(drafter.description.file, f"blocks use each other in a cycle: {cycle}.")
    return None if cycles else order


def _assembly(drafts: dict[str, Draft], templated: set[str], drafter: Drafter) -> Assembly:
    if not drafter.templates:
        return Assembly({name: Instance(name, "", draft.inputs) for name, draft in drafts.items()})
    check_copies(drafts, drafter)
    roots = [name for name in drafts if name not in templated or name == drafter.description.entry.top]
    return Assembler(drafts, drafter).assemble(roots)


def _with_selections(assembly: Assembly, drafts: dict[str, Draft], templated: set[str], drafter: Drafter) -> list[Unit]:
    """The components. A selector outside the copied blocks picks from them, or failing that from the originals."""
    defined = drafter.units.by_name

    def existing() -> list[Unit]:
        kept = [unit for name, unit in defined.items() if name not in templated or name in assembly.used_originals]
        return kept + assembly.copied_units

    pools = existing(), list(defined.values())
    for instance in assembly.blocks.values():
        if Selector in map(type, instance.inputs):
            instance.inputs, is_sound = selected(instance.written, instance.inputs, pools, drafter)
            drafts[instance.written].is_sound &= is_sound
            assembly.used_originals.update(given for given in instance.inputs if isinstance(given, str))
    return existing()


def _checked_uses(assembly: Assembly, units: list[Unit], drafter: Drafter) -> dict[str, list[str]]:
    """What each block uses. The names of copies can be checked only now that these are made."""
    names = [unit.component.name for unit in units]
    for name in repeated([*names, *assembly.blocks]):
        drafter.diagnostics.problem(
            drafter.description.file, f"a copy would have the name of {quoted(name)}. Rename that."
        )
    drafter.defined = {*names, *assembly.blocks}
    families: dict[str, list[str]] = {}
    for unit in assembly.copied_units:
        families.setdefault(unit.families[0], []).append(unit.component.name)
    uses = {}
    for name, instance in assembly.blocks.items():
        if not instance.prefix and drafter.blocks[instance.written].kind != "network":
            lists = (
                families.get(str(given), [given]) if given not in drafter.defined else [given]
                for given in instance.inputs
            )
            instance.inputs = [given for inputs in lists for given in inputs]
        uses[name] = [given for given in instance.inputs if isinstance(given, str)]
        for used in uses[name]:
            if used not in drafter.defined:
                drafter.undefined(instance.written, used.removeprefix(instance.prefix))
    return uses


def _top(assembly: Assembly, drafts: dict[str, Draft], templated: set[str], drafter: Drafter) -> str | None:
    description, top = drafter.description, drafter.description.entry.top

    def problem(cause: str) -> None:
        drafter.diagnostics.problem(description.file, cause)

    if top in assembly.blocks or ("top",) in description.faulty:
        return top
    if top in drafter.defined:
        problem(f'`top` must be a block, but {quoted(str(top))} is a component. Put it in a "series" block.')
    elif top:
        advice = drafter.diagnostics.hint(description.file, top, assembly.blocks)
        problem(f"`top` is {quoted(top)}, which is not a block.{advice}")
    else:
        used = {given for instance in assembly.blocks.values() for given in instance.inputs}
        candidates = [name for name in drafts if name not in used and name not in templated]
        if len(candidates) == 1:
            return candidates[0]
        # A misspelt or unreadable input leaves a block unused, which is then no news.
        if candidates and all(draft.is_sound for draft in drafts.values()):
            problem(f"no block uses {listed(candidates, 'or')}, so any could be the system. Say which with `top`.")
    return None

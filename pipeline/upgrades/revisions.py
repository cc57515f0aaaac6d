"""A run with some keys changed. Figures are laid over the run's own; anything else expands the written model anew."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import Model, Repair, RunInput
from levelwise.model.exact_numbers import BadValue
from levelwise.model.expansion.description import Description, exact_json, exact_values
from levelwise.model.expansion.plain_model import expand
from levelwise.model.run_checks import run_problems
from levelwise.model.schema.block_entries import PlainBlock
from levelwise.model.schema.entries import RepairEntry
from levelwise.model.schema.validation import validated_model, validated_row
from levelwise.model.traits import Figures
from levelwise.readers.catalogue import Catalogue
from levelwise.wording import did_you_mean, listed, quoted

from .changed_figures import FIGURE_KEYS, changed, held

Changes = Mapping[str, Mapping[str, Any]]
"""New keys, by the name of the component, block or group that they are for."""

_PLACES = {
    ("components",): ("count", "capacity", "performance"),
    ("blocks",): ("demand", "k"),
    ("standby",): ("running", "idle_factor", "start_failure"),
    ("repair", "teams"): ("crews",),
    ("common_cause",): ("beta", "mgl", "alpha"),
}
_SECTIONS = {"repair": ("crews",), "mission": ("at", "average_over")}
_RIVALS = ("capacity", "performance"), ("beta", "mgl", "alpha"), ("at", "average_over")
"""Setting one of these takes the others out."""
KEYS = (*FIGURE_KEYS, "state", *dict.fromkeys(key for keys in (*_PLACES.values(), *_SECTIONS.values()) for key in keys))


@dataclass(frozen=True)
class Layout:
    """A model, the figures of its own components, and the components that each name stands for."""

    model: Model
    figures: list[Figures]
    members: dict[str, list[int]]


class Reviser:
    """Makes revisions of one run, with nothing to replay, sample or buy. Each structure is expanded once."""

    def __init__(self, run: RunInput) -> None:
        self.run = run
        self.written = exact_values(run.model.written) if run.model.written else None
        self._layouts: dict[str, Layout] = {}

    def revised(self, changes: Changes) -> RunInput:
        """The run with these changes. An `InputError` says what is wrong with them."""
        try:
            layout = self.layout(changes)
            model, figures = layout.model, list(layout.figures)
            # A change to one unit wins over a change to all like it.
            for name in sorted(changes, key=lambda name: -len(layout.members.get(name, ()))):
                keys = {key: value for key, value in changes[name].items() if key in FIGURE_KEYS}
                for index in self._members(layout, name) if keys else ():
                    seen = self.run.model.structure.index.get(model.structure.components[index].name)
                    observations = [own for own in self.run.observations if own.index == seen]
                    figures[index] = changed(
                        figures[index], model.structure.components[index], name, keys, observations
                    )
            for name in (name for name in changes if "state" in changes[name]):
                model = held(model, figures, self._members(layout, name), changes[name]["state"])
        except BadValue as error:
            raise InputError(*error.args) from None
        if missing := [
            part.name for part, own in zip(model.structure.components, figures, strict=False) if not own.behaviour
        ]:
            raise InputError(
                f"nothing says how {listed(missing)} would behave. Set its `unavailability`, or `mttf` and `mttr`."
            )
        run = RunInput.of(model, figures, formulas=self.run.formulas, as_of=self.run.as_of, source=self.run.source)
        if problems := list(run_problems(run)):
            raise InputError(*problems)
        return run

    def layout(self, changes: Changes) -> Layout:
        """What the changes make of the model, before any figure changes."""
        for key in (key for keys in changes.values() for key in keys if key not in KEYS):
            raise BadValue(
                f"there is no key {quoted(key)} to "
                f"set.{did_you_mean(key, KEYS) or f' There are {listed(KEYS, most=50)}.'}"
            )
        edits = sorted(
            (
                (name, key, value)
                for name, keys in changes.items()
                for key, value in keys.items()
                if key not in (*FIGURE_KEYS, "state")
            ),
            key=lambda edit: edit[:2],
        )
        if (known := exact_json(edits)) not in self._layouts:
            self._layouts[known] = self._expanded(self.written, edits) if self.written else self._plain(edits)
        return self._layouts[known]

    def _members(self, layout: Layout, name: str) -> list[int]:
        if name not in layout.members:
            causes = {event: group.name for group in layout.model.common_causes for event in group.events}
            advice = " It is a common cause: change its members, or its factors." * (name in causes)
            raise BadValue(f"there is no component {quoted(name)}.{advice or did_you_mean(name, layout.members)}")
        return layout.members[name]

    def _own_figures(self, name: str) -> Figures | None:
        index = self.run.model.structure.index.get(name)
        return None if index is None else Figures(self.run.behaviours[index], self.run.traits_of(index))

    def _expanded(self, written: dict[str, Any], edits: list[tuple[str, str, Any]]) -> Layout:
        stored, diagnostics = self.run.model, Diagnostics()
        document = {key: copy.copy(value) for key, value in written["model"].items() if key != "upgrades"}
        for name, key, value in edits:
            _edit(document, name, key, value)
        entry, faulty = validated_model(document, "the changed model", diagnostics)
        description = Description("the changed model", entry, written["equipment_rows"], faulty=frozenset(faulty))
        expansion = expand(description, diagnostics)
        if expansion.model is None:
            raise diagnostics.error()
        catalogue = Catalogue.of(expansion, description)
        tabled = {
            at: own for at, part in enumerate(catalogue.subjects) if (own := self.run.family_figures.get(part.name))
        }
        stated = {at: behaviour for at, (behaviour, _) in tabled.items() if behaviour}
        new = catalogue.figures(stated, {at: traits.given for at, (_, traits) in tabled.items()})
        members: dict[str, list[int]] = {subject.name: [] for subject in catalogue.subjects}
        for index in range(len(catalogue.components)):
            for subject in catalogue.lineage(index):
                members[catalogue.subjects[subject].name].append(index)
        is_new_mission = any(name == "mission" and key in _SECTIONS[name] for name, key, _ in edits)
        model = replace(
            expansion.model,
            demand_profile=stored.demand_profile,
            demand_durations=stored.demand_durations,
            node_budget=stored.node_budget,
            leave_out=stored.leave_out,
            mission=expansion.model.mission if is_new_mission else stored.mission,
            samples=0,
        )
        return Layout(
            model,
            [self._own_figures(part.name) or own for part, own in zip(catalogue.components, new, strict=True)],
            members,
        )

    def _plain(self, edits: list[tuple[str, str, Any]]) -> Layout:
        """A fault tree, and a run that format 1 stored, have only their plain form."""
        model = replace(self.run.model, samples=0)
        for name, key, value in edits:
            blocks = {block.name: block for block in model.structure.blocks}
            if (name, key) == ("repair", "crews"):
                crews = validated_row(RepairEntry, {key: value}, {}).crews
                model = replace(model, repair=replace(model.repair or Repair(), crews=crews))
            elif (
                key == "demand"
                and name in blocks
                and len(blocks[name].demand) == len(value if isinstance(value, list) else ())
            ):
                blocks[name] = replace(
                    blocks[name], demand=validated_row(PlainBlock, {"kind": "sum", "of": [0], key: value}, {}).demand
                )
                model = replace(model, structure=replace(model.structure, blocks=tuple(blocks.values())))
            else:
                raise BadValue(
                    f"this run was stored without its written model, so `{key}` of {quoted(name)} cannot be changed so."
                )
        events = sum(len(group.events) for group in model.common_causes)
        names = list(model.structure.index)[: len(model.structure.index) - events]
        return Layout(
            model, list(filter(None, map(self._own_figures, names))), {name: [at] for at, name in enumerate(names)}
        )


def _edit(document: dict[str, Any], name: str, key: str, value: Any) -> None:
    """Set a key in the written model, without touching the tables that it shares with the stored one."""
    path: tuple[str, ...] = (
        () if key in _SECTIONS.get(name, ()) else next((at for at, keys in _PLACES.items() if key in keys), ("",))
    )
    table = document
    for step in path:
        table[step] = dict(table.get(step, {}))
        table = table[step]
    if path and name not in table:
        owners = [*table, *(section for section, keys in _SECTIONS.items() if key in keys)]
        raise BadValue(
            f"`{key}` cannot be set for "
            f"{quoted(name)}.{did_you_mean(name, owners) or f' It can for {listed(owners)}.' * bool(owners)}"
        )
    rivals = next((keys for keys in _RIVALS if key in keys), ())
    before = table.get(name, {})
    table[name] = {own: given for own, given in before.items() if own not in rivals} | {key: value}
    if key == "count" and type(value) is int:
        _recount(table, name, before.get("count"), value)
    elif key == "capacity" and "states" not in before and "performance" in before:
        table[name]["states"] = len(before["performance"])


def _recount(components: dict[str, Any], name: str, before: int | None, after: int) -> None:
    """Units that go take their own figures with them."""
    if before is None:
        raise BadValue(f"{quoted(name)} has no `count` to change. Give it `count = 1` in the model.")
    for other in list(components):
        family, _, number = other.rpartition(" ")
        if family == name and number.isdecimal() and after < int(number) <= before:
            del components[other]
        elif family == name and number.isdecimal() and before < int(number) <= after:
            raise BadValue(f"a further {quoted(name)} would have the name of {quoted(other)}. Rename that.")

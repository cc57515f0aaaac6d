"""Standby groups, teams and common causes, with their members by their full names.

A group that lies wholly inside a copied block is copied with it. One that reaches outside has all copies of its
members.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.groups import CommonCause, CommonCauseModel, Standby, Team, event_count, event_shares
from levelwise.model.names import repeated
from levelwise.model.schema.block_entries import Selector
from levelwise.model.schema.group_entries import CommonCauseEntry
from levelwise.wording import counted, listed, quoted

from .description import Description
from .units import Unit, Units, fitting


@dataclass
class Groups:
    """The groups of a model."""

    standby: list[Standby] = field(default_factory=list)
    teams: list[Team] = field(default_factory=list)
    common_causes: list[CommonCause] = field(default_factory=list)


def expand_groups(
    description: Description, defined: Units, units: list[Unit], blocks: set[str], diagnostics: Diagnostics
) -> Groups:
    """The groups. `units` are the components once copies are made, and `blocks` the names of the blocks."""
    entry, groups = description.entry, Groups()
    teams = entry.repair.teams if entry.repair else {}
    if not (entry.standby or teams or entry.common_cause):
        return groups
    finder = _Finder(description, defined, units, diagnostics)
    for written, standby in entry.standby.items():
        for name, members in finder.groups("standby group", written, standby.units):
            if standby.running > len(members):
                finder.problem(
                    "standby group",
                    written,
                    f"`running` is {standby.running}, but it has {counted(len(members), 'unit')}.",
                )
            factors = float(standby.idle_factor), float(standby.start_failure)
            groups.standby.append(Standby(name, members, standby.running, *factors))
    for written, team in teams.items():
        groups.teams += [
            Team(name, members, team.crews) for name, members in finder.groups("team", written, team.members)
        ]
    taken = blocks | finder.units.keys()
    for written, cause in entry.common_cause.items():
        for name, members in finder.groups("common cause", written, cause.members):
            try:
                group = _common_cause(name, [finder.units[member] for member in members], cause, description.file)
                if clashes := taken.intersection([*group.events, *(f"{member} (any cause)" for member in members)]):
                    raise BadValue(
                        f"it needs the name {listed(sorted(clashes))}, which a component or block has. Rename one."
                    )
                groups.common_causes.append(group)
            except BadValue as error:
                finder.problem("common cause", written, str(error))
    return groups


def _common_cause(name: str, members: Sequence[Unit], entry: CommonCauseEntry, file: str) -> CommonCause:
    components = [unit.component for unit in members]
    if len(components) < 2:
        raise BadValue("it needs at least 2 members.")
    if wide := [component.name for component in components if len(component.states) > 2]:
        raise BadValue(f"its members must have two states, unlike {listed(wide)}.")
    worst = components[0].performance[0]
    if any(component.performance[0] != worst or component.performance[1] < worst for component in components):
        raise BadValue("its members must have the same performance in state 0, and no less in state 1.")
    model: CommonCauseModel = "mgl" if entry.mgl else "alpha" if entry.alpha else "beta"
    shares = event_shares(model, list(map(float, entry.mgl or entry.alpha or [entry.beta or 0])), len(members))
    limits.enforce(event_count(shares), limits.COMMON_CAUSE_EVENTS, f"{file}: common cause {quoted(name)}", "events")
    return CommonCause(name, tuple(component.name for component in components), shares)


class _Finder:
    def __init__(self, description: Description, defined: Units, units: list[Unit], diagnostics: Diagnostics) -> None:
        self.description, self.defined, self.diagnostics = description, defined, diagnostics
        self.units = {unit.component.name: unit for unit in units}
        self._owners: dict[tuple[str, str], str] = {}
        self._families: dict[str, list[str]] = {}
        self._prefixes: dict[str, list[str]] = {}
        for name, unit in self.units.items():
            original = next((family for family in unit.families if family in defined.by_name), name)
            self._prefixes.setdefault(original, []).append(name.removesuffix(original))
            for family in unit.families:
                self._families.setdefault(family, []).append(name)

    def groups(self, noun: str, name: str, written: Sequence[str | Selector]) -> Iterator[tuple[str, tuple[str, ...]]]:
        """The name and the members of the group, or of each of its copies."""
        problems_before = self.diagnostics.problem_count
        names = [member for given in written for member in self._named(noun, name, given)]
        if repeats := repeated(names):
            self.problem(noun, name, f"it has {listed(repeats)} more than once.")
        if self.diagnostics.problem_count > problems_before or not names:
            return
        prefixes = [self._prefixes.get(member, [""]) for member in names]
        if all(own == prefixes[0] for own in prefixes):
            made = {prefix + name: [prefix + member for member in names] for prefix in prefixes[0]}
        else:
            made = {name: [prefix + member for member, own in zip(names, prefixes, strict=True) for prefix in own]}
        for full_name, listed_members in made.items():
            members = tuple(member for member in listed_members if member in self.units)
            self.diagnostics.remarks.append(f"{noun}: {quoted(full_name)} has {listed(members, most=30)}")
            for member in members:
                if (other := self._owners.setdefault((noun, member), full_name)) != full_name:
                    self.problem(
                        noun, name, f"{quoted(member)} is in {quoted(other)} already, and can be in only one {noun}."
                    )
            yield full_name, members

    def problem(self, noun: str, name: str, cause: str) -> None:
        self.diagnostics.problem(self.description.file, f"{noun} {quoted(name)}: {cause}")

    def _named(self, noun: str, name: str, given: str | Selector) -> list[str]:
        if isinstance(given, Selector):
            if not (names := fitting(given, list(self.units.values()), self.description)):
                self.problem(noun, name, "no component fits one of its selectors.")
            return names
        if given in self.defined.by_name or given in self.defined.counted or given in self.units:
            return self.defined.named(given)
        if given not in self._families:
            advice = self.diagnostics.hint(self.description.file, given, [*self.defined.counted, *self.units])
            self.problem(noun, name, f"{quoted(given)} is no component.{advice}")
        return self._families.get(given, [])

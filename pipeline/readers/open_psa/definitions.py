"""The gates, events and parameters that Open-PSA files define, and what a name refers to."""

from dataclasses import dataclass, replace

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.wording import quoted

from .elements import Element

_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group")}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEEPEST_COMPONENT = 200


@dataclass(frozen=True, slots=True, eq=False)
class Definition:
    """A gate, basic event, house event or parameter.

    `scope` is the path of the fault tree and components that it stands in. `name` is its own name if it is public,
    and its whole path if it is private.
    """

    kind: str
    name: str
    scope: tuple[str, ...]
    element: Element

    @property
    def title(self) -> str:
        """What messages call it."""
        return f"{self.kind.replace('-event', ' event')} {quoted(self.name)}"


class Definitions:
    """All definitions of a model. Events of every kind share one set of names, and parameters have another."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.groups: list[tuple[Definition, list[Definition]]] = []
        """Each common-cause group, with its members."""
        self.includes: list[Element] = []
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._diagnostics = diagnostics

    def add_file(self, root: Element) -> None:
        """Take in what one file defines."""
        if root.tag != "opsa-mef":
            raise InputError(
                f"{root.file}: this is not an Open-PSA model: it starts with <{root.tag}>, not <opsa-mef>."
            )
        self._add_all(root, (), is_private=False)

    def find(self, reference: Element, user: Definition) -> Definition | None:
        """What a reference within `user` means: a name in the user's own scope, a public name, or a whole path."""
        name = reference.attributes.get("name", "")
        is_parameter = reference.tag == "parameter"
        named = self.parameters if is_parameter else self.events
        kind = reference.attributes.get("type") if reference.tag == "event" else reference.tag
        local = self._by_path.get((is_parameter, ".".join((*user.scope, name))))
        for candidate in (local, named.get(name), self._by_path.get((is_parameter, name))):
            if candidate and kind in (None, candidate.kind):
                return candidate
        return None

    def resolve(self, reference: Element, user: Definition) -> Definition | None:
        """The same, noting a problem if the reference means nothing."""
        if found := self.find(reference, user):
            return found
        name = reference.attributes.get("name", "")
        named = self.parameters if reference.tag == "parameter" else self.events
        if name in named:
            cause = f"but that is a {named[name].kind.replace('-', ' ')}."
        else:
            has_data = any(definition.kind == "basic-event" for definition in self.events.values())
            advice = self._diagnostics.hint(reference.file, name, named) if has_data or reference.tag == "gate" else ""
            cause = f"which is not defined.{advice or ' If another file defines it, add that with --data.'}"
        reference.problem(
            self._diagnostics, f"{user.title} uses the {reference.tag.replace('-', ' ')} {quoted(name)}, {cause}"
        )
        return None

    def _add_all(self, container: Element, scope: tuple[str, ...], is_private: bool) -> None:
        for element in container.children:
            name, role = element.attributes.get("name", ""), element.attributes.get("role")
            keeps_private = role == "private" if role else is_private
            if element.tag == "include" and not scope:
                self.includes.append(element)
            elif element.tag == "include":
                element.problem(self._diagnostics, "<include> is read only outside fault trees and components.")
            elif element.tag not in _KINDS and element.tag not in _CONTAINERS:
                element.problem(self._diagnostics, f"<{element.tag}> is not supported.")
            elif not name and element.tag != "model-data":
                element.problem(self._diagnostics, f"<{element.tag}> has no name.")
            elif role not in (None, "public", "private"):
                element.problem(self._diagnostics, f'a role is "public" or "private", not {quoted(role or "")}.')
            elif element.tag == "define-CCF-group":
                self._add_group(element, name, scope, keeps_private)
            elif element.tag in _KINDS:
                self._add(element, name, scope, keeps_private)
            elif len(scope) < _DEEPEST_COMPONENT and (element.tag != "model-data" or container.tag == "opsa-mef"):
                self._add_all(element, scope if element.tag == "model-data" else (*scope, name), keeps_private)
            else:
                element.problem(self._diagnostics, f"<{element.tag}> is nested too deeply.")

    def _add_group(self, element: Element, name: str, scope: tuple[str, ...], is_private: bool) -> None:
        """Each member is a basic event whose expression is the group's distribution."""
        parts = {child.tag: child for child in element.children}
        members = parts["members"].children if "members" in parts else []
        if (
            "distribution" not in parts
            or not members
            or any(m.tag != "basic-event" or not m.attributes.get("name") for m in members)
        ):
            cause = "needs <members>, which are named <basic-event>s, and a <distribution>."
            element.problem(self._diagnostics, f"the common-cause group {quoted(name)} {cause}")
            return
        expression = parts["distribution"].children
        events = [
            self._add(
                replace(member, tag="define-basic-event", children=expression),
                member.attributes["name"],
                scope,
                is_private,
            )
            for member in members
        ]
        self.groups.append(
            (Definition("common-cause group", ".".join((*scope, name)) if is_private else name, scope, element), events)
        )

    def _add(self, element: Element, name: str, scope: tuple[str, ...], is_private: bool) -> Definition:
        path = ".".join((*scope, name))
        definition = Definition(_KINDS[element.tag], path if is_private else name, scope, element)
        is_parameter = definition.kind == "parameter"
        first = (self.parameters if is_parameter else self.events).setdefault(definition.name, definition)
        if first is definition:
            first = self._by_path.setdefault((is_parameter, path), definition)
        if first is not definition:
            where = f"{first.element.file}, line {first.element.line}"
            element.problem(self._diagnostics, f"{quoted(name)} is defined here and in {where}.")
        return definition

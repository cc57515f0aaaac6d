"""The gates, events and parameters that Open-PSA files define, and what a name refers to."""

from dataclasses import dataclass

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.wording import quoted

from .elements import Element

_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}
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
        return f"{self.kind.replace('-', ' ')} {quoted(self.name)}"


class Definitions:
    """All definitions of a model. Events of every kind share one set of names, and parameters have another."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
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
            if element.tag not in _KINDS and element.tag not in _CONTAINERS:
                element.problem(self._diagnostics, f"<{element.tag}> is not supported.")
            elif not name and element.tag != "model-data":
                element.problem(self._diagnostics, f"<{element.tag}> has no name.")
            elif role not in (None, "public", "private"):
                element.problem(self._diagnostics, f'a role is "public" or "private", not {quoted(role or "")}.')
            elif element.tag in _KINDS:
                self._add(element, name, scope, keeps_private)
            elif len(scope) < _DEEPEST_COMPONENT and (element.tag != "model-data" or container.tag == "opsa-mef"):
                self._add_all(element, scope if element.tag == "model-data" else (*scope, name), keeps_private)
            else:
                element.problem(self._diagnostics, f"<{element.tag}> is nested too deeply.")

    def _add(self, element: Element, name: str, scope: tuple[str, ...], is_private: bool) -> None:
        path = ".".join((*scope, name))
        definition = Definition(_KINDS[element.tag], path if is_private else name, scope, element)
        is_parameter = definition.kind == "parameter"
        first = (self.parameters if is_parameter else self.events).setdefault(definition.name, definition)
        if first is definition:
            first = self._by_path.setdefault((is_parameter, path), definition)
        if first is not definition:
            where = f"{first.element.file}, line {first.element.line}"
            element.problem(self._diagnostics, f"{quoted(name)} is defined here and in {where}.")

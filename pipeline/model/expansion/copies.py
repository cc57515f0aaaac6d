"""Making the plain blocks, and a copy of each sub-assembly wherever one is asked for.

A scope is the model itself or one copy. A name in a copy means that copy's own part, unless the copy or one around it
shares it. What is beneath a copied block exists outside the copies only if something there uses it.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from levelwise import limits
from levelwise.model.schema.block_entries import Copies
from levelwise.wording import listed, quoted

from .drafts import Draft, Drafter, DraftInput
from .units import Unit


@dataclass(frozen=True, eq=False)
class Scope:
    """The copy `name` of the block `template`. `path` puts the scopes in order."""

    name: str = ""
    template: str = ""
    shared: frozenset[str] = frozenset()
    parent: "Scope | None" = None
    path: tuple[int, ...] = ()

    @property
    def prefix(self) -> str:
        """How the names of its own parts start."""
        return self.name and f"{self.name}/"

    def home_of(self, name: str) -> "Scope":
        """The scope that has the part which is meant here by a name."""
        home = scope = self
        while scope.parent:
            home, scope = scope.parent if name in scope.shared else home, scope.parent
        return home

    def full_name(self, name: str) -> str:
        """The name of one of its own parts."""
        return self.name if self.parent and name == self.template else self.prefix + name


@dataclass(slots=True)
class Instance:
    """A block of the plain form, as the block `written` in a scope whose names start with `prefix`."""

    written: str
    prefix: str
    inputs: list[DraftInput]


@dataclass
class Assembly:
    """The blocks by their full names, the copies of components in order, and the originals that something uses."""

    blocks: dict[str, Instance] = field(default_factory=dict)
    copied_units: list[Unit] = field(default_factory=list)
    used_originals: set[str] = field(default_factory=set)


def beneath(drafts: dict[str, Draft], names: Iterable[str], with_templates: bool) -> set[str]:
    """The names, and all that they use at any depth."""
    reached = set(names)
    pending = list(reached)
    while pending:
        if draft := drafts.get(pending.pop()):
            new = set(draft.uses(with_templates)) - reached
            reached |= new
            pending += new
    return reached


class Assembler:
    """Makes the blocks of one model, whose drafts are sound and have no cycle."""

    def __init__(self, drafts: dict[str, Draft], drafter: Drafter) -> None:
        self.drafts, self.drafter, self.units = drafts, drafter, drafter.units.by_name
        self.assembly = Assembly()
        self._pending: list[tuple[Scope, str]] = []
        self._seen: set[tuple[Scope, str]] = set()
        self._copied: list[tuple[Scope, str]] = []
        self._shared: dict[tuple[str, ...], frozenset[str]] = {}
        self._sizes: dict[tuple[str, frozenset[str]], Counter[str]] = {}

    def assemble(self, roots: list[str]) -> Assembly:
        """The blocks `roots`, and all that they use and copy."""
        self._check(roots)
        model = Scope()
        for name in roots:
            self._use(model, name)
        for scope, name in self._pending:
            self._make(scope, name)
        places = {name: place for place, name in enumerate(self.units)}
        self._copied.sort(key=lambda part: (part[0].path, places[part[1]]))
        self.assembly.copied_units = [self.units[name].copied(scope.prefix) for scope, name in self._copied]
        return self.assembly

    def _use(self, scope: Scope, name: str) -> str:
        scope = scope.home_of(name)
        if (scope, name) not in self._seen:
            self._seen.add((scope, name))
            if name in self.drafts:
                self._pending.append((scope, name))
            elif name in self.units and scope.parent:
                self._copied.append((scope, name))
            else:
                self.assembly.used_originals.add(name)
        return scope.full_name(name)

    def _make(self, scope: Scope, name: str) -> None:
        full_name = scope.full_name(name)
        if full_name in self.assembly.blocks:
            self._refuse_clash(name, full_name)
            return
        inputs: list[DraftInput] = []
        for given in self.drafts[name].inputs:
            if isinstance(given, Copies):
                shared, first = self._shared_by(given), len(self._pending)
                names = [f"{scope.prefix}{given.template} {number}" for number in range(1, given.count + 1)]
                for number, copy in enumerate(names):
                    inner = Scope(copy, given.template, shared, scope, (*scope.path, first + number))
                    inputs.append(self._use(inner, given.template))
            else:
                inputs.append(self._use(scope, given) if isinstance(given, str) else given)
        self.assembly.blocks[full_name] = Instance(name, scope.prefix, inputs)

    def _refuse_clash(self, name: str, full_name: str) -> None:
        other = self.assembly.blocks[full_name].written
        if other == name:
            self._problem(
                name,
                "it is copied twice, and the copies would have the same names. Copy it once, and name copies such as "
                f"{quoted(f'{name} 1')} where they are needed again.",
            )
        else:
            original = name if other == full_name else other
            self._problem(full_name, f"it has the name of a copy of {quoted(original)}. Rename it.")

    def _shared_by(self, copies: Copies) -> frozenset[str]:
        if copies.shared not in self._shared:
            self._shared[copies.shared] = frozenset(beneath(self.drafts, copies.shared, with_templates=False))
        return self._shared[copies.shared]

    def _check(self, roots: list[str]) -> None:
        """Refuse copies that would be past a limit, from their numbers alone."""
        total: Counter[str] = Counter()
        outside = beneath(self.drafts, roots, with_templates=False)
        total += self._own_size(outside)
        for name in (name for name in self.drafts if name in outside):
            for copies in self.drafts[name].copies:
                total += self._size(name, copies, frozenset(), depth=1)
                self._enforce(name, copies, total)

    def _size(self, name: str, copies: Copies, shared_outside: frozenset[str], depth: int) -> Counter[str]:
        """What all the copies add, with those inside them."""
        limits.enforce(depth, limits.NESTED_COPIES, self._place(name, copies), "copies inside one another")
        shared = shared_outside | self._shared_by(copies)
        if (copies.template, shared) not in self._sizes:
            own = beneath(self.drafts, [copies.template], with_templates=False) - shared
            size = self._own_size(own)
            for block in sorted(own & self.drafts.keys()):
                for inner in self.drafts[block].copies:
                    size += self._size(block, inner, shared, depth + 1)
            self._sizes[copies.template, shared] = size
        total = Counter({what: number * copies.count for what, number in self._sizes[copies.template, shared].items()})
        total["inputs"] += copies.count
        self._enforce(name, copies, total)
        return total

    def _own_size(self, names: set[str]) -> Counter[str]:
        units = [self.units[name].component for name in names if name in self.units]
        drafts = [self.drafts[name] for name in names if name in self.drafts]
        return Counter(
            components=len(units),
            states=sum(len(unit.states) for unit in units),
            blocks=len(drafts),
            inputs=sum(len(draft.inputs) for draft in drafts),
        )

    def _enforce(self, name: str, copies: Copies, size: Counter[str]) -> None:
        where = self._place(name, copies)
        limits.enforce(size["components"], limits.COMPONENTS, where, "components")
        limits.enforce(size["blocks"], limits.BLOCKS, where, "blocks")
        limits.enforce(size["states"], limits.TOTAL_STATES, where, "states of all components together")
        limits.enforce(size["inputs"], limits.BLOCK_INPUTS, where, "inputs of all blocks together")

    def _place(self, name: str, copies: Copies) -> str:
        what = f"{copies.count:,} copies of {quoted(copies.template)}"
        return f"{self.drafter.description.file}: block {quoted(name)}, {what}"

    def _problem(self, name: str, cause: str) -> None:
        self.drafter.description.problem(self.drafter.diagnostics, ("blocks", name), cause)


def check_copies(drafts: dict[str, Draft], drafter: Drafter) -> None:
    """Note what is shared but not beneath its block, and say what each copy is made of."""
    description, diagnostics = drafter.description, drafter.diagnostics
    for name, draft in drafts.items():
        for copies in draft.copies:
            template, below = copies.template, beneath(drafts, drafts[copies.template].uses(True), with_templates=True)
            if strangers := [shared for shared in copies.shared if shared not in below]:
                cause = f"`shared` has {listed(strangers)}, which {quoted(template)} does not use."
                description.problem(diagnostics, ("blocks", name), cause)
            shared = beneath(drafts, copies.shared, with_templates=False)
            own = beneath(drafts, drafts[template].uses(False), with_templates=False) - shared
            inner = {inner.template for block in (template, *own) if block in drafts for inner in drafts[block].copies}
            parts = [unit for unit in drafter.units.by_name if unit in own] + sorted(inner)
            ends = [quoted(f"{template} {number}") for number in sorted({1, copies.count}) if copies.count]
            diagnostics.remarks.append(
                f"copy: {quoted(template)} in {quoted(name)} stands for {' to '.join(ends) or 'no block'}, each with "
                f"{f'its own {listed(parts, most=30)}' if parts else 'no part of its own'}"
                + (f", sharing {listed(copies.shared)}" if copies.shared else "")
            )
            if copies.count > 1 and not parts:
                cause = f"all of {quoted(template)} is shared, so its copies are one and the same."
                diagnostics.warn(description.file, f"block {quoted(name)}: {cause}")

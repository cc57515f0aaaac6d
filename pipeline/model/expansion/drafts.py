"""Each block as it is written, with its inputs checked, and the names of counts replaced by their units."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.names import repeated
from levelwise.model.schema.block_entries import BlockEntry, Copies, NetworkBlock, PlainBlock, Selector
from levelwise.model.structure import Number
from levelwise.wording import listed, quoted

from .description import Description
from .networks import Arc, check_paths, edges_of, merged_arcs
from .units import Units, template_of

DraftInput = str | Number | Selector | Copies | None
"""A number is a constant, and None the capacity of an edge with no limit."""


@dataclass(slots=True)
class Draft:
    """A block before it is copied. A network has one of `arcs` for each input."""

    entry: BlockEntry
    inputs: list[DraftInput]
    arcs: list[Arc] = field(default_factory=list)
    is_sound: bool = True

    @property
    def copies(self) -> list[Copies]:
        """The copies among its inputs."""
        return [given for given in self.inputs if isinstance(given, Copies)]

    def uses(self, with_templates: bool) -> Iterator[str]:
        """The names that it takes as they are, and perhaps those of the blocks that it copies."""
        for given in self.inputs:
            if isinstance(given, str):
                yield given
            elif isinstance(given, Copies):
                yield from given.shared
                yield from [given.template] * with_templates


def templates_in(description: Description) -> set[str]:
    """The blocks that are copied."""
    lists = (entry.of for entry in description.entry.blocks.values() if isinstance(entry, PlainBlock))
    return {given.template for inputs in lists for given in inputs if type(given) is Copies}


class Drafter:
    """Drafts the blocks of one model."""

    def __init__(self, description: Description, units: Units, templates: set[str], diagnostics: Diagnostics) -> None:
        self.description, self.units, self.templates, self.diagnostics = description, units, templates, diagnostics
        self.blocks = description.entry.blocks
        self.defined = {*units.by_name, *units.counted, *self.blocks}
        self._single = self.defined - units.counted.keys()
        self.input_count = 0

    def drafts(self) -> dict[str, Draft]:
        """A draft of every block."""
        limits.enforce(len(self.blocks), limits.BLOCKS, self.description.file, "blocks")
        drafts = {}
        for name, entry in self.blocks.items():
            problems_before = self.diagnostics.problem_count
            if not name.strip():
                self._problem(name, "its name is blank.")
            if name in self.units.by_name or name in self.units.counted:
                cause = f"{quoted(name)} names both a component and a block. Rename one."
                self.diagnostics.problem(self.description.file, cause)
                continue
            draft = self._plain(name, entry) if isinstance(entry, PlainBlock) else self._network(name, entry)
            is_faulty = ("blocks", name) in self.description.faulty
            draft.is_sound &= self.diagnostics.problem_count == problems_before and not is_faulty
            drafts[name] = draft
        return drafts

    def count_inputs(self, name: str, count: int) -> None:
        """Refuse inputs past the limit, before they are listed."""
        self.input_count += count
        if self.input_count > limits.BLOCK_INPUTS:
            where = f"{self.description.file}: block {quoted(name)}"
            limits.enforce(self.input_count, limits.BLOCK_INPUTS, where, "inputs of all blocks together")

    def undefined(self, name: str, used: str, edge: int | None = None) -> None:
        """Note that a block uses a name that means nothing, unless a problem that is noted may be why."""
        if self._may_be_lost(used):
            return
        file, row = self.description.places.get(("blocks", name, edge or 0), (self.description.file, None))
        advice = self.diagnostics.hint(file, used, (other for other in self.defined if other != name))
        self.diagnostics.problem(file, f"block {quoted(name)} uses {quoted(used)}, which is not defined.{advice}", row)

    def _may_be_lost(self, used: str) -> bool:
        faulty = self.description.faulty
        return ("equipment",) in faulty or ("components",) in faulty or used.rpartition(" ")[0] in self.units.faulty

    def _plain(self, name: str, entry: PlainBlock) -> Draft:
        if {*map(type, entry.of)} == {str} and self._single.issuperset(entry.of):
            self.count_inputs(name, len(entry.of))
            return Draft(entry, list(entry.of))
        draft = Draft(entry, [])
        for given in entry.of:
            if isinstance(given, str):
                self._add(draft, name, given)
            else:
                draft.inputs.append(self._copies(name, given) if isinstance(given, Copies) else given)
        return draft

    def _network(self, name: str, entry: NetworkBlock) -> Draft:
        draft = Draft(entry, [])
        if ("blocks", name) in self.description.faulty:
            return draft
        check_paths(name, entry, self.description, self.diagnostics)
        for number, (edge, arc) in enumerate(zip(edges_of(entry), merged_arcs(entry), strict=True), start=1):
            if arc.tail == arc.head:
                continue
            if isinstance(edge.via, str) and self.units.named(edge.via):
                self._add(draft, name, edge.via, number)
            else:
                draft.inputs.append(0 if isinstance(edge.via, str) else edge.via)
            draft.arcs += [arc] * (len(draft.inputs) - len(draft.arcs))
        return draft

    def _add(self, draft: Draft, name: str, used: str, edge: int | None = None) -> None:
        if used not in self.defined and not template_of(used, self.templates):
            self.undefined(name, used, edge)
            draft.is_sound = False
        names = self.units.named(used)
        self.count_inputs(name, len(names))
        draft.inputs += names

    def _copies(self, name: str, copies: Copies) -> Copies:
        template = copies.template
        if template in self.defined and template not in self.blocks:
            self._problem(name, f"`copy` takes a block, but {quoted(template)} is a component. Give that a `count`.")
        elif template not in self.blocks:
            advice = self.diagnostics.hint(self.description.file, template, self.blocks)
            self._problem(name, f"`copy` is {quoted(template)}, which is not a block.{advice}")
        for shared in copies.shared:
            if shared not in self.defined:
                self.undefined(name, shared)
        return copies.model_copy(update={"shared": tuple(unit for s in copies.shared for unit in self.units.named(s))})

    def _problem(self, name: str, cause: str) -> None:
        self.description.problem(self.diagnostics, ("blocks", name), cause)


def check_repeats(
    name: str, kind: str, inputs: Iterable[str], description: Description, diagnostics: Diagnostics
) -> None:
    """A name that comes twice is seldom meant, and in a table cannot be."""
    if kind == "network" or not (repeats := repeated(list(inputs))):
        return
    cause = f"`of` has {listed(repeats)} more than once."
    if kind == "table":
        description.problem(diagnostics, ("blocks", name), cause)
    else:
        advice = "A name stands for one and the same part; for like parts that fail separately, give it a `count`."
        diagnostics.warn(description.file, f"block {quoted(name)}: {cause} {advice}")

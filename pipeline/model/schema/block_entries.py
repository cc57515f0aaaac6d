"""The keys of a block, for each kind."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from levelwise.model.exact_numbers import simplest
from levelwise.model.structure import Kind, Number
from levelwise.wording import quoted

from .table_entries import EdgeTableEntry, TableEntry
from .values import (
    Conditions,
    Count,
    Entry,
    Flag,
    ListOf,
    Numbers,
    OneOf,
    OneOrMore,
    Text,
    Value,
    Vertex,
    choice,
    is_number,
    is_text,
    is_whole,
)

KINDS = choice(*get_args(Kind))


class Selector(Entry):
    """The components that fit a pattern, or whose rows of an equipment list fit conditions, or both."""

    match: Text | None = Field(
        default=None, description="A pattern, in which * stands for any text and ? for one character."
    )
    where: Conditions = Field(default={}, description="Headings of an equipment list, each with a value or a list.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if not self.match and not self.where:
            raise ValueError("it needs `match`, `where` or `copy`.")
        return self


class Copies(Entry):
    """Several blocks like one, each with its own copy of all beneath it but what is shared."""

    template: Text = Field(alias="copy", description="The block to copy.")
    count: Count = Field(description="How many copies there are.")
    shared: Annotated[tuple[Text, ...], OneOrMore(may_be_empty=True)] = Field(
        default=(), description="The components and blocks beneath it that all copies have in common."
    )


def _name_or_number(given: Any) -> str | Number | None:
    return given if is_text(given) else simplest(given) if is_number(given) else None


def _form_of_input(given: Any) -> str:
    if not isinstance(given, dict):
        return "name"
    return "Copies" if given.keys() & {"copy", "count", "shared"} else "Selector"


def _counts(given: Any) -> int | tuple[int, ...] | None:
    if isinstance(given, list):
        return tuple(given) if given and all(is_whole(count, 1) for count in given) else None
    return given if is_whole(given, 1) else None


def _rising(demand: tuple[Number, ...]) -> tuple[Number, ...]:
    for lower, higher in pairwise(demand):
        if higher < lower:
            raise ValueError(f"`demand` must run from the lowest to the highest, but {higher} follows {lower}.")
    return demand


_EITHER = {"type": ["string", "number"]}
_Name = Annotated[str | Number, Value("names in quotes, numbers, selectors and copies", _name_or_number, _EITHER)]
Input = Annotated[
    str | Number | Selector | Copies, OneOf(_form_of_input, {"name": _Name, "Selector": Selector, "Copies": Copies})
]


class _AnyBlock(Entry):
    kind: Kind
    demand: Annotated[Numbers, AfterValidator(_rising)] = Field(
        default=(),
        description="Numbers from the lowest to the highest. The block's value is then how many of them it meets.",
    )


class PlainBlock(_AnyBlock):
    """The smallest input (series), the largest (parallel), or their total (sum)."""

    kind: Annotated[Kind, choice("series", "parallel", "sum")] = Field(description="How the inputs combine.")
    of: Annotated[tuple[Input, ...], ListOf("names", takes_names=True)] = Field(
        description="The inputs: components, blocks, constants, selectors and copies."
    )


class VotingBlock(PlainBlock):
    """The k-th largest input, or with a k for each level, the best level that enough inputs reach."""

    kind: Annotated[Kind, choice("k_of_n")] = Field(description="How the inputs combine.")
    k: Annotated[
        int | tuple[int, ...],
        Value("a whole number of 1 or more, or a list of such", _counts, {"type": ["integer", "array"]}),
    ] = Field(description="How many inputs are needed, or a list of that for each level from 1.")
    rule: Annotated[Literal["all_lower", "any_higher"], choice("all_lower", "any_higher")] = Field(
        default="all_lower", description="Whether a level needs the lower levels' k to be met too."
    )


class TableBlock(PlainBlock):
    """A look-up of the inputs' values."""

    kind: Annotated[Kind, choice("table")] = Field(description="How the inputs combine.")
    values: Numbers = Field(default=(), description="A value for each combination, with the first input slowest.")
    file: TableEntry | None = Field(
        default=None, description="A table with a column for each input, and one for `level`."
    )

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if bool(self.values) == bool(self.file):
            raise ValueError("a table needs either `values` or `file`.")
        if constants := [given for given in self.of if is_number(given)]:
            raise ValueError(f"a table cannot look up the constant {constants[0]}. Leave it out of `of`.")
        return self


class EdgeEntry(Entry):
    """An edge of a network."""

    tail: Vertex = Field(alias="from", description="The vertex that it leaves.")
    head: Vertex = Field(alias="to", description="The vertex that it enters.")
    via: Annotated[str | Number, Value("a name in quotes or a number", _name_or_number, _EITHER)] | None = Field(
        default=None, description="The component, block or number that is its capacity. Without it, there is no limit."
    )
    both_ways: Flag = Field(default=False, description="Whether flow may go either way.")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.tail == self.head:
            raise ValueError(f"it leads from {quoted(self.tail)} to itself.")
        if self.via is not None and not isinstance(self.via, str) and self.via < 0:
            raise ValueError(f"a capacity cannot be negative, but `via` is {self.via}.")
        return self


def _form_of_edges(given: Any) -> str:
    is_edge = isinstance(given, dict) and "file" not in given and not given.keys().isdisjoint(("from", "to", "via"))
    return "EdgeEntry" if is_edge else "EdgeTableEntry"


_Edges = Annotated[
    EdgeEntry | EdgeTableEntry, OneOf(_form_of_edges, {"EdgeEntry": EdgeEntry, "EdgeTableEntry": EdgeTableEntry})
]


class NetworkBlock(_AnyBlock):
    """The maximum flow from the sources to the sinks."""

    kind: Annotated[Kind, choice("network")] = Field(description="How the inputs combine.")
    source: Annotated[tuple[Vertex, ...], OneOrMore()] = Field(description="Where flow starts: a vertex or a list.")
    sink: Annotated[tuple[Vertex, ...], OneOrMore()] = Field(description="Where flow ends: a vertex or a list.")
    edges: Annotated[tuple[_Edges, ...], OneOrMore()] = Field(description="The edges, or a table of them.")


_FORMS = {"k_of_n": "VotingBlock", "table": "TableBlock", "network": "NetworkBlock"}


def _form_of_block(given: Any) -> str:
    if not isinstance(given, dict):
        return "PlainBlock"
    kind = KINDS.accept(given.get("kind"))
    return "unknown" if kind is None else _FORMS.get(kind, "PlainBlock")


BlockEntry = Annotated[
    PlainBlock | NetworkBlock,
    OneOf(_form_of_block, {form.__name__: form for form in (PlainBlock, VotingBlock, TableBlock, NetworkBlock)}),
]

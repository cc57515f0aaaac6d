"""One entry of `[blocks]`, checked as far as it can be without its inputs."""

from dataclasses import replace
from itertools import pairwise
from typing import get_args

from levelwise.model import Block, Edge
from levelwise.model.order_of_use import in_order_of_use
from levelwise.model.structure import Kind
from levelwise.wording import counted, listed, quoted

from .section import Section, is_count, repeated

_KINDS: tuple[Kind, ...] = get_args(Kind)
_REQUIRED = {"k_of_n": ("kind", "of", "k"), "network": ("kind", "source", "sink", "edges")}
_OPTIONAL = {"k_of_n": ("demand", "rule"), "table": ("demand", "values", "file")}
_ALL_KEYS = ("of", "demand", "k", "rule", "values", "file", "source", "sink", "edges")


def read_block(section: Section, name: str) -> Block:
    """The block, which means nothing if problems were noted, except that it has all inputs that could be read."""
    kind = section.choice("kind", _KINDS)
    if kind is None:
        section.expect(("kind",), _ALL_KEYS)
    else:
        section.expect(_REQUIRED.get(kind, ("kind", "of")), _OPTIONAL.get(kind, ("demand",)))
    if not name.strip():
        section.problem("its name is blank.")
    demand = section.numbers("demand") or ()
    for lower, higher in pairwise(demand):
        if higher < lower:
            section.problem(f"`demand` must run from the lowest to the highest, but {higher} follows {lower}.")
            break
    block = Block(name, kind or "series", section.names("of", may_repeat=kind != "table") or (), demand)
    if kind != "table" and (repeats := repeated(block.inputs)):
        section.diagnostics.warn(
            section.file,
            f"{section.title}: `of` has {listed(repeats)} more than once. A name stands for one and the same part; "
            "for like parts that fail separately, define a component each.",
        )
    match kind:
        case "k_of_n":
            return _k_of_n(section, block)
        case "table":
            if ("values" in section) == ("file" in section):
                section.problem("a table needs either `values` or `file`.")
            return replace(block, values=section.numbers("values") or ())
        case "network":
            return _network(section, block)
    return block


def _k_of_n(section: Section, block: Block) -> Block:
    rule = section.choice("rule", ("all_lower", "any_higher"))
    k = section.values.get("k", 1)
    counts = k if isinstance(k, list) else [k]
    if not counts or not all(map(is_count, counts)):
        section.refuse("k", "a whole number of 1 or more, or a list of such")
        return block
    if block.inputs and max(counts) > len(block.inputs):
        section.problem(f"k = {max(counts)} is more than its {counted(len(block.inputs), 'input')}.")
    if not isinstance(k, list):
        # With one k for all levels, the two rules agree.
        return replace(block, k=k)
    return replace(block, k=tuple(k), rule="any_higher" if rule == "any_higher" else "all_lower")


def _network(section: Section, block: Block) -> Block:
    problems_before = section.diagnostics.problem_count
    source, sink = section.text("source"), section.text("sink")
    entries = section.values.get("edges", [])
    if "edges" in section and not (isinstance(entries, list) and entries):
        section.refuse("edges", "a list of tables with `from`, `to` and `via`")
        entries = []
    found = (section.within(entry, f"{section.title}, edge {number}") for number, entry in enumerate(entries, start=1))
    edges = tuple(edge for entry in found if entry and (edge := _edge(entry)))
    block = replace(block, inputs=tuple(edge.via for edge in edges), source=source or "", sink=sink or "", edges=edges)
    if source and sink and edges and section.diagnostics.problem_count == problems_before:
        _check_paths(section, block)
    return block


def _edge(section: Section) -> Edge | None:
    section.expect(("from", "to", "via"), ("both_ways",))
    tail, head, via, both_ways = (
        section.text("from"),
        section.text("to"),
        section.text("via"),
        section.flag("both_ways"),
    )
    if tail and tail == head:
        section.problem(f"it leads from {quoted(tail)} to itself.")
    return Edge(tail, head, via, both_ways) if tail and head and via else None


def _check_paths(section: Section, block: Block) -> None:
    """Vertices are defined by being named, so a slip shows only as a vertex that no flow can pass."""
    onward: dict[str, list[str]] = {vertex: [] for edge in block.edges for vertex in (edge.tail, edge.head)}
    back: dict[str, list[str]] = {vertex: [] for vertex in onward}
    for edge in block.edges:
        for tail, head in [(edge.tail, edge.head), (edge.head, edge.tail)][: 1 + edge.both_ways]:
            onward[tail].append(head)
            back[head].append(tail)
    strangers = {key: end for key, end in (("source", block.source), ("sink", block.sink)) if end not in onward}
    for key, end in strangers.items():
        section.problem(f"no edge touches its {key} {quoted(end)}.{section.hint(end, onward)}")
    if strangers:
        return
    fed, draining = (set(in_order_of_use(arcs, [end])[0]) for arcs, end in ((onward, block.source), (back, block.sink)))
    if block.source == block.sink:
        section.problem("its source and its sink are the same vertex.")
    elif block.sink not in fed:
        section.problem(f"no path leads from its source {quoted(block.source)} to its sink {quoted(block.sink)}.")
    elif idle := [
        vertex
        for vertex in onward
        if vertex not in (block.source, block.sink)
        and (vertex not in fed or vertex not in draining or len({*onward[vertex], *back[vertex]}) < 2)
    ]:
        section.diagnostics.warn(section.file, f"{section.title}: no flow can pass through {listed(idle)}.")

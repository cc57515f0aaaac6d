"""A fault tree as a two-level system. State 0 of a basic event is that it occurred, and level 0 is the top event."""

import os
from pathlib import Path

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import Component, Model, StateProbabilities, Structure
from levelwise.model.formulas import DEVIATES, Node
from levelwise.model.groups import with_common_causes
from levelwise.model.inputs import Mission
from levelwise.model.order_of_use import in_order_of_use
from levelwise.model.traits import NO_TRAITS, Figures, Traits
from levelwise.readers.options import ReadOptions
from levelwise.wording import counted, did_you_mean, listed, quoted

from .common_causes import common_cause
from .definitions import Definition, Definitions
from .elements import read_xml
from .expressions import DEFAULT_MISSION_TIME, Evaluator
from .formulas import CONNECTIVES, REFERENCES, Translator

_OUTCOMES = ("occurred", "not occurred")


def read_fault_tree(
    path: Path, options: ReadOptions, diagnostics: Diagnostics, needs_probabilities: bool = True
) -> tuple[Model, list[Figures], tuple[Node, ...]]:
    """The tree under the top gate, the figures of its basic events, and their formulas where the run needs those."""
    file = str(path)
    definitions = _read_definitions([path, *options.data], diagnostics)
    gates = {name: event for name, event in definitions.events.items() if event.kind == "gate"}
    uses = {name: _gates_used(gate, definitions) for name, gate in gates.items()}
    used = {name for names in uses.values() for name in names}
    roots = [name for name in gates if name not in used]
    top = None
    with diagnostics.collecting():
        top = _top(gates, roots, options.top, file)
    # Without a top, every gate is checked: a misspelt or cyclic reference may be why there is none.
    order, cycles = in_order_of_use(uses, [top.name] if top else gates)
    for cycle in cycles:
        diagnostics.problem(file, f"gates use each other in a cycle: {cycle}.")
    translator = Translator(definitions, diagnostics)
    for name in order:
        translator.add_gate(gates[name])
    groups = [
        (group, members)
        for group, members in definitions.groups
        if any(m.name in translator.basic_events for m in members)
    ]
    events = list(
        (translator.basic_events | {member.name: member for _, members in groups for member in members}).values()
    )
    limits.enforce(len(events), limits.COMPONENTS, file, "basic events")
    limits.enforce(len(translator.blocks), limits.BLOCKS, file, "gates and formulas")
    time = options.average_over or (DEFAULT_MISSION_TIME if options.mission_time is None else options.mission_time)
    evaluator = Evaluator(definitions, time, diagnostics)
    figures, formulas = _figures(events, evaluator, options) if needs_probabilities else ([], ())
    causes = tuple(filter(None, (common_cause(*group, definitions.events, evaluator, diagnostics) for group in groups)))
    is_timed = any(node.operation == "time" for node in evaluator.nodes)
    if is_timed:
        diagnostics.remarks.append(f"{file}: mission time {time:g}")
    for flag in options.flags_given("mission_time", "average_over") if needs_probabilities and not is_timed else ():
        diagnostics.warn(file, f"{flag} changes nothing, as no basic event uses <system-mission-time/>.")
    if top and not events and not diagnostics.problem_count:
        diagnostics.problem(file, f"there is no basic event under {top.title}.")
    if top is None or diagnostics.problem_count:
        raise diagnostics.error()
    components = tuple(Component(event.name, _OUTCOMES, (0, 1)) for event in events)
    structure = with_common_causes(Structure(_OUTCOMES, components, tuple(translator.blocks), top.name), causes)
    diagnostics.remarks.append(
        f"{file}: top {top.title}, over {counted(len(order) - 1, 'gate')} and {counted(len(events), 'basic event')}"
    )
    name, mission = _name(top, [gates[name] for name in roots], path), Mission(float(time)) if is_timed else None
    described = *(group for group, _ in groups), *definitions.events.values()
    used_names = {*structure.index, *(block.name for block in structure.blocks)}
    labels = {own.name: label for own in described if own.name in used_names and (label := own.element.label)}
    return Model(name, structure, mission=mission, common_causes=causes, labels=labels), figures, formulas


def _read_definitions(paths: list[Path], diagnostics: Diagnostics) -> Definitions:
    """Each file is read once, however often it is named or included."""
    definitions, folder, read = Definitions(diagnostics), Path(os.path.realpath(paths[0].parent)), set()
    for path in paths:
        if os.path.realpath(path) in read:
            continue
        read.add(os.path.realpath(path))
        diagnostics.files.append(path.name)
        with diagnostics.collecting():
            count_before = len(definitions.events) + len(definitions.parameters)
            definitions.add_file(read_xml(path, diagnostics))
            count = len(definitions.events) + len(definitions.parameters) - count_before
            diagnostics.remarks.append(f"{path}: Open-PSA XML; {counted(count, 'definition')}")
        while definitions.includes:
            include = definitions.includes.pop(0)
            name = include.attributes.get("file", "").replace("\\", "/")
            if name and Path(os.path.realpath(path.parent / name)).is_relative_to(folder):
                paths.append(path.parent / name)
            else:
                cause = "must be a file in the model's own folder or below. Name any other with --data."
                include.problem(diagnostics, f"the <include> {quoted(name)} {cause}")
    if diagnostics.failure_count:
        raise diagnostics.error()
    return definitions


def _gates_used(gate: Definition, definitions: Definitions) -> list[str]:
    elements = gate.element.inside_out(CONNECTIVES)
    events = (definitions.find(element, gate) for element in elements if element.tag in REFERENCES)
    return [event.name for event in events if event and event.kind == "gate"]


def _top(gates: dict[str, Definition], roots: list[str], wanted: str | None, file: str) -> Definition:
    if wanted is None:
        if len(roots) == 1:
            return gates[roots[0]]
        if roots:
            raise InputError(f"{file}: there are several top gates: {listed(roots, most=50)}. Choose one with --top.")
        raise InputError(f"{file}: there is no top gate." if gates else f"{file}: it defines no gate.")
    if wanted in gates:
        return gates[wanted]
    for gate in gates.values():
        if wanted == ".".join((*gate.scope, gate.name)):
            return gate
    advice = did_you_mean(wanted, gates) or (f" The top gates are {listed(roots, most=50)}." if roots else "")
    raise InputError(f"{file}: --top is {quoted(wanted)}, which is not a gate.{advice}")


def _figures(
    events: list[Definition], evaluator: Evaluator, options: ReadOptions
) -> tuple[list[Figures], tuple[Node, ...]]:
    """Probabilities at one moment say it all, unless they are to be averaged, sampled or drawn as a saw-tooth."""
    nodes = evaluator.nodes_of(events)
    is_needed = (
        node.operation in ("periodic-test", *DEVIATES) or (node.operation == "time" and options.average_over)
        for node in evaluator.nodes
    )
    formulas = tuple(evaluator.nodes) if any(is_needed) else ()
    figures = []
    for event, node in zip(events, nodes, strict=True):
        if node is not None and (probabilities := evaluator.probability(event, node)):
            figures.append(
                Figures(
                    StateProbabilities(probabilities),
                    Traits(formula=node) if formulas and evaluator.varies(node) else NO_TRAITS,
                )
            )
    return figures, formulas


def _name(top: Definition, roots: list[Definition], path: Path) -> str:
    """The fault tree's name, followed by the gate's unless that is the tree's only top."""
    tree = top.scope[0] if top.scope else path.stem
    if [root for root in roots if root.scope[:1] == top.scope[:1]] == [top]:
        return tree
    return f"{tree}.{top.name.removeprefix(tree + '.')}"

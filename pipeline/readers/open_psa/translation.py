"""A fault tree as a two-level system. State 0 of a basic event is that it occurred, and level 0 is the top event."""

import os
from pathlib import Path

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import Behaviour, Component, Model, StateProbabilities, Structure
from levelwise.model.order_of_use import in_order_of_use
from levelwise.readers.options import ReadOptions
from levelwise.wording import counted, did_you_mean, listed, quoted

from .definitions import Definition, Definitions
from .elements import read_xml
from .expressions import DEFAULT_MISSION_TIME, Evaluator
from .formulas import CONNECTIVES, REFERENCES, Translator

_OUTCOMES = ("occurred", "not occurred")


def read_fault_tree(
    path: Path, options: ReadOptions, diagnostics: Diagnostics, needs_probabilities: bool = True
) -> tuple[Model, tuple[Behaviour, ...]]:
    """The tree under the top gate, and the probabilities of its basic events."""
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
    events = list(translator.basic_events.values())
    limits.enforce(len(events), limits.COMPONENTS, file, "basic events")
    limits.enforce(len(translator.blocks), limits.BLOCKS, file, "gates and formulas")
    probabilities = _probabilities(events, definitions, options, file, diagnostics) if needs_probabilities else ()
    if top and not events and not diagnostics.problem_count:
        diagnostics.problem(file, f"there is no basic event under {top.title}.")
    if top is None or diagnostics.problem_count:
        raise diagnostics.error()
    components = tuple(Component(event.name, _OUTCOMES, (0, 1)) for event in events)
    structure = Structure(_OUTCOMES, components, tuple(translator.blocks), top.name)
    diagnostics.remarks.append(
        f"{file}: top {top.title}, over {counted(len(order) - 1, 'gate')} and {counted(len(events), 'basic event')}"
    )
    return Model(_name(top, [gates[name] for name in roots], path), structure), probabilities


def _read_definitions(paths: list[Path], diagnostics: Diagnostics) -> Definitions:
    definitions = Definitions(diagnostics)
    for path in {os.path.normpath(path): path for path in paths}.values():
        with diagnostics.collecting():
            count_before = len(definitions.events) + len(definitions.parameters)
            definitions.add_file(read_xml(path, diagnostics))
            count = len(definitions.events) + len(definitions.parameters) - count_before
            diagnostics.remarks.append(f"{path}: Open-PSA XML; {counted(count, 'definition')}")
    if diagnostics.failure_count:
        raise diagnostics.error()
    return definitions


def _gates_used(gate: Definition, definitions: Definitions) -> list[str]:
    # Unsupported formulas are searched too, so that the gates under them don't pass for top gates.
    elements = gate.element.inside_out((*CONNECTIVES, "iff", "imply", "cardinality"))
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


def _probabilities(
    events: list[Definition], definitions: Definitions, options: ReadOptions, file: str, diagnostics: Diagnostics
) -> tuple[Behaviour, ...]:
    mission_time = DEFAULT_MISSION_TIME if options.mission_time is None else options.mission_time
    evaluator = Evaluator(definitions, mission_time, diagnostics)
    probabilities = tuple(map(StateProbabilities, evaluator.probabilities(events)))
    if evaluator.uses_mission_time:
        diagnostics.remarks.append(f"{file}: mission time {mission_time:g}")
    elif options.mission_time is not None:
        diagnostics.warn(file, "--mission-time changes nothing, as no basic event uses <system-mission-time/>.")
    return probabilities


def _name(top: Definition, roots: list[Definition], path: Path) -> str:
    """The fault tree's name, followed by the gate's unless that is the tree's only top."""
    tree = top.scope[0] if top.scope else path.stem
    if [root for root in roots if root.scope[:1] == top.scope[:1]] == [top]:
        return tree
    return f"{tree}.{top.name.removeprefix(tree + '.')}"

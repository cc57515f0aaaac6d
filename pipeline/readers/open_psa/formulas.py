"""Gates as blocks.

A block's value is 0 where its event occurs, so the logic is mirrored: `and` occurs when all inputs are 0, which is
when their largest is, and so it is a `parallel` block.
"""

from dataclasses import replace

from levelwise.diagnostics import Diagnostics
from levelwise.model import Block
from levelwise.model.exact_numbers import BadValue
from levelwise.wording import counted, quoted

from .definitions import Definition, Definitions
from .elements import Element

CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "imply", "iff", "cardinality")
REFERENCES = ("event", "gate", "basic-event", "house-event")

_NOT = (1, 0)
_XOR = (1, 0, 0, 1)
_TABLES = {"imply": (0, 1, 0, 0), "iff": (0, 1, 1, 0)}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Translator:
    """Collects the blocks and the basic events of gates. A gate must be added after those that it uses."""

    def __init__(self, definitions: Definitions, diagnostics: Diagnostics) -> None:
        self.blocks: list[Block] = []
        self.basic_events: dict[str, Definition] = {}
        self._definitions = definitions
        self._diagnostics = diagnostics
        self._house_events: set[str] = set()
        self._gate_name = ""
        self._part_count = 0

    def add_gate(self, gate: Definition) -> None:
        """Add a block named after the gate, and one for each formula nested in it, named as in "gate#1"."""
        if len(gate.element.children) != 1:
            count = len(gate.element.children)
            gate.element.problem(self._diagnostics, f"{gate.title} must hold one formula, not {count}.")
            return
        self._gate_name, self._part_count = gate.name, 0
        [formula] = gate.element.children
        names: dict[Element, str] = {}
        for element in gate.element.inside_out(CONNECTIVES):
            try:
                if element.tag in REFERENCES and not element.children:
                    names[element] = self._use(element, gate)
                    if element is formula:
                        self.blocks.append(Block(gate.name, "series", (names[element],)))
                else:
                    block = self._block(element, tuple(names.get(child, "") for child in element.children))
                    names[element] = self._add(block, gate.name if element is formula else None)
            except BadValue as error:
                element.problem(self._diagnostics, f"{gate.title}: {error}")

    def _use(self, reference: Element, gate: Definition) -> str:
        event = self._definitions.resolve(reference, gate)
        if event is None:
            return ""
        if event.kind == "basic-event":
            self.basic_events.setdefault(event.name, event)
        elif event.kind == "house-event" and event.name not in self._house_events:
            self._house_events.add(event.name)
            settings = event.element.children
            if [element.tag for element in settings] not in ([], ["constant"]):
                raise BadValue(f"{event.title} must hold one <constant>, not <{settings[-1].tag}>.")
            # The format says that a house event without a value is false.
            self._add(_constant(bool(settings) and truth(settings[0])), event.name)
        return event.name

    def _add(self, block: Block, name: str | None = None) -> str:
        while name is None:
            self._part_count += 1
            if (part := f"{self._gate_name}#{self._part_count}") not in self._definitions.events:
                name = part
        self.blocks.append(replace(block, name=name))
        return name

    def _block(self, element: Element, inputs: tuple[str, ...]) -> Block:
        """The block for a formula, as yet without a name."""
        tag = element.tag
        if tag == "constant" and not inputs:
            return _constant(truth(element))
        if tag not in CONNECTIVES:
            is_known = tag in (*REFERENCES, "constant")
            raise BadValue(f"<{tag}> {'cannot hold other elements' if is_known else 'is not supported in a formula'}.")
        if not inputs or len(inputs) != {"not": 1, "imply": 2, "iff": 2}.get(tag, len(inputs)):
            raise BadValue(f"<{tag}> cannot have {counted(len(inputs), 'argument')}.")
        distinct = tuple(dict.fromkeys(inputs))
        if (
            tag in ("atleast", "xor", "cardinality", "imply", "iff")
            and len(distinct) < len(inputs)
            and "" not in inputs
        ):
            raise BadValue(f"<{tag}> has the same argument twice, so it is unclear how that counts.")
        if tag == "atleast":
            return _at_least(inputs, _bound(element, "min", 1, len(inputs)))
        if tag == "cardinality":
            least = _bound(element, "min", 0, len(inputs))
            most = _bound(element, "max", least, len(inputs))
            parts = [_at_least(inputs, least)] if least else [_constant(True)]
            parts += [_negation(self._add(_at_least(inputs, most + 1)))] if most < len(inputs) else []
            return Block("", "parallel", tuple(map(self._add, parts)))
        if tag in _TABLES:
            return Block("", "table", inputs, values=_TABLES[tag], shape=(2, 2))
        if tag == "xor":
            block = Block("", "series", inputs[:1])
            for count, name in enumerate(inputs[1:]):
                so_far = self._add(block) if count else inputs[0]
                block = Block("", "table", (so_far, name), values=_XOR, shape=(2, 2))
            return block
        if tag == "not":
            return _negation(inputs[0])
        block = Block("", "parallel" if tag in ("and", "nand") else "series", distinct)
        return _negation(self._add(block)) if tag in ("nand", "nor") else block


def _negation(name: str) -> Block:
    return Block("", "table", (name,), values=_NOT, shape=(2,))


def _constant(occurs: bool) -> Block:
    return Block("", "table", (), values=(0 if occurs else 1,))


def truth(constant: Element) -> bool:
    """The value of a <constant> or a <bool>."""
    text = constant.attributes.get("value", "")
    if text not in _TRUTH:
        raise BadValue(f'a <{constant.tag}> is "true" or "false", not {quoted(text)}.')
    return _TRUTH[text]


def _at_least(inputs: tuple[str, ...], count: int) -> Block:
    return Block("", "k_of_n", inputs, k=len(inputs) - count + 1)


def _bound(element: Element, key: str, least: int, count: int) -> int:
    text = element.attributes.get(key, "")
    if not (text.isascii() and text.isdigit() and len(text) < 10 and least <= int(text) <= count):
        raise BadValue(
            f"<{element.tag}> with {counted(count, 'argument')} needs a `{key}` from {least} to {count}, "
            f"not {quoted(text)}."
        )
    return int(text)

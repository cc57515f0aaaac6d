"""A fault tree's blocks as the gates that its file had.

The reader mirrors the logic, and splits some gates into parts named as in "gate#1". This undoes both, from the blocks
alone, so that it serves every stored run.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from levelwise.model import Block

_TABLES = {(1, 0): "NOT", (1, 0, 0, 1): "XOR", (0, 1, 1, 0): "IFF", (0, 1, 0, 0): "IMPLY"}
_NEGATED = {"AND": "NAND", "OR": "NOR"}
_PART = re.compile(r"#\d+$")


@dataclass(frozen=True)
class Gate:
    """`kind` is a connective in capitals, or: VOTE, where `least` of the inputs must occur; SAME, for a gate that
    passes one input on; TRUE or FALSE, for a house event; and TABLE, for a rule that no fault tree has."""

    kind: str
    inputs: tuple[str, ...]
    least: int = 0


def gates_of(blocks: Mapping[str, Block]) -> dict[str, Gate]:
    """The gate for each of the blocks, which come inputs first."""
    gates: dict[str, Gate] = {}
    for name, block in blocks.items():
        gate = _gate(block)
        part = gates.get(gate.inputs[0]) if gate.inputs and is_part(gate.inputs[0]) else None
        if part and gate.kind == "NOT" and part.kind in _NEGATED:
            gate = Gate(_NEGATED[part.kind], part.inputs)
        elif part and gate.kind == part.kind == "XOR":
            gate = Gate("XOR", (*part.inputs, *gate.inputs[1:]))
        gates[name] = gate
    return gates


def is_part(name: str) -> bool:
    """Whether a block is a formula inside a gate, and has no name in the file."""
    return bool(_PART.search(name))


def rule_in_words(gate: Gate) -> str:
    """For a table of gates."""
    words = {"VOTE": f"at least {gate.least:,} of {len(gate.inputs):,}", "SAME": "the same as its input"}
    return (words | {"TRUE": "always true", "FALSE": "always false"}).get(gate.kind, gate.kind)


def _gate(block: Block) -> Gate:
    inputs = block.inputs
    if block.demand:
        return Gate("TABLE", inputs)
    if not inputs:
        return Gate("FALSE" if block.values[0] else "TRUE", ())
    if block.kind in ("series", "parallel"):
        return Gate("SAME" if len(inputs) == 1 else "OR" if block.kind == "series" else "AND", inputs)
    if block.kind == "k_of_n" and isinstance(block.k, int):
        return Gate("VOTE", inputs, len(inputs) - block.k + 1)
    return Gate(next((kind for values, kind in _TABLES.items() if values == block.values), "TABLE"), inputs)

"""The symbols of a fault tree. Each hangs from the origin, which is the middle of its top."""

from markupsafe import Markup

from .gates import Gate
from .pieces import moved, text, wire

GATE_HEIGHT = 34
EVENT_HEIGHT = 22

_AND = "M-18 34V{0}A18 18 0 0 1 18 {0}V34Z"
_OR = "M-19 {1}C-19 17 -14 {2} 0 {0}C14 {2} 19 17 19 {1}Q0 {3} -19 {1}Z"
_BUBBLE = "M0 0a3 3 0 0 0 0 6a3 3 0 0 0 0-6Z"
_SECOND_CURVE = "M-19 35Q0 25 19 35Q0 25 -19 35Z"
_PLAIN_OR = _OR.format(0, 34, 6, 24)
_OUTLINES = {
    "AND": _AND.format(18),
    "OR": _PLAIN_OR,
    "VOTE": _PLAIN_OR,
    "NAND": _BUBBLE + _AND.format(24),
    "NOR": _BUBBLE + _OR.format(6, 34, 11, 26),
    "XOR": _OR.format(0, 30, 6, 20) + _SECOND_CURVE,
    "IFF": _BUBBLE + _OR.format(6, 31, 11, 22) + _SECOND_CURVE,
    "NOT": f"{_BUBBLE}M0 6L20 34H-20Z",
}
_BASELINES = {"AND": 25, "NAND": 28, "NOR": 25, "XOR": 20, "IFF": 23, "NOT": 31}
_BOXED = "M-20 4H20V34H-20Z"


def gate_symbol(gate: Gate, classes: str = "", word: str = "") -> Markup:
    """A gate, with its word inside for those who don't know the shapes."""
    if gate.kind == "SAME":
        return Markup()
    word = word or (f"{gate.least}/{len(gate.inputs)}" if gate.kind == "VOTE" else gate.kind)
    outline = Markup('<path class="gate {}" d="{}"/>').format(classes, _OUTLINES.get(gate.kind, _BOXED))
    return outline + text(0, _BASELINES.get(gate.kind, 23), word, "word")


def basic_event(classes: str = "", sign: str = "") -> Markup:
    """A circle."""
    return Markup('<circle class="event {}" cy="11" r="11"/>').format(classes) + _sign(sign, 15, classes)


def house_event(is_true: bool) -> Markup:
    """A house, which is set to true or false."""
    return Markup('<path class="house" d="M0 0L12 8V22H-12V8Z"/>') + _sign("T" if is_true else "F", 18)


def transfer(letter: str, classes: str = "") -> Markup:
    """A triangle. Without a letter, it stands for a gate that no drawing has room for."""
    outline = Markup('<path class="transfer {}" d="M0 0L14 22H-14Z"/>').format(classes + " undrawn" * (not letter))
    return outline + _sign(letter, 19)


def _sign(words: str, baseline: int, classes: str = "") -> Markup:
    return text(0, baseline, words, f"sign {classes}".strip()) if words else Markup()


KEYS = {
    "OR": (gate_symbol(Gate("OR", ())), "any input"),
    "AND": (gate_symbol(Gate("AND", ())), "all inputs"),
    "VOTE": (gate_symbol(Gate("VOTE", ()), word="k/n"), "at least k of n"),
    "NOT": (gate_symbol(Gate("NOT", ())), "the opposite"),
    "NOR": (gate_symbol(Gate("NOR", ())), "no input"),
    "NAND": (gate_symbol(Gate("NAND", ())), "not all inputs"),
    "XOR": (gate_symbol(Gate("XOR", ())), "an odd number of inputs"),
    "IFF": (gate_symbol(Gate("IFF", ())), "both or neither"),
    "IMPLY": (gate_symbol(Gate("IMPLY", ())), "the right input, or not the left"),
    "event": (moved(basic_event(), 0, 6), "basic event"),
    "repeated": (moved(basic_event("", "R"), 0, 6), "repeated basic event"),
    "single": (moved(basic_event("single", "!"), 0, 6), "single point of failure"),
    "house": (moved(house_event(False), 0, 6), "house event, true or false"),
    "transfer": (moved(transfer("A"), 0, 6), "gate drawn at the same letter"),
    "undrawn": (moved(transfer(""), 0, 6), "gate that is not drawn"),
    "heavy": (wire("M-16 17H16", "heavy"), "the likeliest input at each choice"),
}
"""What a drawing's key may show, by the names in its `keys`."""

"""The quick way through TOML gives what tomli gives, or nothing."""

from decimal import Decimal
from random import Random

import pytest
import tomli
from support import DATA

from levelwise.readers.model_file.plain_toml import plain_toml

KEYS = ["a", "b", "c", "e", "1", "true", '"a"', '"a.b"', '""', '"x = y"', "'a'", "a.b", "é", '"\\u0061"']
ATOMS = [
    *("1", "-0", "0.50", "1e5", "1E-05", "-0.0", "true", "false", '"s"', '""', '"{ a = 1, b = 2 }"', '"#"', '"é, c ="'),
    *("01", "+1", "1.", ".5", "1_0", "0x1", "inf", "null", "NaN", "2026-01-31", "'s'", '"\\/"', '"\t"', '"\x7f"', ""),
]
NOISE = [*'[]{}=,."#: \t\n', "\x0c", "\x7f", "\u2028", '"""', "# note"]


def value(rng, depth=0):
    kind = rng.random() + depth / 4
    if kind > 0.6:
        return rng.choice(ATOMS[:13] if rng.random() < 0.9 else ATOMS)
    items = [value(rng, depth + 1) for _ in range(rng.randrange(3))]
    if kind < 0.4:
        return "{ " + ", ".join(f"{key(rng)} = {item}" for item in items) + " }"
    return "[" + rng.choice([", ", ",", ",\n"]).join(items) + rng.choice(["]", "]", ",]", "\n]"])


def key(rng):
    return rng.choice(KEYS[:10] if rng.random() < 0.9 else KEYS)


def document(rng):
    def line():
        path = ".".join(rng.choice([key(rng), "a"]) for _ in range(rng.randint(1, 3)))
        return rng.choice([f"[{path}]", f"[[{path}]]", *[f"{key(rng)} = {value(rng)}"] * 3])

    text = "\n".join(line() for _ in range(rng.randint(1, 6)))
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(NOISE) + text[at + rng.randrange(2) :] if rng.random() < 0.4 else text


def test_made_up_files_are_read_as_tomli_reads_them():
    rng, taken = Random(0), 0
    for text in (document(rng) for _ in range(6000)):
        if (keys := plain_toml(text)) is not None:
            # As text, so that order, digits and types count.
            assert repr(keys) == repr(tomli.loads(text, parse_float=Decimal)), text
            taken += 1
    assert 1500 < taken < 5000


@pytest.mark.parametrize("path", sorted(DATA.glob("*/system.toml")), ids=lambda path: path.parent.name)
def test_the_examples_are_plain(path):
    text = path.read_text()
    assert repr(plain_toml(text)) == repr(tomli.loads(text, parse_float=Decimal))

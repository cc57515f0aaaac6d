"""Follows a page of the manual as its reader would, and holds what it quotes to what happens.

A `toml` or `csv` block is saved or appended if the paragraph before it says so, and otherwise quotes the file named
there. Each `levelwise` line of an `sh` block is run. A `text` block quotes the output of its section, and "..." stands
for lines that a quotation skips.
"""

import re
import shlex
from pathlib import Path

FENCE = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
SUM = re.compile(r"`([\d(][^`=a-df-z]*) = ([\d.]+)`")
"""A calculation by hand, with its result."""
NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?%?")


def sections(page):
    """Each part of a page by its heading. The part before the first has none."""
    return {part.partition("\n")[0] if place else "": part for place, part in enumerate(page.split("\n## "))}


def commands(script):
    """The arguments of each call of levelwise."""
    lines = re.findall(r'^levelwise ((?:[^"\n]|"[^"]*")*)', script, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def follow(section, cli, after_edit=lambda: ""):
    """Do all that the section says, in the working folder. Returns what was printed."""
    printed, end = "", 0
    is_miss = "exits with status 3" in " ".join(section.split())
    for block in FENCE.finditer(section):
        language, body = block.groups()
        lead, end = " ".join(section[end : block.start()].split()), block.end()
        if language == "sh":
            for arguments in commands(body):
                status, output, errors = cli(*arguments)
                assert status == (3 if is_miss and arguments[0] == "run" else 0), (arguments, errors)
                printed += output + errors
        elif language == "text":
            assert is_quoted(body, printed), f"{body}\nis not in:\n{printed}"
        else:
            verb, name = re.search(r"(Save this as|Add this to the end of)? `([^`]+)`:$", lead).groups()
            if verb:
                with Path(name).open("x" if verb.startswith("Save") else "a", encoding="utf-8") as file:
                    file.write(body)
                printed += after_edit()
            else:
                assert is_quoted(body, Path(name).read_text(encoding="utf-8")), name
    return printed


def is_quoted(quotation, text):
    passages = [passage.strip("\n") for passage in re.split(r"^ *\.\.\.$", quotation, flags=re.MULTILINE)]
    return re.search(".*?".join(map(re.escape, passages)), re.sub(r" +\n", "\n", text), re.DOTALL) is not None


def rounds_to(value, quoted):
    """Whether the value has the digits that are quoted, perhaps in per cent."""
    mantissa, _, exponent = quoted.replace(",", "").removesuffix("%").partition("e")
    unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2])) / (100 if "%" in quoted else 1)
    return abs(value - value_of(quoted)) <= 0.5000001 * unit


def value_of(number):
    return float(number.replace(",", "").removesuffix("%")) / (100 if "%" in number else 1)


def unfounded(section, evidence):
    """The numbers of a section's prose that round nothing in its blocks or in the evidence."""
    prose = re.sub(r"`[^`]*`|\]\([^)]*\)", "", FENCE.sub("", section.partition("\n")[2]))
    # Today's date and the lines of progress differ from run to run.
    evidence = re.sub(r"as of [\d-]+|^\[\d+ s\].*", "", evidence, flags=re.MULTILINE)
    known = [value_of(number) for number in NUMBER.findall(evidence + "".join(b for _, b in FENCE.findall(section)))]
    return [number for number in NUMBER.findall(prose) if not any(rounds_to(value, number) for value in known)]


def by_hand(section):
    """The value of each calculation in the section, with the result that it quotes."""
    python = str.maketrans({"×": "*", "²": "**2", "³": "**3", "⁴": "**4"})
    return [(eval(formula.translate(python), {}), quoted) for formula, quoted in SUM.findall(section)]

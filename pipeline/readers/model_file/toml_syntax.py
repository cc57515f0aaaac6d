"""A model file as plain values, with advice on the usual slips in TOML."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli

from levelwise import limits
from levelwise.errors import InputError
from levelwise.readers.encodings import model_text
from levelwise.readers.input_files import read_bytes

from .plain_toml import plain_toml


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """The file's keys, with exact numbers, and its encoding."""
    text, encoding = model_text(read_bytes(path, limits.MODEL_FILE_BYTES), str(path))
    return _parse(text, str(path)), encoding


def _parse(text: str, file: str) -> dict[str, Any]:
    text = re.sub("\r+\n?", "\n", text) if "\r" in text else text
    try:
        # tomli is the standard library's parser, compiled, and twice as fast.
        return plain_toml(text) or tomli.loads(text, parse_float=Decimal)
    except tomli.TOMLDecodeError as error:
        raise InputError(_syntax_problem(str(error), text, file)) from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{file}: a number in it has far too many digits.") from None
    except RecursionError:
        raise InputError(f"{file}: its brackets are nested too deeply.") from None


def _syntax_problem(message: str, text: str, file: str) -> str:
    match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if not match:
        return f"{file}: this is not valid TOML: {message}."
    line = text.split("\n")[int(match[2]) - 1].strip()
    advice = ""
    if re.search("[“”„]", line):
        advice = ' Use straight quotes (").'
    elif "\u00a0" in line:
        advice = " The line has a no-break space; retype its spaces."
    elif re.match(r"""\[?[\w.-]+ +[\w -]+[=\]]|[\w.\[-]*[^\x00-\x7f][^"']*[=\]]""", line):
        advice = " A name with spaces or accents goes in quotes."
    elif re.search(r'"[^"]*\\[A-Za-z]', line):
        advice = " In a path, write / for \\."
    cause = match[1][0].lower() + match[1][1:]
    return f"{file}, line {match[2]}, column {match[3]}: this is not valid TOML: {cause}.{advice}"

"""A model file from top to bottom."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import DEFAULT_NODE_BUDGET, Model, Structure
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.encodings import model_text
from levelwise.readers.input_files import read_bytes
from levelwise.readers.tables.source import Source
from levelwise.wording import counted, listed, nearest

from .components import read_catalogue
from .demand import read_demand_profile
from .section import Section
from .settings import read_analysis, read_repair, read_targets
from .sources import read_data_sources
from .structure import read_structure

_REQUIRED = ("name", "levels", "components", "blocks")
_OPTIONAL = ("title", "top", "data", "demand_profile", "time_unit", "analysis", "repair", "targets")


@dataclass(frozen=True)
class ModelFile:
    """What a model file says. `model` is None if it has problems; the rest is as much as could be read.

    `has_all_sources` is false if an entry of `data` could not be read, so that gaps in the data mean nothing.
    """

    model: Model | None
    catalogue: Catalogue
    sources: tuple[Source, ...]
    has_all_sources: bool
    has_repair: bool
    time_unit: str


def read_model_file(path: Path, roles: Collection[str], diagnostics: Diagnostics) -> ModelFile:
    """Read the file and those that its structure and demand come from. `roles` are the columns of data tables."""
    file = str(path)
    text, encoding = model_text(read_bytes(path, limits.MODEL_FILE_BYTES), file)
    root = Section(_parse(text, file), file, diagnostics)
    root.expect(_REQUIRED, _OPTIONAL)
    name, title, time_unit = root.text("name"), root.text("title"), root.text("time_unit") or "hour"
    catalogue = read_catalogue(root)
    sizes = counted(len(catalogue.components), "component"), counted(len(catalogue.levels), "level")
    diagnostics.remarks.append(f"{file}: model; {encoding}; {', '.join(sizes)}")
    structure = read_structure(root, catalogue)
    group_size, node_budget = read_analysis(root, len(catalogue.components))
    repair, targets, demands = read_repair(root), read_targets(root, catalogue.levels), read_demand_profile(root)
    problems_before = diagnostics.problem_count
    sources = tuple(read_data_sources(root, roles))
    is_data_misspelt = "data" not in root and nearest("data", root.values) is not None
    has_all_sources = diagnostics.problem_count == problems_before and not is_data_misspelt
    model = None
    if name and structure and not diagnostics.problem_count:
        budget = node_budget or DEFAULT_NODE_BUDGET
        model = Model(name, structure, title, time_unit, group_size or 1, budget, repair, targets, demands)
        _warn_of_unused_blocks(root, structure, repair.blocks if repair else ())
    return ModelFile(model, catalogue, sources, has_all_sources, repair is not None, time_unit)


def _parse(text: str, file: str) -> dict[str, Any]:
    text = re.sub("\r+\n?", "\n", text)
    try:
        # tomli is the standard library's parser, compiled, and twice as fast.
        return tomli.loads(text, parse_float=Decimal)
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


def _warn_of_unused_blocks(root: Section, structure: Structure, renewed: tuple[str, ...]) -> None:
    if len(structure.used_blocks) == len(structure.blocks):
        return
    needed = {structure.top, *renewed}
    for block in reversed(structure.blocks):
        if block.name in needed:
            needed.update(block.inputs)
    if unused := [block.name for block in structure.blocks if block.name not in needed]:
        root.diagnostics.warn(root.file, f"the top block does not use {listed(unused, 'or')}.")

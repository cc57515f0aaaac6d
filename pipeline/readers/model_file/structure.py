"""`[blocks]` and `top` as a whole: what uses what, in which order, and whether the top gives levels."""

from functools import cache

import numpy as np

from levelwise import limits
from levelwise.errors import InputError
from levelwise.model import Block, Structure
from levelwise.model.order_of_use import in_order_of_use
from levelwise.model.structure_function import all_vectors, levels_at
from levelwise.readers.catalogue import Catalogue
from levelwise.wording import listed, quoted

from .blocks import read_block
from .bounds import Bounds, block_bounds, bounds_of
from .lookup import complete_table
from .section import Section

_FEW_VECTORS = 4096


def read_structure(root: Section, catalogue: Catalogue) -> Structure | None:
    """The structure, or None where a problem was noted that leaves it undefined."""
    diagnostics = root.diagnostics
    entries = root.table("blocks").values
    if root.values.get("blocks") == {}:
        root.problem("[blocks] is empty.")
    limits.enforce(len(entries), limits.BLOCKS, root.file, "blocks")
    component_names = set(catalogue.names.names)
    defined = component_names | entries.keys()
    blocks: dict[str, Block] = {}
    sound: dict[str, Section] = {}
    for name, entry in entries.items():
        problems_before = diagnostics.problem_count
        section = root.within(entry, "block", name)
        blocks[name] = read_block(section, name) if section else Block(name, "series", ())
        if name in component_names:
            root.problem(f"{quoted(name)} names both a component and a block. Rename one.")
        for used in blocks[name].inputs:
            if used not in defined:
                advice = root.hint(used, (other for other in defined if other != name))
                root.problem(f"block {quoted(name)} uses {quoted(used)}, which is not defined.{advice}")
        if section and diagnostics.problem_count == problems_before:
            sound[name] = section
    uses = {name: block.inputs for name, block in blocks.items() if name not in component_names}
    order, cycles = in_order_of_use(uses, uses)
    for cycle in cycles:
        root.problem(f"blocks use each other in a cycle: {cycle}.")
    top = _top(root, blocks, component_names, is_sound=len(sound) == len(blocks) and not cycles)
    bounds = _complete(blocks, [name for name in order if name in sound], sound, catalogue, top or "")
    if top is None or top not in bounds or not catalogue.levels:
        return None
    complete = tuple(blocks[name] for name in order if name in bounds)
    structure = Structure(catalogue.levels, catalogue.components, complete, top)
    _check_levels(root, structure, bounds[top])
    return structure


def _top(root: Section, blocks: dict[str, Block], component_names: set[str], is_sound: bool) -> str | None:
    if "top" in root:
        top = root.text("top")
        if top is None or top in blocks:
            return top
        if top in component_names:
            root.problem(f'`top` must be a block, but {quoted(top)} is a component. Put it in a "series" block.')
        else:
            root.problem(f"`top` is {quoted(top)}, which is not a block.{root.hint(top, blocks)}")
        return None
    used = {name for block in blocks.values() for name in block.inputs}
    candidates = [name for name in blocks if name not in used]
    # A misspelt or unreadable input leaves a block unused, which is then no news.
    if len(candidates) > 1 and is_sound:
        root.problem(f"no block uses {listed(candidates, 'or')}, so any could be the system. Say which with `top`.")
    return candidates[0] if len(candidates) == 1 else None


def _complete(
    blocks: dict[str, Block], order: list[str], sections: dict[str, Section], catalogue: Catalogue, top: str
) -> dict[str, Bounds]:
    """Check each block against its inputs, and fill in tables. Gives bounds for all that is sound throughout."""
    performance_bounds = cache(bounds_of)
    bounds = {
        component.name: performance_bounds(component.performance)
        for index, component in enumerate(catalogue.components)
        if index not in catalogue.faulty and component.name not in blocks
    }
    for name in order:
        block, section = blocks[name], sections[name]
        inputs = [bounds[used] for used in block.inputs if used in bounds]
        if len(inputs) < len(block.inputs):
            continue
        problems_before = section.diagnostics.problem_count
        if block.kind == "table":
            blocks[name] = block = complete_table(section, block, inputs, catalogue, top)
        elif block.kind == "network":
            for via in dict.fromkeys(via for via in block.inputs if bounds[via].low < 0):
                section.problem(f"a capacity cannot be negative, but {quoted(via)} can be {bounds[via].low}.")
        if section.diagnostics.problem_count == problems_before:
            bounds[name] = block_bounds(block, inputs)
    return bounds


def _check_levels(root: Section, structure: Structure, top: Bounds) -> None:
    """Look for a top value that is no level where that is cheap. The engines, which see every value, do the rest."""
    best = len(structure.levels) - 1
    if top.is_whole and top.low >= 0 and top.high <= best:
        if top.high < best:
            cause = (
                f"the top block {quoted(structure.top)} is never above {top.high}, though the levels go up to {best}."
            )
            root.diagnostics.warn(root.file, cause)
        return
    if structure.vector_count <= _FEW_VECTORS:
        states = all_vectors(structure)
    else:
        states = [np.array([0, count - 1]) for count in structure.shape]
    try:
        levels_at(structure, states)
    except InputError as error:
        with root.diagnostics.collecting():
            raise type(error)(f"{root.file}: {error}") from None

"""Replacing selectors by the components that they pick."""

from collections.abc import Sequence

from levelwise.model.schema.block_entries import Selector
from levelwise.model.schema.validation import shown
from levelwise.wording import listed, quoted

from .drafts import Drafter, DraftInput
from .units import Unit, fitting


def selected(
    name: str, inputs: list[DraftInput], pools: Sequence[list[Unit]], drafter: Drafter
) -> tuple[list[DraftInput], bool]:
    """A block's inputs, where each selector picks from the first of `pools` that has anything for it.

    With them comes whether all is well.
    """
    description, diagnostics = drafter.description, drafter.diagnostics
    replaced: list[DraftInput] = []
    is_sound = True
    for given in inputs:
        if not isinstance(given, Selector):
            replaced.append(given)
            continue
        names = next(filter(None, (fitting(given, pool, description) for pool in pools)), [])
        drafter.count_inputs(name, len(names))
        replaced += names
        diagnostics.remarks.append(
            f"selector: {_written(given)} in {quoted(name)} stands for {listed(names, most=100) or 'no unit'}"
        )
        # A count of 0 is there to be raised, and is no slip.
        spares = [Unit(component) for component, units in drafter.units.counted.values() if not units]
        if not names and not fitting(given, spares, description):
            is_sound = False
            if ("equipment",) not in description.faulty:
                cause = f"no component fits {_written(given)}.{_advice(given, drafter)}"
                description.problem(diagnostics, ("blocks", name), cause)
    return replaced, is_sound


def _written(selector: Selector) -> str:
    conditions = (
        f"{quoted(heading)} = {shown(values[0]) if len(values) == 1 else f'[{_joined(values)}]'}"
        for heading, values in selector.where.items()
    )
    keys = [f"match = {quoted(selector.match)}"] if selector.match else []
    keys += [f"where = {{ {', '.join(conditions)} }}"] if selector.where else []
    return f"{{ {', '.join(keys)} }}"


def _joined(values: Sequence[object]) -> str:
    return ", ".join(map(shown, values))


def _advice(selector: Selector, drafter: Drafter) -> str:
    rows = drafter.description.equipment_rows.values()
    for heading in selector.where:
        cells = sorted({row[heading] for row in rows if heading in row})
        if not cells:
            return f" No equipment list has a column {quoted(heading)}."
        if len(selector.where) == 1 and not selector.match:
            return f" That column has {listed(cells)}."
    return f" The components are {listed(drafter.units.by_name)}."

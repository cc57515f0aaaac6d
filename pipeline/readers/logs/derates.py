"""Performance that was lost or left, in place of a state. A component is at the best state within what is left."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from levelwise.arrays import Exacts, Flags, rank
from levelwise.diagnostics import Diagnostics
from levelwise.model import Component
from levelwise.model.exact_numbers import EXACT, BadValue
from levelwise.model.folds import scaled, whole_array
from levelwise.model.names import is_blank
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.layouts import AMOUNTS
from levelwise.readers.tables.cells import NumberReader
from levelwise.readers.tables.table import DataTable
from levelwise.wording import listed, quoted

from .statuses import Codes, States, coded

SCALE = 10**9
"""Losses are rounded up to whole numbers of this fraction of a unit, so that they add exactly."""

_POWER = re.compile(r"(?<![a-z])([kmg])w(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Losses:
    """What each row takes from its component's best performance: `amounts[places]`, where `is_given`."""

    amounts: list[int]
    places: Codes
    is_given: Flags


def read_losses(
    table: DataTable, components: Codes, is_needed: Flags, catalogue: Catalogue, diagnostics: Diagnostics
) -> Losses:
    """The losses that the `lost` or `available` column gives. A percentage is one of the best performance."""
    role = next(role for role in AMOUNTS if table.has(role))
    heading, numbers = table.heading(role), NumberReader(table)
    cells, codes = coded(table.column(role))
    pairs, places = rank(components * len(cells) + codes)
    is_used = np.bincount(places[is_needed], minlength=len(pairs)) > 0
    factor = _power_factor(table, heading, catalogue, diagnostics)
    amounts, causes = [0] * len(pairs), {}
    excessive: dict[str, None] = {}
    for place, pair in zip(np.flatnonzero(is_used).tolist(), pairs[is_used].tolist(), strict=True):
        component, cell = catalogue.components[pair // len(cells)], cells[pair % len(cells)].strip()
        best = component.performance[-1]
        try:
            if is_blank(cell) and table.has("state"):
                continue
            amount = numbers.number(cell.removesuffix("%"))
            is_share = cell.endswith("%") or re.search("%|percent", heading, re.IGNORECASE)
            amount = EXACT.multiply(amount, EXACT.scaleb(best, -2) if is_share else factor)
            if amount < 0:
                raise BadValue(f"is {cell}, but cannot be negative.")
        except BadValue as error:
            causes[place] = f"the performance {role} ({quoted(heading)}) of {quoted(component.name)} {error}"
            continue
        if amount > best:
            excessive[component.name] = None
        (amounts[place],) = scaled([max(amount if role == "lost" else EXACT.subtract(best, amount), Decimal(0))], SCALE)
    faulty = np.flatnonzero(np.isin(places, list(causes)) & is_needed)
    diagnostics.problem_for_each(table.file, faulty, lambda at: (causes[places[at]], table.row_numbers[at]))
    if excessive:
        cause = f"{quoted(heading)} is sometimes more than the best performance of {listed(excessive)}."
        diagnostics.warn(table.file, f"{cause} Check that the model has each one's `capacity`, in the same unit.")
    return Losses(amounts, places.astype(np.int64), ~np.array(list(map(is_blank, cells)))[codes])


def losses_of(component: Component) -> tuple[int, ...]:
    """What each state lacks of the best."""
    return scaled([EXACT.subtract(component.performance[-1], value) for value in component.performance], SCALE)


def states_at(components: Codes, amounts: Exacts, catalogue: Catalogue, file: str, diagnostics: Diagnostics) -> States:
    """The state of each component after such a loss. A warning says where rounding down to a state loses more."""
    if not len(components):
        return np.empty(0, dtype=np.int16)
    distinct, codes = rank(amounts)
    pairs, places = rank(components * len(distinct) + codes)
    lacking = {index: losses_of(catalogue.components[index]) for index in np.unique(pairs // len(distinct)).tolist()}
    states = []
    rounded: dict[int, tuple[int, int, int]] = {}
    for index, code in zip(*(part.tolist() for part in np.divmod(pairs, len(distinct))), strict=True):
        losses, amount = lacking[index], int(distinct[code])
        states.append(next((state for state in reversed(range(len(losses))) if losses[state] >= amount), 0))
        if losses[states[-1]] > amount:
            rounded[index] = max(rounded.get(index, (0, 0, 0)), (losses[states[-1]] - amount, amount, states[-1]))
    if rounded:
        index = max(rounded, key=rounded.__getitem__)
        component, (_, amount, state) = catalogue.components[index], rounded[index]
        diagnostics.warn(
            file,
            f"what is left of {listed([catalogue.components[index].name for index in rounded])} is rounded down to a "
            "state: at worst, "
            f"{float(component.performance[-1]) - amount / SCALE:g} of {quoted(component.name)} counts "
            f"as {float(component.performance[state]):g}. More `states` would make the results less pessimistic.",
        )
    return np.array(states, dtype=np.int16)[places]


def row_losses(losses: Losses | None, components: Codes, states: States, catalogue: Catalogue) -> Exacts:
    """Each row's loss: the amount that it gives, or else what its state lacks."""
    width = max(len(component.states) for component in catalogue.components)
    pairs, places = rank(components * width + np.maximum(states, 0))
    by_state = [losses_of(catalogue.components[pair // width])[pair % width] for pair in pairs.tolist()]
    amounts = whole_array([*by_state, *(losses.amounts if losses else ())])
    return amounts[np.where(losses.is_given, len(by_state) + losses.places, places) if losses else places]


def _power_factor(table: DataTable, heading: str, catalogue: Catalogue, diagnostics: Diagnostics) -> Decimal:
    theirs, ours = _POWER.search(heading), _POWER.fullmatch(catalogue.performance_unit.strip())
    steps = "kmg".index(theirs[1].lower()) - "kmg".index(ours[1].lower()) if theirs and ours else 0
    if steps:
        cause = f"by its heading, {quoted(heading)} is converted to the model's `performance_unit`"
        diagnostics.warn(table.file, f"{cause}, {quoted(catalogue.performance_unit)}.")
    return Decimal(1000) ** steps

"""The states that a log's status words stand for."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levelwise.arrays import Flags, rank
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.names import is_blank
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.matching import IGNORED, StateReader
from levelwise.readers.tables.table import DataTable
from levelwise.wording import did_you_mean, listed, nearest, quoted

Codes = NDArray[np.int64]
States = NDArray[np.int16]

_MOST_STATUSES = 20
_UNMONITORED = re.compile("paus|monitor|unknown|no.?data|missing|suspend|disabled|n/a", re.IGNORECASE)


def coded(cells: pl.Series) -> tuple[list[str], Codes]:
    """The distinct cells in order, and the place of each cell among them."""
    categories = cells.cast(pl.Categorical(pl.Categories.random()))
    distinct = categories.unique().sort()
    codes = distinct.to_physical().to_numpy()
    place_of = np.zeros(codes.max(initial=0) + 1, dtype=np.int64)
    place_of[codes] = np.arange(len(codes))
    return distinct.to_list(), place_of[categories.to_physical().to_numpy()]


def read_states(
    table: DataTable, components: Codes, has_amount: Flags | None, catalogue: Catalogue, diagnostics: Diagnostics
) -> tuple[States, str]:
    """Each row's state by its status, and a remark on the statuses that `other_states` decided."""
    if not table.has("state") or not len(table):
        return np.zeros(len(table), dtype=np.int16), ""
    reader = StateReader(table.source, is_log=True)
    words, word_codes = coded(table.column("state"))
    # A status is looked up once for all components that have the same states.
    kinds: dict[tuple[str, ...], int] = {}
    kind_of = np.array([kinds.setdefault(component.states, len(kinds)) for component in catalogue.components])
    keys = kind_of[components] * len(words) + word_codes
    pairs, places = rank(keys if has_amount is None else 2 * keys + has_amount)
    first_positions = np.full(len(pairs), len(table))
    np.minimum.at(first_positions, places, np.arange(len(table)))
    states = np.full(len(pairs), IGNORED, dtype=np.int16)
    unmapped: dict[str, tuple[int, int]] = {}
    unmonitored: dict[str, None] = {}
    for position in np.sort(first_positions).tolist():
        index, word, row = int(components[position]), words[word_codes[position]], table.row_numbers[position]
        try:
            state = reader.find(catalogue.components[index], word)
        except BadValue as error:
            diagnostics.problem(table.file, str(error), row)
            continue
        if state is None and is_blank(word) and not reader.is_mapped and not table.has("time"):
            state = 0
        if state is None and is_blank(word) and has_amount is not None and has_amount[position]:
            state = 0
        if state == IGNORED and table.has("time") and _UNMONITORED.search(word):
            unmonitored[word.strip()] = None
        if state is None:
            unmapped.setdefault(word.strip(), (row, index))
        else:
            states[places[position]] = state
    if unmapped:
        _refuse_statuses(table, unmapped, catalogue, diagnostics)
    _warn_of_near_statuses(table, reader, diagnostics)
    if unmonitored:
        cause = f"rows with {listed(unmonitored, 'or')} are ignored, so the state before each runs on."
        diagnostics.warn(table.file, f'{cause} To leave that time out, map them to "unknown".')
    remark = f"`other_states` applied to {listed(sorted(reader.others), most=_MOST_STATUSES)}" if reader.others else ""
    return states[places], remark


def _refuse_statuses(
    table: DataTable, unmapped: dict[str, tuple[int, int]], catalogue: Catalogue, diagnostics: Diagnostics
) -> None:
    word, (row, index) = next(iter(unmapped.items()))
    component = catalogue.components[index]
    known = [*table.source.states, *component.states]
    diagnostics.problem(
        table.file,
        f"the status {quoted(word)} is not mapped, and is no state of {quoted(component.name)} "
        f"({listed(component.states, 'or')}).{did_you_mean(word, known)} Found but not mapped: "
        f"{listed(sorted(unmapped), most=_MOST_STATUSES)}. On the file's entry in the model file, map each to a state, "
        f'"ignore" or "unknown", as in `states = {{ {quoted(word)} = 0 }}`, or set `other_states` for the rest.',
        row,
    )


def _warn_of_near_statuses(table: DataTable, reader: StateReader, diagnostics: Diagnostics) -> None:
    """With `other_states`, a slip in a mapped status raises no error, and its outages could vanish."""
    for mapped in table.source.states if reader.others else ():
        if match := nearest(mapped, reader.others, likeness=0.8):
            diagnostics.warn(
                table.file, f"the status {quoted(match)} falls under `other_states`. Is it the mapped {quoted(mapped)}?"
            )

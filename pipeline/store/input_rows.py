"""A model and a run's inputs as rows of the fact tables. The engines and solvers give the other rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from levelwise.collector import collector_paused
from levelwise.facts import Note
from levelwise.model import Model, RunInput
from levelwise.model.documents import data_document

Rows = dict[str, list[tuple[Any, ...]]]
"""Rows by table, in the order of the table's columns."""


@collector_paused()
def model_rows(key: int, model_id: str, document: str, model: Model) -> Rows:
    """The `model*` tables."""
    components = list(enumerate(model.structure.components, start=1))
    targets = {target.level: (float(target.at_least), float(1 - target.at_least)) for target in model.targets}
    return {
        "models": [(key, model_id, model.title, model.time_unit, document)],
        "model_components": [(key, position, part.name, len(part.states)) for position, part in components],
        "model_states": [
            (key, position, state, name, float(part.performance[state]))
            for position, part in components
            for state, name in enumerate(part.states)
        ],
        "model_levels": [
            (key, level, name, *targets.get(level, (None, None))) for level, name in enumerate(model.structure.levels)
        ],
        "model_demands": [
            (key, float(demand), count) for demand, count in sorted(Counter(model.demand_profile).items())
        ],
    }


def input_rows(run_id: int, run: RunInput, notes: Iterable[Note]) -> Rows:
    """The `run_*` tables that hold what a run was given, and its notes."""
    return {
        "run_inputs": [(run_id, data_document(run))],
        "run_notes": [(run_id, number, note.kind, note.subject, note.message) for number, note in enumerate(notes, 1)],
        "run_rates": [
            (run_id, r.index + 1, r.from_state, r.to_state, r.system_level, float(r.rate)) for r in run.rates
        ],
        "run_observations": [
            (run_id, o.index + 1, o.state, float(o.observed_time), o.event_count) for o in run.observations
        ],
    }


@collector_paused()
def as_frame(rows: Sequence[tuple[Any, ...]], columns: Sequence[str]) -> pl.DataFrame:
    """Rows as a frame."""
    return pl.DataFrame(dict(zip(columns, map(list, zip(*rows, strict=True)), strict=True)))

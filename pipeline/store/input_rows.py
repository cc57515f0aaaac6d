"""A model and a run's inputs as rows of the fact tables. The engines and solvers give the other rows."""

import math
from collections.abc import Sequence
from itertools import repeat
from typing import Any

import polars as pl

from levelwise.collector import collector_paused
from levelwise.facts import RunFacts
from levelwise.model import Model, RunInput
from levelwise.model.behaviours import FAILURE, REPAIR
from levelwise.model.stored_json import data_document

Row = tuple[Any, ...] | dict[str, Any]
"""A row by the names of its table's columns, or in their order."""

Rows = dict[str, list[Row]]


@collector_paused()
def model_rows(key: int, model_id: str, document: str, model: Model) -> Rows:
    """The `model*` tables."""
    components = list(enumerate(model.structure.components, start=1))
    targets = {target.level: (float(target.at_least), float(1 - target.at_least)) for target in model.targets}
    demands = model.structure.used_blocks[-1].demand
    nameplate = float(demands[-1]) if demands else None
    durations: dict[float, list[float]] = {}
    for demand, duration in zip(model.demand_profile, model.demand_durations or repeat(1.0), strict=False):
        durations.setdefault(demand, []).append(duration)
    return {
        "models": [(key, model_id, model.title, model.time_unit, document, model.performance_unit, nameplate)],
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
            (key, float(demand), len(spans), math.fsum(spans)) for demand, spans in sorted(durations.items())
        ],
    }


def input_rows(run_id: int, run: RunInput, facts: RunFacts) -> Rows:
    """The `run_*` tables that hold what a run was given, its notes, and which components are dependent."""
    return {
        "run_inputs": [(run_id, data_document(run))],
        "run_notes": [
            (run_id, number, note.kind, note.subject, note.message) for number, note in enumerate(facts.notes, 1)
        ],
        "run_rates": [
            (run_id, index + 1, *rate.move, float(rate.rate))
            for index, rate in run.effective.rates
            if not (rate.move == FAILURE and run.traits_of(index).life)
            and not (rate.move == REPAIR and run.traits_of(index).is_instant)
        ],
        "run_figures": [
            (run_id, index + 1, *figure) for index, traits in run.traits.items() for figure in traits.figures()
        ],
        "run_dependent_sets": [
            (run_id, index + 1, number, tied.cause)
            for number, tied in enumerate(facts.dependent_sets, 1)
            for index in tied.members
        ],
        "run_observations": [
            (run_id, o.index + 1, o.state, float(o.observed_time), o.event_count) for o in run.observations
        ],
    }


@collector_paused()
def as_frame(rows: Sequence[Row], columns: Sequence[str]) -> pl.DataFrame:
    """Rows as a frame."""
    rows = [tuple(map(row.__getitem__, columns)) if isinstance(row, dict) else row for row in rows]
    return pl.DataFrame(dict(zip(columns, map(list, zip(*rows, strict=True)), strict=True)))

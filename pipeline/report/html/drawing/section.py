"""The report's section on the structure: the run's figures are read from its views, and put on the drawings."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import polars as pl

from levelwise.report.measures import TOP_EVENT
from levelwise.report.run_results import RunResults

from .arrangements import describe
from .diagrams import block_drawings
from .fault_trees import tree_drawings
from .figures import Annotated, Figure
from .gates import gates_of, rule_in_words
from .pieces import Drawing
from .tree_symbols import KEYS

_LISTED_BLOCKS = 200
_SHOWN_AREA, _LEAST_WIDTH = 1_700_000, 200
"""The continuations that are not folded away fill about two pages."""


def drawings(subject: RunResults, shares: Mapping[str, float | None], marks: Mapping[str, str]) -> dict[str, Any]:
    """The values that `structure.html` takes. `shares` are those in what to fix first, and `marks` go under names."""
    standing, structure = subject.standing, subject.model.structure
    focus, measure, is_tree = standing.focus, standing.measure, standing.measure == TOP_EVENT
    blocks = subject.view("block_probabilities").select("block", *Figure._fields)
    figures = _figures(_component_rows(subject.view("component_probabilities"))) | _figures(blocks)
    if is_tree:
        figures[structure.top] = Figure(1, focus["below"], focus["below"])
    annotated = Annotated(
        structure,
        figures,
        shares,
        marks,
        dict(subject.model.labels),
        frozenset(subject.single_points[focus["level"]]),
        measure,
        f"{'modelled ' * standing.has_log}{standing.title(focus)}: {measure.modelled(focus)}",
        subject.model.performance_unit,
    )
    pictures: list[Drawing] = tree_drawings(annotated) if is_tree else block_drawings(annotated)
    areas = accumulate(max(picture.width, _LEAST_WIDTH) * picture.height for picture in pictures[1:])
    shown = 1 + sum(area <= _SHOWN_AREA for area in areas)
    return {
        "is_tree": is_tree,
        "first": pictures[0],
        "shown": pictures[1:shown],
        "folded": pictures[shown:],
        "keys": set().union(*(drawing.keys for drawing in pictures)),
        "symbols": KEYS,
        "lacks_figures": not figures.keys() >= annotated.blocks.keys() - {structure.top},
        "is_explained": any(note["subject"] == "block_probabilities" for note in subject.notes),
        "blocks": {"rows": _block_rows(annotated, is_tree), "total": len(annotated.blocks)},
    }


def _component_rows(states: pl.DataFrame) -> pl.DataFrame:
    """The components in the form of `block_probabilities`."""
    performance, probability = pl.col("performance"), pl.col("probability")
    full = performance.get(pl.col("state").arg_max()).over("component")
    return (
        states.with_columns(full_value=full)
        .group_by("component", "full_value")
        .agg(
            unavailability=(probability * (performance <= 0)).sum(),
            below_full=(probability * (performance < pl.col("full_value"))).sum(),
        )
    )


def _figures(rows: pl.DataFrame) -> dict[str, Figure]:
    return {name: Figure(*values) for name, *values in rows.iter_rows()}


def _block_rows(annotated: Annotated, is_tree: bool) -> list[dict[str, Any]]:
    """The top, and then the others by how near to it they are."""
    names = {annotated.structure.top: None}
    row = list(names)
    while row and len(names) < _LISTED_BLOCKS:
        inputs = (inner for name in row for inner in annotated.blocks[name].inputs)
        row = [inner for inner in dict.fromkeys(inputs) if inner in annotated.blocks and inner not in names]
        names |= dict.fromkeys(row)
    blocks = {name: annotated.blocks[name] for name in list(names)[:_LISTED_BLOCKS]}
    # Taken from the top down, no gate is merged with its parts, which have rows of their own.
    gates = gates_of(blocks) if is_tree else {}
    return [
        {
            "block": block,
            "label": annotated.labels.get(name),
            "rule": rule_in_words(gates[name]) if is_tree else describe(block),
            "figure": annotated.figure_of(name) or "-",
            "full": ", ".join(annotated.fullness(name)),
        }
        for name, block in blocks.items()
    ]

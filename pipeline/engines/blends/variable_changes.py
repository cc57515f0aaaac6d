"""From the changes of variables to the derivatives of components, and to how often the level changes."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from levelwise.arrays import Floats, Indexes, offsets_of, sum_at
from levelwise.engines.fact_frames import CHANGE_COLUMNS, both_ways
from levelwise.engines.variables import Variables

_KEYS = ["variable", "origin", "target"]


def variable_changes(rows: Indexes, means: Floats) -> pl.DataFrame:
    """A row for each change of a variable in either direction, and each change of level."""
    columns = dict(zip((*_KEYS, "from_level", "to_level"), both_ways(rows).values(), strict=True))
    frame = pl.DataFrame({**columns, "conditional_probability": np.tile(means[0], 2), "probability": means[1:].ravel()})
    return frame.with_columns(pl.col("variable") - 1).cast(dict.fromkeys(_KEYS, pl.Int64))


def component_derivatives(
    variables: Variables, changes: pl.DataFrame, states: Sequence[Floats], structure_derivatives: pl.DataFrame
) -> pl.DataFrame:
    """`run_derivatives`. A member's boundary states are those of every joint state in which it can make the change."""
    alone = changes.filter(pl.col("variable") < len(variables.free))
    parts = [
        alone.with_columns(
            position=variables.free[alone["variable"].to_numpy()] + 1, from_state="origin", to_state="target"
        )
    ]
    if variables.sets:
        steps = _of_sets(variables, [joint.member_steps for joint in variables.sets])
        tied = (
            steps.join(changes, on=_KEYS, maintain_order="left_right")
            .group_by((pl.col("index") + 1).alias("position"), *CHANGE_COLUMNS[1:], maintain_order=True)
            .agg((pl.col("probability") * pl.col("chance")).sum())
        )
        starts = offsets_of(variables.structure.shape)
        leaving = np.concatenate(states)[starts[tied["position"].to_numpy() - 1] + tied["from_state"].to_numpy()]
        conditional = tied["probability"].to_numpy() / np.where(leaving, leaving, np.nan)
        parts.append(tied.with_columns(conditional_probability=conditional))
    values = ["conditional_probability", "probability"]
    found = pl.concat(part.select(pl.col(CHANGE_COLUMNS).cast(pl.Int32), *values) for part in parts)
    rows = structure_derivatives.select(CHANGE_COLUMNS).join(
        found, on=CHANGE_COLUMNS, how="left", maintain_order="left"
    )
    return rows.with_columns(pl.col(values).fill_null(0.0).fill_nan(None))


def net_derivatives(rises: Mapping[str, tuple[Indexes, Floats]]) -> pl.DataFrame:
    """`run_net_derivatives`, from points that gave net changes and any that gave the changes themselves."""
    frames = (
        pl.DataFrame(
            {"position": rows[:, 0] + 1, "from_state": rows[:, 1], "to_state": rows[:, 2]}
            | {
                name: mean * (rows[:, 4] - rows[:, 3])
                for name, mean in zip(("net_probability", "net_gain"), means, strict=False)
            }
        )
        for rows, means in rises.values()
    )
    return pl.concat(frames).group_by(CHANGE_COLUMNS[:3], maintain_order=True).sum().fill_nan(None)


def level_flows(variables: Variables, changes: pl.DataFrame, rates: Sequence[Floats]) -> Floats:
    """How often the system goes from each level to each other. `rates` has each component's, as [from, to]."""
    alone = changes.filter(pl.col("variable") < len(variables.free))
    moves = zip(variables.free[alone["variable"].to_numpy()].tolist(), alone["origin"], alone["target"], strict=True)
    parts = [
        alone.with_columns(
            rate=pl.Series([rates[index][origin, target] for index, origin, target in moves], dtype=pl.Float64)
        )
    ]
    if variables.sets:
        parts.append(
            changes.join(
                _of_sets(variables, [joint.moves for joint in variables.sets]), on=_KEYS, maintain_order="left"
            )
        )
    rows, count = pl.concat(parts), len(variables.structure.levels)
    places = (rows["from_level"] * count + rows["to_level"]).to_numpy()
    return sum_at(places, (rows["probability"] * rows["rate"]).to_numpy(), count**2).reshape(count, count)


def _of_sets(variables: Variables, frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    numbers = np.repeat(np.arange(len(frames)) + len(variables.free), [frame.height for frame in frames])
    return pl.concat(frames).with_columns(variable=numbers).cast(dict.fromkeys(_KEYS, pl.Int64))

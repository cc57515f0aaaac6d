"""The rows of `attributions`, for runs on their way into the store and for those that are in it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import polars as pl

from levelwise import limits
from levelwise.engines.attribution import attribute, attribution_work
from levelwise.errors import LimitError
from levelwise.store.connection import Connection
from levelwise.store.planning import RunPair
from levelwise.store.stored_runs import stored_compiled, stored_model, stored_weights


def quick_attributions(pairs: Iterable[RunPair]) -> Iterator[tuple[dict[str, int], pl.DataFrame]]:
    """The keys and rows of each pair, but for those that would hold up publishing."""
    for pair in pairs:
        arguments = pair.structure, pair.compiled, pair.before, pair.after
        if attribution_work(*arguments) <= limits.ATTRIBUTION_STEPS:
            with suppress(LimitError):
                yield {"first_run": pair.first_run, "second_run": pair.second_run}, attribute(*arguments)


def find_attribution(connection: Connection, before: int, after: int) -> pl.DataFrame:
    """The rows of the `attributions` table for two runs, by their ids."""
    structure, compiled = stored_model(connection, after).structure, stored_compiled(connection, after)
    return attribute(structure, compiled, stored_weights(connection, before), stored_weights(connection, after))

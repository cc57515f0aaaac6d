"""Recomputing stored runs from their stored inputs, and comparing every fact."""

import logging
from collections.abc import Iterator, Sequence

import polars as pl

from levelwise.diagnostics import Diagnostics
from levelwise.engines.block_probabilities import BLOCKS
from levelwise.engines.table import ENUMERATED_TABLES
from levelwise.errors import LevelwiseError
from levelwise.facts import Compiled, Solution
from levelwise.model import Model
from levelwise.model.identity import input_id
from levelwise.store.connection import Connection, ask_rows, registered
from levelwise.store.migrations import read_everything
from levelwise.store.stored_facts import ITERATED_TOLERANCE, TOLERANCE, difference, fact_differences, stored_rows
from levelwise.store.stored_runs import RunRecord, stored_input, stored_model
from levelwise.version import RESULTS_REVISION

from .change_attribution import find_attribution
from .solving import compile_run
from .stored_curves import solve_as_stored, without_new_figures

_SINCE_REVISION_2 = (
    "run_adequacy_gains",
    "run_held_levels",
    "run_cut_probabilities",
    "run_minimal_vectors",
    "run_vector_probabilities",
)

log = logging.getLogger("levelwise")


def verify(connection: Connection, runs: Sequence[RunRecord]) -> pl.DataFrame:
    """A row of `run, fact, difference` for each fact table of each run that no longer comes out as stored."""
    read_everything(connection)
    verifier = _Verifier(connection)
    rows = []
    for number, run in enumerate(runs, start=1):
        log.info("verifying %s (%d of %d)", run.name, number, len(runs))
        try:
            rows += [(run.name, fact, how) for fact, how in verifier.differences(run)]
        except (LevelwiseError, LookupError, ValueError) as error:
            rows.append((run.name, "inputs", f"they cannot be solved again: {error}"))
    return pl.DataFrame(rows, dict.fromkeys(("run", "fact", "difference"), pl.String), orient="row")


class _Verifier:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.last: tuple[tuple[int, int], Model, Compiled] | None = None

    def differences(self, run: RunRecord) -> Iterator[tuple[str, str]]:
        ((model_key, structure_key, table_key),) = ask_rows(self.connection, "run_keys", run_id=run.run_id)
        keys = {"run_id": run.run_id}
        # Runs in a row mostly share a model, whose structure then needs compiling and checking only once.
        if not self.last or self.last[0] != (model_key, structure_key):
            model = stored_model(self.connection, run.run_id)
            compiled = compile_run(stored_input(self.connection, run, model), run.engine)
            self.last = (model_key, structure_key), model, compiled
            keys |= {"model_key": model_key, "structure_key": structure_key}
            yield from self._enumeration(table_key, compiled) if table_key else ()
            yield from _written_form(model, run.name)
        _, model, compiled = self.last
        solution = solve_as_stored(self.connection, run.run_id, stored_input(self.connection, run, model), compiled)
        identity = input_id(solution.run), compiled.structure_id, compiled.is_coherent, solution.facts.is_independent
        if identity != (run.input_id, run.structure_id, run.is_coherent, run.is_independent):
            yield "runs", "the stored inputs don't give the run's input_id, structure_id and flags"

        ((revision,),) = ask_rows(self.connection, "run_revision", run_id=run.run_id)
        if revision < RESULTS_REVISION:
            solution = without_new_figures(self.connection, run.run_id, solution)
        for table, how in fact_differences(self.connection, keys, solution):
            if revision >= RESULTS_REVISION or _was_found_in_revision_1(table, how):
                yield table, how
        if revision >= RESULTS_REVISION and (how_far := self._block_difference(run, solution)):
            yield "run_blocks", how_far
        for (first,) in ask_rows(self.connection, "attributed_to", run_id=run.run_id):
            stored = stored_rows(self.connection, "attributions", {"first_run": first, "second_run": run.run_id})
            if how_far := difference(stored, find_attribution(self.connection, first, run.run_id)):
                yield "attributions", how_far

    def _block_difference(self, run: RunRecord, solution: Solution) -> str | None:
        """Which blocks fit their budget depends on the order of variables, which may be that of a like model."""
        stored = stored_rows(self.connection, "run_blocks", {"run_id": run.run_id})
        found = solution.facts.tables.get("run_blocks", stored.clear())
        if BLOCKS in stored_rows(self.connection, "run_notes", {"run_id": run.run_id})["subject"]:
            found = found.join(stored, on="block", how="semi")
        if any(note.subject == BLOCKS for note in solution.facts.notes):
            stored = stored.join(found, on="block", how="semi")
        return difference(stored, found, ITERATED_TOLERANCE if solution.run.depends_on_time else TOLERANCE)

    def _enumeration(self, table_key: int, compiled: Compiled) -> Iterator[tuple[str, str]]:
        """These tables can have hundreds of millions of rows, so they are compared by a checksum."""
        for table, frames_of in ENUMERATED_TABLES.items():
            expected = 0
            for frame in frames_of(compiled.arrays["levels"]):
                with registered(self.connection, "recomputed", frame.with_columns(table_key=table_key)):
                    expected += self._checksum("recomputed", table_key)
            if expected != self._checksum(f"_facts.{table}", table_key):
                yield table, "the rows differ"

    def _checksum(self, table: str, table_key: int) -> int:
        return int(ask_rows(self.connection, "checksum", table=table, table_key=table_key)[0][0])


def _was_found_in_revision_1(table: str, how: str) -> bool:
    """It found fewer kinds of fact, and only those that it stored are held against it.

    Its dependent sets are the migration's, which knows only that some components are dependent.
    """
    return table != "run_dependent_sets" and not (table in _SINCE_REVISION_2 and how.startswith("0 rows"))


def _written_form(model: Model, name: str) -> Iterator[tuple[str, str]]:
    if model.written:
        # Imported on use: only a model that was written by the schema needs it.
        from levelwise.model.expansion.description import Description
        from levelwise.model.expansion.plain_model import expand

        expanded = expand(Description.from_json(model.written, name), Diagnostics()).model
        if expanded is None or expanded.structure != model.structure:
            yield "models", "the model as it was written no longer expands to the stored structure"

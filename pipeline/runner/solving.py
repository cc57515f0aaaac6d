"""The second step: materialise each structure, and compute each run's facts. It touches no file."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from levelwise.engines import EngineChoice, compile_structure, compiled_id, independent_facts
from levelwise.engines.block_probabilities import BLOCKS, BlockFinder
from levelwise.errors import LimitError
from levelwise.facts import Compiled, Note, RunFacts, Solution
from levelwise.model import RunInput
from levelwise.model.leaving_out import OPTIONAL_RESULTS
from levelwise.wording import listed

from .request import Failure, Job

log = logging.getLogger("levelwise")


def solve(jobs: Sequence[Job]) -> list[Job]:
    """The jobs with their solutions. One that fails has none, and does not stop the others."""
    compiled: dict[str, Compiled] = {}
    solved = []
    for job in jobs:
        if job.runs:
            try:
                key = compiled_id(job.runs[0].model, job.engine)
                compiled[key] = compiled.get(key) or job.compiled or compile_run(job.runs[0], job.engine)
                job = replace(job, solutions=tuple(solve_run(run, compiled[key]) for run in job.runs))
            except Exception as error:
                job = replace(job, failure=_with_doubt(Failure.of(error, job.source), job))
        solved.append(job)
    return solved


def compile_run(run: RunInput, engine: EngineChoice) -> Compiled:
    """The run's compiled structure. A chain or a mission that is too large is refused first, since that is quick."""
    if run.depends_on_time:
        from levelwise.behaviour.plant import Plant
        from levelwise.behaviour.timed_facts import check_size

        check_size(Plant(run.effective))
    return compile_structure(run.model, engine)


def solve_run(run: RunInput, compiled: Compiled) -> Solution:
    """The facts of one run."""
    log.info("%s: solving%s", run.model.name, f" for {run.as_of}" if run.as_of else "")
    facts, find_blocks = _solved(run, compiled)
    further = list(_further_facts(run, compiled))
    if BLOCKS not in run.model.leave_out:
        try:
            further.append(find_blocks(BlockFinder(run.model.structure, run.model.node_budget, compiled, facts.tables)))
        except LimitError as error:
            further.append(RunFacts({}, (Note("omission", BLOCKS, str(error)),)))
    notes = (
        *(Note("warning", "input", warning) for warning in run.warnings),
        *compiled.notes,
        *(Note("omission", OPTIONAL_RESULTS[name], f"leave_out has {name}") for name in run.model.leave_out),
        *(note for own in (*further, facts) for note in own.notes),
        *(Note("omission", "input", unused) for unused in run.unused),
    )
    tables = {table: rows for own in (facts, *further) for table, rows in own.tables.items()}
    return Solution(run, compiled, replace(facts, tables=tables, notes=notes))


def model_facts(run: RunInput, compiled: Compiled) -> RunFacts:
    """What the components' figures give, with nothing replayed, sampled or bought."""
    return _solved(run, compiled)[0]


def _solved(run: RunInput, compiled: Compiled) -> tuple[RunFacts, Callable[[BlockFinder], RunFacts]]:
    """Those facts, and the way to the blocks' probabilities that reuses their work."""
    if not run.depends_on_time:
        return independent_facts(run.model, compiled, run.effective.probabilities), BlockFinder.independent
    # These and the modules below are imported on use, so that a model doesn't wait for what it doesn't need.
    from levelwise.behaviour.plant import Plant
    from levelwise.behaviour.timed_blocks import timed_blocks
    from levelwise.behaviour.timed_facts import timed_facts

    plant = Plant(run.effective, compiled)
    facts = timed_facts(plant, compiled)
    return facts, partial(timed_blocks, plant, facts)


def _further_facts(run: RunInput, compiled: Compiled) -> Iterator[RunFacts]:
    if run.window:
        from levelwise.engines.replay import observed_facts

        yield observed_facts(run, compiled)
    if run.model.common_causes:
        from levelwise.behaviour.common_cause_shares import without_common_causes

        yield RunFacts({"run_without_common_causes": without_common_causes(run, compiled)})
    if run.model.samples != 0 and (run.window or run.traits or run.model.samples):
        from levelwise.uncertainty.uncertainty_facts import uncertainty_facts

        yield uncertainty_facts(run, compiled)
    if run.model.upgrades:
        from levelwise.upgrades.upgrade_facts import upgrade_facts

        yield upgrade_facts(run, run.model.upgrades)


def _with_doubt(failure: Failure, job: Job) -> Failure:
    if not job.outdated:
        return failure
    doubt = f"{job.source}: an earlier levelwise stored {listed(job.outdated)} from these inputs. That is now in doubt."
    return replace(failure, problems=(*failure.problems, doubt))

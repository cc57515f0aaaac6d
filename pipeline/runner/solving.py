"""The second step: materialise each structure, and compute each run's facts. It touches no file."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from levelwise.engines import EngineChoice, compile_structure, compiled_id, independent_facts
from levelwise.facts import Compiled, Note, Solution
from levelwise.model import RunInput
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
    """The run's compiled structure. A Markov chain that is too large is refused first, since that is quick."""
    if not run.is_static:
        from levelwise.markov import check_size

        check_size(run)
    return compile_structure(run.model, engine)


def solve_run(run: RunInput, compiled: Compiled) -> Solution:
    """The facts of one run."""
    log.info("%s: solving%s", run.model.name, f" for {run.as_of}" if run.as_of else "")
    if run.is_static:
        facts = independent_facts(run.model, compiled, run.probabilities)
    else:
        # Imported on use, so that a model without rates doesn't wait for it.
        from levelwise.markov import repairable_facts

        facts = repairable_facts(run, compiled)
    if run.window:
        from levelwise.engines.replay import observed_facts

        observed = observed_facts(run, compiled)
        facts = replace(facts, tables={**facts.tables, **observed.tables}, notes=observed.notes + facts.notes)
    notes = (
        *(Note("warning", "input", warning) for warning in run.warnings),
        *compiled.notes,
        *facts.notes,
        *(Note("omission", "input", unused) for unused in run.unused),
    )
    return Solution(run, compiled, replace(facts, notes=notes))


def _with_doubt(failure: Failure, job: Job) -> Failure:
    if not job.outdated:
        return failure
    doubt = f"{job.source}: an earlier levelwise stored {listed(job.outdated)} from these inputs. That is now in doubt."
    return replace(failure, problems=(*failure.problems, doubt))

"""The rows of `run_uncertainty` and `run_uncertainty_drivers`."""

import logging
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Floats, Indexes
from levelwise.behaviour.plant import Plant
from levelwise.errors import LimitError
from levelwise.facts import Compiled, Note, RunFacts
from levelwise.model import Model, Rates, RunInput
from levelwise.model.behaviours import FAILURE

from .drivers import Drivers
from .log_evidence import ASSUMED_LENGTH, LogDraw, LogEvidence, reflected
from .samplers import Sample, Sampler, samplers
from .sources import block_sizes, draws, sources_of

_VIEWS = "level_uncertainty, uncertainty_drivers"
_BATCH_ENTRIES = 2**22
_KEPT_FIGURES = 50_000_000
_QUICK_SAMPLE = 10_000
"""A sample whose components take more steps than this is a solving of its own."""


def uncertainty_facts(run: RunInput, compiled: Compiled) -> RunFacts:
    """What sampling the run's uncertain inputs and its log gives."""
    sources, evidence, model = sources_of(run), LogEvidence(run), run.model
    if not (sources or evidence.indexes):
        cause = "no input is uncertain, so no samples are taken. Give an `error_factor`, or `failures` and `exposure`."
        return RunFacts({}, (Note("warning", _VIEWS, cause),) * bool(model.samples))
    plant = Plant(_at_means(run).effective, compiled)
    try:
        parts = samplers(plant, {source.key for source in sources}, set(evidence.indexes))
        count, notes = _sample_count(plant, parts, len(sources) + len(evidence.indexes), bool(evidence.indexes))
    except LimitError as error:
        return RunFacts({}, (Note("omission", _VIEWS, str(error).rstrip(".")),))
    if evidence.indexes and not evidence.has_outages:
        cause = f"the log has no outage at all, so one is taken to last about {ASSUMED_LENGTH:.0%} of the window"
        notes.append(Note("omission", "level_uncertainty", cause))
    random, levels = np.random.default_rng(model.seed), len(model.structure.levels) - 1
    names = [
        *(source.name for source in sources),
        *(model.structure.components[index].name for index in evidence.indexes),
    ]
    below, drivers, done = np.empty((levels, count)), Drivers(len(names), levels, count), 0
    for size, block in zip(block_sizes(count), draws(sources, count, random), strict=True):
        logging.getLogger("levelwise").info("%s: sampling (%d of %d)", model.name, done, count)
        sample = Sample({key: draw.values for key, draw in block.items()}, evidence.draw(size, random), size)
        found = _levels(plant, parts, sample)
        own = (
            reflected(found, _levels(plant, parts, replace(sample, is_redrawn=True)))
            if sample.logs
            else np.cumsum(found, axis=0)[:-1]
        )
        if np.isnan(own).any():
            return RunFacts({}, (Note("omission", _VIEWS, "some samples give an expression no value"),))
        below[:, done : done + size] = np.minimum(own, 1)
        ranks = [
            *(draw.ranks for draw in block.values()),
            *(_ranks(plant, index, draw) for index, draw in sample.logs.items()),
        ]
        drivers.add(ranks, below[:, done : done + size])
        done += size
    inputs, places = np.indices((len(names), levels)).reshape(2, -1)
    shares = {"level": places + 1, "source": pl.Series(names).gather(inputs), "share": drivers.shares(below).ravel()}
    tables = {
        "run_uncertainty": _intervals(model, below),
        "run_uncertainty_drivers": pl.DataFrame(shares, nan_to_null=True),
    }
    return RunFacts(tables, tuple(notes))


def _at_means(run: RunInput) -> RunInput:
    """From n failures in the time T, the mean rate is (n + 1/2) / T, where the run itself has n / T."""
    behaviours = list(run.behaviours)
    for index, traits in run.traits.items():
        if traits.failures is not None and traits.exposure and isinstance(given := behaviours[index], Rates):
            behaviours[index] = Rates.of(given.by_move | {FAILURE: (traits.failures + 0.5) / traits.exposure})
    return replace(run, behaviours=tuple(behaviours))


def _sample_count(plant: Plant, parts: Sequence[Sampler], inputs: int, has_log: bool) -> tuple[int, list[Note]]:
    model, variables = plant.run.model, plant.variables
    own = sum(part.steps for part in {id(part): part for part in parts}.values())
    steps = (own + len(plant.moments[0]) * (len(variables.program.steps) + 3 * int(variables.starts[-1]))) * (
        1 + has_log
    )
    steps += 5 * inputs * len(model.structure.levels)
    is_sparing = model.samples is None and (
        has_log or len(plant.moments[0]) > 1 or max(p.steps for p in parts) > _QUICK_SAMPLE
    )
    most, wanted = (
        limits.UNASKED_SAMPLING_STEPS if is_sparing else limits.SAMPLING_STEPS,
        model.samples or limits.DEFAULT_SAMPLES,
    )
    if limits.FEWEST_SAMPLES * steps > limits.SAMPLING_STEPS:
        raise LimitError(f"even {limits.FEWEST_SAMPLES} samples would take more than {limits.SAMPLING_STEPS:,} steps")
    count = max(min(wanted, most // steps, _KEPT_FIGURES // len(model.structure.levels)), limits.FEWEST_SAMPLES)
    reason = (
        f"{count:,} samples are taken, not {wanted:,}, as each is costly" + ". Ask for more with `samples`" * is_sparing
    )
    return count, [Note("omission", _VIEWS, reason)] * (count < wanted)


def _levels(plant: Plant, parts: Sequence[Sampler], sample: Sample) -> Floats:
    """The probability of each level, as [level, sample]."""
    variables, shares = plant.variables, plant.moments[1]
    states = int(variables.starts[-1])
    width = max(_BATCH_ENTRIES // (states * len(shares) + int(variables.sizes.max()) ** 2), 1)
    pieces = []
    for first in range(0, sample.size, width):
        chosen, size = slice(first, first + width), min(width, sample.size - first)
        values: dict[Hashable, Floats] = {key: own[chosen] for key, own in sample.values.items()}
        logs = {index: LogDraw(draw.factors[:, chosen], draw.unseen[:, chosen]) for index, draw in sample.logs.items()}
        part, weights, known = Sample(values, logs, size, sample.is_redrawn), np.empty((states, size, len(shares))), {}
        for variable, sampler in enumerate(parts):
            if id(sampler) not in known:
                known[id(sampler)] = sampler.weights(part)
            weights[variables.rows_of(variable)] = known[id(sampler)]
        pieces.append(
            variables.level_probabilities(weights.reshape(states, -1)).reshape(-1, size, len(shares)) @ shares
        )
    return np.concatenate(pieces, axis=1)


def _ranks(plant: Plant, index: int, draw: LogDraw) -> Indexes:
    """The samples in order of how much of a logged component they have lost."""
    given = np.array(plant.run.probabilities[index] or np.ones(len(draw.factors)))[:, None]
    ranks = np.empty(draw.factors.shape[1], dtype=np.int64)
    ranks[np.argsort(np.arange(len(given))[::-1] @ (given / draw.factors + draw.unseen))] = np.arange(len(ranks))
    return ranks


def _intervals(model: Model, below: Floats) -> pl.DataFrame:
    allowed = {target.level: float(1 - target.at_least) for target in model.targets}
    confidence = [
        np.mean(row <= allowed[level]) if level in allowed else np.nan for level, row in enumerate(below, start=1)
    ]
    quantiles = np.array([np.quantile(row, [0.05, 0.5, 0.95]) for row in below]).T
    rows = {
        "level": np.arange(len(below)) + 1,
        "below_mean": below.mean(axis=1),
        **dict(zip(("below_p05", "below_p50", "below_p95"), quantiles, strict=True)),
        "target_confidence": np.array(confidence),
        "sample_count": np.full(len(below), below.shape[1]),
    }
    return pl.DataFrame(rows, nan_to_null=True)

"""Probabilities as shares of time, or rates as changes of state per time in the state that is left."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import Behaviour, Observation, Rate, Rates, StateProbabilities
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.snapshots import Snapshot, enforce_run_limits
from levelwise.readers.options import ReadOptions
from levelwise.readers.time_units import MILLISECONDS, unit_named
from levelwise.wording import listed, quoted

from .events import Log
from .periods import plan_periods
from .timeline import stays_in, tally


@dataclass(frozen=True)
class _Period:
    """What the logs show of one period: by component, the time in each state and the entries into it."""

    last_day: date
    length: int
    times: dict[int, list[int]]
    entries: dict[int, list[int]]
    moves: list[list[int]]


def log_snapshots(
    logs: Sequence[Log],
    catalogue: Catalogue,
    time_unit: str,
    tabulated: Collection[int],
    wants_rates: bool,
    options: ReadOptions,
    diagnostics: Diagnostics,
) -> list[Snapshot]:
    """A snapshot for each period. `tabulated` are the subjects that other tables give."""
    file, unit = logs[0].file, _unit(time_unit, catalogue.file)
    observed = _observed(logs, catalogue, tabulated, wants_rates, diagnostics)
    plan = plan_periods(logs, options, diagnostics)
    enforce_run_limits(len(plan.last_days), catalogue)
    state_counts = [len(component.states) for component in catalogue.components]
    totals = tally(stays_in(logs, catalogue, diagnostics), state_counts, plan.edges, wants_moves=wants_rates)
    columns = {index: totals.columns[index] for index in observed}
    with_history = {
        index for log in logs if log.is_history for index in np.flatnonzero(np.bincount(log.components)).tolist()
    }
    snapshots = []
    for number, (start, end) in enumerate(pairwise(plan.edges)):
        times, entries = totals.times[number].tolist(), totals.entries[number].tolist()
        period = _Period(
            last_day=plan.last_days[number],
            length=end - start,
            times={index: times[states] for index, states in columns.items()},
            entries={index: entries[states] for index, states in columns.items()},
            moves=totals.moves[number].tolist() if wants_rates else [],
        )
        _check(period, wants_rates, catalogue, file)
        remarks = _remarks(period, with_history, wants_rates, catalogue)
        snapshots.append(
            Snapshot(
                day=period.last_day,
                observed=_rates(period, unit) if wants_rates else _shares(period),
                observations=_observations(period, unit),
                warnings=(*plan.warnings[number], *(f"{file}: {remark}" for remark in remarks)),
            )
        )
    return snapshots


def _unit(time_unit: str, file: str) -> int:
    """The model's unit of time, in milliseconds."""
    unit = unit_named(time_unit)
    if unit is None:
        raise InputError(
            f"{file}: with a log, `time_unit` must be {listed(MILLISECONDS, 'or')}, not {quoted(time_unit)}."
        )
    return MILLISECONDS[unit]


def _observed(
    logs: Sequence[Log], catalogue: Catalogue, tabulated: Collection[int], wants_rates: bool, diagnostics: Diagnostics
) -> list[int]:
    """The components that the logs speak for: those in them, and those that nothing else describes."""
    names = catalogue.names.names
    for log in logs:
        if both := [names[index] for index in sorted(log.mentioned) if index in tabulated]:
            diagnostics.problem(
                log.file, f"{listed(both)} cannot be both in this log and in a table. Keep one of the two."
            )
    mentioned = {index for log in logs for index in log.mentioned}
    observed, kept, replaced = [], [], []
    for index in range(len(catalogue.components)):
        lineage = catalogue.lineage(index)
        inline = next((subject for subject in lineage if subject in catalogue.inline), None)
        if index in catalogue.faulty or index in tabulated:
            continue
        if index in mentioned or (inline is None and not any(subject in tabulated for subject in lineage)):
            observed.append(index)
        elif any(subject in tabulated for subject in lineage):
            continue
        elif wants_rates and inline in catalogue.by_probabilities:
            observed.append(index)
            replaced.append(names[index])
        else:
            kept.append(names[index])
    if kept:
        diagnostics.warn(
            logs[0].file, f"the log has nothing on {listed(kept, 'or')}, so the model file's figures count."
        )
    if replaced:
        diagnostics.warn(
            logs[0].file,
            f"rates are estimated, so the model file's `probabilities` of {listed(replaced)} are not used. "
            "To use them, give `unavailability`, or a table of probabilities.",
        )
    return observed


def _check(period: _Period, wants_rates: bool, catalogue: Catalogue, file: str) -> None:
    if unseen := [catalogue.names.names[index] for index, times in period.times.items() if not any(times)]:
        raise InputError(
            f"{file}: the history has no state for {listed(unseen, 'or')} in the period that ends on "
            f"{period.last_day}. Add a row with the state at the start, or move the window with --since and --as-of."
        )
    # The repair model starts with all at their best. With no rate out of that state, it would never leave it.
    never_best = [catalogue.names.names[index] for index, times in period.times.items() if not times[-1]]
    if wants_rates and never_best:
        raise InputError(
            f"{file}: rates cannot be estimated for {listed(never_best)}, never seen in the best state in the period "
            f"that ends on {period.last_day}. Use a longer period, or give the rates in a table."
        )


def _shares(period: _Period) -> dict[int, Behaviour]:
    totals = {index: sum(times) for index, times in period.times.items()}
    return {
        index: StateProbabilities(tuple(time / totals[index] for time in times))
        for index, times in period.times.items()
    }


def _rates(period: _Period, unit: int) -> dict[int, Behaviour]:
    rates: dict[int, list[Rate]] = {index: [] for index in period.times}
    for index, origin, destination, count in period.moves:
        if index in rates:
            rates[index].append(Rate(origin, destination, count * unit / period.times[index][origin]))
    return {index: Rates(tuple(seen) or (Rate(len(period.times[index]) - 1, 0, 0.0),)) for index, seen in rates.items()}


def _observations(period: _Period, unit: int) -> tuple[Observation, ...]:
    return tuple(
        Observation(index, state, time / unit, period.entries[index][state])
        for index, times in period.times.items()
        for state, time in enumerate(times)
    )


def _remarks(period: _Period, with_history: set[int], wants_rates: bool, catalogue: Catalogue) -> list[str]:
    left = {(index, origin) for index, origin, _, _ in period.moves}
    spotless, late, stuck = [], [], []
    for index, times in period.times.items():
        name = catalogue.names.names[index]
        if times[-1] == period.length and index not in with_history:
            spotless.append(name)
        if sum(times) < period.length:
            late.append(name)
        if wants_rates and any(time and (index, state) not in left for state, time in enumerate(times[:-1])):
            stuck.append(name)
    remarks = (
        (spotless, "no outage of {} falls in this period, which counts as being in the best state throughout."),
        (late, "the history of {} starts after the period does. The time before is left out."),
        (
            stuck,
            "the period ends before any repair of {} from the last state reached. With no rate out of that state, "
            "the long run ends in it. Use a longer period.",
        ),
    )
    return [template.format(listed(names)) for names, template in remarks if names]

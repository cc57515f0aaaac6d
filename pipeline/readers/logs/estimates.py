"""Probabilities as shares of time, or rates as changes of state per time in the state that is left."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.model import Behaviour, Observation, Rate, Rates, StateProbabilities
from levelwise.model.log_record import Window
from levelwise.model.time_units import length_of
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.data.matching import UNKNOWN
from levelwise.readers.data.snapshots import Snapshot, enforce_run_limits
from levelwise.readers.options import ReadOptions
from levelwise.wording import listed

from .clock import present
from .events import Log
from .loose_ends import with_ends_settled, without_future
from .periods import plan_periods
from .statuses import Codes
from .stays import stays_in
from .timeline import tally


@dataclass(frozen=True)
class _Period:
    """What the logs show of one period: by component, the time in each state and the entries into it."""

    window: Window
    times: dict[int, list[int]]
    entries: dict[int, list[int]]
    moves: list[list[int]]

    @cached_property
    def unseen(self) -> list[int]:
        """The components whose state is unknown throughout."""
        return [index for index, times in self.times.items() if not any(times)]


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
    file, now = logs[0].file, present(any(log.is_anchored for log in logs))
    try:
        unit = length_of(time_unit)
    except InputError as error:
        raise InputError(f"{catalogue.file}: {error}") from None
    observed = _observed(logs, catalogue, tabulated, wants_rates, diagnostics)
    logs = [with_ends_settled(log, catalogue, diagnostics) for log in logs]
    logs = logs if options.as_of else without_future(logs, now, diagnostics)
    plan = plan_periods(logs, options, now, diagnostics)
    enforce_run_limits(len(plan.windows), catalogue)
    state_counts = [len(component.states) for component in catalogue.components]
    totals = tally(stays_in(logs, now, catalogue, diagnostics), state_counts, plan.edges, wants_moves=wants_rates)
    columns = {index: totals.columns[index] for index in observed}
    with_history = {index for log in logs if log.is_history for index in _distinct(log.components)}
    with_pauses = {index for log in logs for index in _distinct(log.components[log.states == UNKNOWN])}
    snapshots, unseen_days = [], []
    for number, window in enumerate(plan.windows):
        times, entries = totals.times[number].tolist(), totals.entries[number].tolist()
        period = _Period(
            window=window,
            times={index: times[states] for index, states in columns.items()},
            entries={index: entries[states] for index, states in columns.items()},
            moves=totals.moves[number].tolist() if wants_rates else [],
        )
        if period.unseen and period.times.keys() == set(period.unseen) <= with_pauses:
            unseen_days.append(str(window.last_day))
            continue
        _check(period, with_pauses, wants_rates, catalogue, file)
        remarks = _remarks(period, with_history, with_pauses, wants_rates, catalogue)
        snapshots.append(
            Snapshot(
                day=window.last_day,
                observed=_rates(period, unit) if wants_rates else _shares(period),
                observations=_observations(period, unit),
                warnings=(*plan.warnings[number], *(f"{file}: {remark}" for remark in remarks)),
                window=window,
                outages=totals.outages[number],
            )
        )
    if unseen_days:
        cause = f"no component's state is known in the time that ends on {listed(unseen_days)}, so it has no run."
        (diagnostics.warn if snapshots else diagnostics.problem)(file, cause)
    return snapshots


def _distinct(components: Codes) -> list[int]:
    return list(np.flatnonzero(np.bincount(components)).tolist())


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


def _check(period: _Period, with_pauses: set[int], wants_rates: bool, catalogue: Catalogue, file: str) -> None:
    if unseen := [catalogue.names.names[index] for index in period.unseen if index not in with_pauses]:
        raise InputError(
            f"{file}: the history has no state for {listed(unseen, 'or')} in the period that ends on "
            f"{period.window.last_day}. Add a row with the state at the start, "
            "or move the window with --since and --as-of. "
            'If it records only changes, set `initial = "best"` on the file\'s entry in the model file.'
        )
    # The repair model starts with all at their best. With no rate out of that state, it would never leave it.
    never_best = [catalogue.names.names[index] for index, times in period.times.items() if any(times) > times[-1]]
    if wants_rates and never_best:
        raise InputError(
            f"{file}: rates cannot be estimated for {listed(never_best)}, never seen in the best state in the period "
            f"that ends on {period.window.last_day}. Use a longer period, or give the rates in a table."
        )


def _shares(period: _Period) -> dict[int, Behaviour]:
    counted = period.times | {index: [*period.times[index][:-1], 1] for index in period.unseen}
    totals = {index: sum(times) for index, times in counted.items()}
    return {
        index: StateProbabilities(tuple(time / totals[index] for time in times)) for index, times in counted.items()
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


def _remarks(
    period: _Period, with_history: set[int], with_pauses: set[int], wants_rates: bool, catalogue: Catalogue
) -> list[str]:
    left = {(index, origin) for index, origin, _, _ in period.moves}
    spotless, stuck = [], []
    late: list[str] = []
    paused: list[str] = []
    for index, times in period.times.items():
        name = catalogue.names.names[index]
        if times[-1] == period.window.length and index not in with_history:
            spotless.append(name)
        if 0 < sum(times) < period.window.length:
            (paused if index in with_pauses else late).append(name)
        if wants_rates and any(time and (index, state) not in left for state, time in enumerate(times[:-1])):
            stuck.append(name)
    remarks = (
        (spotless, "no outage of {} falls in this period, which counts as being in the best state throughout."),
        (
            late,
            "the history of {} starts after the period does. The time before is left out. If it records only changes, "
            'set `initial = "best"` on the file\'s entry in the model file.',
        ),
        (paused, "the state of {} is unknown for part of this period. That time is left out."),
        (
            [catalogue.names.names[index] for index in period.unseen],
            "the state of {} is unknown throughout this period, which counts as being in the best state.",
        ),
        (
            stuck,
            "the period ends before any repair of {} from the last state reached. With no rate out of that state, "
            "the long run ends in it. Use a longer period.",
        ),
    )
    return [template.format(listed(names)) for names, template in remarks if names]

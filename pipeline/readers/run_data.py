"""From a model's data files to a behaviour for every component in each run."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, NamedTuple

from levelwise.diagnostics import Diagnostics
from levelwise.model import Rates
from levelwise.model.behaviours import FAILURE, REPAIR, Move
from levelwise.model.traits import NO_TRAITS, Figures, Traits
from levelwise.wording import listed, nearest, quoted

from .catalogue import Catalogue
from .data.figures import enter_figures
from .data.layouts import is_log
from .data.ledger import Ledger
from .data.opening import open_tables
from .data.snapshots import Snapshot, enforce_run_limits, table_snapshots
from .model_file.document import ModelFile
from .options import ReadOptions, is_frame
from .python_values import frame_table
from .tables.conversions import with_conversions

# The modules for logs are imported on use, so that models without one don't wait for them.
if TYPE_CHECKING:
    from .logs.events import Log

_MOST_SUGGESTED = 25
_DAYS_AHEAD = timedelta(days=31)
"""A month's figures are often dated by its last day before that has come."""


class DatedFigures(NamedTuple):
    """What the data says of one date, and the figures that each component then has."""

    snapshot: Snapshot
    figures: list[Figures]


def read_dates(document: ModelFile, options: ReadOptions, diagnostics: Diagnostics) -> list[DatedFigures]:
    """For each run, a behaviour for every component. They mean nothing if problems were noted."""
    catalogue = document.catalogue
    if catalogue is None:
        return []
    problems_before, failures_before = diagnostics.problem_count, diagnostics.failure_count
    ledger, logs = _read_tables(document, catalogue, options, diagnostics)
    # With a file unread, it is no news that data is lacking or that an option has nothing to apply to.
    is_all_read = diagnostics.failure_count == failures_before and (document.has_all_sources or bool(options.data))
    are_rows_sound = diagnostics.problem_count == problems_before
    enforce_run_limits(len(ledger.days()), catalogue)
    stated = table_snapshots(ledger, catalogue, diagnostics)
    if not is_all_read or not catalogue.components or (logs and not are_rows_sound):
        return []
    for flag in () if logs else options.flags_given("every", "estimate_rates"):
        cause = f"{flag} applies only to an outage log or a state history, and the data has neither."
        diagnostics.problem(catalogue.file, cause)
    wants_rates = options.estimate_rates or any(log.source.estimate_rates for log in logs)
    snapshots: list[Snapshot] = []
    with diagnostics.collecting():
        if logs:
            from .logs.estimates import log_snapshots

            given = ledger.components() | ledger.spoiled
            observed = log_snapshots(logs, catalogue, document.time_unit, given, wants_rates, options, diagnostics)
            snapshots = [_joined(snapshot, stated) for snapshot in observed]
        else:
            snapshots = _chosen(stated, options, catalogue.file, diagnostics)
    dates = [DatedFigures(snapshot, _figures(snapshot, catalogue)) for snapshot in snapshots]
    if dates and (are_rows_sound or ledger.components()):
        given = catalogue.inline_traits.keys() | dates[0].snapshot.traits.keys()
        if logged := [
            catalogue.names.names[at] for at in dates[0].snapshot.observed if given.intersection(catalogue.lineage(at))
        ]:
            cause = (
                "is in a log, which stands in for any life, tests and uncertainty that it is given. "
                "An overhaul comes on top."
            )
            diagnostics.warn(catalogue.file, f"{listed(logged)} {cause}")
        has_mission = document.has_mission or bool(options.flags_given("mission_time", "average_over"))
        _check_complete(dates[0], ledger, catalogue, has_mission, diagnostics)
        has_rates = any(isinstance(own.behaviour, Rates) for dated in dates for own in dated.figures)
        if document.has_repair and not has_rates and not ledger.spoiled and not catalogue.faulty:
            advice = " To get rates from a log, use --estimate-rates." if logs else ""
            cause = "[repair] needs rates, but no component has any. Give `mttf` and `mttr`, or a table of rates."
            diagnostics.problem(catalogue.file, cause + advice)
    return dates


def _figures(snapshot: Snapshot, catalogue: Catalogue) -> list[Figures]:
    """A log says how a component fails and is repaired, and how sure that is. Only a calendar is left to add."""
    figures = catalogue.figures(snapshot.stated, snapshot.traits)
    for index, behaviour in snapshot.observed.items():
        overhaul = figures[index].traits.overhaul
        figures[index] = Figures(behaviour, Traits(overhaul=overhaul) if overhaul else NO_TRAITS)
    return figures


def _read_tables(
    document: ModelFile, catalogue: Catalogue, options: ReadOptions, diagnostics: Diagnostics
) -> tuple[Ledger, list["Log"]]:
    ledger, logs = Ledger(), []
    replacements = [
        frame_table(given, f"the frame for `data{f'.{number}' * (len(options.data) > 1)}`")
        if is_frame(given)
        else given
        for number, given in enumerate(options.data, start=1)
    ]
    for opened in open_tables(document.sources, replacements, catalogue, diagnostics):
        with diagnostics.collecting():
            table = with_conversions(opened, document.time_unit, diagnostics)
            if is_log(table):
                from .logs.events import read_log

                logs.append(read_log(table, catalogue, diagnostics))
            else:
                table.require_rows()
                enter_figures(table, catalogue, ledger, diagnostics)
    return ledger, logs


def _chosen(stated: list[Snapshot], options: ReadOptions, file: str, diagnostics: Diagnostics) -> list[Snapshot]:
    """The runs that tables give. Where they have dates, the options choose among those and never change one."""
    undated, *dated = stated
    if not dated:
        if options.since:
            diagnostics.problem(
                file, "--since applies only to a log or a table with an `as_of` column, and there is none."
            )
        return [replace(undated, day=options.as_of)]
    horizon = date.today() + _DAYS_AHEAD
    if not options.as_of and 0 < len(ahead := [str(s.day) for s in dated if s.day and s.day > horizon]) < len(dated):
        cause = f"the rows dated {listed(ahead)} are in the future, and are left out. To include them, give --as-of."
        diagnostics.warn(file, cause)
        dated = dated[: -len(ahead)]
    first, last = options.since or date.min, options.as_of or date.max
    chosen = [snapshot for snapshot in dated if snapshot.day and first <= snapshot.day <= last]
    if not chosen:
        flags = " and ".join(options.flags_given("since", "as_of"))
        diagnostics.problem(file, f"no date of the data ({dated[0].day} to {dated[-1].day}) is within {flags}.")
    return chosen


def _joined(observed: Snapshot, stated: list[Snapshot]) -> Snapshot:
    """A period of a log, together with what tables say of other components on its last day."""
    latest = stated[bisect_right(stated, observed.day or date.min, key=lambda snapshot: snapshot.day or date.min) - 1]
    return replace(observed, stated=latest.stated, traits=latest.traits, warnings=latest.warnings + observed.warnings)


def _check_complete(
    first: DatedFigures, ledger: Ledger, catalogue: Catalogue, has_mission: bool, diagnostics: Diagnostics
) -> None:
    """What the first run has, the later ones have too. Like units are spoken of once, by the name that they share."""
    excused, later, names = ledger.spoiled | catalogue.faulty, ledger.components(), catalogue.names.names
    missing: dict[int, int] = {}
    halves: dict[Move, dict[str, None]] = {FAILURE: {}, REPAIR: {}}
    for index, (behaviour, _) in enumerate(first.figures):
        if behaviour is None and excused.isdisjoint(catalogue.lineage(index)):
            missing[index] = catalogue.lineage(index)[-1]
        elif isinstance(behaviour, Rates) and len(behaviour.rates) == 1 and index not in first.snapshot.observed:
            subject = next(s for s in catalogue.lineage(index) if s in first.snapshot.stated or s in catalogue.inline)
            is_half = subject in ledger.halves or subject not in first.snapshot.stated
            if is_half and excused.isdisjoint(catalogue.lineage(index)) and behaviour.rates[0].rate:
                halves[behaviour.rates[0].move][names[subject]] = None
    for name in halves[REPAIR]:
        cause = f"component {quoted(name)} has `mttr`, but no `mttf` or `failure_rate`."
        diagnostics.problem(catalogue.file, cause + diagnostics.unread_roles.get("mttf", ""))
    if halves[FAILURE] and not has_mission:
        diagnostics.warn(
            catalogue.file, f"there is no `mttr` for {listed(halves[FAILURE], 'or')}, so a failure is for good."
        )
    whole_families = set(missing.values()) - {
        wider[-1] for index, wider in catalogue.families.items() if index not in missing
    }
    subjects = {family if family in whole_families else index: index for index, family in missing.items()}
    if missing and len(missing) == len(catalogue.components) and not later:
        diagnostics.problem(
            catalogue.file,
            f"there are no figures for {listed([names[subject] for subject in subjects], 'or')}. Give each its "
            "`probabilities`, `unavailability`, or `mttf` and `mttr`; or name a table with `data` or --data.",
        )
        return
    what = "rates" if any(isinstance(own.behaviour, Rates) for own in first.figures) else "probabilities"
    for count, (subject, index) in enumerate(subjects.items()):
        if later.intersection(catalogue.lineage(index)):
            advice = f" on {first.snapshot.day} or before. Add a row, or start later with --since."
        elif count < _MOST_SUGGESTED and (match := nearest(names[subject], diagnostics.skipped_names)):
            advice = f". Did you mean it by {quoted(match)} in {diagnostics.skipped_names[match]}?"
        else:
            advice = " or probabilities. One that never fails has `unavailability = 0`." if what == "rates" else "."
        file, row = catalogue.places.get(names[catalogue.lineage(index)[-1]], (catalogue.file, None))
        diagnostics.problem(file, f"component {quoted(names[subject])} has no {what}{advice}", row)

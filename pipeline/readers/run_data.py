"""From a model's data files to a complete snapshot for each run."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date
from itertools import islice
from typing import TYPE_CHECKING

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError
from levelwise.wording import listed, nearest, quoted

from .catalogue import Catalogue
from .data.figures import enter_figures
from .data.headings import warn_of_other_units, warn_of_unread_roles
from .data.layouts import LOGS
from .data.ledger import Ledger, first_figure
from .data.opening import open_tables
from .data.snapshots import Snapshot, enforce_run_limits, table_snapshots
from .model_file.document import ModelFile
from .options import ReadOptions

# The modules for logs are imported on use, so that models without one don't wait for them.
if TYPE_CHECKING:
    from .logs.events import Log

_MOST_SUGGESTED = 25


def read_snapshots(document: ModelFile, options: ReadOptions, diagnostics: Diagnostics) -> list[Snapshot]:
    """For each run, either probabilities or rates for every component. They mean nothing if problems were noted."""
    catalogue = document.catalogue
    problems_before, failures_before = diagnostics.problem_count, diagnostics.failure_count
    ledger, logs = _read_tables(document, options, diagnostics)
    # With a file unread, it is no news that data is lacking or that an option has nothing to apply to.
    is_all_read = diagnostics.failure_count == failures_before and (document.has_all_sources or bool(options.data))
    are_rows_sound = diagnostics.problem_count == problems_before
    enforce_run_limits(len(ledger.days()), catalogue)
    stated = table_snapshots(ledger, catalogue, diagnostics)
    if not is_all_read or not catalogue.components:
        return []
    has_rates = _check_kinds(document, ledger, logs, options, diagnostics)
    if has_rates is None or (logs and not are_rows_sound):
        return []
    snapshots: list[Snapshot] = []
    with diagnostics.collecting():
        if logs:
            from .logs.estimates import log_snapshots

            given = ledger.components() | ledger.spoiled
            observed = log_snapshots(logs, document, given, has_rates, options, diagnostics)
            snapshots = [_joined(snapshot, stated) for snapshot in observed]
        else:
            snapshots = _chosen(stated, options, catalogue.file, diagnostics)
    if not has_rates:
        snapshots = [replace(found, probabilities=catalogue.inline | found.probabilities) for found in snapshots]
    if snapshots and (are_rows_sound or ledger.components()):
        _check_complete(snapshots[0], has_rates, ledger, catalogue, diagnostics)
    return snapshots


def _read_tables(document: ModelFile, options: ReadOptions, diagnostics: Diagnostics) -> tuple[Ledger, list["Log"]]:
    ledger, logs = Ledger(), []
    for table in open_tables(document.sources, options.data, document.catalogue, diagnostics):
        warn_of_unread_roles(table, diagnostics)
        warn_of_other_units(table, document.time_unit, diagnostics)
        with diagnostics.collecting():
            if table.header.layout in LOGS:
                from .logs.events import read_log

                logs.append(read_log(table, document.catalogue, diagnostics))
            elif len(table):
                enter_figures(table, document.catalogue, ledger, diagnostics)
            else:
                raise InputError(f"{table.file}: there are no rows below the header.")
    return ledger, logs


def _check_kinds(
    document: ModelFile, ledger: Ledger, logs: list["Log"], options: ReadOptions, diagnostics: Diagnostics
) -> bool | None:
    """Whether the runs have rates, or None if the data is of both kinds."""
    file = document.catalogue.file
    estimates_rates = options.estimate_rates or any(log.source.estimate_rates for log in logs)
    files: dict[bool, str] = {estimates_rates: logs[0].file} if logs else {}
    for entries in islice(ledger.probabilities.values(), 1):
        files[False] = first_figure(entries).file
    for moves in islice(ledger.rates.values(), 1):
        files[True] = first_figure(moves).file
    if not logs:
        for flag in options.flags_given("every", "estimate_rates"):
            diagnostics.problem(
                file, f"{flag} applies only to an outage log or a state history, and the data has neither."
            )
    advice = " To get rates from a log, use --estimate-rates." if logs and not estimates_rates else ""
    if len(files) == 2:
        cause = f"{files[True]} gives rates, but {files[False]} gives probabilities. A run cannot mix the two."
        diagnostics.problem(file, cause + advice)
        return None
    if document.has_repair and True not in files and (files or not ledger.spoiled):
        diagnostics.problem(
            file, f"[repair] needs rates, but the data has none. Give a table of rates or life data.{advice}"
        )
        return False if files else None
    return True in files


def _chosen(stated: list[Snapshot], options: ReadOptions, file: str, diagnostics: Diagnostics) -> list[Snapshot]:
    """The runs that tables give. Where they have dates, the options choose among those and never change one."""
    undated, *dated = stated
    if not dated:
        if options.since:
            diagnostics.problem(
                file, "--since applies only to a log or a table with an `as_of` column, and there is none."
            )
        return [replace(undated, day=options.as_of)]
    first, last = options.since or date.min, options.as_of or date.max
    chosen = [snapshot for snapshot in dated if snapshot.day and first <= snapshot.day <= last]
    if not chosen:
        flags = " and ".join(options.flags_given("since", "as_of"))
        diagnostics.problem(file, f"no date of the data ({dated[0].day} to {dated[-1].day}) is within {flags}.")
    return chosen


def _joined(observed: Snapshot, stated: list[Snapshot]) -> Snapshot:
    """A period of a log, together with what tables say of other components on its last day."""
    latest = stated[bisect_right(stated, observed.day or date.min, key=lambda snapshot: snapshot.day or date.min) - 1]
    return replace(
        observed,
        probabilities=latest.probabilities | observed.probabilities,
        rates=latest.rates | observed.rates,
        warnings=latest.warnings + observed.warnings,
    )


def _check_complete(
    first: Snapshot, has_rates: bool, ledger: Ledger, catalogue: Catalogue, diagnostics: Diagnostics
) -> None:
    """What the first run has, the later ones have too."""
    covered = {*(first.rates if has_rates else first.probabilities), *ledger.spoiled, *catalogue.faulty}
    missing = {index: component.name for index, component in enumerate(catalogue.components) if index not in covered}
    what = "rates" if has_rates else "probabilities"
    later = ledger.components()
    if not covered and not later:
        diagnostics.problem(
            catalogue.file,
            f"there are no probabilities for {listed(missing.values(), 'or')}. Name a table with `data` or --data, "
            "or give each component its `probabilities`.",
        )
        return
    for count, (index, name) in enumerate(missing.items()):
        if index in later:
            advice = f" on {first.day} or before. Add a row, or start later with --since."
        elif count < _MOST_SUGGESTED and (match := nearest(name, diagnostics.skipped_names)):
            advice = f". Did you mean it by {quoted(match)} in {diagnostics.skipped_names[match]}?"
        elif has_rates:
            advice = ". With rates, every component needs a row; one that never fails has a rate of 0."
        else:
            advice = "."
        diagnostics.problem(catalogue.file, f"component {quoted(name)} has no {what}{advice}")

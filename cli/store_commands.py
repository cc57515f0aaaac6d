"""The commands that read the store."""

import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from levelwise.errors import InputError
from levelwise.report.number_formats import count, figure, probability
from levelwise.report.standings import measure_for, standings_of
from levelwise.report.terminal.history import history_text
from levelwise.report.terminal.summary import fleet_summary
from levelwise.report.terminal.text_tables import bullets, printable, section, table
from levelwise.runner.store_access import opened
from levelwise.store.connection import ask
from levelwise.store.store_files import StoreFiles
from levelwise.store.stored_runs import latest_runs, runs_of
from levelwise.stored_results import DEFAULT_LIMIT, Store
from levelwise.wording import counted

from .messages import say
from .rows import print_json, print_rows
from .status import Status


def sql(arguments: Namespace) -> Status:
    query = sys.stdin.read() if arguments.query == "-" else arguments.query
    rows = Store(arguments.store).sql(query)
    if arguments.format == "table" and rows.columns == ["explain_key", "explain_value"]:
        # A plan is a drawing, which a table's cell would put on one line.
        print(*(printable(line) for plan in rows["explain_value"] for line in str(plan).splitlines()), sep="\n")
    else:
        print_rows(rows, arguments.format)
    return Status.DONE


def show(arguments: Namespace) -> Status:
    if arguments.run:
        run = Store(arguments.store).get(arguments.run)
        if arguments.format == "table":
            print(run.summary())
        else:
            print_rows(run.view("level_probabilities"), arguments.format)
        return Status.DONE
    with opened(StoreFiles.at(arguments.store)) as connection:
        if arguments.format == "table":
            print(fleet_summary(connection, latest_runs(connection)))
        else:
            print_rows(ask(connection, "latest_runs"), arguments.format)
    return Status.DONE


def derivative(arguments: Namespace) -> Status:
    run = Store(arguments.store).get(arguments.run)
    names = run.view("components").sort("position")["component"].to_list()
    changes = dict(_change(text, names) for text in arguments.change)
    if len(changes) < len(arguments.change):
        raise InputError("--change names a component twice.")
    level_changes = run.derivative(changes, DEFAULT_LIMIT if arguments.limit is None else arguments.limit)
    if level_changes["probability"].null_count():
        say("warning: probabilities are left out: the components are dependent, and their state vectors too many.")
    if arguments.format != "table":
        print_rows(level_changes, arguments.format)
    elif level_changes.is_empty():
        print("This change never changes the level.")
    else:
        rows = [
            (f"{a} to {b}", count(n), figure(share), probability(p))
            for a, b, n, share, p, _ in level_changes.iter_rows()
        ]
        print(table(["level", "boundary states", "structural share", "probability"], rows, indent=""))
        print(f"\nStates are as before the change, in the order: {printable(_some(names))}")
        for from_level, to_level, number, _, _, states in level_changes.iter_rows():
            listed = [f"({', '.join(map(str, vector))})" for vector in states]
            more = [] if number == len(states) else [f"... {len(states):,} of {count(number)}; --limit lists more"]
            print(section(f"Level {from_level} to {to_level}", bullets(listed + more)))
    return Status.DONE


def what_if(arguments: Namespace) -> Status:
    from levelwise.report.terminal.scenarios import scenarios_text
    from levelwise.runner.what_if import AS_STORED, parse_setting

    changes: dict[str, dict[str, object]] = {}
    for name, key, values in map(parse_setting, arguments.set):
        if changes.setdefault(name, {}).setdefault(key, values) is not values:
            raise InputError(
                f"--set gives {name}:{key} twice. For a sweep, give its values together, as in {key}=6,12,24."
            )
    run = Store(arguments.store).get(arguments.run)
    scenarios = run.what_if(changes)
    if arguments.format == "table":
        with opened(StoreFiles.at(arguments.store)) as connection:
            print(scenarios_text(standings_of(connection, [run])[0], scenarios))
    elif arguments.format == "csv":
        print_rows(
            scenarios.filter(scenarios["scenario"] != AS_STORED).select("scenario", "level", "at_least", "below"), "csv"
        )
    else:
        print_rows(scenarios, "json")
    return Status.DONE


def history(arguments: Namespace) -> Status:
    trend = Store(arguments.store).history(arguments.system)
    if arguments.format == "table":
        with opened(StoreFiles.at(arguments.store)) as connection:
            measure = measure_for(connection, runs_of(connection, arguments.system))
        print(history_text(trend, measure))
    else:
        print_rows(trend, arguments.format)
    return Status.DONE


def compare(arguments: Namespace) -> Status:
    comparison = Store(arguments.store).compare(arguments.before, arguments.after)
    if arguments.format == "table":
        print(comparison.summary())
    elif arguments.format == "json":
        parts = {name: part for name, part in vars(comparison).items() if not name.startswith("_")}
        print_json({**parts, "before": asdict(comparison.before), "after": asdict(comparison.after)})
    elif comparison.attribution is None:
        say(f"warning: the change is not split among the components: {comparison.reason}.")
        print_rows(comparison.levels, "csv")
    else:
        print_rows(comparison.levels.join(comparison.attribution, on="level", maintain_order="right"), "csv")
    return Status.DONE


def report(arguments: Namespace) -> Status:
    written = Store(arguments.store).report(arguments.out, arguments.runs)
    print(*written, Path(arguments.out) / "index.html", sep="\n")
    return Status.DONE


def export(arguments: Namespace) -> Status:
    print(*Store(arguments.store).get(arguments.run).export(arguments.out), sep="\n")
    return Status.DONE


def verify(arguments: Namespace) -> Status:
    differences = Store(arguments.store).verify(arguments.runs)
    if arguments.format != "table" or differences.height:
        print_rows(differences, arguments.format)
    else:
        print("Every run comes out as stored.")
    if differences.height:
        say(f"{counted(differences['run'].n_unique(), 'run')} did not come out as stored.")
    return Status.FAILED if differences.height else Status.DONE


def _change(text: str, names: list[str]) -> tuple[str, tuple[str, str]]:
    """A component's name may hold colons of its own."""
    name = max((name for name in names if text.startswith(f"{name}:")), key=len, default=text.rsplit(":", 2)[0])
    states = text[len(name) + 1 :].split(":")
    if len(states) != 2:
        raise InputError(f'--change "{text}" must be NAME:FROM:TO, such as "{names[0]}:1:0".')
    return name, (states[0], states[1])


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 30 else f"{', '.join(names[:5])}, ... (see the components view)"

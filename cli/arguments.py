"""The commands and their flags. This imports nothing heavy, so that `--help` is instant."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from datetime import date

from levelwise.version import VERSION

_RUN = "system (its latest run), system@3 (a version) or system@2026-03-31 (as of that day)"
_EPILOG = """\
to start:
  levelwise init oil-supply
  levelwise run oil-supply --report reports

exit status: 0 done, 1 the program failed, 2 bad input or usage, 3 a target was missed,
75 results are saved but not yet published."""


def build_parser() -> ArgumentParser:
    """Each command's `handler` is the module and name of its function."""
    parser = ArgumentParser(
        prog="levelwise",
        description="Exact reliability analysis of multi-state systems, with versioned results in DuckDB.",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"levelwise {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, handler: str, purpose: str, prints_rows: bool = False) -> ArgumentParser:
        subparser = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        subparser.set_defaults(handler=f"{handler}.{name.replace('-', '_')}")
        subparser.add_argument(
            "--store", metavar="FILE", help="the store (default: $LEVELWISE_STORE, else levelwise.duckdb)"
        )
        if prints_rows:
            formats = ("table", "csv", "json")
            subparser.add_argument(
                "--format", choices=formats, default="table", help="csv and json keep full precision"
            )
        return subparser

    run = command("run", "model_commands", "analyse systems, store the results and print a summary")
    _add_inputs(run)
    _add_outputs(run, report_is_required=False)
    run.add_argument("--force", action="store_true", help="add a version even where the inputs are unchanged")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--direct", action="store_true", help="run the same steps without starting Prefect")
    where.add_argument("--workers", type=_positive, metavar="N", help="solve on a local Dask cluster of N processes")
    where.add_argument("--dask", metavar="ADDRESS", help="solve on the Dask cluster with this scheduler")

    _add_inputs(
        command("check", "model_commands", "validate systems, show how each file is read and list every problem")
    )

    init = command("init", "model_commands", "copy a shipped example to start from")
    init.add_argument("example", nargs="?", metavar="EXAMPLE", help="leave it out to list the examples")
    init.add_argument("folder", nargs="?", metavar="DIR", help="default: a new folder of the example's name")

    command("schema", "model_commands", "print the JSON Schema of a model file, for editors")

    sql = command("sql", "store_commands", "query the store, read-only", prints_rows=True)
    sql.add_argument("query", metavar="QUERY", help="DuckDB SQL, or - to read it from standard input")

    show = command("show", "store_commands", "print the summary of a stored run", prints_rows=True)
    show.add_argument("run", nargs="?", metavar="RUN", help=f"{_RUN}; leave it out to list the systems")

    derivative = command(
        "derivative", "store_commands", "find where components changing together change the level", True
    )
    derivative.add_argument("run", metavar="RUN", help=_RUN)
    derivative.add_argument(
        "--change",
        action="extend",
        nargs="+",
        required=True,
        metavar="NAME:FROM:TO",
        help="a component and two of its states, by number or name",
    )
    derivative.add_argument(
        "--limit", type=int, metavar="N", help="boundary states to list per level change (default: 20)"
    )

    what_if = command("what-if", "store_commands", "show what changes would do to a stored run, storing nothing", True)
    what_if.add_argument("run", metavar="RUN", help=_RUN)
    what_if.add_argument(
        "--set",
        action="extend",
        nargs="+",
        required=True,
        metavar="NAME:KEY=VALUE",
        help='such as "Pump:mttr=12", or "Pump:count=2,3,4" for a sweep',
    )

    history = command("history", "store_commands", "show a system's runs and their trend", prints_rows=True)
    history.add_argument("system", metavar="SYSTEM")

    compare = command("compare", "store_commands", "show what changed between two runs, and why", prints_rows=True)
    compare.add_argument("before", metavar="RUN", help=f"the earlier: {_RUN}")
    compare.add_argument("after", metavar="RUN", help="the later")

    report = command("report", "store_commands", "write HTML reports and their index")
    report.add_argument("runs", nargs="*", metavar="RUN", help=f"{_RUN}; default: every system")
    report.add_argument("--out", required=True, metavar="DIR", help="the folder for the reports")

    export = command("export", "store_commands", "write a run's tables as xlsx, CSV or Parquet")
    export.add_argument("run", metavar="RUN", help=_RUN)
    export.add_argument(
        "--out", required=True, metavar="FILE", help="ends in .xlsx, or in .csv or .parquet for a file per view"
    )

    schedule = command("schedule", "model_commands", "run and report on a schedule, until stopped")
    _add_inputs(schedule)
    _add_outputs(schedule, report_is_required=True)
    when = schedule.add_mutually_exclusive_group(required=True)
    when.add_argument("--cron", metavar="EXPR", help='when to run, such as "0 6 * * MON"')
    when.add_argument("--interval", type=_positive, metavar="SECONDS", help="run this often instead")
    schedule.add_argument("--timezone", metavar="ZONE", help="of --cron, such as Europe/Oslo (default: this machine's)")

    verify = command(
        "verify", "store_commands", "recompute runs from their stored inputs and report any difference", True
    )
    verify.add_argument("runs", nargs="*", metavar="RUN", help=f"{_RUN}; default: every run")
    return parser


def _add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a model file, an Open-PSA tree, or a folder of system.toml files"
    )
    add = parser.add_argument_group("data").add_argument
    add(
        "--data",
        action="append",
        default=[],
        metavar="FILE",
        help="use this instead of the model's data; may be repeated",
    )
    add("--as-of", type=_day, metavar="DATE", help="the date that the data describes (default: its own, else today)")
    add("--since", type=_day, metavar="DATE", help="the first day of a log to count")
    add("--every", choices=("month", "week", "day"), help="make a run for each such period of a log")
    add("--estimate-rates", action="store_true", help="estimate rates from a log, for the repair model")
    add = parser.add_argument_group("fault trees").add_argument
    add("--top", metavar="GATE", help="the top gate, where there are several")
    add = parser.add_argument_group("time and uncertainty").add_argument
    add(
        "--mission-time", type=float, metavar="TIME", help="give the results at this moment (for a tree, default: 8760)"
    )
    add("--average-over", type=float, metavar="TIME", help="give the results averaged from time 0 to this")
    add("--samples", type=int, metavar="N", help="how many samples of uncertain inputs to take; 0 for none")
    add = parser.add_argument_group("engine").add_argument
    add(
        "--engine",
        choices=("auto", "table", "diagram"),
        default="auto",
        help="auto enumerates up to 100,000 state vectors",
    )
    add("--node-budget", type=_positive, metavar="N", help="the most decision-diagram nodes (default: 30,000,000)")
    add(
        "--leave-out",
        action="extend",
        type=lambda names: [name.strip() for name in names.split(",")],
        metavar="NAMES",
        help="costly results to do without, such as minimal_vectors,mttf",
    )


def _add_outputs(parser: ArgumentParser, report_is_required: bool) -> None:
    parser.add_argument("--label", metavar="TEXT", help="a remark to store with new runs")
    parser.add_argument(
        "--report", required=report_is_required, metavar="DIR", help="write HTML reports into this folder"
    )


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a date such as 2026-03-31') from None


def _positive(text: str) -> int:
    digits = text.replace(",", "").replace("_", "")
    if not (digits.isascii() and digits.isdigit() and int(digits) > 0):
        raise ArgumentTypeError(f'"{text}" is not a whole number above 0')
    return int(digits)

import io
import random
from collections import Counter
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from reading import PUMPS, rate_rows, warned, workbook

from levelwise.errors import LimitError
from levelwise.model import Observation, Repair
from levelwise.model.identity import input_id

TEN_DAYS = {"since": date(2026, 1, 1), "as_of": date(2026, 1, 10)}
DAYS = 'time_unit = "day"'
HEADER = "component,start,end,state\n"
LOG = (
    HEADER
    + "Pump A,2026-01-02,2026-01-06,derated\nPump A,2026-01-03,2026-01-04,failed\nValve,2026-01-09,2026-01-10,0\n"
)
HISTORY = (
    "component,time,state\nPump A,2026-01-06,good\nPump A,2025-12-01,good\nPump A,2026-01-02,derated\n"
    "Pump A,2026-01-03,failed\nPump A,2026-01-04,derated\nPump A,2026-01-05,derated\nPump A,2026-01-04,derated\n"
    "Valve,2026-01-01,1\nValve,2026-01-09,0\nValve,2026-01-10,1\n"
)


def test_shares_of_time(folder):
    [run] = folder.data(LOG, head=DAYS, **TEN_DAYS).runs
    assert (run.as_of, run.probabilities, run.warnings) == (date(2026, 1, 10), ((0.1, 0.3, 0.6), (0.1, 0.9)), ())
    assert run.observations == tuple(
        Observation(*row) for row in [(0, 0, 1, 1), (0, 1, 3, 2), (0, 2, 6, 1), (1, 0, 1, 1), (1, 1, 9, 1)]
    )


@pytest.mark.parametrize("key_bits", [0, 62])
def test_a_history_is_sorted_whether_or_not_its_rows_fit_one_number(folder, monkeypatch, key_bits):
    monkeypatch.setattr("levelwise.readers.logs.stays._KEY_BITS", key_bits)
    [run] = folder.data(HISTORY + "Valve,1960-01-01,0\n", **TEN_DAYS).runs
    assert run.probabilities == ((0.1, 0.3, 0.6), (0.1, 0.9))


def typed(write):
    return write(pl.read_csv(LOG.encode()).with_columns(pl.col("start", "end").str.to_datetime()))


def as_parquet(frame):
    stream = io.BytesIO()
    frame.write_parquet(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        HISTORY,
        LOG + LOG.removeprefix(HEADER),
        LOG + "Pump A,2026-01-03,2026-01-05,1\nValve,2025-01-01,2025-02-01,\nValve,2026-01-02,2026-01-05,good\n",
        LOG.replace("02,2026-01-06", "02,2026-01-05") + "Pump A,2026-01-05,2026-01-06,derated\n",
        typed(as_parquet),
        typed(lambda frame: workbook({"Log": [frame.columns, *frame.rows()]})),
    ],
    ids=["history", "repeated", "overlapping", "touching", "Parquet", "xlsx"],
)
def test_forms_of_a_log(folder, content):
    assert input_id(folder.data(content, **TEN_DAYS).runs[0]) == input_id(folder.data(LOG, **TEN_DAYS).runs[0])


def test_the_window_defaults_to_the_span(folder):
    [run] = folder.data(LOG + "Fan,2020-01-01,never,\n").runs
    assert (run.as_of, run.probabilities[1]) == (date(2026, 1, 9), (1 / 8, 7 / 8))
    assert warned(run, "set by the outages themselves")


@pytest.mark.parametrize("end", ["", "-"])
def test_open_empty_and_edge_crossing_outages(folder, end):
    content = f"component,start,end\nValve,2025-12-30,2026-01-02\nValve,2026-01-05,2026-01-05\nValve,2026-01-09,{end}\n"
    [run] = folder.data(content, **TEN_DAYS).runs
    assert run.probabilities == ((0, 0, 1), (0.3, 0.7))
    assert run.observations[2:4] == (Observation(0, 2, 240, 0), Observation(1, 0, 72, 1))
    assert warned(run, "1 outage with no end, taken to be still going on (row 4)")
    assert warned(run, "1 outage of no length")
    assert warned(run, 'no outage of "Pump A"')


def test_periods(folder):
    weeks = folder.data(LOG, since=date(2026, 1, 1), as_of=date(2026, 1, 11), every="week").runs
    assert [(run.as_of.day, run.probabilities[0]) for run in weeks] == [(4, (0.25, 0.5, 0.25)), (11, (0, 1 / 7, 6 / 7))]
    assert [warned(run, "only part of a week") for run in weeks] == [True, False]
    months = folder.data(LOG, since=date(2025, 12, 1), as_of=date(2026, 2, 28), every="month").runs
    assert [run.as_of for run in months] == [date(2025, 12, 31), date(2026, 1, 31), date(2026, 2, 28)]
    assert warned(months[2], "outside the log")
    with pytest.raises(LimitError, match="dates in one reading"):
        folder.data(LOG, since=date(1950, 1, 1), every="day")


@pytest.mark.parametrize(("entry", "options"), [("", {"estimate_rates": True}), ("estimate_rates = true", {})])
def test_rates_are_changes_per_time_in_the_state_left(folder, entry, options):
    [run] = folder.data(LOG.replace("Valve", "Fan"), entry, DAYS, **TEN_DAYS, **options).runs
    assert rate_rows(run) == (
        (0, 0, 1, 1),
        (0, 1, 0, 1 / 3),
        (0, 1, 2, 1 / 3),
        (0, 2, 1, 1 / 6),
        (1, 1, 0, 0),
    )
    assert (run.probabilities, run.model.repair, len(run.observations)) == (((), ()), Repair(), 5)


def test_rates_that_the_log_cannot_support(folder):
    [run] = folder.data(HEADER + "Valve,2026-01-05,,0", estimate_rates=True, **TEN_DAYS).runs
    assert warned(run, 'before any repair of "Valve"')
    problem = folder.problem(folder.data, HEADER + "Valve,2025-01-05,,0", estimate_rates=True, **TEN_DAYS)
    assert 'rates cannot be estimated for "Valve"' in problem


def test_time_before_a_history_starts_is_left_out(folder):
    [run] = folder.data(HISTORY.replace("Valve,2026-01-01", "Valve,2026-01-06"), **TEN_DAYS).runs
    assert run.probabilities[1] == (0.2, 0.8)
    assert warned(run, 'the history of "Valve" starts after')


EXPORT = (
    "# Exported, with care\n#\nFrom,To,Status,Code\n2026-01-01,-,Info,1\n2026-01-02,2026-01-03,STOP,2\n"
    "2026-01-03,2026-01-05,Warning,3\n2026-01-10,2026-01-11,1,4\n"
)
MAPPING = 'component = "Pump A", columns = { start = "From", end = "To", state = "Status" }, '
STATES = 'states = { Stop = 0, Warning = "derated" }'


@pytest.mark.parametrize(
    "states", [STATES + ', other_states = "ignore"', STATES.replace(" }", ', Info = "ignore", 1 = "good" }')]
)
def test_a_mapped_export(folder, states):
    assert folder.data(EXPORT, MAPPING + states).runs[0].probabilities[0] == (0.1, 0.2, 0.7)


def test_a_slip_in_the_mapping_is_pointed_out(folder):
    [run] = folder.data(EXPORT, MAPPING + 'states = { Stopp = 0 }, other_states = "ignore"').runs
    assert warned(run, 'the status "STOP" falls under `other_states`')


def test_a_status_column_that_is_not_read_is_pointed_out(folder):
    assert warned(folder.data(LOG.replace("state", "Status")).runs[0], 'the column "Status" is not read')


@pytest.mark.parametrize(
    ("content", "keywords", "expected"),
    [
        (EXPORT, {"entry": MAPPING + STATES}, 'Found but not mapped: "1" and "Info"'),
        (EXPORT, {"entry": MAPPING + "states = { Stop = 3 }, other_states = 0"}, 'maps "Stop" to "3"'),
        (EXPORT, {"entry": MAPPING.replace("Pump A", "Pump") + STATES}, 'Did you mean "Pump A"?'),
        (EXPORT, {"entry": MAPPING.replace('"To"', '"Too"') + STATES}, 'row 3: there is no column "Too"'),
        (LOG + "Valve,2026-01-02,2026-01-01,0", {}, 'row 5: this outage of "Valve" ends before it starts'),
        (
            LOG + "Valve,2026-01-02,,derated",
            {},
            'row 5: the status "derated" is not mapped, and is no state of "Valve"',
        ),
        (HEADER + "Fan,2026-01-02,,0", {}, "no row can be used"),
        (HEADER, {}, "the log has no events"),
        (LOG, {"since": date(2027, 1, 1)}, "there is no time to read"),
        (LOG, {"as_of": date.max}, "outside that"),
        (LOG, {"since": date(2026, 2, 1), "as_of": date(2026, 1, 1)}, "is after --as-of"),
        (LOG, {"head": 'time_unit = "cycle"'}, "`time_unit` must be"),
        (LOG, {"body": PUMPS + "[repair]"}, "use --estimate-rates"),
        (HISTORY, {"as_of": date(2025, 12, 31)}, 'the history has no state for "Valve"'),
        (HISTORY + "Valve,2026-01-02,", {}, "row 12"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_one_mistake_gives_one_problem(folder, content, keywords, expected):
    assert expected in folder.problem(folder.data, content, **keywords)


def two_files(folder, first, second, entry="", **options):
    text = f'name = "s"\nlevels = 4\ndata = [{{ file = "1.csv"{entry} }}, "2.csv"]\n{PUMPS}'
    return folder.model(text, {"1.csv": first, "2.csv": second}, **options)


def test_logs_in_several_files_are_one_log(folder):
    header, *rows = HISTORY.splitlines(keepends=True)
    [run] = two_files(folder, "".join([header, *rows[::2]]), "".join([header, *rows[1::2]]), **TEN_DAYS).runs
    assert run.probabilities == ((0.1, 0.3, 0.6), (0.1, 0.9))
    assert "have no zone" in folder.problem(two_files, folder, LOG, LOG, ', time_zone = "UTC"')


def test_components_outside_the_log(folder):
    pump_log, table = LOG.partition("Valve")[0], "component,0,1\nValve,0.25,0.75\n"
    assert two_files(folder, pump_log, table, **TEN_DAYS).runs[0].probabilities == ((0.1, 0.3, 0.6), (0.25, 0.75))
    assert "both in this log and in a table" in folder.problem(two_files, folder, LOG, table)
    body = PUMPS.replace('["failed", "good"]', "2, probabilities = [0.25, 0.75]")
    [run] = folder.data(pump_log, body=body).runs
    assert run.probabilities[1] == (0.25, 0.75)
    assert warned(run, 'nothing on "Valve"')


@pytest.mark.parametrize("seed", range(25))
def test_against_stepping_through_every_hour(folder, seed):
    chance = random.Random(seed)
    counts = {"Pump A": 3, "Valve": 2}
    outages = []
    for _ in range(chance.randrange(1, 40)):
        name, start = chance.choice(list(counts)), chance.randrange(-12, 84)
        end = start + chance.randrange(8) if start < 66 or chance.random() < 0.8 else None
        outages.append((name, start, end, chance.randrange(counts[name])))

    def written(hour):
        return "" if hour is None else datetime(2026, 1, 1) + timedelta(hours=hour)

    def state(name, hour):
        current = (s for n, start, end, s in outages if n == name and start <= hour and (end is None or hour < end))
        return min(current, default=counts[name] - 1)

    content = HEADER + "".join(f"{name},{written(start)},{written(end)},{s}\n" for name, start, end, s in outages)
    options = {"since": date(2026, 1, 1), "as_of": date(2026, 1, 3), "every": "day"}
    for day, run in enumerate(folder.data(content, **options).runs):
        hours = range(24 * day, 24 * day + 24)
        for seen in run.observations:
            name = list(counts)[seen.index]
            spent = [hour for hour in hours if state(name, hour) == seen.state]
            assert seen.observed_time == len(spent)
            assert seen.event_count == sum(state(name, hour - 1) != seen.state for hour in spent)
            assert run.probabilities[seen.index][seen.state] == len(spent) / 24
    [run] = folder.data(content, since=options["since"], as_of=options["as_of"], estimate_rates=True).runs
    steps = Counter(
        (i, state(name, hour), state(name, hour + 1)) for i, name in enumerate(counts) for hour in range(72)
    )
    assert {row[:3]: row[3] for row in rate_rows(run) if row[3]} == {
        step: count / sum(n for other, n in steps.items() if other[:2] == step[:2])
        for step, count in steps.items()
        if step[1] != step[2]
    }

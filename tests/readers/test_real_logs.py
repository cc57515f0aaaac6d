"""Derates, pauses, loose ends, future rows, and dates apart from their times."""

import json
from datetime import date, datetime, time, timedelta
from random import Random

import pytest
from reading import warned, workbook

from levelwise.model.identity import input_id

WINDOW = {"since": date(2026, 1, 1), "as_of": date(2026, 1, 10)}
UNIT = """
[components]
A = { states = 5, capacity = 100 }
B = { capacity = 10 }
[blocks.top]
kind = "sum"
of = ["A", "B"]
demand = [25, 60, 110]
"""
HEAD = "component,start,end"


def shares(run, index=0):
    return pytest.approx(run.probabilities[index])


@pytest.mark.parametrize("seed", range(30))
def test_derates_hour_by_hour(folder, seed):
    rng = Random(seed)
    role, overlap = rng.choice(["lost", "available"]), rng.choice(["worst", "add"])
    rows = [(rng.randrange(-20, 240), rng.randint(1, 90), rng.choice([0, 12.5, 25, 30, 70, 100])) for _ in range(8)]
    day = datetime(2026, 1, 1)
    table = "".join(
        f"A,{day + timedelta(hours=start)},"
        f"{day + timedelta(hours=start + hours)},{lost if role == 'lost' else 100 - lost}\n"
        for start, hours, lost in rows
    )
    [run] = folder.data(
        f"{HEAD},MW\n{table}", f'columns.{role} = "MW", overlap = "{overlap}"', body=UNIT, **WINDOW
    ).runs
    combine = sum if overlap == "add" else max
    losses = [combine([0] + [lost for start, hours, lost in rows if 0 <= hour - start < hours]) for hour in range(240)]
    states = [max(int((100 - loss) // 25), 0) for loss in losses]
    assert shares(run) == [states.count(state) / 240 for state in range(5)]
    replayed = [4] * 240
    for state, start, end in zip(run.outages.states, run.outages.starts, run.outages.ends, strict=True):
        replayed[start // 3_600_000 : end // 3_600_000] = [state] * ((end - start) // 3_600_000)
    assert replayed == states


def test_derates_say_what_they_assume(folder):
    table = (
        f"{HEAD},kW lost\nA,2026-01-02,2026-01-03,30000\nB,2026-01-02,2026-01-03,20000\nA,2026-01-04,2026-01-05,50%\n"
    )
    [run] = folder.data(table, 'columns.lost = "kW lost"', 'performance_unit = "MW"', UNIT, **WINDOW).runs
    assert shares(run) == [0, 0, 0.2, 0, 0.8]
    assert warned(run, 'at worst, 70 of "A" counts as 50')
    assert warned(run, 'more than the best performance of "B"')
    assert warned(run, "converted to the model's `performance_unit`")


def test_a_status_stands_in_for_a_blank_amount(folder):
    table = f"{HEAD},state,MW\nA,2026-01-02,2026-01-03,trip,\nA,2026-01-04,2026-01-06,,25\nA,,,test,junk\n"
    entry = 'columns.lost = "MW", states = { trip = 0, test = "ignore" }'
    assert shares(folder.data(table, entry, body=UNIT, **WINDOW).runs[0]) == [0.1, 0, 0, 0.2, 0.7]


@pytest.mark.parametrize(("cell", "cause"), [("", "is blank"), ("-5", "cannot be negative"), ("some", "not a number")])
def test_a_bad_amount(folder, cell, cause):
    table = f"{HEAD},MW\nA,2026-01-02,2026-01-03,5\nA,2026-01-04,2026-01-05,{cell}\n"
    problem = folder.problem(folder.data, table, 'columns.lost = "MW"', body=UNIT)
    assert problem.startswith('data.csv, row 3: the performance lost ("MW") of "A"')
    assert cause in problem


def test_a_history_of_what_is_available(folder):
    table = "component,time,MW\nA,2026-01-01,100\nA,2026-01-03,75\nA,2026-01-08,0\n"
    [run] = folder.data(table, 'columns.available = "MW"', body=UNIT, **WINDOW).runs
    assert shares(run) == [0.3, 0, 0, 0.5, 0.2]


def test_a_repeated_loss_that_adds(folder):
    table = f"{HEAD},MW\n" + "A,2026-01-02,2026-01-03,25\n" * 2
    [run] = folder.data(table, 'columns.lost = "MW", overlap = "add"', body=UNIT, **WINDOW).runs
    assert shares(run) == [0, 0, 0.1, 0, 0.9]
    assert warned(run, "given again in row 3")


PAUSED = "component,time,state\n" + "".join(
    f"Valve,2026-01-0{day},{state}\n" for day, state in ((1, "good"), (3, "failed"), (4, "Paused"), (9, "good"))
)


def test_paused_time(folder):
    [run] = folder.data(PAUSED, 'states.Paused = "unknown"', **WINDOW).runs
    assert shares(run, 1) == [0.2, 0.8]
    assert warned(run, 'the state of "Valve" is unknown for part')
    [run] = folder.data(PAUSED, 'states.Paused = "unknown"', estimate_rates=True, **WINDOW).runs
    assert run.behaviours[1].by_move == {(1, 0, None): 1 / 96}
    [run] = folder.data(PAUSED, 'states.Paused = "ignore"', **WINDOW).runs
    assert warned(run, 'map them to "unknown"')


def test_a_day_of_which_nothing_is_known_has_no_run(folder):
    table = PAUSED + "".join(line.replace("Valve", "Pump A") + "\n" for line in PAUSED.splitlines()[1:])
    runs = folder.data(table, 'states.Paused = "unknown"', every="day", **WINDOW).runs
    assert [run.as_of.day for run in runs] == [1, 2, 3, 9, 10]
    assert warned(runs[0], "so it has no run")


def test_a_recorded_outage_wins_over_a_pause(folder):
    table = f"{HEAD},state\nValve,2026-01-01,2026-01-07,Paused\nValve,2026-01-02,2026-01-03,failed\n"
    assert shares(folder.data(table, 'states.Paused = "unknown"', **WINDOW).runs[0], 1) == [0.2, 0.8]


@pytest.mark.parametrize(
    ("entry", "down", "words"),
    [("", 0.9, "restart was probably never recorded"), ("drop", 0.1, "left out"), ("next", 0.5, "next row")],
)
def test_a_restart_that_was_never_recorded(folder, entry, down, words):
    table = f"{HEAD}\nValve,2026-01-06,2026-01-07\nValve,2026-01-02,\nPump A,2026-01-03,2026-01-04\n"
    [run] = folder.data(table, entry and f'open_end = "{entry}"', **WINDOW).runs
    assert shares(run, 1) == [down, 1 - down]
    assert warned(run, words)


def test_the_future(folder):
    table = f"{HEAD}\nValve,2020-01-01,2020-01-02\nPump A,2020-01-09,2199-01-01\nValve,2020-01-10,2020-01-11\n"
    [run] = folder.data(table + "Valve,2199-05-01,2199-05-02\n").runs
    assert (run.as_of, run.probabilities[0][0], run.probabilities[1][0]) == (date(2020, 1, 10), 0.2, 0.2)
    assert warned(run, "row 5 starts in the future, as late as 2199-05-01")
    assert warned(run, "row 3 ends in the future")
    [plan] = folder.data(f"{HEAD}\nValve,2199-05-01,2199-05-02\nPump A,2199-05-04,2199-05-05\n").runs
    assert plan.probabilities[1][0] == 0.25
    assert warned(plan, "still to come")


def test_an_open_outage_ends_at_the_present(folder):
    since = date.today() - timedelta(days=10)
    [run] = folder.data(f"{HEAD}\nValve,{since},\n", since=since, as_of=since + timedelta(days=99)).runs
    assert 0.1 <= run.probabilities[1][0] <= 0.11
    assert warned(run, "still to come")


def test_a_dated_table_with_a_row_in_the_future(folder):
    table = "component,as_of,0,1,2\nPump A,2020-01-31,0,0,1\nValve,2020-01-31,0.1,0.9,\nValve,2199-02-28,0.2,0.8,\n"
    [run] = folder.data(table).runs
    assert warned(run, '"2199-02-28" are in the future')
    assert len(folder.data(table, as_of=date(2199, 12, 31)).runs) == 2


def test_a_history_of_changes_only(folder):
    table = "component,time,state\nValve,2026-01-04,good\nValve,2026-01-04,failed\nValve,2026-01-06,good\n"
    [run] = folder.data(table, 'initial = "best"', **WINDOW).runs
    assert shares(run, 1) == [0.2, 0.8]
    assert warned(run, '"Valve" has two states at one time, in row 2 and row 3. The later row counts.')


def test_a_date_and_a_time_apart(folder):
    [clean] = folder.data(f"{HEAD}\nValve,2026-01-02 06:00,2026-01-02 18:00\nPump A,2026-01-10 12:00,\n", **WINDOW).runs
    rows = [["Valve", date(2026, 1, 2), time(6), time(18)], ["Pump A", date(2026, 1, 10), time(12), ""]]
    rows.insert(0, ["component", "Date", "From", "To"])
    entry = 'columns = { start = ["Date", "From"], end = ["Date", "To"] }'
    for content in "".join(",".join(map(str, row)) + "\n" for row in rows), workbook({"log": rows}):
        assert input_id(folder.data(content, entry, **WINDOW).runs[0]) == input_id(clean)


def test_the_same_shares_with_other_overlaps_are_another_input(folder):
    def read(day, rows=""):
        table = f"{HEAD}\nValve,2026-01-02,2026-01-03\nPump A,2026-01-0{day},2026-01-0{day + 1}\n{rows}"
        return folder.data(table, **WINDOW).runs[0]

    assert read(2).probabilities == read(5).probabilities
    assert input_id(read(2)) != input_id(read(5))
    assert input_id(read(2)) == input_id(read(2, "Valve,2026-01-02 03:00,2026-01-02 04:00\n"))


RECORDS = [
    {"asset": {"name": "Valve"}, "start": "2026-01-02T00:00:00", "end": "2026-01-03T00:00:00", "state": 0},
    {"start": "2026-01-09T00:00:00", "asset": {"name": "Pump A"}, "end": None, "state": 1.0, "notes": ["a", "b"]},
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=2),
        "\r\n\n".join(map(json.dumps, RECORDS)),
        json.dumps({"count": 2, "events": RECORDS}),
    ],
    ids=["list", "lines", "wrapped"],
)
def test_json_records(folder, text, encoding):
    [run] = folder.data(text.encode(encoding), 'columns.component = "asset.name"', **WINDOW).runs
    assert run.probabilities == ((0, 0.2, 0.8), (0.1, 0.9))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(RECORDS)[:-20], "line 1: this JSON is damaged or cut short"),
        ('[{"component": "Valve", "component": "Pump A"}]', 'the key "component" more than once'),
        ('[{"component": "Valve"}, 3]', "row 2: each row must be an object"),
        (json.dumps({"open": RECORDS, "closed": RECORDS}), 'Choose with `sheet = "open"`'),
        ('[{"a": ' + "[" * 100_000, "nested too deeply"),
        ('[{"component": "\\ud800", "start": 1, "end": 2}]', "stands for no character"),
    ],
    ids=range(6),
)
def test_bad_json(folder, text, cause):
    assert cause in folder.problem(folder.data, text)


def test_json_with_no_outage(folder):
    assert folder.data("[]", **WINDOW).runs[0].probabilities == ((0, 0, 1), (0, 1))


@pytest.mark.parametrize("entry", ['initial = "best"', 'unit = "days"'])
def test_a_setting_that_cannot_apply(folder, entry):
    assert "remove the setting" in folder.problem(folder.data, f"{HEAD}\nValve,2026-01-02,2026-01-03\n", entry)

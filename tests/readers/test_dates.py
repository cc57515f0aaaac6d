from datetime import date, datetime

import pytest
from reading import warned, workbook

WINDOW = {"since": date(2026, 1, 1), "as_of": date(2026, 12, 31)}
LONDON = 'time_zone = "Europe/London"'


def log(*times):
    rows = (f'Valve,"{start}","{end}"\n' for start, end in zip(times[::2], times[1::2], strict=True))
    return "component,start,end\n" + "".join(rows)


def hours_down(system):
    return [run.observations[3].observed_time for run in system.runs]


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2026-09-02 00:30", "2026-09-13 14:30"),
        ("2026-09-02T00:30:00", "2026-09-13T14:30:00.000"),
        (" 2026/9/2  0:30 ", "2026.09.13 14:30:00"),
        ("02/09/2026 00:30", "13/09/2026 14:30"),
        ("2.9.2026 0.30", "13. 9. 2026 14:30"),
        ("02-09-26 00:30", "13-09-26 14:30"),
        ("9/2/2026 12:30 AM", "9/13/2026 2:30:00 pm"),
        ("9/2/26 12:30AM", "9/13/26, 2:30\u202fPM"),
        ("2 Sep 2026 00:30", "13 September 2026 14:30"),
        ("02-SEP-26 00:30", "13SEP2026:14:30:00"),
        ("Sept 2, 2026 12:30 AM", "September 13, 2026 at 2:30 PM"),
        ("Wed, 02 Sep 2026 00:30:00", "Sunday 13/09/2026 14:30"),
        ("September 2nd, 2026 12:30 a.m.", "13th Sep 2026 2:30 P.M."),
        ("20260902T003000", "2026-09-13 14:30:00,000"),
        ("2026-09-02T00:30:00Z", "2026-09-13T16:30:00+02:00"),
        ("2026-09-02 00:30 UTC", "2026-09-13 09:30 -0500"),
        ("2026-09-02 02:30+02", "2026-09-13 20:00:00 GMT+05:30"),
    ],
)
def test_forms_of_date(folder, start, end):
    days = folder.data(log(start, end), since=date(2026, 9, 1), as_of=date(2026, 9, 14), every="day")
    assert hours_down(days) == [0, 23.5, *[24] * 10, 14.5, 0]


@pytest.mark.parametrize(
    ("start", "end", "date_format"),
    [
        ("01/02/2026", "03/02/2026", "day-first"),
        ("02/01/2026", "02/03/2026", "month-first"),
        ("01/02/2026 00:00", "03/02/2026", "%d/%m/%Y"),
        ("26/02/01", "26/02/03", "%y/%m/%d"),
        ("2026_032 000000.250", "2026_034 000000.25", "%Y_%j %H%M%S.%f"),
        ("2026_032", "2026_034", "%Y_%j"),
    ],
)
def test_date_format_settles_it(folder, start, end, date_format):
    assert "`date_format" in folder.problems(folder.data, log(start, end))[0]
    assert hours_down(folder.data(log(start, end), f'date_format = "{date_format}"', **WINDOW, every="month"))[1] == 48


@pytest.mark.parametrize(
    ("start", "end", "entry", "hours"),
    [
        ("2026-01-30 24:00", "2026-01-31 24:00:00", "", 24),
        ("31/01/2026 00:24", "31/01/2026 24:00", 'date_format = "%d/%m/%Y %H:%M"', 23.6),
        ("2026-01-31T12:00Z", "2026-01-31T24:00+01:00", "", 11),
        ("1/31/2026 12 AM", "1/31/2026 3PM", "", 15),
    ],
)
def test_ends_of_days_and_whole_hours(folder, start, end, entry, hours):
    assert hours_down(folder.data(log(start, end), entry, **WINDOW, every="month"))[:2] == [hours, 0]


def test_a_run_dated_by_the_end_of_a_day_keeps_that_day(folder):
    rows = "component,as_of,0,1,2\nPump A,2026-01-31 24:00,0,0,1\nValve,2026-01-31 24:00,0,1\n"
    assert [run.as_of for run in folder.data(rows).runs] == [date(2026, 1, 31)]


def test_skipped_rows_may_tell_the_order(folder):
    ours, month_first = log("01/02/2026", "01/03/2026"), "Fan,01/13/2026,01/14/2026\n"
    assert hours_down(folder.data(ours + month_first, **WINDOW)) == [24]
    assert "`date_format" in folder.problem(folder.data, ours + month_first + "Fan,13/01/2026,14/01/2026\n")


def test_cells_are_read_alike_in_batches(folder, monkeypatch):
    monkeypatch.setattr("levelwise.readers.tables.dates._BATCH_CELLS", 3)
    times = "2026-01-01", "2026-01-02 06:00", "3 Jan 2026", "2026-01-03 24:00", "2026-01-05", "2026-01-06"
    assert hours_down(folder.data(log(*times, "2026-12-31", "-"), **WINDOW)) == [30 + 24 + 24 + 24]


def test_the_order_is_decided_from_all_dates(folder):
    content = log("01/02/2026", "02/02/2026", "01/03/2026", "14/03/2026")
    assert hours_down(folder.data(content, **WINDOW, every="month"))[:3] == [0, 24, 13 * 24]


@pytest.mark.parametrize(
    ("times", "entry", "expected"),
    [
        (("13/01/2026", "", "01/14/2026", ""), "", 'row 2: "13/01/2026" has the day first, but "01/14/2026" in row 3'),
        (("01/14/2026", ""), 'date_format = "day-first"', "fits `date_format`"),
        (("2026-13-01", "2026-01-14"), 'date_format = "%Y-%d-%m"', '"2026-01-14" is not a date'),
        (("2026-01-01", "46023.5"), "", "a spreadsheet's number for a date"),
        (("2026-01-01", "ongoing"), "", '"ongoing" is not a date'),
        (("2026-01-01", "9999-12-31"), "", "from 1901 to 2199"),
        (("2026-01-01", "2026-01-02 13:00 PM"), "", "not a real date"),
        (("2026-01-01", "2026-01-02 13:00 EST"), "", "not a date"),
        (("", "2026-01-01"), "", "row 2: `start` is blank"),
        (("2026-01-01 10:00", "2026-01-02 10:00Z"), "", "Set `time_zone`"),
        (("2026-03-29 01:30", ""), LONDON, "never came in Europe/London"),
        (("2026-10-25 01:30", ""), LONDON, "came twice in Europe/London"),
        (("2026-01-01", ""), 'date_format = "%H %!"', "`date_format`"),
    ],
)
def test_dates_that_are_not_guessed_at(folder, times, entry, expected):
    assert expected in folder.problem(folder.data, log(*times), entry)


@pytest.mark.parametrize(
    ("start", "end", "entry", "hours"),
    [
        ("2026-03-29 00:00", "2026-03-29 04:00", "", 4),
        ("2026-03-29 00:00", "2026-03-29 04:00", LONDON, 3),
        ("2026-10-25 00:00", "2026-10-25 04:00", LONDON, 5),
        ("2026-10-25 01:30", "2026-10-25 04:00", LONDON + ', repeated_hour = "first"', 3.5),
        ("2026-10-25 01:30", "2026-10-25 04:00", LONDON + ', repeated_hour = "second"', 2.5),
        ("2026-10-25 01:30+01:00", "2026-10-25 04:00", LONDON, 3.5),
    ],
)
def test_durations_across_a_clock_change(folder, start, end, entry, hours):
    assert hours_down(folder.data(log(start, end), entry, **WINDOW)) == [hours]


def test_days_are_those_of_the_time_zone(folder):
    content = log("2026-06-30 22:00Z", "2026-07-01 01:00Z")
    assert hours_down(folder.data(content, LONDON, every="month")) == [1, 2]
    system = folder.data(content, every="month")
    assert hours_down(system) == [2, 1]
    assert warned(system.runs[0], "midnight UTC")


def test_a_pattern_with_an_offset(folder):
    content = log("+0200 2026_01_01 10:00", "+0000 2026_01_01 10:00")
    system = folder.data(content, 'date_format = "%z %Y_%m_%d %H:%M", time_zone = "Asia/Tokyo"', **WINDOW, every="day")
    assert hours_down(system)[:2] == [2, 0]
    assert (
        "2026-01-01 17:00"
        in folder.data(content, 'date_format = "%z %Y_%m_%d %H:%M", time_zone = "Asia/Tokyo"').remarks[-1]
    )


def test_date_cells_and_their_mixture_with_text(folder):
    rows = [["component", "start", "end"], ["Valve", datetime(2026, 1, 2, 7, 59, 59), datetime(2026, 1, 2, 9, 59, 59)]]
    assert hours_down(folder.data(workbook({"Log": rows}))) == [2]
    [run] = folder.data(workbook({"Log": [*rows, ["Valve", "13/02/2026", "14/02/2026"]]})).runs
    assert warned(run, "day and month swapped")


def test_date_cells_are_read_beside_a_pattern(folder):
    rows = [["component", "start", "end"], ["Valve", datetime(2026, 1, 2), "2026_003"]]
    assert hours_down(folder.data(workbook({"Log": rows}), 'date_format = "%Y_%j"')) == [24]


def test_a_flood_of_bad_dates_is_counted(folder):
    assert folder.problems(folder.data, log(*["2026-01-01", "soon"] * 100))[25:] == ["data.csv: and 75 more problems."]


def test_as_of_is_the_day_as_written(folder):
    content = "component,as_of,0,2,1\nValve,2026-01-31T23:30:00-05:00,0,,1\nPump A,31 Jan 2026,0,1,0\n"
    assert [run.as_of for run in folder.data(content).runs] == [date(2026, 1, 31)]

"""Files that can be read, but probably mean something else."""

from datetime import date

import pytest
from reading import PUMPS, warned

WINDOW = {"since": date(2026, 1, 1), "as_of": date(2026, 1, 10)}
TWO_STATES = PUMPS.replace('"derated", ', "")


@pytest.mark.parametrize(
    ("heading", "unit", "is_warned"),
    [
        ("MTTF (years)", "hour", True),
        ("mttf_hrs", "day", True),
        ("MTTF (years)", "yr", False),
        ("MTTF [h]", "hour", False),
        ("Mean life", "hour", False),
    ],
)
def test_a_heading_in_another_unit(folder, heading, unit, is_warned):
    table, entry = f"component,{heading},mttr\nPump A,5,8\nValve,5,8\n", f'columns = {{ mttf = "{heading}" }}'
    [run] = folder.data(table, entry, f'time_unit = "{unit}"', TWO_STATES).runs
    assert warned(run, "names another unit of time") == is_warned


def test_a_column_of_units(folder):
    [run] = folder.data("component,from_state,to_state,rate,Unit\nPump A,2,0,1,1/year\nValve,1,0,1,FIT\n").runs
    assert warned(run, 'the column "Unit" is not read. Rates and mean times are read in the model\'s `time_unit`')


@pytest.mark.parametrize(("clock", "is_warned"), [("", True), (" 08:00", False)])
def test_the_time_of_day_in_a_column_of_its_own(folder, clock, is_warned):
    table = (
        f"component,start,StartTime,end,Downtime\nValve,2026-01-01{clock},08:00,2026-01-02,16\nValve,2026-01-05,,,\n"
    )
    assert warned(folder.data(table, **WINDOW).runs[0], 'If the time is in "StartTime", join it') == is_warned


def test_the_state_under_a_longer_heading(folder):
    [run] = folder.data("component,start,end,Outage state\nPump A,2026-01-01,2026-01-02,derated\n", **WINDOW).runs
    assert warned(run, 'set `columns = { state = "Outage state" }`')


def test_states_numbered_from_the_best(folder):
    [run] = folder.data("component,from_state,to_state,rate\nPump A,2,0,0\nPump A,0,2,1\nValve,0,1,0.001\n").runs
    assert warned(run, 'no rate leads out of the best state of "Valve", where')

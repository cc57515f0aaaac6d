"""Files that can be read, but probably mean something else."""

import re
from datetime import date

import pytest
from reading import PUMPS, warned

from levelwise import InputError

WINDOW = {"since": date(2026, 1, 1), "as_of": date(2026, 1, 10)}
TWO_STATES = PUMPS.replace('"derated", ', "")


def life(folder, heading, entry="", head=""):
    """The run of a table whose failure figure is 5 under this heading."""
    return folder.data(f"component,{heading},mttr\nPump A,5,8\nValve,5,8\n", entry, head, TWO_STATES).runs[0]


@pytest.mark.parametrize("is_mapped", [False, True])
@pytest.mark.parametrize(
    ("heading", "rate"),
    [
        ("MTTF (years)", 1 / 43_800),
        ("mttf_days", 1 / 120),
        ("MttfYears", 1 / 43_800),
        ("MTTF [h]", 0.2),
        ("MTTF in weeks", 1 / 840),
        ("MTTF (min)", 12),
        ("MTTF (1000 h)", 2e-4),
        ("MTTF (khrs)", 2e-4),
        ("MTTF (million hours)", 2e-7),
        ("MTBF", 0.2),
        ("MTBF (d)", 1 / 120),
        ("Failure rate (per million hours)", 5e-6),
        ("Failure rate (failures per 10^6 h)", 5e-6),
        ("failure_rate_per_1e6_hrs", 5e-6),
        ("Failure rate [1/10⁶ h]", 5e-6),
        ("Failure rate (10⁻⁶/h)", 5e-6),
        ("Failure rate (x1e-6 per hour)", 5e-6),
        ("Failure rate (FPMH)", 5e-6),
        ("Failure rate (FIT)", 5e-9),
        ("FIT", 5e-9),
        ("Failure rate per annum", 5 / 8760),
        ("Failure rate (1/a)", 5 / 8760),
        ("Failure rate p.a.", 5 / 8760),
        ("Annual failure rate", 5 / 8760),
        ("Failure rate (h⁻¹)", 5),
    ],
)
def test_a_plain_unit_in_a_heading_is_converted(folder, heading, rate, is_mapped):
    role = "mttf" if heading.lower().startswith("mt") else "failure_rate"
    run = life(folder, heading, f'columns.{role} = "{heading}"' * is_mapped)
    assert run.behaviours[0].by_move == {(1, 0, None): pytest.approx(rate, rel=1e-15), (0, 1, None): 0.125}
    assert warned(run, "is converted to the model's") == (rate not in (0.2, 5))
    assert warned(run, "is read as the MTTF") == ("MTBF" in heading and not is_mapped)


@pytest.mark.parametrize(
    "heading", ["Mean life", "MTTF (field data)", "MTTF_D", "Pump's MTTF", "MTTF 2025", "Min MTTF"]
)
def test_a_heading_with_no_unit(folder, heading):
    assert life(folder, heading, f'columns.mttf = "{heading}"').behaviours[0].by_move[1, 0, None] == 0.2


@pytest.mark.parametrize(
    "heading",
    [
        "MTTF (cycles)",
        "MTTF (m)",
        "MTTF (FIT)",
        "MTTF (2 years)",
        "MTTF (thousands)",
        "MTTF years or days",
        "Failure rate (x 1e-6)",
        "Failure rate per million",
        "Failure rate per 5 years",
        "Failure rate per demand",
        "Failure rate (% per year)",
        "Failure rate (years)",
    ],
)
def test_a_unit_that_is_not_plain_is_refused(folder, heading):
    role = "mttf" if heading.startswith("MT") else "failure_rate"
    mapping = f'columns.{role} = "{heading}"'
    assert "`unit = {" in folder.problem(life, folder, heading, mapping)
    rates = life(folder, heading, f'{mapping}, unit.{role} = "days"').behaviours[0].by_move
    assert rates[1, 0, None] == pytest.approx(1 / 120 if role == "mttf" else 5 / 24)


@pytest.mark.parametrize(
    ("heading", "entry", "head", "rates"),
    [
        ("mttf", 'unit = "days"', "", (1 / 120, 1 / 192)),
        ("MTTF (years)", 'unit = "days"', "", (1 / 43_800, 1 / 192)),
        ("failure_rate", 'unit = "FIT"', "", (5e-9, 1 / 8)),
        ("MTTF (h)", "", 'time_unit = "days"', (4.8, 1 / 8)),
        ("MTTF (cycles)", "", 'time_unit = "cycle"', (0.2, 1 / 8)),
    ],
)
def test_the_unit_key(folder, heading, entry, head, rates):
    moves = life(folder, heading, entry, head).behaviours[0].by_move
    assert (moves[1, 0, None], moves[0, 1, None]) == pytest.approx(rates)


def test_units_in_an_equipment_list(folder):
    model = 'name = "s"\nlevels = 2\nequipment = "list.csv"\nblocks.top = { kind = "series", of = ["A"] }'
    [run] = folder.model(model, {"list.csv": "component,MTBF (years),MTTR (days)\nA,2,1\n"}).runs
    assert run.behaviours[0].by_move == {(1, 0, None): 1 / 17_520, (0, 1, None): 1 / 24}


@pytest.mark.parametrize(
    ("heading", "is_warned"),
    [
        ("shape", True),
        ("hours", True),
        ("MW remaining", True),
        ("Outcome", True),
        ("Work order", False),
        ("Notes", False),
    ],
)
def test_an_unused_column_is_recorded_and_may_get_a_warning(folder, heading, is_warned):
    table = f"component,start,end,{heading}\nValve,2026-01-01 08:00,2026-01-02,3\n"
    [run] = folder.data(table, **WINDOW).runs
    assert warned(run, f'"{heading}" is not read') == is_warned
    [confirmed] = folder.data(table, f'unused = "{heading[:3]}*"', **WINDOW).runs
    assert not warned(confirmed, "not read")
    assert [heading in sentence for sentence in (*run.unused, *confirmed.unused)] == [True, True]


LOG = "component,start,end\n"
FIGURES = "\nPump A,5,8\nValve,5,8\n"


@pytest.mark.parametrize(
    "table",
    [
        "component,Mean life,MTTR" + FIGURES,
        "component,MTF,MTTR" + FIGURES,
        "component,MTTF,MTR" + FIGURES,
        "Componnet,MTBF,MTTR" + FIGURES,
        "component,MTTF (cycles),MTTR" + FIGURES,
        'component,mttf,mttr\nPump A,"1,500",8\nValve,5,8\n',
        "component,mttf,mttr,shape,scale\nPump A,5,8,1,1\nValve,5,8,1,1\n",
        "component,started,ended\nValve,2026-01-01,2026-01-02\n",
        "component,Date,Time,state\nValve,2026-01-01,08:00,failed\n",
        "component,time,state\nValve,2026-01-04,failed\n",
        "component,time,state\nValve,2026-02-04,failed\n",
        "component,start,Start time,end,End time\nValve,2026-01-01,08:00,2026-01-02,09:00\n",
        "component,start,end,Status\nValve,2026-01-01,2026-01-02,failed\n",
        "component,start,end,state\nValve,2026-01-01,2026-01-02,Trip\n",
        "component,start,end,MW lost\nValve,2026-01-01,2026-01-02,1\n",
        "component,start,end,Share remaining\nValve,2026-01-01,2026-01-02,0\n",
        LOG + "Valve,01/02/2026,03/02/2026\n",
        LOG + "Valve,1767225600,1767312000\n",
        LOG + "Valve,2026-01-02,\nValve,2026-01-05,2026-01-06\n",
    ],
)
def test_every_hint_gets_further_when_followed(folder, table):
    def messages(settings):
        entry = ", ".join(f"{key} = {value}" for key, value in settings.items())
        try:
            return folder.data(table, entry, body=TWO_STATES, **WINDOW if "Pump A" not in table else {}).runs[
                0
            ].warnings, True
        except InputError as error:
            return error.problems, False

    settings, followed = {}, 0
    while hinted := [
        (text, hint)
        for text in messages(settings)[0]
        if (hint := re.search(r"`(\w+) = ([^`]+)`", text)) and "its heading" not in text
    ]:
        text, hint = hinted[0]
        pairs = re.findall(r'(\w+|"[^"]+") = ("[^"]*"|\[.*?\]|\d)', hint[2]) if hint[2][0] == "{" else []
        settings |= {f"{hint[1]}.{key}": value for key, value in pairs} or {hint[1]: hint[2]}
        assert text not in messages(settings)[0]
        followed += 1
    assert followed
    assert messages(settings)[1], messages(settings)


def test_a_column_of_units(folder):
    [run] = folder.data("component,from_state,to_state,rate,Unit\nPump A,2,0,1,1/year\nValve,1,0,1,FIT\n").runs
    assert warned(run, 'the column "Unit" is not read. If it gives the unit of the rates or times, set `unit`')


@pytest.mark.parametrize(("clock", "is_warned"), [("", True), (" 08:00", False)])
def test_the_time_of_day_in_a_column_of_its_own(folder, clock, is_warned):
    table = (
        f"component,start,StartTime,end,Downtime\nValve,2026-01-01{clock},08:00,2026-01-02,16\nValve,2026-01-05,,,\n"
    )
    assert warned(folder.data(table, **WINDOW).runs[0], 'If the time is in "StartTime", join them') == is_warned


def test_the_state_under_a_longer_heading(folder):
    [run] = folder.data("component,start,end,Outage state\nPump A,2026-01-01,2026-01-02,derated\n", **WINDOW).runs
    assert warned(run, 'set `columns = { state = "Outage state" }`')


def test_states_numbered_from_the_best(folder):
    [run] = folder.data("component,from_state,to_state,rate\nPump A,2,0,0\nPump A,0,2,1\nValve,0,1,0.001\n").runs
    assert warned(run, 'no rate leads out of the best state of "Valve", where')

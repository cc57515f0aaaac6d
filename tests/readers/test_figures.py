"""Tables of probabilities, rates and life data."""

from datetime import date

import pytest
from reading import PUMPS, rate_rows, warned

from levelwise.model import Repair

HEADER = "component,0,1,2\n"
PUMP = "Pump A,0.1,0.2,0.7\n"
RATES = "component,from_state,to_state,rate,system_level\nPump A,good,failed,0,\n"
DATED = (
    "as_of,component,0,1,2\n2026-02-28,Valve,0.2,0.8\n2026-01-31,Valve,0.1,0.9\n"
    "2026-01-31,Pump A,0,0,1\n2026-03-31,Pump A,0.333,0.333,0.333\n"
)


def test_rounded_probabilities_are_rescaled_exactly(folder):
    [run] = folder.data(HEADER + "Pump A,0.333,0.333,0.333\nValve,0.1,0.9000000000001\n").runs
    assert run.probabilities[0] == (1 / 3,) * 3
    assert [warning.partition(": ")[2] for warning in run.warnings] == [
        'the probabilities of "Pump A" sum to 1 only roughly, and were rescaled.'
    ]


def test_a_state_left_out_is_impossible_if_the_rest_sum_to_one(folder):
    assert folder.data(HEADER + "Pump A,0.1,,0.9\nValve,,1\n").runs[0].probabilities == ((0.1, 0, 0.9), (0, 1))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (HEADER + PUMP + "Valve,0.10,0.80", 'data.csv, row 3: the probabilities of "Valve" sum to 0.90, not 1.'),
        (HEADER + PUMP + "Valve,0.001,0.997", "sum to 0.998"),
        (HEADER + PUMP + "Valve,0.1,0.87", "sum to 0.97"),
        (HEADER + "Pump A,0.05,,0.94\nValve,0,1", 'sum to 0.99, not 1. None is given for state "derated"'),
        (HEADER + PUMP + "Valve,0,100", "Write a percentage with its % sign"),
        (HEADER + PUMP + "Valve,-0.1,1", "not between 0 and 1"),
        (HEADER + PUMP + "Valve,NaN,1", '"NaN", which is not a number'),
        (HEADER + PUMP + "Valve,1e-9999,1", "exponent beyond 300"),
        (HEADER + PUMP + "Valve,0.1,0.8,0.1", '"Valve" has no state "2"'),
        (HEADER + PUMP + "Valve,,,", "has no probabilities in this row"),
        (
            HEADER + PUMP + "Valve,0,1\nValve,0,0.9",
            'row 4: the probability of "Valve" in state "good" is 0.9 here, but 1 in row 3',
        ),
        (HEADER + PUMP, 'system.toml: component "Valve" has no probabilities.'),
        (HEADER + PUMP + "Vlave,0,1", 'Did you mean it by "Vlave" in data.csv?'),
        (HEADER, "no rows below the header"),
        ("component,state,probability\nPump A,2,1\nValve,god,1", 'no state "god". Did you mean "good"?'),
        (RATES + "Valve,1,0,-1,", "cannot be negative"),
        (
            RATES + "Valve,1,0,1,\nValve,good,0,1,",
            'row 4: the rate of "Valve" from "good" to "failed" is given here and in row 3',
        ),
        (RATES + "Valve,1,1,1,", "two different states"),
        (RATES + "Valve,2,0,1,", 'no state "2"'),
        (RATES + "Valve,1,0,1,4", 'no system level "4"'),
        (RATES + "Valve,1,0,,", "is blank"),
        (RATES, 'component "Valve" has no rates'),
        ("component,mttf,mttr\nPump A,1,1\nValve,1,1", '"Pump A" has 3 states'),
        (DATED.replace("2026-01-31,Pump", "2026-02-28,Pump"), '"Pump A" has no probabilities on 2026-01-31 or before'),
        (DATED + ",Valve,0,1", "row 6: `as_of` is blank"),
        (DATED.replace("02-28", "02-30"), 'row 2: "2026-02-30" is not a real date'),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_one_mistake_gives_one_problem(folder, content, expected):
    assert expected in folder.problem(folder.data, content)


def test_other_components_are_skipped_with_one_warning(folder):
    [run] = folder.data(HEADER + PUMP + "Valve,0,1\nFan,x,y\nFan,z\nTotal,2\n").runs
    assert [warning.partition(": ")[2] for warning in run.warnings] == [
        'skipped 3 rows, as the model has no component "Fan" or "Total".'
    ]


def test_data_files_win_over_inline_probabilities(folder):
    body = PUMPS.replace('["failed", "good"]', "2, probabilities = [0.5, 0.5]")
    assert folder.data(HEADER + PUMP + "Valve,0,1", body=body).runs[0].probabilities[1] == (0, 1)
    assert folder.data(RATES + "Valve,1,0,1,", body=body).runs[0].probabilities == ((), ())
    [run] = folder.data(HEADER + PUMP + "Valves,0,1", body=body).runs
    assert run.probabilities[1] == (0.5, 0.5)
    assert warned(run, 'Did you mean "Valve" by "Valves"?')


def test_states_named_by_numbers_are_never_read_both_ways(folder):
    body = PUMPS.replace('"failed", "derated", "good"', '"1", "2", "3"').replace('"failed", "good"', '"0", "100"')
    [run] = folder.data("component,1,2,3,100\nPump A,0.1,0.2,0.7,\nValve,,,,1\n", body=body).runs
    assert run.probabilities == ((0.1, 0.2, 0.7), (0, 1))
    assert warned(run, 'states of "Pump A" are named by numbers')
    assert '"Pump A" has no state "0"' in folder.problem(folder.data, HEADER + PUMP + "Valve,0,1", body=body)


def two_files(folder, first, second, **options):
    return folder.model(
        f'name = "s"\nlevels = 4\ndata = ["1.csv", "2.csv"]\n{PUMPS}', {"1.csv": first, "2.csv": second}, **options
    )


def test_rates_and_life_data(folder):
    [run] = two_files(folder, RATES + "Pump A,2,1,1e-9,3\nPump A,2,1,2,\n", "component,MTTF,MTTR\nValve,3,never\n").runs
    assert rate_rows(run) == (
        (0, 2, 0, 0),
        (0, 2, 1, 2),
        (0, 2, 1, 1e-9, 3),
        (1, 0, 1, 0),
        (1, 1, 0, 1 / 3),
    )
    assert run.model.repair == Repair()


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("component,mttf,mttr\nValve,0,1", "must be above 0"),
        ("component,mttf,mttr\nValve,1,", 'the mttr of "Valve" is blank. Write "never"'),
        (HEADER + PUMP + "Valve,0,1", '1.csv, row 2: "Pump A" has rates here, but probabilities in 2.csv, row 2'),
        (RATES + "Valve,1,0,1,", "given here and in 1.csv, row 2"),
    ],
)
def test_mistakes_across_files(folder, second, expected):
    assert expected in folder.problem(two_files, folder, RATES, second)


def test_each_date_is_a_run_and_rows_carry_forward(folder):
    runs = folder.data(DATED).runs
    assert [(run.as_of, run.probabilities[0][0], run.probabilities[1][0], len(run.warnings)) for run in runs] == [
        (date(2026, 1, 31), 0, 0.1, 0),
        (date(2026, 2, 28), 0, 0.2, 0),
        (date(2026, 3, 31), 1 / 3, 0.2, 1),
    ]
    assert all(run.model is runs[0].model for run in runs)


def test_an_undated_table_holds_until_a_dated_row(folder):
    runs = two_files(folder, HEADER + PUMP + "Valve,0,1", DATED.replace("2026-01-31,Pump A,0,0,1\n", "")).runs
    assert [run.probabilities[0][0] for run in runs] == [0.1, 0.1, 1 / 3]


def test_options_choose_among_dates_and_never_change_one(folder):
    [run] = folder.data(DATED, since=date(2026, 2, 1), as_of=date(2026, 3, 15)).runs
    assert run == folder.data(DATED).runs[1]
    assert "(2026-01-31 to 2026-03-31) is within --as-of" in folder.problem(folder.data, DATED, as_of=date(2025, 1, 1))


def test_a_rate_that_a_later_date_leaves_out_still_counts(folder):
    content = "component,from_state,to_state,rate,as_of\n"
    content += "Valve,1,0,1,2026-01-01\nValve,0,1,9,2026-01-01\nValve,1,0,2,2026-02-01"
    first, second = two_files(folder, RATES, content).runs
    assert rate_rows(second)[1:] == ((1, 0, 1, 9), (1, 1, 0, 2))
    assert (warned(first, "leave out rates"), warned(second, "leave out rates")) == (False, True)


EXPORT = "Asset,Down,Half,Up\nPump A,0.1,0.2,0.7\nValve,0.3,,0.7\n"
MAPPING = 'columns = { component = "Asset" }, states = { Down = 0, Half = 1, Up = "good" }'


@pytest.mark.parametrize(("name", "warning_count"), [("data.csv", 0), ("june/data.csv", 0), ("june.csv", 1)])
def test_data_given_in_place_of_an_entry_keeps_its_mapping(folder, name, warning_count):
    [run] = folder.data(EXPORT, MAPPING, data=(folder.write(name, EXPORT),)).runs
    assert (run.probabilities[1], len(run.warnings)) == ((0.3, 0.7), warning_count)


def test_data_that_the_mapping_does_not_fit_is_read_as_it_is(folder):
    [run] = folder.data(EXPORT, MAPPING, data=(folder.write("what-if.csv", HEADER + PUMP + "Valve,0,1"),)).runs
    assert (run.probabilities[1], run.warnings) == ((0, 1), ())


def test_data_that_fits_several_entries_is_refused(folder):
    entries = '[{ file = "a.csv", component = "Pump A" }, { file = "v.csv", component = "Valve" }]'
    new = folder.write("new.csv", "state,probability\n0,1\n")
    problem = folder.problem(folder.model, f'name = "s"\nlevels = 4\ndata = {entries}\n{PUMPS}', data=(new,))
    assert "could stand in for a.csv or v.csv" in problem


def test_data_for_all_components_is_not_taken_for_that_of_one(folder):
    new = folder.write("all.csv", HEADER + PUMP + "Valve,0,1")
    assert folder.data("", 'component = "Valve"', data=(new,)).runs[0].probabilities == ((0.1, 0.2, 0.7), (0, 1))


@pytest.mark.parametrize("entry", ['time_zone = "UTC"', "estimate_rates = true", 'date_format = "day-first"'])
def test_a_setting_that_cannot_apply_is_refused(folder, entry):
    assert "cannot apply to wide probabilities" in folder.problem(folder.data, HEADER + PUMP + "Valve,0,1", entry)

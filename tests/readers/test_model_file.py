import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from reading import truth_table, warned
from support import levels_at_point

from levelwise.engines import compile_structure
from levelwise.errors import InputError, LimitError
from levelwise.model import Edge, Repair, Target
from levelwise.model.identity import input_id
from levelwise.readers import ReadOptions, find_models, read_model, read_system

PARTS = """
[components]
a = { probabilities = [0.1, 0.2, 0.7] }
b = { probabilities = [0.5, 0.5] }
"""
SERIES = '[blocks.top]\nkind = "series"\nof = ["a", "b"]\n'


def model(blocks=SERIES, head="levels = 2", parts=PARTS):
    return f'name = "s"\n{head}\n{parts}\n{blocks}'


def block(keys, levels=3):
    return model("[blocks.top]\n" + keys.replace("; ", "\n"), f"levels = {levels}")


def test_every_key(folder):
    [run] = folder.model(
        """
        name = "station"
        title = "Station 4"
        levels = ["stopped", "reduced", "full"]
        top = "all"
        data = ["life.csv"]
        demand_profile = "load.csv"
        time_unit = "year"
        [components]
        A = { states = ["down", "up"], performance = [0.0, 0.7] }
        B = {}
        [blocks.all]
        kind = "series"
        of = ["pumps"]
        demand = [0.8, 1.7]
        [blocks.pumps]
        kind = "sum"
        of = ["A", "B"]
        [analysis]
        group_size = 2
        node_budget = 1000
        [repair]
        policy = "block"
        blocks = ["pumps"]
        crews = 1
        times = [10, 0.5]
        laplace_points = [1]
        [targets]
        Full = 0.9
        1 = 0.99999999999999999999
        """,
        {"life.csv": "component,mttf,mttr\nA,10,1\nB,20,2\n", "load.csv": "demand\n1\n0.5\n"},
    ).runs
    found = run.model
    assert (found.name, found.title, found.time_unit) == ("station", "Station 4", "year")
    assert (found.group_size, found.node_budget, found.demand_profile) == (2, 1000, (1.0, 0.5))
    assert found.repair == Repair("block", ("pumps",), 1, (0.5, 10.0), (1.0,))
    assert found.targets == (Target(1, Decimal("0.99999999999999999999")), Target(2, Decimal("0.9")))
    assert [each.name for each in found.structure.blocks] == ["pumps", "all"]
    first, second = found.structure.components
    assert [(type(value), value) for value in first.performance] == [(int, 0), (Decimal, Decimal("0.7"))]
    assert (second.states, second.performance) == (("0", "1"), (0, 1))
    assert truth_table(run) == [0, 1, 0, 2]
    assert (run.source, run.as_of, run.warnings) == (str(folder.path / "system.toml"), None, ())


@pytest.mark.parametrize(
    ("keys", "levels"),
    [
        ('kind = "series"; of = ["a", "b"]', [0, 0, 0, 1, 0, 1]),
        ('kind = "parallel"; of = ["a", "b"]', [0, 1, 1, 1, 2, 2]),
        ('kind = "sum"; of = ["a", "b"]; demand = [1, 3]', [0, 1, 1, 1, 1, 2]),
        ('kind = "k_of_n"; of = ["a", "b"]; k = 2', [0, 0, 0, 1, 0, 1]),
        ('kind = "k_of_n"; of = ["a", "b"]; k = [2, 1]', [0, 0, 0, 1, 0, 2]),
        ('kind = "k_of_n"; of = ["a", "b"]; k = [2, 1]; rule = "any_higher"', [0, 0, 0, 1, 2, 2]),
        ('kind = "table"; of = ["b", "a"]; values = [0, 0, 1, 0, 2, 2]', [0, 0, 0, 2, 1, 2]),
    ],
)
def test_kinds_of_block(folder, keys, levels):
    assert truth_table(folder.model(block(keys)).runs[0]) == levels


def network(*edges, ends='source = "s"; sink = "t"'):
    tables = (f'{{ from = "{tail}", to = "{head}", via = "{via}" }}' for tail, head, via in edges)
    return block(f'kind = "network"; {ends}; edges = [{", ".join(tables)}]')


def test_network_may_use_a_part_twice(folder):
    text = network("sma", "tmb", "stb").replace('"m", via = "b"', '"m", via = "b", both_ways = true')
    [run] = folder.model(text).runs
    assert run.model.structure.blocks[0].edges[1] == Edge("t", "m", "b", both_ways=True)
    assert truth_table(run) == [0, 1, 0, 2, 0, 2]


def test_table_over_a_block_takes_its_shape_from_the_bounds(folder):
    blocks = '[blocks.s]\nkind = "sum"\nof = ["a", "b"]\n[blocks.t]\nkind = "table"\nof = ["s"]\nvalues = [0, 0, 1, 1]'
    [run] = folder.model(model(blocks)).runs
    assert run.model.structure.blocks[1].shape == (4,)
    assert truth_table(run) == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('kind = "sum"; of = ["a", "b"]; demand = [2, 2]', [0.2, 0, 0.8]),
        ('kind = "sum"; of = ["b", "b"]', [0.5, 0, 0.5]),
        ('kind = "parallel"; of = ["a", "b", "a"]', [0.05, 0.25, 0.7]),
        ('kind = "k_of_n"; of = ["a", "b", "a"]; k = 2', [0.1, 0.2, 0.7]),
        ('kind = "k_of_n"; of = ["a", "b"]; k = 1; rule = "any_higher"', [0.05, 0.25, 0.7]),
    ],
)
def test_redundant_forms_mean_what_they_say(folder, engine, keys, expected):
    [run] = folder.model(block(keys)).runs
    assert levels_at_point(compile_structure(run.model, engine), run.probabilities) == pytest.approx(expected)


def test_a_repeated_input_gets_a_warning(folder):
    [run] = folder.model(block('kind = "parallel"; of = ["a", "b", "a"]')).runs
    assert warned(run, '`of` has "a" more than once. A name stands for one and the same part')


def test_no_group_is_larger_than_the_system(folder):
    assert folder.model(model(SERIES + "[analysis]\ngroup_size = 3")).runs[0].model.group_size == 2


def component(keys):
    return model(parts=f"[components]\na = {{ {keys} }}\nb = {{ probabilities = [0, 1] }}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (model(head='levels = 2\ntitel = "x"'), 'unknown key "titel". Did you mean "title"?'),
        (model(head='levels = 2\ndate = "p.csv"', parts="[components]\na = {}\nb = {}"), 'Did you mean "data"?'),
        (model(head=""), "`levels` is missing"),
        (model(head="levels = 1"), "at least 2 levels"),
        (model(head="levels = true"), "not true"),
        (model(head='levels = ["x", "x"]'), '`levels` has "x" more than once'),
        (model(head='levels = 2\ntop = "tpo"'), 'not a block. Did you mean "top"?'),
        (model(head='levels = 2\ntop = "a"'), '"a" is a component'),
        (model(head="levels = 2\ndata = 3"), "`data` must be a file name"),
        (model(head='levels = 2\ndata = "none.csv"'), "none.csv: there is no such file"),
        (model(head='levels = 2\ndata = { file = "x", time_zone = "Europe/Londn" }'), 'mean "Europe/London"?'),
        (model(head='levels = 2\ndata = { file = "x", encoding = "rot13" }'), 'no encoding "rot13"'),
        (model(head='levels = 2\ndata = { file = "x", columns = { strat = "S" } }'), 'Did you mean "start"?'),
        (model(parts="[components]\nPump A = {}"), "line 4, column 6: this is not valid TOML"),
        (model(parts="[components]\nPump A = {}"), "A name with spaces or accents goes in quotes"),
        (component("states = 1"), "at least 2 states"),
        (component("performance = [5]"), "at least 2 states"),
        (component("states = 3, performance = [0, 1]"), "`states` gives 3 but `performance` gives 2"),
        (component("performance = [false, true]"), "only numbers, not false"),
        (component("performance = [0, inf]"), "only numbers, not inf"),
        (component("performance = [0, 1e999]"), "exponent beyond 300"),
        (component("probabilities = [nan, 1]"), "only numbers, not nan"),
        (component("probabilities = [-0.1, 1.1]"), "between 0 and 1"),
        (component("probabilities = [0.1, 0.8]"), 'component "a": its probabilities sum to 0.9, not 1'),
        (component("states = 2"), 'component "a" has no probabilities'),
        (block('kind = "serie"; of = ["a"]'), 'Did you mean "series"?'),
        (block('kind = "sum"; of = []'), "not an empty list"),
        (block('kind = "table"; of = ["b", "b"]; values = [0, 0, 0, 1]'), '`of` has "b" more than once'),
        (block('kind = "sum"; of = ["a", true]'), "only names in quotes, numbers, selectors and copies, not true"),
        (block('kind = "sum"; of = ["a"]; k = 1'), 'unknown key "k"'),
        (block('kind = "sum"; of = ["a", "B"]'), 'block "top" uses "B", which is not defined. Did you mean "b"?'),
        (block('kind = "sum"; of = ["a"]; demand = [2, 1]'), "but 1 follows 2"),
        (block('kind = "sum"; of = ["a", "b"]'), "can take the value 3, which is not one of the levels 0 to 2"),
        (block('kind = "sum"; of = ["a", "top"]'), 'cycle: "top" -> "top"'),
        (block('kind = "k_of_n"; of = ["a", "b"]; k = 3'), "k = 3 is more than its 2 inputs"),
        (block('kind = "k_of_n"; of = ["a", "b"]; k = [1, 3]'), "k = 3 is more than its 2 inputs"),
        (block('kind = "k_of_n"; of = ["a", "b"]; k = 0'), "1 or more"),
        (block('kind = "k_of_n"; of = ["a", "b"]; k = true'), "not true"),
        (block('kind = "table"; of = ["a"]'), "either `values` or `file`"),
        (block('kind = "table"; of = ["a", "b"]; values = [0, 1]'), '("a" 0 to 2, "b" 0 to 1) need 6'),
        (block('kind = "table"; of = ["a"]; values = [0, 0.5, 1]'), "can take the value 0.5"),
        (network("sma", "mtb", ends='source = "S"; sink = "t"'), 'no edge touches its source "S"'),
        (network("sma", "tmb"), "no path leads"),
        (network("sta", "ttb"), 'edge 2: it leads from "t" to itself'),
        (network("sta").replace("a = { ", "a = { performance = [-1, 0, 1], "), "capacity cannot be negative"),
        (model(SERIES + SERIES.replace("top", "other")), "Say which with `top`"),
        (model(SERIES + '[blocks.a]\nkind = "sum"\nof = ["b"]'), '"a" names both a component and a block'),
        (model(SERIES + "[repair]"), "[repair] needs rates"),
        (model(SERIES + "[targets]\n2 = 0.9"), '"2" is not a level'),
        (model(SERIES + "[targets]\n0 = 0.9"), "always reached"),
        (model(SERIES + "[targets]\n1 = 99"), "probability from 0 to 1, not 99"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_one_mistake_gives_one_problem(folder, text, expected):
    assert expected in folder.problem(folder.model, text)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('policy = "block"', "needs `blocks`"),
        ('blocks = ["top"]', 'only with `policy = "block"`'),
        ('policy = "block"\nblocks = ["tops"]', 'Did you mean "top"?'),
        ("crews = 0", "1 or more"),
        ("times = [-1]", "cannot be negative"),
        ("laplace_points = [0]", "above 0"),
    ],
)
def test_mistakes_in_repair(folder, keys, expected):
    assert expected in folder.problem(read_model, folder.write("m.toml", model(f"{SERIES}[repair]\n{keys}")))


def test_problems_of_model_and_data_come_together(folder):
    text = model(SERIES.replace('"b"', '"c"') + "[analysis]\nsize = 2", 'levels = 2\ndata = "p.csv"')
    problems = folder.problems(folder.model, text, {"p.csv": "component,0,1,2\na,0.1,x,0.7\nb,0.1,0.8,\n"})
    assert problems == [
        'system.toml: [analysis]: unknown key "size". The keys here are group_size, node_budget, leave_out.',
        'system.toml: block "top" uses "c", which is not defined.',
        'p.csv, row 2: the probability of "a" in state "1" is "x", which is not a number.',
        'p.csv, row 3: the probabilities of "b" sum to 0.9, not 1.',
    ]


def test_a_flood_of_problems_is_cut_short(folder):
    problems = folder.problems(folder.model, block(f'kind = "sum"; of = {json.dumps([f"x{n}" for n in range(999)])}'))
    assert problems[25:] == ["system.toml: and 974 more problems."]


def test_top_value_is_checked_at_the_extremes_of_a_large_system(folder):
    names = [f"x{n}" for n in range(80)]
    parts = "[components]\n" + "".join(f"{name} = {{ probabilities = [0, 1] }}\n" for name in names)
    text = model(f'[blocks.top]\nkind = "sum"\nof = {json.dumps(names)}', parts=parts)
    assert "can take the value 80" in folder.problem(folder.model, text)


def test_warnings_about_the_structure(folder):
    spare = SERIES + SERIES.replace("top", "spare")
    [run] = folder.model(model(spare, 'levels = 3\ntop = "top"')).runs
    assert warned(run, 'does not use "spare"')
    assert warned(run, "never above 1")
    assert warned(folder.model(network("sta", "smb")).runs[0], 'no flow can pass through "m"')


def test_a_block_that_is_only_renewed_is_not_unused(folder):
    text = model(
        SERIES + SERIES.replace("top", "bay") + '[repair]\npolicy = "block"\nblocks = ["bay"]',
        'levels = 2\ntop = "top"\ndata = "life.csv"',
        "[components]\na = {}\nb = {}",
    )
    assert folder.model(text, {"life.csv": "component,mttf,mttr\na,1,1\nb,1,1"}).runs[0].warnings == ()


def test_deep_nesting_needs_no_recursion(folder):
    chain = "".join(f'[blocks.n{n}]\nkind = "series"\nof = ["n{n + 1}"]\n' for n in range(5000))
    structure = folder.model(model(chain + SERIES.replace("top", "n5000"))).runs[0].model.structure
    assert [each.name for each in structure.blocks] == [f"n{n}" for n in range(5000, -1, -1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_model_file_in_other_encodings(folder, encoding):
    text = model(head='levels = ["špatný", "dobrý"]')
    other = folder.model(text.replace("\n", "\r\n").encode(encoding))
    assert input_id(other.runs[0]) == input_id(folder.model(text).runs[0])


def test_model_file_in_a_code_page_is_refused(folder):
    text = model(head='levels = ["arrêt", "marche"]').encode("cp1252")
    assert folder.problem(folder.model, text) == "system.toml, line 2: this is not UTF-8 text. Save it as UTF-8."


@pytest.mark.parametrize(
    "options",
    [{"top": "x"}, {"every": "day"}, {"estimate_rates": True}, {"since": date(2026, 1, 1)}],
)
def test_an_option_that_cannot_apply_is_refused(folder, options):
    flag = "--" + next(iter(options)).replace("_", "-")
    assert f"{flag} applies only" in folder.problem(folder.model, model(), **options)


def test_options_for_the_date_and_the_budget(folder):
    [run] = folder.model(model(SERIES + "[analysis]\nnode_budget = 5"), as_of=date(2026, 1, 1), node_budget=7).runs
    assert (run.as_of, run.model.node_budget) == (date(2026, 1, 1), 7)


def test_the_model_alone_needs_no_data(folder):
    text = model(SERIES + "[repair]\ncrews = 1", 'levels = 2\ndata = "later.csv"', "[components]\na = {}\nb = {}")
    assert read_model(folder.write("m.toml", text), ReadOptions()).repair == Repair(crews=1)


def test_sizes_are_refused_before_anything_is_built(folder):
    with pytest.raises(LimitError, match="1,000 states"):
        folder.model(component("states = 1_000_000_000_000"))
    with pytest.raises(LimitError, match="entries in a table"):
        folder.model(
            block('kind = "table"; of = ["b"]; values = [0]').replace("b = {", "b = { performance = [0, 1e30],")
        )


TABLE = block('kind = "table"; of = ["a", "b"]; file = "t.csv"')
ROWS = "a,b,level\n0,0,0\n0,1,0\n1,0,0\n1,1,1\n2,0,1\n2,1,2\n"


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        ROWS + "0,2,*\n1,2,\n2,*,*\n2,1,2\n",
        "Level;note;B;A\n2;x;1;2\n1;;0;2\n1;;1;1\n0;;0;1\n0;;1;0\n0,0;;0;0\n",
    ],
)
def test_table_file(folder, rows):
    assert truth_table(folder.model(TABLE, {"t.csv": rows}).runs[0]) == [0, 0, 0, 1, 1, 2]


def test_table_file_by_names_and_with_values_that_are_skipped(folder):
    parts = '[components]\na = { states = ["off", "on"], performance = [0, 3], probabilities = [0, 1] }'
    text = model('[blocks.t]\nkind = "table"\nof = ["a"]\nfile = "t.csv"', 'levels = ["bad", "good"]', parts)
    assert truth_table(folder.model(text, {"t.csv": "a,level\nON,good\n0,bad\n"}).runs[0]) == [0, 1]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (ROWS.replace("1,1,1\n", ""), 't.csv: 1 row is missing: "a" = 1, "b" = 1.'),
        (ROWS.replace("1,1,1", "1,1,*"), "t.csv, row 5: the level is missing"),
        (ROWS + "1,1,2\n", 't.csv, row 8: "a" = 1, "b" = 1 has level 2 here, but 1 in row 5.'),
        (ROWS + "1,2,2\n", 't.csv, row 8: "b" is never "2"'),
        (ROWS.replace("level", "levl"), 't.csv, row 1: there is no column "level". Did you mean "levl"?'),
    ],
)
def test_mistakes_in_a_table_file(folder, rows, expected):
    assert folder.problem(folder.model, TABLE, {"t.csv": rows}).startswith(expected)


def test_find_models(folder):
    paths = [folder.write(name, "") for name in ("a/deep/system.toml", "b/system.toml", "tree.xml")]
    folder.write(".cache/system.toml", "")
    folder.write("empty/other.toml", "")
    assert find_models([folder.path, folder.path / "b", paths[2]]) == paths
    assert folder.problems(find_models, [folder.path / "empty", folder.path / "tre.xml"]) == [
        "empty: this folder holds no system.toml or tree.xml. Name the model file itself.",
        'tre.xml: there is no such file or folder. Did you mean "tree.xml"?',
    ]


@pytest.mark.parametrize("name", ["", "data.csv", "no\0name.toml"])
def test_what_is_no_model_file(folder, name):
    with pytest.raises(InputError):
        read_system(folder.path / name)


def test_the_pump_station_example():
    path = Path(__file__).parents[2] / "data" / "pump-station" / "system.toml"
    runs = read_system(path, ReadOptions(every="month")).runs
    assert [(run.as_of.year, run.as_of.month) for run in runs] == [(2026, month) for month in range(1, 12)]
    assert not any(warned(run, "only part") for run in runs)
    # The clocks go forward in March and back in October.
    hours = [sum(seen.observed_time for seen in run.observations if seen.index == 0) for run in runs]
    assert (hours[0], hours[2], hours[9]) == pytest.approx((744, 743, 745))

"""Counts, copies, selectors, constants, equipment lists, edge tables and demand profiles."""

import random
import tracemalloc
from decimal import Decimal
from itertools import product

import jsonschema
import polars as pl
import pytest
import tomli
from reading import rate_rows, truth_table, warned, workbook
from support import DATA, ROOT

from levelwise.diagnostics import Diagnostics
from levelwise.errors import InputError, LimitError
from levelwise.model import Block, Component, Model, Rate, RunInput, StateProbabilities, Structure
from levelwise.model.expansion.description import Description
from levelwise.model.expansion.plain_model import expand
from levelwise.model.identity import input_id
from levelwise.model.schema.json_schema import json_schema
from levelwise.model.stored_json import data_document, model_document, model_from, run_input_from
from levelwise.readers import read_system

PART = {"unavailability": 0.1}


def plant(components, blocks, levels=2, **keys):
    return {"name": "plant", "levels": levels, "components": components, "blocks": blocks, **keys}


def block(kind, *inputs, **keys):
    return {"kind": kind, "of": list(inputs), **keys}


def read(*arguments, **keys):
    return read_system(plant(*arguments, **keys)).runs[0]


def names(run):
    return list(run.model.structure.index)


def random_plant(rng):
    """Up to three tiers of copies, with counts, constants, selectors and parts shared at any tier."""
    components = {name: {"capacity": rng.randint(1, 3), **PART} for name in "ABCD"}
    components["B"]["count"] = rng.randint(0, 2)
    blocks, below, used = {}, [], set()
    for tier, part in enumerate(rng.sample("ACD", rng.randint(2, 3))):
        inputs = [part, *rng.sample(["B", {"match": "B*"}, 1, *below], rng.randint(0, 1))]
        below += [name for name in (part, "B") if name in inputs]
        if tier:
            shared = rng.sample(sorted(used), rng.randint(0, 1))
            inputs.append({"copy": f"t{tier - 1}", "count": rng.randint(1, 2), "shared": shared})
        used = set(below)
        blocks[f"t{tier}"] = block(rng.choice(["series", "parallel", "sum"]), *inputs)
    blocks[f"t{tier}"]["demand"] = [1, 2, 4]
    return plant(components, blocks, 4)


def value_as_written(written, name, is_up, copies=()):
    """The definition: a part belongs to the copies around it, up to the outermost that shares it."""
    if name in written["components"]:
        entry = written["components"][name]
        prefix = ""
        for copy, shared in copies:
            if name in shared:
                break
            prefix += f"{copy}/"
        units = [name] if "count" not in entry else [f"{name} {number + 1}" for number in range(entry["count"])]
        return [entry["capacity"] * is_up(prefix + unit) for unit in units]
    values = []
    for given in written["blocks"][name]["of"]:
        if isinstance(given, int):
            values.append(given)
        elif isinstance(given, str) or "match" in given:
            values += value_as_written(written, given if isinstance(given, str) else "B", is_up, copies)
        else:
            for number in range(given["count"]):
                inner = (*copies, (f"{given['copy']} {number + 1}", given["shared"]))
                values += value_as_written(written, given["copy"], is_up, inner)
    entry = written["blocks"][name]
    value = {"series": min, "parallel": max, "sum": sum}[entry["kind"]](values)
    return [sum(value >= demand for demand in entry["demand"]) if "demand" in entry else value]


@pytest.mark.parametrize("seed", range(60))
def test_an_expansion_means_what_was_written(seed):
    written = random_plant(random.Random(seed))
    run, top = read_system(written).runs[0], list(written["blocks"])[-1]
    parts, asked = names(run), set()
    table = truth_table(run)
    vectors = list(enumerate(product((0, 1), repeat=len(parts))))
    for number, states in random.Random(seed).sample(vectors, min(len(vectors), 64)):
        by_name = dict(zip(parts, states, strict=True))
        assert [table[number]] == value_as_written(written, top, lambda name, up=by_name: asked.add(name) or up[name])
    assert all(name in asked for name in parts if "/" in name)
    stored = model_from(model_document(run.model))
    assert run_input_from(stored, data_document(run)).behaviours == run.behaviours
    assert expand(Description.from_json(stored.written, "stored"), Diagnostics()).model.structure == stored.structure
    jsonschema.validate(written, json_schema())


def test_every_way_to_give_a_figure():
    components = {
        "a": {"unavailability": 1e-20, "capacity": 0.3},
        "b": {"mttf": 4, "mttr": 2},
        "c": {"failure_rate": 0.5, "mttr": "never"},
        "d": {"mttf": float("inf")},
        "e": {"states": 4, "capacity": 100, "probabilities": [0, 0, 0, 1]},
    }
    run = read(components, {"top": block("sum", {"match": "?"}, demand=[1])})
    assert run.probabilities[0] == (1e-20, 1)
    assert rate_rows(run) == ((1, 0, 1, 0.5), (1, 1, 0, 0.25), (2, 0, 1, 0), (2, 1, 0, 0.5), (3, 1, 0, 0))
    first, *_, last = run.model.structure.components
    assert first.performance == (0, Decimal("0.3"))
    assert last.performance[1] * 3 >= last.performance[3] == 100
    assert warned(run, 'the steps of "e" are rounded up to 33.3333333334')


def test_a_count_is_the_same_input_as_its_units_written_out():
    counted = read({"P": {"count": 2, **PART}, "Q": {"count": 0}}, {"top": block("parallel", "P", "Q")})
    assert input_id(counted) == input_id(read({"P 1": PART, "P 2": PART}, {"top": block("parallel", "P 2", "P 1")}))


HALLS = {"hall": block("parallel", "Fan"), "site": block("series", {"copy": "hall", "count": 2})}


def test_the_nearest_figures_win():
    components = {"Fan": {"count": 3, "mttf": 1, "mttr": 8}, "Fan 3": {"mttf": 4}, "hall 2/Fan 1": PART}
    data = pl.DataFrame({"component": ["fan", "hall 2/Fan"], "mttf": [2, 5]})
    run = read(components, HALLS, data=data)
    assert names(run) == [f"hall {hall}/Fan {fan}" for hall in (1, 2) for fan in (1, 2, 3)]
    assert [(index, 1 / rate) for index, start, _, rate in rate_rows(run) if start] == [
        (0, 2),
        (1, 2),
        (2, 4),
        (4, 5),
        (5, 5),
    ]
    assert {rate for _, start, _, rate in rate_rows(run) if not start} == {1 / 8}
    assert (run.probabilities[3], run.warnings) == ((0.1, 0.9), ())


def test_a_log_is_about_one_unit(folder):
    log = pl.DataFrame({"component": ["hall 2/Fan 1"], "start": ["2026-01-01"], "end": ["2026-01-02"]})
    run = read({"Fan": {"count": 1, **PART}}, HALLS, data=log)
    assert run.probabilities == ((0.1, 0.9), (1, 0))
    problem = folder.problem(read, {"Fan": {"count": 1}}, HALLS, data=log.with_columns(component=pl.lit("Fan")))
    assert '"Fan" stands for 2 units, but a log must say which' in problem


def test_copies_by_name_by_pattern_and_in_a_repair():
    blocks = HALLS | {
        "first": block("parallel", "hall 1", "hall 2/Fan"),
        "top": block("sum", "site", "first", {"match": "*/Fan 1"}, demand=[1]),
    }
    run = read({"Fan": {"count": 2, "mttf": 9, "mttr": 1}}, blocks, repair={"policy": "block", "blocks": ["hall"]})
    inputs = {each.name: each.inputs for each in run.model.structure.blocks}
    assert inputs["first"] == ("hall 1", "hall 2/Fan 1", "hall 2/Fan 2")
    assert inputs["top"] == ("site", "first", "hall 1/Fan 1", "hall 2/Fan 1")
    assert run.model.repair.blocks == ("hall 1", "hall 2")


def test_an_original_exists_only_where_it_is_used():
    blocks = HALLS | {"top": block("series", "site", "hall")}
    assert names(read({"Fan": PART}, blocks)) == ["Fan", "hall 1/Fan", "hall 2/Fan"]


def test_a_copied_table_reads_its_file_by_the_names_as_written():
    rows = pl.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "level": [0, 0, 0, 1]})
    blocks = {"t": block("table", "a", "b", file=rows), "top": block("sum", {"copy": "t", "count": 2, "shared": "b"})}
    run = read({"a": PART, "b": PART}, blocks, 3)
    assert (names(run), truth_table(run)) == (["b", "t 1/a", "t 2/a"], [0, 0, 0, 0, 0, 1, 1, 2])
    assert (
        expand(Description.from_json(run.model.written, "stored"), Diagnostics()).model.structure == run.model.structure
    )


def test_check_shows_each_expansion():
    blocks = HALLS | {"hall": block("parallel", {"match": "F*"})}
    assert read_system(plant({"Fan": {"count": 2, **PART}}, blocks)).remarks[1:] == (
        'count: "Fan" stands for "Fan 1" and "Fan 2"',
        'selector: { match = "F*" } in "hall" stands for "Fan 1" and "Fan 2"',
        'copy: "hall" in "site" stands for "hall 1" to "hall 2", each with its own "Fan 1" and "Fan 2"',
    )


def with_fan(fan, **blocks):
    return plant({"Fan": fan}, HALLS | blocks)


def copying(**keys):
    return with_fan(PART, site=block("sum", {"copy": "hall", "count": 2, **keys}, demand=[1]))


def network(edges, source="s", sink="t", levels=2, **keys):
    top = {"kind": "network", "source": source, "sink": sink, "edges": edges, **keys}
    return plant({"L": {"count": 2, "capacity": 2, **PART}}, {"grid": top}, levels)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (with_fan({"count": -1}), 'component "Fan": `count` must be a whole number of 0 or more, not -1.'),
        (with_fan({"count": 3, "unavailability": 5}), 'component "Fan": `unavailability` must be a probability'),
        (with_fan({"count": 3}), 'there are no figures for "Fan".'),
        (with_fan({"count": 3, "mttr": 1}), 'component "Fan" has `mttr`, but no `mttf`'),
        (with_fan({"mttf": 0}), '`mttf` must be above 0, or "never", not 0.'),
        (with_fan({"mttf": 1, "failure_rate": 1}), "give either `mttf` or `failure_rate`, not both."),
        (with_fan({"mttf": 1, **PART}), "give either `unavailability` or `mttf`, not both."),
        (with_fan({"capacity": 1, "performance": [0, 1]}), "give either `capacity` or `performance`"),
        (with_fan({"states": 3, **PART}), "it has 3 states, but `unavailability` describes two"),
        (with_fan({"mtbf": 3}), 'component "Fan": unknown key "mtbf". Did you mean "mttf"?'),
        (with_fan(3), 'component "Fan" must be a table of keys, not 3.'),
        (with_fan({"count": 2, **PART}, hall=block("k_of_n", "Fan", k=3)), 'block "hall": k = 3 is more than its 2'),
        (with_fan(PART, hall=block("sum", {"match": "fan"})), 'block "hall": no component fits { match = "fan" }.'),
        (with_fan(PART, hall=block("sum", {"where": {"A": 1}})), 'No equipment list has a column "A".'),
        (with_fan(PART, hall=block("sum", {"mtch": "F"})), 'block "hall", `of` entry 1: unknown key "mtch". Did you'),
        (with_fan(PART, hall=block("sum", "Fan", {"copy": "site", "count": 1})), "use each other in a cycle"),
        (with_fan(PART, top=block("series", "site", "hall 3")), 'block "top" uses "hall 3", which is not defined.'),
        (with_fan(PART, top=block("sum", "site", {"copy": "hall", "count": 1}, demand=[1])), "it is copied twice"),
        (copying(copy="hal"), '`copy` is "hal", which is not a block. Did you mean "hall"?'),
        (copying(copy="Fan"), '"Fan" is a component. Give that a `count`.'),
        (copying(count=None), 'block "site", `of` entry 1: `count` is missing.'),
        (copying(shared=["Fans"]), 'block "site" uses "Fans", which is not defined. Did you mean "Fan"?'),
        (
            copying(shared=["Fan"]) | {"components": {"Fan": PART, "hall 3/Fan": PART}},
            "no copy has a component of this",
        ),
        (plant({"F": {"count": 2, **PART}, "F 1": {"capacity": 2}}, {"top": block("series", "F")}), "not `capacity`"),
        (plant({"F": {"count": 0}, "G": PART}, {"top": block("series", "F")}), "a series of nothing has no value"),
        (
            plant(
                {"F": PART, "G": PART},
                {"a": block("sum", "F"), "top": block("series", {"copy": "a", "count": 1, "shared": "G"})},
            ),
            '"a" does not use',
        ),
        (network([{"from": "s", "to": "t"}]), "so the flow would have no limit"),
        (network([{"from": "s", "to": "t", "via": -1}]), 'block "grid", edge 1: a capacity cannot be negative'),
        (network([{"from": "s", "to": "t", "via": "L"}], source=["s", "t"]), "are the same vertex"),
        (network([{"from": "s", "to": "t", "via": "L"}], sink=["t", 9]), 'no edge touches its sink "9"'),
        (
            network(pl.DataFrame({"from": ["s"], "to": ["t"], "via": ["M"]})),
            'edges`, row 1: block "grid" uses "M", which',
        ),
        (network(pl.DataFrame({"from": ["s"], "to": [None], "via": ["L"]})), "edges`, row 1: `to` is blank."),
        (with_fan(PART) | {"targets": 0.9}, "`targets` must be a table of keys, not 0.9."),
        (with_fan(PART) | {"blocks": {"top": {"of": ["Fan"]}}}, 'block "top": `kind` is missing.'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_mistake_gives_one_problem_in_the_users_words(folder, written, expected):
    assert expected in folder.problem(read_system, written)


@pytest.mark.parametrize(
    ("tiers", "copies", "count", "expected"),
    [
        (1, 1, 10**9, r'component "Fan", `count = 1000000000`: the limit of 500,000 components'),
        (1, 10**9, 1, r'block "t1", 1,000,000,000 copies of "t0": the limit of 500,000 components'),
        (9, 10, 1, r'block "t6", 10 copies of "t5": the limit of 500,000 components'),
        (30, 1, 1, "the limit of 20 copies inside one another"),
    ],
)
def test_an_explosion_is_refused_before_anything_is_built(tiers, copies, count, expected):
    blocks = {f"t{tier + 1}": block("parallel", {"copy": f"t{tier}", "count": copies}) for tier in range(tiers)}
    tracemalloc.start()
    with pytest.raises(LimitError, match=expected):
        read({"Fan": {"count": count, **PART}}, {"t0": block("series", "Fan"), **blocks})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000_000


def test_several_sources_a_count_of_lines_and_edges_with_constant_or_no_limit():
    edges = [
        {"from": 1, "to": "m", "via": "L"},
        {"from": 2.0, "to": "m", "via": 1},
        {"from": 1, "to": 2, "via": 7},
        {"from": "m", "to": "t"},
    ]
    assert truth_table(read_system(network(edges, source=[1, "2"], levels=6)).runs[0]) == [1, 3, 3, 5]


LIST = [
    ["Tag", "Area", "MW", "FOR", "Status"],
    ["G1", 1, 60.5, 0.04, "on"],
    ["G2", 2, 45, 0.1, ""],
    ["G3", 1, "?", "?", "Retired"],
]
FLEET = """name = "s"
levels = 2
[[equipment]]
file = "list"
columns = { component = "Tag", capacity = "MW", unavailability = "FOR" }
where = { Area = [1, 2], Status = ["on", "", "retired"] }
unless = { status = "retired" }
[blocks.top]
kind = "sum"
of = [{ where = { Area = 1 } }, { where = { Status = "" } }]
demand = [50]
"""


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_an_equipment_list_in_every_format(folder):
    frame = pl.DataFrame(
        [["G1", 1.0, 60.5, 0.04, "on"], ["G2", 2.0, 45.0, 0.1, None], ["G3", 1.0, -1, 9, "Retired"]],
        LIST[0],
        orient="row",
    )
    frame.write_parquet(folder.path / "list")
    runs = [
        folder.model(FLEET, files).runs[0] for files in ({}, {"list": as_csv(LIST)}, {"list": workbook({"a": LIST})})
    ]
    written = read(
        {"G1": {"capacity": 60.5, "unavailability": 0.04}, "G2": {"capacity": 45, **PART}},
        {"top": block("sum", "G1", "G2", demand=[50])},
    )
    assert [(input_id(run), run.warnings) for run in runs] == [(input_id(written), ())] * 3


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.04", "4", 'list, row 2: the unavailability ("FOR") of "G1" is 4, which is not between 0 and 1'),
        ("60.5", "-1", 'list, row 2: component "G1": `capacity` ("MW") must be a number of 0 or more, not -1.'),
        ("0.04", "", 'list, row 2: component "G1" has no probabilities.'),
        ("G3,1,?,?,Retired", "G1,1,1,0,on", 'list, row 4: "G1" is defined here and in row 2.'),
        ("G3,1,?,?,Retired", "Total,1,1,0,on", 'list, row 4: "Total" is no component.'),
        ("G3,1,?,?,Retired", ",1,1,0,on", "list, row 4: the component is blank."),
        ("Retired", "#N/A", "list, row 4: a cell that `where` or `unless` asks about holds a spreadsheet's error."),
        ("Area", "Areas", 'list, row 1: there is no column "Area" for `where` or `unless`. Did you mean "Areas"?'),
        ("MW", "MWe", 'list, row 1: there is no column "MW". Did you mean "MWe"?'),
    ],
)
def test_mistakes_in_an_equipment_list(folder, old, new, expected):
    assert folder.problem(folder.model, FLEET, {"list": as_csv(LIST).replace(old, new)}).startswith(expected)


def test_what_is_assumed_of_a_list_is_said(folder):
    rows = "component,Area,capacity,mttf,MTTR avg,unavailability\nA,north,,9,1,0.1\nB,nroth,5,9,1,0.1\n"
    equipment = {"file": folder.write("list.csv", rows), "where": {"Area": ["north", "south"]}}
    run = read({}, {"top": block("series", "A", 50, demand=[10])}, equipment=equipment)
    for text in (
        'no row has "south" under "Area"',
        'the column "MTTR avg" is not read',
        'in rows that give "mttf", "unavailability" is not used',
        'the capacity of "A" is blank',
        'never meets its demand of 10. Without a `capacity`, "A" can give only 1',
        'there is no `mttr` for "A"',
    ):
        assert warned(run, text), text


@pytest.mark.parametrize("encoding", [None, "windows-1251"])
def test_a_code_page_that_nothing_confirms_is_said(folder, encoding):
    (folder.path / "list.csv").write_bytes("component,unavailability\nЩит,0.1\n".encode("windows-1251"))
    equipment = {"file": folder.path / "list.csv", **({"encoding": encoding} if encoding else {})}
    run = read({}, {"top": block("series", {"match": "*"})}, equipment=equipment)
    assert bool(warned(run, "it is taken to be windows-1252")) == (encoding is None)


def test_a_numbered_part_that_is_missing_is_no_capacity(folder):
    rows = pl.DataFrame({"component": [1, 7], "from": [1, 1], "to": [2, 2], "unavailability": [0.1, 0.1]})
    top = {"kind": "network", "source": 1, "sink": 2, "edges": {"file": rows, "columns": {"via": "component"}}}
    problem = folder.problem(read, {}, {"top": top}, equipment={"file": rows, "unless": {"component": 7}})
    assert 'row 2: block "top" uses "7", which is not defined' in problem


def with_profile(*entries):
    return read({"a": PART}, {"top": block("series", "a")}, demand_profile=list(entries)).model


def test_profiles_are_added_exactly_and_weighed():
    load = pl.DataFrame({"x 1": [0.1, 5], "x 2": [0.2, 1], "x hours": [3.0, 0.5], "y": [0.1, 9]})
    first = {"file": load, "columns": {"demand": {"match": "X *"}, "duration": "x hours"}}
    model = with_profile(first, {"file": load, "columns": {"demand": ["y"]}, "scale": -3})
    assert (model.demand_profile, model.demand_durations) == ((0, -21), (3, 0.5))


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ({"demand": [1]}, "it has 1 period, but the frame for `demand_profile.1` has 2."),
        ({"demand": [1, 1], "duration": [1, 3]}, "row 2: the duration is 3 here, but 2 in"),
        ({"demand": [1, 1], "duration": [1, -2]}, "row 2: the duration is -2, but cannot be negative."),
    ],
)
def test_profiles_that_do_not_match(folder, second, expected):
    assert expected in folder.problem(
        with_profile, pl.DataFrame({"demand": [1, 1], "duration": [1, 2]}), pl.DataFrame(second)
    )


def test_a_model_built_directly_is_checked_too():
    part, top = Component("a", ("0", "1"), (0, 1)), Block("top", "series", ("a",))
    model = Model("m", Structure(("0", "1"), (part,), (top,), "top"))
    for make in (
        lambda: StateProbabilities((0.7, 0.7)),
        lambda: StateProbabilities((float("nan"), 1)),
        lambda: Rate(1, 0, -1),
        lambda: Component("a", ("0", "1"), (0,)),
        lambda: Structure(("0", "1"), (), (top,), "top"),
        lambda: Structure(("0", "1"), (part,), (Block("top", "k_of_n", ("a",), k=2),), "top"),
        lambda: RunInput(model, (StateProbabilities((0, 0, 1)),)),
        lambda: run_input_from(model, '{"behaviours": [{"probabilities": [0.7, 0.7]}]}'),
    ):
        with pytest.raises(InputError):
            make()


def test_the_json_schema_is_published_and_takes_every_example(cli):
    assert cli("schema")[1] == (ROOT / "docs" / "model.schema.json").read_text()
    jsonschema.Draft7Validator.check_schema(json_schema())
    for path in DATA.glob("*/system.toml"):
        jsonschema.validate(tomli.loads(path.read_text()), json_schema())
    jsonschema.validate(tomli.loads(FLEET), json_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(with_fan({"mtbf": 1}), json_schema())

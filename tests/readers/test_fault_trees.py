import math
import random
from datetime import date
from itertools import product
from pathlib import Path

import pytest
from reading import level_probability, truth_table, warned

from levelwise.readers import ReadOptions, find_models, read_model, read_system

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")


def number(value):
    return f'<float value="{value}"/>'


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


EVENTS = "".join(event(name, number(0.1)) for name in "abc")


def tree(gates, data=EVENTS):
    fault_tree = f'<define-fault-tree name="t">\n{gates}\n</define-fault-tree>'
    return f"<opsa-mef>\n{fault_tree}\n<model-data>{data}</model-data></opsa-mef>"


def with_expression(expression, data=""):
    return tree(gate("top", A), event("a", expression) + data)


@pytest.fixture
def read(folder):
    return lambda text, **options: read_system(folder.write("tree.xml", text), ReadOptions(**options)).runs[0]


LOGIC = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: sum(values) % 2 == 1,
    "not": lambda values: not values[0],
    'atleast min="2"': lambda values: sum(values) >= 2,
}


def random_formula(chance, depth):
    """A formula as XML, and as a function of which events occur."""
    if not depth:
        name = chance.choice("abcde")
        return f'<event name="{name}"/>', lambda occurs: occurs[name]
    tag = chance.choice(list(LOGIC))
    parts = {}
    for _ in range(1 if tag == "not" else chance.randint(2, 4)):
        parts.setdefault(*random_formula(chance, chance.randrange(depth)))
    if tag != "not":
        truth = chance.random() < 0.5
        parts[f'<constant value="{str(truth).lower()}"/>'] = lambda occurs: truth
    xml = f"<{tag}>{''.join(parts)}</{tag.split()[0]}>"
    return xml, lambda occurs: LOGIC[tag]([part(occurs) for part in parts.values()])


@pytest.mark.parametrize("seed", range(60))
def test_formulas_mean_what_their_logic_says(read, seed):
    xml, occurs = random_formula(random.Random(seed), 3)
    run = read(tree(gate("top", xml), "".join(event(name, number(0.1)) for name in "abcde")))
    names = [component.name for component in run.model.structure.components]
    vectors = product((True, False), repeat=len(names))
    assert truth_table(run) == [0 if occurs(dict(zip(names, vector, strict=True))) else 1 for vector in vectors]


def test_gates_become_the_mirrored_blocks(read):
    inner = gate("g", f'<atleast min="3">{A}{B}{C}</atleast>')
    structure = read(tree(gate("top", f'<or><and>{A}{B}{A}</and><gate name="g"/></or>') + inner)).model.structure
    assert [(block.name, block.kind, block.inputs, block.k) for block in structure.blocks] == [
        ("g", "k_of_n", ("a", "b", "c"), 1),
        ("top#1", "parallel", ("a", "b"), 0),
        ("top", "series", ("top#1", "g"), 0),
    ]
    assert structure.components[0].states[0] == structure.levels[0] == "occurred"


@pytest.mark.parametrize(("setting", "expected"), [('<constant value="true"/>', 0.1), ("", 0)])
def test_house_events(read, setting, expected):
    house = f'<define-house-event name="h"><label>A <b>switch</b></label>{setting}</define-house-event>'
    run = read(tree(gate("top", f'<and>{A}<house-event name="h"/></and>'), EVENTS + house))
    assert level_probability(run, 0) == expected


def test_private_names_belong_to_their_component(read):
    def train(name, probability):
        content = gate("lost", A) + event("a", number(probability))
        return f'<define-component name="{name}" role="private">{content}</define-component>'

    top = gate("top", f'<and><gate name="x.lost"/><gate name="t.y.lost"/>{A}</and>')
    run = read(tree(top + train("x", 0.2) + train("y", 0.3)))
    assert [component.name for component in run.model.structure.components] == ["t.x.a", "t.y.a", "a"]
    assert level_probability(run, 0) == pytest.approx(0.006)


RATE = '<define-parameter name="rate"><mul><parameter name="base"/><int value="2"/></mul></define-parameter>'
BASE = f'<define-parameter name="base" unit="hours-1">{number("5e-25")}</define-parameter>'
DECAY = '<exponential><parameter name="rate"/><system-mission-time/></exponential>'


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (number("1e-020"), (1e-20, 1)),
        (number("0.99999999999999999999"), (1, 1e-20)),
        (f"<sub>{number(1)}{number(0.999999)}</sub>", (1e-6, 0.999999)),
        (f"<div>{number(1)}<add>{number(1)}{number(3)}</add>{number(2)}</div>", (0.125, 0.875)),
        (f"<pow>{number(0.5)}<neg><min>{number(-2)}{number(3)}</min></neg></pow>", (0.25, 0.75)),
        (f"<sin><div><pi/>{number(6)}</div></sin>", (0.5, 0.5)),
        (DECAY, (8.76e-21, 1)),
        (f"<exponential>{number(1)}{number(100)}</exponential>", (1, math.exp(-100))),
    ],
)
def test_expressions_keep_their_digits(read, expression, expected):
    assert read(with_expression(expression, RATE + BASE)).probabilities[0] == pytest.approx(expected, rel=1e-15, abs=0)


def test_mission_time(read):
    assert read(with_expression(DECAY, RATE + BASE), mission_time=10).probabilities[0][0] == 1e-23
    assert warned(read(with_expression(number(0.1)), mission_time=10), "--mission-time changes nothing")
    assert warned(read(with_expression(DECAY, RATE + BASE.replace("hours-1", "fit"))), "not converted")


def test_events_in_a_second_file(folder, read):
    events = folder.write("events.xml", f"<opsa-mef><model-data>{EVENTS}</model-data></opsa-mef>")
    text = tree(gate("top", A), data="")
    assert "add that with --data" in folder.problem(read, text)
    run = read(text, data=(events,), as_of=date(2026, 1, 1))
    assert (run.probabilities, run.as_of) == (((0.1, 0.9),), date(2026, 1, 1))


def test_choosing_the_top(folder, read):
    text = tree(gate("one", A) + gate("two", f'<or><gate name="inner"/>{C}</or>') + gate("inner", B))
    assert 'several top gates: "one" and "two". Choose one with --top' in folder.problem(read, text)
    assert 'Did you mean "two"?' in folder.problem(read, text, top="tow")
    assert [read(text, top=top).model.name for top in ("one", "two", "inner")] == ["t.one", "t.two", "t.inner"]
    assert [component.name for component in read(text, top="two").model.structure.components] == ["b", "c"]
    assert read(tree(gate("top", A))).model.name == read(tree(gate("top", A)), top="top").model.name == "t"


PLAIN = tree(gate("top", A))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (tree(gate("top", f"<unless>{A}{B}</unless>")), 'tree.xml, line 3: gate "top": <unless> is not supported'),
        (tree(gate("top", A) + '<define-CCF-group name="x"/>'), "needs <members>"),
        (tree(gate("top", A) + '<define-substitution name="x"/>'), "<define-substitution> is not supported"),
        (PLAIN.replace("<model-data>", '<include file="x.xml"/><model-data>'), "x.xml: there is no such file"),
        (
            with_expression(f"<lognormal-deviate>{number(1)}</lognormal-deviate>"),
            "<lognormal-deviate> takes 2 or 3 arguments, not 1",
        ),
        (with_expression(""), 'basic event "a" has no value'),
        (with_expression(number(1.5)), "is 1.5, which is not between 0 and 1"),
        (with_expression(number("NaN")), '"NaN" is not a number'),
        (with_expression(f"<div>{number(1)}{number(0)}</div>"), "<div> has no finite value"),
        (with_expression(f"<exponential>{number(1)}</exponential>"), "takes 2 arguments, not 1"),
        (with_expression(DECAY, RATE.replace("base", "rate")), 'cycle: "rate" -> "rate"'),
        (tree(gate("top", '<gate name="g"/>') + gate("g", '<gate name="g"/>')), 'cycle: "g" -> "g"'),
        (tree(gate("top", '<gate name="a"/>')), "but that is a basic event"),
        (tree(gate("top", '<event name="aa"/>')), 'Did you mean "a"?'),
        (tree(gate("top", A + B)), "must hold one formula, not 2"),
        (tree(gate("top", f"<not>{A}{B}</not>")), "<not> cannot have 2 arguments"),
        (tree(gate("top", f'<atleast min="3">{A}{B}</atleast>')), 'needs a `min` from 1 to 2, not "3"'),
        (tree(gate("top", f'<atleast min="2">{A}{A}{B}</atleast>')), "the same argument twice"),
        (tree(gate("top", '<constant value="true"/>')), "no basic event"),
        (tree(gate("top", A), EVENTS + event("a", number(1))), '"a" is defined here and in tree.xml, line 5'),
        (PLAIN[:-5], "not valid XML"),
        ("<html/>", "not an Open-PSA model"),
        ('<!DOCTYPE opsa-mef [<!ENTITY e "0.1">]>' + with_expression(number("&e;")), "entities"),
        ('<!DOCTYPE opsa-mef SYSTEM "local.dtd">' + with_expression(number("0.&e;1")), "entities"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_one_mistake_gives_one_problem(folder, read, text, expected):
    assert expected in folder.problem(read, text)


def test_options_for_logs_are_refused(folder, read):
    assert "--every does not apply" in folder.problem(read, PLAIN, every="day")


@pytest.mark.parametrize(
    ("declared", "encoding"), [("UTF-8", "utf-16"), ("windows-1252", "cp1252"), ("GBK", "gbk"), ("UTF-8", "utf-8-sig")]
)
def test_encodings(read, declared, encoding):
    text = f'<?xml version="1.0" encoding="{declared}"?><!DOCTYPE opsa-mef>' + PLAIN.replace('"t"', '"Kühlung"')
    assert read(text.encode(encoding)).model.name == "Kühlung"


def test_depth_needs_no_recursion(read):
    depth = 3000
    chain = "".join(gate(f"g{n}", f'<gate name="g{n + 1}"/>') for n in range(depth))
    nested = gate(f"g{depth}", "<not>" * depth + A + "</not>" * depth)
    run = read(tree(chain + nested, event("a", "<abs>" * depth + number(0.25) + "</abs>" * depth)))
    assert (len(run.model.structure.blocks), run.probabilities) == (2 * depth, ((0.25, 0.75),))


def test_the_model_alone_needs_no_probabilities(folder):
    assert read_model(folder.write("tree.xml", with_expression(""))).structure.top == "top"


def test_the_example():
    [run] = read_system(Path(__file__).parents[2] / "data" / "cooling-fault-tree" / "tree.xml").runs
    pump_a, pump_b, fan = (1 - math.exp(-rate * 8760) for rate in (5e-6, 7.5e-6, 2e-6))
    trains = (1 - (1 - pump_a) * 0.997) * (1 - (1 - pump_b) * 0.997)
    cooled = (1 - 0.05 * 0.02) * (1 - trains) * (1 - 3 * fan**2 + 2 * fan**3) * (1 - 2e-4)
    assert level_probability(run, 0) == pytest.approx(1 - cooled, rel=1e-12)


def test_attributes_that_are_not_read_get_a_warning(folder):
    tree = """<opsa-mef xmlns:x="urn:x"><define-fault-tree name="t">
    <define-gate name="top" role=" public "><atleast min="1" max="1">
    <event name="a" type=" basic-event"/><event name="h"/></atleast></define-gate>
    <define-basic-event name="a"><attributes><attribute name="k" value="v"/></attributes><parameter name="p"/>
    </define-basic-event><define-parameter name="p" unit="days"><float value="0.1"/></define-parameter>
    <define-house-event name="h" value="true"/></define-fault-tree></opsa-mef>"""
    [run] = read_system(folder.write("tree.xml", tree)).runs
    assert [warning.split(": ", 1)[1][:45] for warning in run.warnings] == [
        "the attribute `max` of <atleast> is not read.",
        "the attribute `value` of <define-house-event>",
        'parameter "p" has the unit "days". Numbers ar',
    ]


def test_a_folder_stands_for_its_lone_trees_too(folder):
    paths = [folder.write(name, "") for name in ("a/system.toml", "a/tree.xml", "b/tree.xml", "b/other.xml")]
    assert find_models([folder.path]) == paths[::2]

"""Charts, block diagrams and fault trees."""

import random
from datetime import date, timedelta
from itertools import combinations, product
from xml.etree import ElementTree

import made_up
import polars as pl
import pytest
from matplotlib.figure import Figure
from reference import evaluate
from support import read

import levelwise
from levelwise.model import Block, Component, Edge, Structure
from levelwise.model.identity import input_id
from levelwise.report.html.charts import TREND_POINTS, thinned
from levelwise.report.html.drawing import figures
from levelwise.report.html.drawing.diagrams import block_drawings
from levelwise.report.html.drawing.fault_trees import tree_drawings
from levelwise.report.html.drawing.gates import gates_of
from levelwise.report.html.drawing.tree_sheets import TreePlanner
from levelwise.report.html.scales import probability_axis
from levelwise.report.measures import TOP_EVENT


def annotated(blocks, downs, **others):
    inputs = dict.fromkeys(name for block in blocks for name in block.inputs)
    names = inputs.keys() - {block.name for block in blocks}
    components = tuple(Component(name, ("0", "1"), (0, 1)) for name in inputs if name in names)
    structure = Structure(("0", "1"), components, tuple(blocks), blocks[-1].name)
    rows = {name: figures.Figure(1, down, down) for name, down in downs.items()}
    return figures.Annotated(structure, rows, {"pressing": 0.5}, **others)


def drawn(*blocks, downs=None, **others):
    return block_drawings(annotated(blocks, downs or {}, **others))


def of_class(drawing, name):
    return [tag for tag in ElementTree.fromstring(drawing.svg).iter() if name in tag.get("class", "").split()]


def labels(drawing, style="name"):
    return [tag.text for tag in of_class(drawing, style)]


def network(*ends, both_ways=False):
    edges = tuple(Edge(tail, head, f"{tail}{head}", both_ways) for tail, head in ends)
    return Block("net", "network", tuple(edge.via for edge in edges), source="s", sink="t", edges=edges)


@pytest.mark.parametrize(
    ("values", "scale"),
    [([0.4, 0.6], "linear"), ([2e-6, 1e-5], "log"), ([1e-300, 1], "log"), ([0, 1e-9], "linear"), ([0, None], "linear")],
)
def test_axis_holds_every_value_and_a_linear_one_starts_at_zero(values, scale):
    axes = Figure().add_subplot()
    low, high = probability_axis(axes.yaxis, values)
    assert axes.get_yscale() == scale
    assert all(low <= value <= high <= 1 for value in values if value is not None)
    assert (low == 0) == (scale == "linear")


def test_thinning_keeps_the_ends_and_the_spikes():
    below = [0.01] * 5000
    below[1234], below[3210] = 0.5, 1e-6
    days = [date(2010, 1, 1) + timedelta(day) for day in range(5000)]
    kept = thinned(pl.DataFrame({"as_of": days, "below": below}))["as_of"].to_list()
    assert len(kept) <= TREND_POINTS + 2
    assert {days[0], days[1234], days[3210], days[-1]} <= set(kept)
    assert kept == sorted(kept)


def test_shared_parts_are_marked_and_a_shared_block_is_opened_once():
    (drawing,) = drawn(
        Block("power", "parallel", ("mains", "diesel")),
        Block("left", "series", ("A", "power", "valve")),
        Block("right", "series", ("B", "power", "valve")),
        Block("top", "parallel", ("left", "right")),
    )
    assert labels(drawing) == ["A", "mains", "diesel", "valve", "B", "power", "valve"]
    assert len(of_class(drawing, "shared")) == 4


@pytest.mark.parametrize(("both_ways", "arrows"), [(False, 6), (True, 12)])
def test_network_has_each_edge_with_its_direction(both_ways, arrows):
    (drawing,) = drawn(network("sa", "at", "ab", "ba", "sb", "bt", both_ways=both_ways))
    assert labels(drawing) == ["sa", "at", "ab", "ba", "sb", "bt"]
    assert sorted(tag.text for tag in of_class(drawing, "vertex-name")) == ["a", "b", "s", "t"]
    assert len(of_class(drawing, "arrow")) == arrows


def test_large_network_is_a_map_with_its_most_pressing_edges_listed():
    ends = list(combinations("sabcdeft", 2))
    edges = tuple(Edge(*pair, "pressing" if pair == ("c", "d") else "".join(pair)) for pair in ends)
    (drawing,) = drawn(Block("net", "network", tuple(e.via for e in edges), source="s", sink="t", edges=edges))
    assert (labels(drawing)[0], labels(drawing)[-1]) == ("pressing", "16 more")
    assert "1: c → d" in labels(drawing, "remark")
    assert (len(of_class(drawing, "arrow")), len(of_class(drawing, "pressing"))) == (28, 1)


def test_wide_block_shows_its_most_pressing_inputs_and_counts_the_rest():
    names = (*(f"x{index}" for index in range(999)), "pressing")
    (drawing,) = drawn(Block("top", "sum", names), downs={name: at / 1000 for at, name in enumerate(names)})
    *shown, more = labels(drawing)
    assert shown[0] == "pressing"
    assert more == f"{1000 - len(shown)} more"


def test_only_parts_that_are_alike_in_all_are_piled():
    downs = {"Pump 1": 0.1, "Pump 2": 0.1, "Pump 3": 0.1, "Pump 4": 0.2, "Pump 5": 0.1, "Pump 6": 0.1}
    (drawing,) = drawn(
        Block("top", "sum", tuple(downs)), downs=downs, marks={"Pump 5": "standby"}, single_points={"Pump 6"}
    )
    assert labels(drawing) == ["3 × Pump", "Pump 4", "Pump 5", "Pump 6"]
    assert labels(drawing, "figure")[1:] == ["90% each", "80%", "90%", "90%"]
    assert labels(drawing, "sign") == ["!"]


def test_the_branch_with_the_most_pressing_component_is_opened_first():
    blocks = []
    for branch in range(8):
        names = [f"x{branch}.{unit}" for unit in range(branch % 4 + 4)] + ["pressing"] * (branch == 7)
        blocks.append(Block(f"b{branch}", "k_of_n", tuple(names), k=branch // 4 + 1))
    downs = {name: random.Random(name).random() for block in blocks for name in block.inputs}
    first, *rest = drawn(*blocks, Block("top", "parallel", tuple(block.name for block in blocks[3:])), downs=downs)
    assert "pressing" in labels(first)
    assert rest and of_class(first, "closed")


def test_deep_nesting_is_drawn_from_the_top_within_a_page():
    kinds = ["series", "parallel"] * 1000
    blocks = [Block(f"b{depth + 1}", kind, (f"x{depth}", f"b{depth}")) for depth, kind in enumerate(kinds)]
    for found in drawn(*blocks), tree_drawings(annotated(blocks, {}, measure=TOP_EVENT)):
        assert "x1999" in labels(found[0])
        assert sum(len(drawing.svg) for drawing in found) < 200_000
        assert all(drawing.width <= 960 and drawing.height <= 900 for drawing in found)


def fault_tree(tmp_path, gates, label=""):
    events = (f'<define-basic-event name="{n}">{label}<float value="0.1"/></define-basic-event>' for n in "abc")
    path = tmp_path / "tree.xml"
    path.write_text(
        f'<opsa-mef><define-fault-tree name="t">{gates}</define-fault-tree>'
        f"<model-data>{''.join(events)}</model-data></opsa-mef>"
    )
    return path


@pytest.mark.parametrize(
    ("formula", "kind", "inputs", "occurs"),
    [
        ("and", "AND", "abc", all),
        ("or", "OR", "abc", any),
        ('atleast min="3"', "VOTE", "abc", lambda events: sum(events) >= 3),
        ("nand", "NAND", "abc", lambda events: not all(events)),
        ("nor", "NOR", "abc", lambda events: not any(events)),
        ("xor", "XOR", "abc", lambda events: sum(events) % 2),
        ("not", "NOT", "a", lambda events: not events[0]),
        ("iff", "IFF", "ab", lambda events: events[0] == events[1]),
        ("imply", "IMPLY", "ab", lambda events: events[1] or not events[0]),
    ],
)
def test_a_gate_is_drawn_as_its_file_has_it(tmp_path, formula, kind, inputs, occurs):
    events = "".join(f'<basic-event name="{name}"/>' for name in inputs)
    gates = f'<define-gate name="g"><{formula}>{events}</{formula.split()[0]}></define-gate>'
    structure = read(fault_tree(tmp_path, gates)).model.structure
    tree = figures.Annotated(structure, measure=TOP_EVENT)
    (drawing,) = tree_drawings(tree)
    assert gates_of(tree.blocks)["g"].kind == kind
    assert labels(drawing, "word") == ["3/3" if kind == "VOTE" else kind]
    assert labels(drawing) == ["g", *inputs]
    for states in product((0, 1), repeat=len(inputs)):
        assert (evaluate(structure, states)[0]["g"] == 0) == bool(occurs([state == 0 for state in states]))


def test_the_likeliest_inputs_lead_and_a_repeated_gate_is_drawn_once():
    blocks = [
        Block("power", "parallel", ("grid", "diesel")),
        Block("left", "series", ("A", "power")),
        Block("right", "series", ("B", "power")),
        Block("top", "parallel", ("left", "right")),
    ]
    downs = {"grid": 0.1, "diesel": 0.1, "power": 0.01, "A": 0.001, "B": 0.5, "left": 0.011, "right": 0.505}
    (drawing,) = tree_drawings(annotated(blocks, downs, measure=TOP_EVENT))
    assert labels(drawing) == ["top", "left", "A", "power", "grid", "diesel", "right", "B", "power"]
    assert labels(drawing, "sign") == ["A", "A"]
    is_heavy = ["heavy" in tag.get("class") for tag in of_class(drawing, "event-box")]
    assert is_heavy == [True, True, False, True, True, True, True, True, False]


@pytest.mark.parametrize("seed", range(3))
def test_no_boxes_of_a_large_tree_overlap_and_each_gate_is_opened_once(seed):
    structure = made_up.fault_tree(seed, events=60, gates=120, negations=5).model.structure
    tree = figures.Annotated(structure, measure=TOP_EVENT)

    def size_of(name):
        rng = random.Random(name)
        return rng.randint(56, 134), rng.randint(18, 90)

    sheets = TreePlanner(tree, gates_of(tree.blocks), size_of).sheets()
    opened = [node.name for sheet in sheets for node in sheet.root.walk() if node.inputs]
    assert len(set(opened)) == len(opened) > 20
    for sheet in sheets:
        assert sheet.width <= 944
        for one, other in combinations(sheet.root.walk(), 2):
            is_beside = abs(one.x - other.x) >= (one.width + other.width) / 2
            assert is_beside or one.y + 28 <= other.y - other.height or other.y + 28 <= one.y - one.height


def test_a_report_has_a_trees_labels_as_text_and_they_leave_its_hash_alone(tmp_path, report):
    gates = """<define-gate name="top"><label>No &lt;i&gt;flow</label>
        <or><gate name="both"/><basic-event name="c"/></or></define-gate>
        <define-gate name="both"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>"""
    plain = input_id(read(fault_tree(tmp_path, gates)))
    (run,) = levelwise.run(fault_tree(tmp_path, gates, "<label> Pump\n stops </label>"), store=tmp_path / "s.duckdb")
    assert run.store.sql("select input_id from runs").item() == plain
    assert "No <i>flow top 0.109 OR both both 0.01 AND a: Pump stops" in report(run).sections["structure"]

"""Charts and block diagrams."""

import re
from datetime import date, timedelta
from itertools import combinations
from xml.etree import ElementTree

import polars as pl
import pytest
from matplotlib.figure import Figure

from levelwise.model import Block, Component, Edge, Structure
from levelwise.report.html.charts import TREND_POINTS, thinned
from levelwise.report.html.drawing import drawings
from levelwise.report.html.plotting import probability_axis


def drawn(*blocks):
    inputs = dict.fromkeys(name for block in blocks for name in block.inputs)
    names = inputs.keys() - {block.name for block in blocks}
    components = tuple(Component(name, ("0", "1"), (0, 1)) for name in inputs if name in names)
    return drawings(Structure(("0", "1"), components, blocks, blocks[-1].name), {"pressing": 0.5})


def of_class(drawing, name):
    return [tag for tag in ElementTree.fromstring(drawing.svg).iter() if name in tag.get("class", "").split()]


def labels(drawing):
    return [tag.text for tag in of_class(drawing, "name")]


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
    assert len(of_class(drawing, "shared")) == 3


@pytest.mark.parametrize(("both_ways", "arrows"), [(False, 6), (True, 12)])
def test_network_has_each_edge_with_its_direction(both_ways, arrows):
    (drawing,) = drawn(network("sa", "at", "ab", "ba", "sb", "bt", both_ways=both_ways))
    assert labels(drawing) == ["sa", "at", "ab", "ba", "sb", "bt"]
    assert sorted(tag.text for tag in of_class(drawing, "vertex-name")) == ["a", "b", "s", "t"]
    assert len(of_class(drawing, "arrow")) == arrows


def test_tangled_network_is_shown_without_wires():
    (drawing,) = drawn(network(*combinations("sabcdeft", 2)))
    assert len(labels(drawing)) == 28
    assert of_class(drawing, "tray") and not of_class(drawing, "arrow")
    assert of_class(drawing, "remark")[0].text == "s → a"


def test_wide_block_shows_its_most_pressing_inputs_and_counts_the_rest():
    (drawing,) = drawn(Block("top", "sum", (*(f"x{index}" for index in range(999)), "pressing")))
    *shown, more = labels(drawing)
    assert "pressing" in shown
    assert more == f"{1000 - len(shown)} more"


def test_deep_nesting_is_drawn_from_the_top_within_a_page():
    kinds = ["series", "parallel"] * 2500
    found = drawn(*(Block(f"b{depth + 1}", kind, (f"x{depth}", f"b{depth}")) for depth, kind in enumerate(kinds)))
    assert labels(found[0])[0] == "x4999"
    assert found[1].block == found[0].closed[0]
    assert sum(len(drawing.svg) for drawing in found) < 100_000
    assert all(int(re.search(r"--width:(\d+)", drawing.svg)[1]) <= 960 for drawing in found)

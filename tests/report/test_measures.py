"""Each kind of run is spoken of in its own terms, in the terminal, the report and the charts."""

import math
import sys
from datetime import date, datetime

import polars as pl
import pytest
from matplotlib.figure import Figure

import levelwise
from levelwise.report.time_words import briefly, how_often, length, period_in_words

LINE = {"pumps": {"kind": "parallel", "of": ["Pump"]}, "line": {"kind": "series", "of": ["pumps", "Valve"]}}
REPAIRED = {"Pump": {"count": 2, "mttf": 990, "mttr": 10}, "Valve": {"mttf": 99_990, "mttr": 10}}
WEARING = {"Pump": {"count": 2, "life": {"distribution": "weibull", "shape": 2, "scale": 900}}, "Valve": {"mttf": 1e5}}


def line(name, components=REPAIRED, **keys):
    return {"name": name, "levels": ["down", "up"], "components": components, "blocks": LINE, **keys}


def fleet(name, unavailability, **keys):
    blocks = {"top": {"kind": "sum", "of": ["Unit"], "demand": [50, 100]}}
    units = {"Unit": {"count": 2, "capacity": 50, "unavailability": unavailability}}
    return line(name, units, **keys) | {"levels": ["none", "half", "<$full$>"], "blocks": blocks}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = levelwise.Store(tmp_path_factory.mktemp("measures") / "store.duckdb")
    tested = {"failure_rate": 1e-6, "mttr": 0, "test_interval": 1000}
    month = {"performance_unit": "MW", "targets": {"half": 0.995, "<$full$>": 0.7}}
    upgrades = {"options": {"Third pump": {"cost": 5, "add": "Pump"}}}
    levelwise.run(
        line("repaired", targets={"up": 0.999}, upgrades=upgrades),
        line("cycles", time_unit="cycle"),
        line("bare", analysis={"leave_out": ["minimal_vectors", "block_probabilities", "mttf", "reliability_curve"]}),
        line("moment", mission={"at": 500}),
        line("short", mission={"average_over": 500}),
        line("wearing", WEARING, mission={"at": 500}),
        line("trip", {"Pump": {"count": 2, **tested}, "Valve": tested}, mission={"average_over": 1000}),
        line("certain", {"Pump": {"count": 2, "unavailability": 1}, "Valve": {"unavailability": 0}}),
        fleet("profile", 0.1, demand_profile=pl.DataFrame({"demand": [40, 40, 90]})),
        fleet("months", 0.05, **month),
        as_of="2026-01-31",
        store=store,
    )
    levelwise.run(fleet("months", 0.1, **month), as_of="2026-02-28", store=store)
    return store


@pytest.mark.parametrize(
    ("system", "said", "unsaid"),
    [
        # The line is down 2e-4 of the time, and fails 2e-4 / 10 + 1e-4 / 10 times an hour.
        ("repaired", ["Hours lost a year: 1.752", "once in 3.8 years", "met without buying"], ["nothing"]),
        ("cycles", ['Availability of "up": 99.98%', "3e-5 per cycle"], ["year", "hours"]),
        ("moment", ['Availability of "up" at 500 hours'], ["lost", "Reliability of"]),
        ("short", ["Hours lost in the mission"], ["lost a year"]),
        ("wearing", ['Reliability of "up" at 500 hours', "fall in unreliability"], ["lost", "Availability of"]),
        ("trip", ["PFDavg: 0.0005002", "SIL 3", "risk reduction factor is 1,999"], ["lost", "vailability"]),
        ("profile", ["Loss of load expectation: 0.21 periods", "probability is 0.07"], ["a year"]),
        # No pump ever works and the valve never fails, but that does not change which of them stands alone.
        ("certain", ["Single point of failure: Valve.", "Pump 1 and Pump 2"], ["points of failure"]),
    ],
)
def test_each_kind_of_run_has_its_own_words(store, system, said, unsaid):
    summary = store.get(system).summary().split("Dynamic reliability")[0]
    assert [text for text in said if text not in summary] == []
    assert [text for text in unsaid if text in summary] == []


def test_a_miss_at_another_level_leaves_the_first_figure_where_it_was(store, read_page, tmp_path):
    page = read_page(store.report(tmp_path, ["months"])[0])
    first = page.sections["verdict"]
    assert '1 of 2 targets is missed Below "half": 87.6 hours lost a year, where the target allows 43.8.' in first
    assert 'Availability of "<$full$>" 81%' in first
    assert "Production 90% of nameplate The nameplate is 100 MW, and the mean shortfall 10 MW." in first
    assert "Worse The availability was 90.25%" in first
    assert 'Fix first, to keep "half" or better Unit 1 and Unit 2 They are tied.' in first
    assert "Unit 1 and Unit 2 1 half" in page.sections["importance"].split("Single points of failure")[1]
    assert '"<$full$>"' in page.sections["levels"].split("very level")[1]
    assert "dynamic integrated reliability index (DIRI)" in page.sections["dynamics"]
    assert '<details class="whole">' in page.source

    index = read_page(tmp_path / "index.html")
    months = index.text.split("months@2")[1].split("repaired@1")[0]
    assert all(text in months for text in ('missed at "half"', "81%", "1,664 hours lost a year", "Unit 1 and Unit 2"))
    assert "0.21 periods Loss of load expectation" in index.text
    (points,) = index.values("points")
    before, after = (float(point.split(",")[1]) for point in points.split())
    assert after > before, "a worse month is further down"


def test_a_first_run_with_no_target_and_results_left_out_has_no_empty_card(store, read_page, tmp_path):
    page = read_page(store.get("bare").report(tmp_path / "bare.html"))
    assert [text for text in ("target", "First run", "Since") if text in page.sections["verdict"]] == []
    assert "chart" not in page.values("class")
    assert "once in 3.8 years" in page.sections["repair"]
    assert "MTTF" not in page.sections["repair"]


def test_charts_hold_the_figures_that_the_cards_quote(store):
    had_pyplot, run = "matplotlib.pyplot" in sys.modules, store.get("months")
    charts = run.charts(level="half")
    assert list(charts) == ["levels", "trend", "capacity"]
    (axes,) = charts["trend"].axes
    assert isinstance(charts["trend"], Figure)
    assert (axes.get_title("left"), axes.get_ylabel()) == ('Availability of "half" or better', "Availability")
    assert axes.lines[0].get_ydata() == pytest.approx([1 - 0.05**2, 1 - 0.1**2])
    assert axes.get_ylim()[0] < axes.get_ylim()[1]
    assert charts["capacity"].axes[0].get_xlabel() == "Capacity (MW)"
    assert charts["levels"]._repr_png_().startswith(b"\x89PNG")
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot
    (axes,) = store.get("trip").charts()["time"].axes
    assert max(axes.lines[0].get_ydata()) == pytest.approx(-math.expm1(-1e-3), rel=2e-3)
    with pytest.raises(levelwise.InputError, match=r'`level` must be "half" or .* from 1 to 2, not 0'):
        run.charts(0)


def test_a_short_log_says_what_its_intervals_and_confidence_are_worth():
    down, up = datetime(2026, 3, 2), datetime(2026, 3, 3)
    log = pl.DataFrame({"component": ["Pump 1", "Pump 2"], "start": [down] * 2, "end": [up] * 2})
    model = line("logged", {"Pump": {"count": 2}, "Valve": {"unavailability": 0}}, targets={"up": 0.99})
    (run,) = levelwise.run(model, data=log, since="2026-03-01", as_of="2026-03-31", samples=100, store=":memory:")
    summary = run.summary()
    assert "Hours lost in the month: 24. " in summary
    assert "fewer than 3 outages a component (2 for 2)" in summary
    assert "The confidence is about the long run, and the verdict about this period." in summary


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (how_often(3.335e-6, "hours"), "once in 34 years"),
        (how_often(1, "week"), "52 times a year"),
        (how_often(0.998, "yr"), "once a year"),
        (how_often(0.002, "km"), "0.002 per km"),
        (length(299_850, "h"), "299,850 hours (34 years)"),
        (length(34, "year"), "34 years"),
        (length(math.inf, "hour"), "infinite"),
        (briefly(0.3344, "hour"), "20 minutes"),
        (period_in_words(date(2024, 2, 1), date(2024, 2, 29)), "in the month"),
        (period_in_words(date(2024, 2, 1), date(2024, 2, 28)), "in 28 days"),
    ],
)
def test_times_in_words(shown, expected):
    assert shown == expected


def test_a_fault_tree_leads_with_its_top_events_label(tmp_path):
    (run,) = levelwise.run(levelwise.init("cooling-fault-tree", tmp_path), store=":memory:")
    assert "<p>The process loses its cooling.</p>" in run.report(tmp_path / "page.html").read_text()

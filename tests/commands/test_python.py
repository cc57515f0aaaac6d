"""Dicts, frames, stores in memory, and notebooks."""

import gc
from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import DATA

import levelwise
from levelwise import InputError, Store
from levelwise.store.querying import run_views


def pair(name="pair", **keys):
    blocks = {"top": {"kind": "sum", "of": ("A", "B"), "demand": np.array([0.8])}}
    components = {
        "A": {"capacity": 0.1, "unavailability": np.float32(0.1)},
        "B": {"capacity": 0.7, "unavailability": 0.2},
    }
    return {"name": name, "levels": np.int64(2), "components": components, "blocks": blocks, "title": None, **keys}


def below(run):
    return run.view("level_probabilities")["below"][1]


def test_a_dict_runs_in_memory_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (run,) = levelwise.run(pair(targets={1: 0.5}), store=":memory:")
    assert below(run) == pytest.approx(1 - 0.9 * 0.8, rel=1e-15)
    assert run.store.verify().is_empty()
    folder = run.store.path.parent
    del run
    gc.collect()
    assert (folder.exists(), list(tmp_path.iterdir())) == (False, [])


def test_stores_in_memory_are_apart_unless_one_is_passed_on():
    first, other = (levelwise.run(pair(title=title), store=":memory:")[0] for title in "ab")
    (second,) = levelwise.run(pair(title="b"), store=first.store)
    assert (other.version, second.version) == (1, 2)
    assert first.store.compare(first, second).model_changes == ('title changed from "a" to "b"',)
    with pytest.raises(InputError, match="from another store"):
        first.store.compare(first, other)


def test_problems_name_the_dict():
    assert levelwise.check(pair(), pair(levels=1), pair()) == [
        "model dict 2: there must be at least 2 levels.",
        'model dict 3: the name "pair" is also that of model dict 1. Rename one of them.',
    ]
    endless = pair()
    endless["blocks"]["self"] = endless
    assert "holds itself" in levelwise.check(endless)[0]


def test_functions_for_rates_take_a_dict():
    run = levelwise.run_chain(pair(), degradation=lambda *_: 1.0, repair_rate=lambda *_: 3.0, store=":memory:")
    assert below(run) == pytest.approx(1 - 0.75**2)


@pytest.mark.parametrize(
    "frame", [pl.DataFrame, pl.LazyFrame, pd.DataFrame, lambda rows: pd.DataFrame(rows).set_index("component")]
)
def test_frames_stand_for_tables(frame):
    store = Store(":memory:")
    figures = frame(
        {"component": ["A", "B"], "unavailability": [0.5, None], "mttf": [None, 1.125], "mttr": [None, 1.125]}
    )
    assert below(levelwise.run(pair(), data=figures, store=store)[0]) == 0.75
    log = frame(
        {
            "component": ["A", "B"],
            "start": [datetime(2026, 1, 1), datetime(2026, 1, 4)],
            "end": [datetime(2026, 1, 2), None],
        }
    )
    (run,) = levelwise.run(pair(data={"file": log}), as_of="2026-01-04", store=store)
    assert below(run) == 1 - 0.75**2


def test_every_view_converts(store):
    (run,) = levelwise.run(DATA / "four-units-unit-repair", store=store)
    for view in map(run.view, run_views()):
        assert pd.DataFrame(view.to_dict(as_series=False)).shape == view.shape
    assert run.view("importance").select("birnbaum", "improvement").to_numpy().shape == (8, 2)


def test_notebooks_show_tables_and_users_text_stays_text(tmp_path):
    store, hostile = Store(":memory:"), "<script>$x$"
    assert "no runs yet" in store._repr_html_()
    load = pl.DataFrame({"demand": [0.1, 0.7]})
    runs = [
        levelwise.run(pair(hostile, demand_profile=load * k, performance_unit=hostile), store=store)[0]
        for k in (1, 0.5)
    ]
    comparison = store.compare(*runs)
    for shown in (store._repr_html_(), runs[0]._repr_html_(), comparison._repr_html_()):
        assert ("<table>" in shown, "&lt;script&gt;" in shown, "<script>" in shown) == (True, True, False)
    assert "loss of load expectation" in comparison.summary()
    assert comparison.measures.filter(measure="expected_loss_periods").row(0)[1:] == pytest.approx((0.22, 0.22))
    page = runs[1].report(tmp_path / "one.html").read_text()
    assert "<script>" not in page
    assert runs[1].report(tmp_path / "all").read_text() == page


def test_with_a_profile_that_decides_what_to_fix_first(tmp_path):
    components = {"A": {"capacity": 9, "unavailability": 0.01}, "B": {"capacity": 1, "unavailability": 0.2}}
    model = pair(components=components, blocks={"top": {"kind": "sum", "of": ["A", "B"], "demand": [10]}})
    (run,) = levelwise.run(model | {"demand_profile": pl.DataFrame({"demand": [5]})}, store=":memory:")
    assert run.view("priorities").filter(rank=1)["component"].item() == "B"
    assert "1     A " in run.summary().split("to meet the demand profile")[1]
    assert "Fix first</h2>\n<strong>A<" in run.report(tmp_path / "a.html").read_text()

"""What a user leaves out is absent with its reason, and nothing else changes."""

import pytest
from polars.testing import assert_frame_equal

import levelwise
from levelwise import InputError

MODEL = {
    "name": "s",
    "levels": 3,
    "components": {
        "Unit": {"count": 3, "capacity": 50, "mttf": 900, "mttr": 30},
        "Bus": {"capacity": 150, "mttf": 9e3, "mttr": 5},
    },
    "blocks": {
        "units": {"kind": "sum", "of": ["Unit"]},
        "top": {"kind": "series", "of": ["units", "Bus"], "demand": [50, 100]},
    },
}
ABSENT = {
    "minimal_vectors": ("minimal_vectors", "level"),
    "fussell_vesely": ("state_importance", "fussell_vesely"),
    "performance_distribution": ("performance_distribution", "probability"),
    "block_probabilities": ("block_probabilities", "unavailability"),
    "mttf": ("repair_summary", "mttf"),
    "reliability_curve": ("reliability_curve", "reliability"),
}


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_each_result_alone(engine, store):
    (whole,) = levelwise.run(MODEL, store=store, engine=engine)
    for name, (view, column) in ABSENT.items():
        (run,) = levelwise.run(MODEL, store=store, engine=engine, leave_out=name)
        assert (whole.view(view)[column].count() > 0, run.view(view)[column].count()) == (True, 0), name
        assert f"leave_out has {name}" in run.view("run_notes")["message"]
        assert_frame_equal(*(own.view("importance").drop("run_id", strict=False) for own in (whole, run)))
    assert levelwise.Store(store).verify().is_empty()


def test_the_flag_adds_to_the_model(cli, store, tmp_path):
    model = levelwise.init("2-of-3", tmp_path / "model")
    model.write_text(model.read_text() + '\n[analysis]\nleave_out = "block_probabilities"\n')
    status, printed, _ = cli("run", model, "--direct", "--leave-out", "mttf, minimal_vectors")
    assert (status, printed.count("leave_out has")) == (0, 3)


def test_an_unknown_name_is_refused(store):
    with pytest.raises(InputError, match=r'--leave-out: "mtff" cannot be left out\. Did you mean "mttf"'):
        levelwise.run(MODEL, store=store, leave_out=["mtff"])
    with pytest.raises(InputError, match=r'"importance" cannot be left out\. Choose from "minimal_vectors"'):
        levelwise.run(MODEL | {"analysis": {"leave_out": ["importance"]}}, store=store)

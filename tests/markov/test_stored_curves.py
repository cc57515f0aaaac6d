"""Verifying runs whose curves an earlier release gave at other times, or left null."""

import duckdb
from support import DATA

import levelwise
from levelwise.markov import repair_facts


def test_other_default_times_and_figures_that_were_out_of_reach_are_no_difference(tmp_path, monkeypatch):
    store = tmp_path / "store.duckdb"
    with monkeypatch.context() as earlier:
        earlier.setattr(repair_facts, "default_times", lambda *_: (0.7, 2e6))
        levelwise.run(DATA / "four-units-unit-repair", store=store)

    def differences_after(change):
        with duckdb.connect(store) as connection:
            connection.execute(change)
        return levelwise.Store(store).verify()["fact"].to_list()

    assert differences_after("update _facts.run_repair set mttf = null") == ["run_repair"]
    assert differences_after("update _facts.runs set revision = 1") == []
    assert differences_after("update _facts.run_curve set reliability = 0.5 where time = 0.7") == ["run_curve"]

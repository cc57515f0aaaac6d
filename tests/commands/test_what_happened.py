"""A run from a log leads with what happened, and is compared with runs of like windows."""

import json
from datetime import date, datetime

import duckdb
import pytest
from support import DATA

import levelwise
from levelwise import Store

YEAR = ("--since", "2025-01-01", "--as-of", "2025-12-31")


@pytest.fixture
def pumps(tmp_path):
    """Two pumps in parallel that share a shutdown of 14 days, and a valve that is not logged."""
    rows = "A,2025-11-03,2025-11-17\nB,2025-11-03,2025-11-17\nA,2025-10-01,2025-10-02\nB,2025-03-01,2025-03-02\n"
    (tmp_path / "log.csv").write_text("component,start,end\n" + rows)
    (tmp_path / "system.toml").write_text("""
        name = "pumps"
        levels = ["stopped", "running"]
        data = "log.csv"
        components = { A = {}, B = {}, Valve = { unavailability = 0.001 } }
        blocks.pair = { kind = "parallel", of = ["A", "B"] }
        blocks.top = { kind = "series", of = ["pair", "Valve"] }
        targets.running = 0.99
    """)
    return tmp_path / "system.toml"


def test_a_shared_shutdown_misses_the_target(cli, pumps, store, tmp_path):
    status, output, errors = cli("run", pumps, *YEAR, "--report", tmp_path / "reports")
    assert status == 3
    assert output.index("What happened from 2025-01-01 to 2025-12-31 (8,760 hours)") < output.index("better, by the")
    assert all(text in output for text in ("96.164%", "99.73% ", "MISSED in the log", "2025-11-03 00:00", "168"))
    assert "was 96.164% in the log, below its target of 99%" in errors
    assert 'Down together: "A" and "B" from 2025-11-03 00:00 to 2025-11-17 00:00' in errors
    run = Store(store).get("pumps")
    assert run.since == date(2025, 1, 1)
    assert run.view("incidents").rows() == [(1, datetime(2025, 11, 3), datetime(2025, 11, 17), 336, 0, ["A", "B"])]
    assert run.view("observed_blame").rows() == [("A", 1, 168, 336), ("B", 1, 168, 336), ("Valve", 1, 0, 0)]
    assert run.view("target_results").select("is_met", "missed_by").row(0) == (False, "observed")
    assert any('nothing on "Valve", so the replay holds' in message for message in run.view("run_notes")["message"])
    first_screen = (tmp_path / "reports" / "pumps.html").read_text().split("<nav")[0]
    assert all(
        text in first_screen for text in ("missed in the log", "96.164%", "336 hours lost in the year", "99.73%")
    )
    assert "96.164%" in (tmp_path / "reports" / "index.html").read_text()
    assert "MISSED in the log" in cli("show")[1]


def test_the_verdict_says_which_figure_misses(cli, pumps):
    pumps.with_name("log.csv").write_text("component,start,end\nA,2025-01-01,2025-04-01\nB,2025-06-01,2025-09-01\n")
    status, output, errors = cli("run", pumps, *YEAR)
    assert (status, "MISSED by the model" in output, "coincide" in errors) == (3, True, False)


def test_eleven_months_do_not_replace_november(cli, pumps, store, tmp_path):
    months = ("--since", "2025-01-01", "--as-of", "2025-11-30")
    cli("run", pumps, *months, "--every", "month")
    cli("run", pumps, *months, "--report", tmp_path)
    assert Store(store).sql("select version from dated_runs order by as_of")["version"].to_list() == [*range(1, 12)]
    page = (tmp_path / "pumps.html").read_text()
    assert "no earlier run with a like window" in page
    assert 'id="trend"' not in page
    assert "11 unchanged" in cli("run", pumps, *months, "--every", "month")[1]
    assert "unchanged" in cli("run", pumps, *months)[1]
    history = cli("history", "pumps")[1]
    assert history.startswith("What happened below")
    assert ("another window" in history, "superseded" in history) == (True, False)
    assert "The windows are not alike" in cli("compare", "pumps@10", "pumps@12")[1]
    cli("run", pumps, "--since", "2025-12-01", "--as-of", "2025-12-31", "--report", tmp_path)
    page = (tmp_path / "pumps.html").read_text()
    assert "Against version 11, from 2025-11-01 to 2025-11-30" in page
    assert "Better" in page


def test_compare_leads_with_the_log(cli, pumps):
    cli("run", pumps, *YEAR, "--every", "month")
    output = cli("compare", "pumps@2025-10-31", "pumps@2025-11-30")[1]
    assert output.index("336 hours in 1 incident") < output.index("Whose time") < output.index("by the model")
    assert "not alike" not in output
    as_json = json.loads(cli("compare", "pumps@10", "pumps@11", "--format", "json")[1])
    assert as_json["incidents"][0]["components"] == ["A", "B"]
    assert [row["blamed_time_after"] for row in as_json["blame"]] == [168, 168]


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_the_replay_is_reproducible_from_the_store_alone(store, engine, tmp_path):
    runs = levelwise.run(DATA / "pump-station", every="month", store=store, engine=engine)
    assert Store(store).verify().is_empty()
    warned = Store(store).sql(
        "select month(as_of) from runs join run_notes using (run_id) where message like '%coincide%'"
    )
    assert warned.rows() == [(8,)]
    gaps = Store(store).sql("""
        select abs(sum(blamed_time) - any_value(time_below))
        from observed_blame join observed_levels using (run_id, level) group by run_id, level
    """)
    assert gaps.to_series().max() < 1e-11
    assert runs[2].view("observed_levels")["observed_time"].sum() == pytest.approx(743)
    assert datetime(2026, 8, 17, 6) in runs[7].view("incidents")["started_at"]
    for suffix in "xlsx", "csv":
        assert runs[7].export(tmp_path / f"august.{suffix}")
    with duckdb.connect(store) as connection:
        connection.execute("update _facts.run_outages set elapsed = elapsed + 1 where run_id = 3 and position = 1")
    assert set(Store(store).verify()["run"]) == {"pump-station@3"}


def test_a_replay_waits_beside_a_held_store(pumps, store, tmp_path):
    from levelwise import runner
    from levelwise.store.pending_results import keep
    from levelwise.store.store_files import StoreFiles
    from levelwise.store.submission import Submission

    levelwise.run(DATA / "2-of-3", store=store)
    (job,) = runner.solve(runner.load(runner.Request(paths=(pumps,), store=store)))
    keep(StoreFiles.at(store), Submission(job.solutions))
    assert Store(store).get("pumps").view("incidents").height == 1
    assert Store(store).verify().is_empty()

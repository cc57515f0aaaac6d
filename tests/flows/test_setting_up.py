"""What is settled before Prefect runs anything: settings, the timetable and the server's database."""

import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from contextvars import copy_context
from datetime import UTC, datetime, timedelta
from importlib import import_module
from pathlib import Path

import pytest

from levelwise import InputError, LevelwiseError
from levelwise.embedded_server import started_server
from levelwise.runner import Request

# One process then pays for importing Prefect.
pytestmark = pytest.mark.xdist_group("prefect settings")


@pytest.fixture
def flows(tmp_path, monkeypatch):
    """Imports a module of levelwise.flows, with a Prefect home of the test's own."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    with import_module("prefect.settings").temporary_settings({"home": tmp_path}):
        yield lambda name: import_module(f"levelwise.flows.{name}")


def test_a_profile_outranks_our_defaults(tmp_path):
    (tmp_path / "profiles.toml").write_text(
        'active = "mine"\n[profiles.mine]\n'
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS = 7\nPREFECT_RUNNER_POLL_FREQUENCY = 30\n"
    )
    (tmp_path / "prefect.toml").write_text("[telemetry]\nenable_resource_metrics = true\n")
    script = """
from levelwise.flows.settings import where_unset
from prefect.settings import Settings, get_current_settings
for s in get_current_settings(), Settings():
    print(s.server.ephemeral.startup_timeout_seconds, s.telemetry.enable_resource_metrics, s.server.analytics_enabled)
print(where_unset({"runner.poll_frequency": "3", "runner.process_limit": "1"}))"""
    bare = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env={**bare, "PREFECT_HOME": str(tmp_path)}, cwd=tmp_path, text=True
    )
    assert printed.splitlines() == ["7 True False", "7 True False", "{'PREFECT_RUNNER_PROCESS_LIMIT': '1'}"]


@pytest.mark.parametrize(("before", "after"), [("intranet", "intranet,127.0.0.1,localhost,::1"), ("*", "*")])
def test_the_users_own_proxy_exceptions_stay(flows, monkeypatch, before, after):
    bypass = flows("settings").bypass_proxy_on_loopback
    monkeypatch.setattr(os, "environ", {"http_proxy": "http://127.0.0.1:9", "NO_PROXY": before})
    bypass()
    assert os.environ["NO_PROXY"] == after


@pytest.mark.parametrize(
    ("cron", "interval", "message"),
    [
        ("0 0 6 * * *", None, "not five cron fields"),
        ("0 6 * * * 0 2030", None, "not five cron fields"),
        ("", None, "not five cron fields"),
        ("0 6 31 4 *", None, "would never run"),
        ("0 6 30 FEB *", None, "would never run"),
        (None, 10**20, "would never run"),
    ],
)
def test_a_timetable_that_would_surprise_is_refused(flows, cron, interval, message):
    timetable = flows("timetable")
    with pytest.raises(InputError, match=message):
        timetable.check_timetable(timetable.Timetable(Request(), cron, interval, "UTC"))


def test_the_next_times(flows):
    timetable = flows("timetable")
    daily = timetable.Timetable(Request(), "@daily", None, "Europe/Oslo")
    timetable.check_timetable(daily)
    assert [(time.hour, str(time.tzinfo)) for time in daily.next_times()] == [(0, "Europe/Oslo")] * 3
    start = datetime.now(UTC) - timedelta(minutes=90)
    hourly = timetable.Timetable(Request(), None, 3600, "UTC", start)
    assert hourly.next_times() == [start + timedelta(hours=hours) for hours in (2, 3, 4)]


def test_a_store_in_memory_is_refused(flows):
    request = Request(paths=(Path("plant"),), store=Path(":memory:"))
    for start in (
        flows("analysis").analyse.fn,
        flows("launch").run_flow,
        lambda request: flows("schedule").serve(request, None, 60, None, print),
    ):
        with pytest.raises(InputError, match='cannot use the store ":memory:"'):
            start(request)


def test_the_schedules_database_follows_an_upgrade_of_prefect_and_ignores_a_later_one(flows, tmp_path):
    (tmp_path / "levelwise").mkdir()
    for version in "2.20.0", "3.0.9", "3.0.10", "99.0.0":
        with closing(sqlite3.connect(tmp_path / "levelwise" / f"schedules-{version}.db")) as database:
            database.execute(f"create table automation as select '{version}' as name")
    with flows("server_database").schedules_database() as path, closing(sqlite3.connect(path)) as database:
        assert database.execute("select name from automation").fetchall() == [("3.0.10",)]


def test_remote_workers_are_sent_neither_our_loopback_address_nor_to_their_own_database(flows, monkeypatch):
    remote, settings = flows("remote_workers"), import_module("prefect.settings")
    monkeypatch.setattr(remote.DaskTaskRunner, "submit", lambda *_: settings.get_current_settings())
    with settings.temporary_settings({"api.url": "http://127.0.0.1:9/api"}):
        sent = remote.SelfServedTaskRunner().submit()
    assert (sent.api.url, sent.server.ephemeral.enabled) == (None, True)
    assert ":memory:" in sent.server.database.connection_url.get_secret_value()


def test_two_schedules_take_turns_to_start_their_servers(flows):
    schedules_database, has_started = flows("server_database").schedules_database, threading.Event()

    def second():
        with schedules_database():
            has_started.set()

    with schedules_database():
        threading.Thread(target=copy_context().run, args=[second]).start()
        assert not has_started.wait(0.3)
    assert has_started.wait(30)


def test_a_server_that_cannot_start_gives_the_reason(monkeypatch):
    monkeypatch.setenv("PREFECT_SERVER_DATABASE_TIMEOUT", "soon")
    monkeypatch.setenv("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with pytest.raises(LevelwiseError, match=r"(?s)did not start.*soon") as caught, started_server() as server:
        server.wait_until_ready()
    assert "Traceback" not in str(caught.value)

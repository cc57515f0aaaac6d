"""The Prefect flow, its schedule and Dask, with real servers on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import httpx
import psutil
import pytest
from polars.testing import assert_frame_equal
from support import DATA, command, pair_model, start

import levelwise
from levelwise import InputError, Store
from levelwise.store.querying import run_views

# Prefect's servers share one database, so these tests take turns.
pytestmark = pytest.mark.xdist_group("prefect")

WORKER_THAT_STALLS = """
import pathlib, time
from levelwise.runner import solving
def stalling(*arguments):
    pathlib.Path("stalled").touch()
    time.sleep(300)
solving.solve_run = stalling
"""


def wait_until(condition, seconds=150):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def ended_afterwards(process):
    with process:
        try:
            yield process
        finally:
            process.terminate()


def run_count(store):
    try:
        return Store(store).sql("select count(*) from runs").item()
    except InputError:
        return 0


def test_the_embedded_server_and_local_workers_run_quietly(tmp_path, store, environment):
    bad = pair_model(tmp_path / "bad", a=2)
    done = command("run", DATA / "oil-supply", bad, "--workers", 2, env=environment)
    assert (done.returncode, "0.99999775" in done.stdout, run_count(store)) == (2, True, 24)
    said = [line for line in done.stderr.splitlines() if not re.match(r"\[\d+ s\] ", line)]
    assert said == [*levelwise.check(bad), "1 of 2 systems failed."]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_stopped_takes_its_server_with_it(tmp_path, environment, number):
    with ended_afterwards(start("run", pair_model(tmp_path), env=environment)) as process:
        (server,) = wait_until(psutil.Process(process.pid).children)
        wait_until(server.net_connections)
        process.send_signal(number)
        assert process.wait(60) == {signal.SIGINT: 130, signal.SIGKILL: -9}[number]
        wait_until(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE, seconds=10)


def test_telemetry_is_off_unless_the_user_says_otherwise():
    script = "import os, levelwise.flows; from prefect.settings import get_current_settings as s; "
    script += (
        "print(s().server.analytics_enabled, s().cloud.enable_orchestration_telemetry, os.environ['DO_NOT_TRACK'])"
    )
    bare = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "DO_NOT"))}
    assert subprocess.check_output([sys.executable, "-c", script], env=bare, text=True) == "False False 1\n"


def test_a_configured_server_that_is_down_is_named(tmp_path, store, environment):
    address = f"http://127.0.0.1:{free_port()}/api"
    done = command("run", pair_model(tmp_path), env={**environment, "PREFECT_API_URL": address})
    assert (done.returncode, store.exists()) == (1, False)
    assert f"the Prefect server at {address} does not answer" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cron", "often"], "not five cron fields"),
        (["--cron", "0 6 * * *", "--timezone", "Mars/Base"], "no time zone"),
    ],
)
def test_a_bad_schedule_is_refused(tmp_path, environment, flags, message):
    done = command("schedule", pair_model(tmp_path), *flags, "--report", tmp_path, env=environment)
    assert (done.returncode, message in done.stderr) == (2, True)


@contextmanager
def scheduled(tmp_path, environment, stop_with, *flags):
    """A running schedule and its server's address. Once it is stopped, none of its processes may be left."""
    process = start("schedule", "plant", *flags, "--report", "reports", env=environment, cwd=tmp_path)
    with ended_afterwards(process):
        yield process, next(line for line in process.stderr if "http://" in line).split()[-1] + "/api"
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop_with)
        assert process.wait(60) == 0
        assert len(family) >= 2
        psutil.wait_procs(family, timeout=5)
        assert [child for child in family if child.is_running() and child.status() != psutil.STATUS_ZOMBIE] == []
        assert "Traceback" not in process.stderr.read()


def test_a_schedule_fires_rereads_and_survives(tmp_path, store, environment):
    def ask(what, **body):
        return httpx.post(f"{address}/{what}/filter", json=body, trust_env=False).json()

    plant, target = tmp_path / "plant", "[targets]\nup = 0.97"
    pair_model(plant, extra=target)
    with scheduled(tmp_path, environment, signal.SIGTERM, "--interval", 8) as (process, address):
        wait_until(lambda: (tmp_path / "reports" / "pair.html").exists())
        pair_model(plant, a=7)
        assert any("system.toml" in line and "7" in line[20:] for line in process.stderr)
        pair_model(plant, a=0.3, extra=target)
        assert any("target missed" in line for line in process.stderr)
        assert Store(store).history("pair").filter(level=1)["version", "is_met"].rows() == [(1, True), (2, False)]
        assert len(list((tmp_path / "reports").rglob("*pair*.html"))) >= 3
        events = wait_until(lambda: ask("events", filter={"event": {"name": ["levelwise.target.missed"]}})["events"])
        assert (events[0]["payload"]["system"], events[0]["payload"]["version"]) == ("pair", 2)
        assert any("How likely is each level?" in artifact["data"] for artifact in ask("artifacts"))
        assert {"load", "materialise and compute", "publish"} <= {
            run["name"].rpartition("-")[0] for run in ask("task_runs")
        }
        assert ask("flow_runs", flow_runs={"state": {"type": {"any_": ["FAILED"]}}})


def test_a_cron_schedule_and_a_dask_cluster_that_loses_a_worker(tmp_path, store, environment):
    """The schedule's server doubles as the user's own server, which saves starting another."""

    def dask(*arguments, folder):
        (tmp_path / folder).mkdir()
        options = [*arguments, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *options], cwd=tmp_path / folder, env=environment, stderr=subprocess.DEVNULL
        )
        return stack.enter_context(ended_afterwards(process))

    for number in range(30):
        pair_model(tmp_path / "plant" / str(number), f"pair {number}", a=number / 100)
    (tmp_path / "stall.py").write_text(WORKER_THAT_STALLS)
    systems, port = [tmp_path / "plant", DATA / "four-units-system-repair"], free_port()
    flags = "--cron", "0 6 29 2 *", "--timezone", "Europe/Oslo"
    with scheduled(tmp_path, environment, signal.SIGINT, *flags) as (_, address), ExitStack() as stack:
        dask("scheduler", "--port", str(port), folder="scheduler")
        worker = "worker", f"tcp://127.0.0.1:{port}", "--no-nanny", "--nthreads", "1"
        doomed = dask(*worker, "--preload", str(tmp_path / "stall.py"), folder="doomed")
        run = start(
            "run", *systems, "--dask", f"tcp://127.0.0.1:{port}", env={**environment, "PREFECT_API_URL": address}
        )
        stack.enter_context(ended_afterwards(run))
        wait_until((tmp_path / "doomed" / "stalled").exists)
        dask(*worker, folder="survivor")
        doomed.kill()
        assert ("31 systems: stored 31 new runs" in run.communicate(timeout=200)[0], run.returncode) == (True, 0)
        deployments = httpx.post(f"{address}/deployments/filter", trust_env=False).json()
        schedules = [own["schedule"] for found in deployments if not found["paused"] for own in found["schedules"]]
        assert [(own["cron"], own["timezone"]) for own in schedules] == [("0 6 29 2 *", "Europe/Oslo")]

    serial = levelwise.run(*systems, store=tmp_path / "serial.duckdb")[0].store
    for view in run_views():
        query = f"select columns(lambda name: name <> 'created_at') from {view} order by all"
        assert_frame_equal(Store(store).sql(query), serial.sql(query))

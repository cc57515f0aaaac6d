"""The Prefect flow, its schedule and Dask, with real servers on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager

import httpx
import psutil
import pytest
from polars.testing import assert_frame_equal
from relay import Relay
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
USERS_FLOW = """
import sys
from pathlib import Path
from prefect import flow
from levelwise import InputError
from levelwise.flows import Request, analyse
@flow
def mine():
    for request in Request(paths=tuple(map(Path, sys.argv[1:]))), Request(paths=(Path(),), store=":memory:"):
        try:
            analyse(request)
        except InputError as error:
            print(*error.problems)
mine()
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
    assert (done.returncode, "99.999775%" in done.stdout, run_count(store)) == (2, True, 24)
    said = [line for line in done.stderr.splitlines() if not re.match(r"\[\d+ s\] ", line)]
    assert said == [*levelwise.check(bad), "1 of 2 systems failed."]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_stopped_takes_its_server_with_it(tmp_path, environment, number):
    with ended_afterwards(start("run", pair_model(tmp_path), env=environment)) as process:
        (server,) = wait_until(psutil.Process(process.pid).children)
        wait_until(lambda: any(own.status == psutil.CONN_LISTEN for own in server.net_connections()))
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
def scheduled(tmp_path, environment, stop_with, *arguments):
    """A running schedule and its server's address. Once it is stopped, none of its processes may be left."""
    process = start("schedule", *arguments, "--report", "reports", env=environment, cwd=tmp_path)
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
    with scheduled(tmp_path, environment, signal.SIGTERM, "plant", "--interval", 8) as (process, address):
        wait_until(lambda: (tmp_path / "reports" / "pair.html").exists())
        pair_model(plant, a=7)
        assert any("system.toml" in line and "7" in line[20:] for line in process.stderr)
        pair_model(plant, a=0.3, extra=target)
        assert any("target missed" in line for line in process.stderr)
        assert Store(store).history("pair").filter(level=1)["version", "is_met"].rows() == [(1, True), (2, False)]
        assert len(list((tmp_path / "reports").rglob("*pair*.html"))) >= 3
        events = wait_until(lambda: ask("events", filter={"event": {"name": ["levelwise.target.missed"]}})["events"])
        assert (events[0]["payload"]["system"], events[0]["payload"]["version"]) == ("pair", 2)
        assert any("Availability of each level" in artifact["data"] for artifact in ask("artifacts"))
        assert {"load", "materialise and compute", "publish"} <= {
            run["name"].rpartition("-")[0] for run in ask("task_runs")
        }
        assert ask("flow_runs", flow_runs={"state": {"type": {"any_": ["FAILED"]}}})


@pytest.fixture(scope="module")
def cron_schedule(tmp_path_factory, prefect_home):
    """A schedule of 1,800 paths that hardly ever fires. Its server doubles as the user's own, which saves a start."""
    folder = tmp_path_factory.mktemp("cron")
    paths = [pair_model(folder / ("long name " * 10))] * 1800
    settings = {name: value for name, value in os.environ.items() if name not in ("PREFECT_API_URL", "PREFECT_PROFILE")}
    settings |= {"PREFECT_HOME": str(prefect_home), "LEVELWISE_STORE": str(folder / "store.duckdb")}
    flags = "--cron", "0 6 29 2 *", "--timezone", "Europe/Oslo"
    with scheduled(folder, settings, signal.SIGINT, *paths, *flags) as (process, address):
        yield address, next(line for line in process.stderr if line.startswith("Next runs"))


def test_a_cron_schedule_is_registered_and_says_when_it_runs(cron_schedule):
    address, next_runs = cron_schedule
    assert len(set(re.findall(r"(\d{4})-02-29 06:00:00 CET", next_runs))) == 3
    deployments = httpx.post(f"{address}/deployments/filter", trust_env=False).json()
    (found,) = [found for found in deployments if not found["paused"]]
    assert [(own["schedule"]["cron"], own["schedule"]["timezone"]) for own in found["schedules"]] == [
        ("0 6 29 2 *", "Europe/Oslo")
    ]
    assert len(found["parameters"]["request"]["paths"]) == 1800


def test_a_users_flow_catches_bad_input(tmp_path, store, environment, cron_schedule):
    good, bad = pair_model(tmp_path / "good"), pair_model(tmp_path / "bad", "bad", a=2)
    settings = {**environment, "PREFECT_API_URL": cron_schedule[0], "no_proxy": "127.0.0.1"}
    said = subprocess.check_output([sys.executable, "-c", USERS_FLOW, good, bad], env=settings, text=True, cwd=tmp_path)
    problem, refusal = said.splitlines()
    assert (problem, '":memory:"' in refusal, run_count(store)) == (" ".join(levelwise.check(bad)), True, 1)


def test_a_schedule_outlasts_an_outage_skips_what_it_missed_and_pauses_on_hangup(tmp_path, environment, cron_schedule):
    def read_until(start):
        said.append(process.stderr.readline())
        assert said[-1], said
        return said[-1].startswith(start) or read_until(start)

    said, model = [], pair_model(tmp_path)
    with ExitStack() as stack:
        server = stack.enter_context(httpx.Client(base_url=cron_schedule[0], trust_env=False))
        relay = stack.enter_context(closing(Relay(server.base_url.port)))
        impatient = {"PREFECT_CLIENT_MAX_RETRIES": "0", "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        settings = {**environment, **impatient, "PREFECT_API_URL": f"http://127.0.0.1:{relay.port}/api"}
        process = start(
            "schedule", model, "--interval", 3600, "--report", tmp_path, env=settings,
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        )  # fmt: skip
        stack.enter_context(ended_afterwards(process))
        read_until("Next runs")
        (deployment,) = [d["id"] for d in server.post("deployments/filter").json() if d["description"] == str(model)]
        of_deployment = {"deployments": {"id": {"any_": [deployment]}}}
        missed = wait_until(lambda: server.post("flow_runs/filter", json=of_deployment).json())[0]["id"]
        relay.cut()
        read_until("Lost the Prefect server")
        overdue = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2020-01-01T00:00:00Z"}}
        server.post(f"flow_runs/{missed}/set_state", json={"state": overdue, "force": True}).raise_for_status()
        relay.mend()
        read_until("Next runs")
        assert server.get(f"flow_runs/{missed}").status_code == 404
        assert server.get(f"deployments/{deployment}").json()["paused"] is False
        process.send_signal(signal.SIGHUP)
        assert "Traceback" not in "".join([*said, *process.communicate(timeout=60)])
        assert (process.returncode, server.get(f"deployments/{deployment}").json()["paused"]) == (0, True)


def test_a_dask_cluster_that_loses_a_worker(tmp_path, store, environment, cron_schedule):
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
    examples = "four-units-system-repair", "compressor-station", "pump-station"
    systems, port = [tmp_path / "plant", *(DATA / name for name in examples)], free_port()
    address, environment = cron_schedule[0], {**environment, "no_proxy": "127.0.0.1"}
    with ExitStack() as stack:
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
        assert ("33 systems: stored 33 new runs" in run.communicate(timeout=200)[0], run.returncode) == (True, 0)

    serial = levelwise.run(*systems, store=tmp_path / "serial.duckdb")[0].store
    for view in run_views():
        query = f"select columns(lambda name: name <> 'created_at') from {view} order by all"
        assert_frame_equal(Store(store).sql(query), serial.sql(query))

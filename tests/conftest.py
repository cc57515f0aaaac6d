import gc
import os
import signal

import pytest

# Set before anything imports Prefect, so that the tests send nothing out.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY"] = "false"
os.environ["PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS"] = "false"
# Tests run side by side, where the idle threads of a matrix library would spin on one another's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """The libraries and the tests live to the end, and scanning them for cycles would only cost time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch):
    """The tests use no store and no Prefect server of whoever runs them."""
    for name in ("LEVELWISE_STORE", "LEVELWISE_DEBUG", "PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.duckdb"


@pytest.fixture
def cli(capsys, store):
    """Run the command in this process on the test's store. It returns the status, the output and the errors."""
    from levelwise.cli import main

    def call(name, *arguments):
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
        try:
            status = main([name, *map(str, arguments), "--store", str(store), *["--direct"] * (name == "run")])
        except SystemExit as stop:
            status = stop.code
        for number, handler in handlers.items():
            signal.signal(number, handler)
        return (status, *capsys.readouterr())

    return call


@pytest.fixture(params=["interpreted", "compiled"])
def kernels(request, monkeypatch):
    """Both forms of the loops, whatever the size of the model."""
    from levelwise import jit

    monkeypatch.setattr(jit, "dispatch", jit.Dispatch(10**7, 10**8, is_compiling=request.param == "compiled"))

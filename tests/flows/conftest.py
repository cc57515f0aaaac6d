import os
import socket

import pytest

USERS_DATABASE = b"what another version of Prefect wrote"


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def environment(prefect_home, store, no_outside_settings):
    """For processes that start Prefect: a home of the tests' own, and the test's store.

    As on a company's server, there is a proxy that cannot reach loopback, and a Prefect database to leave alone.
    """
    database = prefect_home / "prefect.db"
    database.write_bytes(USERS_DATABASE)
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))
        yield {
            **{name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")},
            "http_proxy": f"http://127.0.0.1:{proxy.getsockname()[1]}",
            "PREFECT_HOME": str(prefect_home),
            "PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
            "LEVELWISE_STORE": str(store),
        }
    assert database.read_bytes() == USERS_DATABASE

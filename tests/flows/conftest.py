import os

import pytest


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def environment(prefect_home, store, no_outside_settings):
    """For processes that start Prefect: a home of the tests' own, and the test's store."""
    return {**os.environ, "PREFECT_HOME": str(prefect_home), "LEVELWISE_STORE": str(store)}

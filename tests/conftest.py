import pytest

from tests.support.service import Service
from tests.support.service_cluster import Cluster

pytest_plugins = ["tests.support.equipped"]


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`routebound serve` as a user starts it: an embedded server, two workers and no keys."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture
def client(service):
    return service.client


@pytest.fixture(scope="session")
def _cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        running.start()
        yield running


@pytest.fixture
def cluster(_cluster):
    """Two API processes and three idle workers on one external server."""
    _cluster.reset()
    yield _cluster
    _cluster.end_jobs()

"""A service with all that an operator can add: an API key, a road server and webhooks."""

import base64

import pytest

from tests.support.loopback import RoadServer
from tests.support.service import Client, Service

API_KEY = "key-for-tests"
WEBHOOK_SECRET = "whsec_" + base64.b64encode(b"a secret that is only for these tests").decode()


@pytest.fixture(scope="session")
def equipped(tmp_path_factory):
    """It has one worker. Its `roads` is the road server, and its `keyed` client sends the key."""
    with RoadServer() as roads:
        service = Service(
            tmp_path_factory.mktemp("equipped"),
            workers=1,
            preload_kinds="delivery",
            api_keys=f"dispatch:{API_KEY}",
            osrm_url=roads.url,
            webhook_hosts="127.0.0.1",
            webhook_secret=WEBHOOK_SECRET,
            webhook_retry_delay=0.05,
        )
        with service, Client(service.url, API_KEY) as service.keyed:
            service.roads = roads
            yield service

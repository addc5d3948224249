"""What the API computes for a request is capped, can be killed, and starves nobody.

A check stays slow here for as long as the test likes, since its road server does not answer.
"""

import json
import socket
from contextlib import ExitStack, contextmanager

import pytest

from tests.support.loopback import HANG, RoadServer
from tests.support.service import PATIENCE, Client, Service, eventually, is_gone, scattered

HUB, SHOP = {"lat": 52, "lon": 5}, {"lat": 52.01, "lon": 5}
SLOW_CHECK = {
    "problem": {
        "travel": {"type": "road"},
        "vehicles": [{"id": "van", "start": HUB}],
        "orders": [{"id": "o1", "location": SHOP}],
    },
    "plan": {},
}
QUICK_CHECK = {"problem": scattered(5), "plan": {}}


@contextmanager
def stalled_api(directory, **limits):
    settings = {"workers": 0, "api_keys": "acme:acme,rival:rival", "osrm_timeout": 3_600} | limits
    with (
        RoadServer(*[HANG] * 1_000) as roads,
        Service(directory, osrm_url=roads.url, **settings) as api,
        Client(api.url, "acme") as api.acme,
        Client(api.url, "rival") as api.rival,
    ):
        api.roads = roads
        yield api


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with stalled_api(tmp_path_factory.mktemp("computing"), request_time_limit=3_600) as running:
        yield running


@contextmanager
def slow_checks(api, count):
    """Checks by `rival`, who hangs up on leaving. Gives their connections."""
    body, asked = json.dumps(SLOW_CHECK), len(api.roads.requests)
    head = f"Host: api\r\nAuthorization: Bearer rival\r\nContent-Length: {len(body)}"
    with ExitStack() as stack:
        address = (api.client.base_url.host, api.client.base_url.port)
        lines = [stack.enter_context(socket.create_connection(address)) for _ in range(count)]
        for line in lines:
            line.sendall(f"POST /v1/check HTTP/1.1\r\n{head}\r\n\r\n{body}".encode())
        eventually(lambda: len(api.roads.requests) > asked)
        yield lines


def waiting_for_roads(api):
    return [each for each in api.computers() if not is_gone(each) and each.num_threads() > 1]


def test_slow_checks_hold_up_no_quick_request_and_end_when_their_client_leaves(api):
    with slow_checks(api, 4):
        busy = eventually(lambda: waiting_for_roads(api))
        for client in (api.acme, api.rival):
            assert client.post("/v1/check", json=QUICK_CHECK).status_code == 200
            client.submit(scattered(5))

    eventually(lambda: all(map(is_gone, busy)))
    eventually(lambda: len(api.log("Request", path="/v1/check", status=400)) == 4)


def test_a_tenant_with_many_slow_checks_leaves_room_for_another_tenants_slow_one(api):
    padded = json.dumps(QUICK_CHECK) + " " * 5_000_000  # so large that it counts as slow at once

    with slow_checks(api, 50):
        eventually(lambda: any(each.nice() >= 15 for each in api.computers() if not is_gone(each)))
        assert api.acme.post("/v1/check", content=padded).status_code == 200


def test_killed_processes_cost_only_the_request_in_hand(api):
    eventually(lambda: not waiting_for_roads(api))
    with slow_checks(api, 1) as (line,):
        family = api.computers()
        family[0].parent().kill()

        assert line.recv(12) == b"HTTP/1.1 503"
    eventually(lambda: all(map(is_gone, family)))
    eventually(lambda: api.acme.post("/v1/check", json=QUICK_CHECK).is_success)


def test_sigterm_answers_a_slow_check_and_leaves_no_process(api):
    with slow_checks(api, 1) as (line,):
        family = api.family()
        api.process.terminate()

        assert line.recv(12) == b"HTTP/1.1 503"
    assert api.process.wait(PATIENCE) == 0
    eventually(lambda: all(map(is_gone, family)))


@pytest.mark.parametrize("limit", ["request_time_limit", "request_memory_limit_mb"])
def test_a_request_past_a_limit_is_killed_and_told_which(tmp_path, limit):
    with stalled_api(tmp_path, **{limit: 1}) as api:
        answer = api.acme.post("/v1/check", json=SLOW_CHECK)

        assert (answer.status_code, limit.upper() in answer.text) == (422, True)
        eventually(lambda: all(map(is_gone, api.computers())))

"""API keys and tenants."""

import re

import pytest
import yaml

from app.server import StartError, listening_address
from app.settings import Settings
from tests.support.service import ROOT, Client, scattered
from tests.support.service_cluster import KEYS, NEXT_ACME_KEY, PASSWORD


def routes(client, containing):
    paths = client.get("/openapi.json").json()["paths"]
    found = [(method, path) for path in paths for method in paths[path] if containing in path]
    assert found
    return found


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer", f"Basic {KEYS['acme']}"])
def test_every_route_under_v1_needs_a_key(cluster, header):
    with Client(cluster.apis[0].url) as stranger:
        for method, path in routes(stranger, "/v1/"):
            answer = stranger.request(method, path, headers=header and {"Authorization": header})

            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), path


def test_probes_and_pages_need_no_key(cluster):
    with Client(cluster.apis[0].url) as stranger:
        for path in ("/healthz", "/readyz", "/metrics", "/docs", "/"):
            assert stranger.get(path).status_code == 200, path


def test_to_another_tenant_a_job_does_not_exist(cluster):
    job, rival = cluster.client.solved(scattered(5)), cluster.client_of("rival")

    for method, path in routes(rival, "{id}"):
        theirs, nobodys = (rival.request(method, path.format(id=id_)) for id_ in (job["id"], "x"))

        assert (theirs.status_code, theirs.json()) == (404, nobodys.json()), path
    assert job["id"] not in rival.get("/v1/jobs").text
    assert cluster.client.job(job["id"]) == job


def test_jobs_and_idempotency_keys_belong_to_the_tenant_and_not_to_its_secret(cluster):
    def create(client):
        body, key = {"problem": scattered(5)}, {"Idempotency-Key": "shared"}
        return client.post("/v1/jobs", json=body, headers=key).json()["id"]

    with Client(cluster.apis[1].url, NEXT_ACME_KEY) as rotated:
        assert create(cluster.client) == create(rotated) != create(cluster.client_of("rival"))


def test_no_secret_reaches_a_log(cluster):
    cluster.client.solved(scattered(5))
    cluster.client.get("/v1/jobs", params={"key": KEYS["acme"]})
    cluster.client.get("/v1/jobs", headers={"Authorization": f"Basic {KEYS['acme']}"})

    cluster.apis[0].await_log("Request", path="/v1/jobs", status=401)
    logs = "".join(program.log_path.read_text() for program in cluster.apis + cluster.workers)
    assert not any(secret in logs for secret in (PASSWORD, NEXT_ACME_KEY, *KEYS.values()))


def test_an_address_that_others_can_reach_needs_keys_or_consent():
    with pytest.raises(StartError, match="ROUTEBOUND_API_KEYS"):
        listening_address(Settings(host="0.0.0.0"))
    for consent in ({"api_keys": "acme:secret"}, {"allow_anonymous": True}):
        assert listening_address(Settings(host="0.0.0.0", **consent))[1] == ("0.0.0.0", 8000)


def test_compose_publishes_only_the_api_and_has_no_default_secret():
    text = (ROOT / "docker-compose.yml").read_text()

    services = yaml.safe_load(text)["services"]

    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert set(re.findall(r"\$\{(\w+):\?", text)) == {"REDIS_PASSWORD", "ROUTEBOUND_API_KEYS"}
    assert not re.search(r"(?<!\$)\$\{\w+:?-", text)


@pytest.mark.parametrize("keys", ["hunter2", "acme:", "acme:hunter2,rival:hunter2", ","])
def test_malformed_keys_are_refused_without_being_shown(keys):
    with pytest.raises(ValueError, match=r"(?i)key \d") as refusal:
        Settings(api_keys=keys)

    assert "hunter2" not in str(refusal.value)

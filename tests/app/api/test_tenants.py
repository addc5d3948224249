"""Tenants take turns, and each has its own limits and webhook secrets."""

import base64
import json

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from app.settings import Settings
from tests.support.loopback import Server
from tests.support.service import Client, Service, eventually, scattered

SHARED, OLD, NEW = ("whsec_" + base64.b64encode(bytes([n] * 32)).decode() for n in range(3))
KEYS = "acme:acme,rival:rival,small:small"
LONG = 3_600


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Server() as acmes, Server() as others:
        tenants = {
            "acme": {"webhook_hosts": [acmes.host], "webhook_secret": f"{NEW},{OLD}"},
            "small": {
                "max_queued_per_tenant": 2,
                "max_running_per_tenant": 1,
                "max_time_limit": 999,
            },
        }
        settings = {"webhook_hosts": others.host, "webhook_secret": SHARED, "api_keys": KEYS}
        directory = tmp_path_factory.mktemp("tenants")
        with Service(
            directory, preload_kinds="delivery", tenant_settings=json.dumps(tenants), **settings
        ) as service:
            service.receivers = {"acme": acmes, "rival": others}
            service.of = {name: Client(service.url, name) for name in ("acme", "rival", "small")}
            yield service


def occupy(client, time_limit=LONG):
    return client.submit(scattered(5), time_limit=time_limit, method="heuristic", threads=1)


def test_a_job_waits_for_one_job_of_a_tenant_that_queued_many(shared):
    acme, rival = shared.of["acme"], shared.of["rival"]
    first, second = (rival.planned(occupy(rival))["id"] for _ in range(2))
    backlog = [rival.submit(scattered(5), time_limit=LONG) for _ in range(5)]
    latecomer = acme.submit(scattered(5), time_limit=LONG)

    rival.cancel(first)

    jobs = sorted(
        [acme.ended(latecomer), *map(rival.ended, backlog)], key=lambda j: j["started_at"]
    )
    rival.cancel(second)
    assert [job["id"] for job in jobs] == [backlog[0], latecomer, *backlog[1:]]


def test_a_tenant_at_its_limits_waits_and_is_refused_while_others_run(shared):
    small, acme = shared.of["small"], shared.of["acme"]
    running = small.planned(occupy(small, 999))["id"]
    waiting = [small.submit(scattered(5), time_limit=limit) for limit in (10, 999)]

    full = small.post("/v1/jobs", json={"problem": scattered(5)})
    long = small.post("/v1/jobs", json={"problem": scattered(5), "options": {"time_limit": LONG}})

    assert (full.status_code, "You have 2 jobs waiting" in full.text) == (429, True)
    assert (long.status_code, "at most 999" in long.text) == (422, True)
    assert small.get("/v1/kinds").json()["kinds"][0]["limits"]["time_limit"] == 999
    for limit in (10, LONG):
        assert acme.solved(scattered(5), time_limit=limit)["outcome"] == "optimal"
    assert [small.job(job_id)["status"] for job_id in waiting] == ["queued"] * 2
    small.cancel(running)
    one, other = sorted(map(small.ended, waiting), key=lambda job: job["started_at"])
    assert one["finished_at"] <= other["started_at"]


@pytest.mark.parametrize(("tenant", "secrets"), [("acme", {OLD, NEW}), ("rival", {SHARED})])
def test_a_webhook_goes_only_to_its_tenants_hosts_under_its_tenants_secrets(
    shared, tenant, secrets
):
    def verifies(secret):
        try:
            return Webhook(secret).verify(request.body, request.headers)["tenant"] == tenant
        except WebhookVerificationError:
            return False

    for owner, receiver in shared.receivers.items():
        body = {"problem": scattered(3), "webhook": {"url": receiver.url}}
        answer = shared.of[tenant].post("/v1/jobs", json=body)
        assert answer.status_code == (202 if owner == tenant else 422)

    (request,) = eventually(lambda: shared.receivers[tenant].requests)
    assert set(filter(verifies, (SHARED, OLD, NEW))) == secrets


def test_by_default_one_of_several_tenants_can_fill_only_half_the_queue():
    assert Settings(api_keys=KEYS).for_tenant("acme").max_queued_per_tenant == 5_000
    assert Settings(api_keys="acme:acme").for_tenant("acme").max_queued_per_tenant is None


@pytest.mark.parametrize(
    ("tenants", "message"),
    [
        ({"acne": {}}, "'acne', which has no key"),
        ({"acme": {"webhook_hosts": ["a.example"]}}, "a `webhook_secret`"),
        ({"acme": {"webhook_secret": OLD}, "rival": {"webhook_secret": OLD}}, "shares"),
        ({"acme": {"webhook_secret": f"{OLD},short"}}, "openssl rand"),
    ],
)
def test_faulty_tenant_settings_are_refused_without_showing_a_secret(tenants, message):
    with pytest.raises(ValueError, match=message) as refusal:
        Settings(api_keys=KEYS, tenant_settings=tenants)

    assert OLD not in str(refusal.value)

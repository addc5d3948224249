"""Webhooks, sent to receivers on loopback."""

import base64
import hmac
import json
import time
from types import SimpleNamespace

import pytest

from solvers.core.options import Options
from tests.support.equipped import WEBHOOK_SECRET
from tests.support.loopback import HANG, Reply, Server
from tests.support.service import eventually, scattered
from workers import webhooks
from workers.embedded import embedded_server
from workers.store import keys
from workers.store.jobs import JobStore
from workers.store.records import Documents, JobSummary, Record
from workers.webhooks import MAX_ATTEMPTS, Courier, Policy, is_allowed

FIRST_DELAY = 5
A_WEEK = 7 * 86_400


@pytest.fixture(scope="module")
def redis_url(tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("webhooks")) as url:
        yield url


@pytest.fixture
def store(redis_url):
    store = JobStore(redis_url)
    store.redis.flushall()
    return store


@pytest.fixture
def clock(monkeypatch):
    """The couriers' time, which moves only when the test says so."""
    clock = SimpleNamespace(now=time.time(), time=lambda: clock.now)
    monkeypatch.setattr(webhooks, "time", clock)
    return clock


@pytest.fixture
def receiver():
    with Server() as receiver:
        yield receiver


def end_job(store, receiver, job_id="job", tenant=""):
    job = JobSummary(id=job_id, kind="delivery", sense="minimize", options=Options())
    record = Record(job=job, webhook=receiver.url, tenant=tenant)
    store.create(record, Documents(b""), max_queued=1)
    store.cancel(job_id)


def courier(store, hosts=("127.0.0.1",)):
    return Courier(store, lambda _: Policy(hosts, [WEBHOOK_SECRET]), FIRST_DELAY)


def send(*couriers):
    for sender in [sender for each in couriers for sender in each.send_due()]:
        sender.join()


def next_attempt(store):
    return store.redis.zscore(keys.WEBHOOKS, "job")


def is_signed(request):
    """By the specification, and not by the library that signs."""
    headers, key = request.headers, base64.b64decode(WEBHOOK_SECRET.removeprefix("whsec_"))
    content = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + request.body
    digest = base64.b64encode(hmac.digest(key, content, "sha256")).decode()
    return headers["webhook-signature"] == f"v1,{digest}"


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://hooks.example/done?token=1", True),
        ("http://HOOKS.example:8080", True),
        ("https://erp.example/", True),
        ("http://[::1]:9000/", True),
        ("http://erp.example/", False),
        ("https://erp.example:8443/", False),
        ("https://sub.hooks.example/", False),
        ("https://hooks.example.other.example/", False),
        ("https://hooks.example@other.example/", False),
        ("https://hooks.example:99999/", False),
        ("https://hooks.example:port/", False),
        ("ftp://hooks.example/", False),
        ("hooks.example", False),
    ],
)
def test_only_a_listed_host_and_port_is_allowed(url, allowed):
    assert is_allowed(url, ["Hooks.example", "erp.example:443", "[::1]:9000"]) == allowed


def test_couriers_that_share_a_store_deliver_once(store, receiver, clock):
    end_job(store, receiver)
    couriers = [courier(store) for _ in range(3)]

    send(*couriers)
    clock.now += A_WEEK
    send(*couriers)

    assert len(receiver.requests) == 1


def test_failures_are_retried_ever_later_under_one_id_and_then_given_up(store, receiver, clock):
    receiver.script = [Reply(500)] * 2 * MAX_ATTEMPTS
    end_job(store, receiver)
    sender = courier(store)

    for failures in range(MAX_ATTEMPTS - 1):
        send(sender)
        send(sender)  # too early
        assert len(receiver.requests) == failures + 1
        assert 1 <= (next_attempt(store) - clock.now) / (FIRST_DELAY * 3**failures) <= 1.1
        clock.now = next_attempt(store)
    send(sender)

    assert next_attempt(store) is None
    assert [sent.headers["webhook-id"] for sent in receiver.requests] == ["msg_job"] * MAX_ATTEMPTS


def test_a_receiver_that_says_it_is_gone_is_left_alone(store, receiver):
    receiver.script = [Reply(410)]
    end_job(store, receiver)

    send(courier(store))

    assert (len(receiver.requests), next_attempt(store)) == (1, None)


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_a_failure_and_is_not_followed(store, receiver, status):
    with Server() as elsewhere:
        receiver.script = [Reply(status, location=elsewhere.url)]
        end_job(store, receiver)
        send(courier(store))

    assert (len(receiver.requests), elsewhere.requests) == (1, [])
    assert next_attempt(store) is not None


def test_a_host_taken_off_the_list_gets_nothing(store, receiver):
    end_job(store, receiver)

    send(courier(store, hosts=[]))

    assert receiver.requests == []


def test_a_deleted_job_is_no_longer_announced(store, receiver):
    end_job(store, receiver)
    store.delete("job")

    send(courier(store))

    assert receiver.requests == []


def test_a_silent_receiver_times_out_and_is_tried_again(store, receiver, clock, monkeypatch):
    monkeypatch.setattr(webhooks, "_TIMEOUT", 0.05)
    receiver.script = [HANG]
    end_job(store, receiver)

    send(courier(store))

    assert FIRST_DELAY <= next_attempt(store) - clock.now < 2 * FIRST_DELAY


def test_one_tenants_silent_receiver_holds_up_no_other(store, receiver, clock, monkeypatch):
    monkeypatch.setattr(webhooks, "_SENDERS", 2)
    monkeypatch.setattr(webhooks, "_SENDERS_PER_TENANT", 1)
    receiver.script, one = [HANG, HANG], courier(store)
    end_job(store, receiver, "first", "silent")
    stuck = one.send_due()
    eventually(lambda: receiver.requests)

    with Server() as healthy:
        for target, job_id, tenant in ((receiver, "job", "silent"), (healthy, "other", "healthy")):
            end_job(store, target, job_id, tenant)
            send(one)
        delivered = len(receiver.requests), len(healthy.requests)
    receiver.release.set()
    stuck[0].join()

    assert delivered == (1, 1)
    assert store.record("job").webhook_attempts == 0
    assert next_attempt(store) is not None


def test_an_attempt_that_never_reports_back_is_made_again_by_another(store, receiver, clock):
    receiver.script = [HANG]
    end_job(store, receiver)
    (stuck,) = courier(store).send_due()
    eventually(lambda: receiver.requests)

    clock.now += A_WEEK
    send(courier(store))
    receiver.release.set()
    stuck.join()

    assert (len(receiver.requests), next_attempt(store)) == (2, None)


class TestThroughTheApi:
    @staticmethod
    def post(equipped, url):
        body = {"problem": scattered(3), "webhook": {"url": url}, "metadata": {"name": "Café"}}
        return equipped.keyed.post("/v1/jobs", json=body)

    def test_the_job_arrives_signed_and_without_its_plan_after_a_failure(self, equipped, receiver):
        receiver.script = [Reply(503)]

        job_id = self.post(equipped, f"{receiver.url}/done?token=private").json()["id"]

        equipped.await_log("Webhook delivered", job_id=job_id, attempt=2)
        job = equipped.keyed.job(job_id)
        del job["plan"]
        message = {
            "type": "job.finished",
            "timestamp": job["finished_at"],
            "tenant": "dispatch",
            "data": job,
        }
        assert [json.loads(request.body) for request in receiver.requests] == [message] * 2
        assert all(map(is_signed, receiver.requests))
        assert "private" not in equipped.log_path.read_text()

    def test_a_silent_receiver_holds_up_neither_the_worker_nor_others(self, equipped, receiver):
        with Server(*[HANG] * MAX_ATTEMPTS) as silent:
            stuck = self.post(equipped, silent.url).json()["id"]
            eventually(lambda: silent.requests)

            job_id = self.post(equipped, receiver.url).json()["id"]

            equipped.await_log("Webhook delivered", job_id=job_id)
            equipped.keyed.delete(f"/v1/jobs/{stuck}").raise_for_status()

    def test_a_host_that_is_not_listed_is_refused_at_once(self, equipped, receiver):
        answer = self.post(equipped, f"http://localhost:{receiver.server_port}")

        assert answer.status_code == 422
        assert answer.json()["errors"][0]["pointer"] == "/webhook/url"

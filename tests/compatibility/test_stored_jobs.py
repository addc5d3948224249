"""Jobs stored by an earlier release are read, resumed and solved by this one."""

import json
from pathlib import Path

import pytest

from tests.compatibility.snapshot import restore
from tests.support.service_cluster import assert_coherent, statuses
from workers.store.records import Record

LATEST = Record.model_fields["format"].default


def without_additions(answer, earlier):
    if isinstance(answer, dict) and isinstance(earlier, dict):
        return {name: without_additions(answer[name], earlier[name]) for name in earlier}
    if isinstance(answer, list) and isinstance(earlier, list):
        return [without_additions(*pair) for pair in zip(answer, earlier, strict=True)]
    return answer


@pytest.mark.parametrize("version", range(1, LATEST + 1))
def test_the_jobs_of_each_format_version_live_on(cluster, version):
    stored = json.loads((Path(__file__).parent / f"stored/format-{version}.json").read_text())
    client, ended = cluster.client_of("archive"), stored["ended"]

    restore(stored["commands"], cluster.store.redis)

    assert without_additions(client.job(ended["id"]), ended) == ended
    assert without_additions(client.events(ended["id"]), stored["events"]) == stored["events"]
    assert ended["id"] in [job["id"] for job in client.get("/v1/jobs").json()["jobs"]]
    body, key = {"problem": stored["problem"]}, {"Idempotency-Key": "stored"}
    assert client.post("/v1/jobs", json=body, headers=key).json()["id"] == ended["id"]
    replan = client.post(f"/v1/jobs/{ended['id']}/replan?wait=60", json={"now": 1})
    assert replan.json()["status"] == "succeeded"
    assert client.ended(stored["queued"])["objective"] == pytest.approx(ended["objective"])

    before = client.job(stored["running"])
    cluster.running(stored["running"], run=2)
    after, events = client.cancel(stored["running"]), client.events(stored["running"])
    assert after["objective"] <= before["objective"]
    assert statuses(events) == ["queued", "running", "queued", "running", "cancelled"]
    assert_coherent(events)

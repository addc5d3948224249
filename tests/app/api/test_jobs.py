"""A job's life, as a dispatch system sees it."""

import gzip
import json

import pytest

from solvers.registry import KINDS
from tests.support.service import PATIENCE, scattered
from tests.support.service_cluster import LONG, assert_coherent, statuses

EXAMPLE = KINDS["delivery"].example


def create(client, headers=None, **body):
    return client.post("/v1/jobs", params={"wait": PATIENCE}, json=body, headers=headers)


def test_a_job_is_accepted_at_once_and_then_proven(client):
    answer = client.post("/v1/jobs", json={"problem": scattered(8), "metadata": {"day": 3}})

    assert (answer.status_code, answer.json()["status"]) == (202, "queued")
    job = client.get(answer.headers["Location"], params={"wait": PATIENCE}).json()
    assert (job["status"], job["outcome"], job["stop_reason"]) == ("succeeded", "optimal", "proven")
    assert job["objective"] == pytest.approx(job["bound"]) == job["plan"]["cost"]["total"]
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["metadata"] == {"day": 3}
    assert "plan" not in client.job(job["id"], plan=False)
    assert "branch" in " ".join(event["source"] or "" for event in client.events(job["id"]))


@pytest.mark.parametrize("kind", KINDS)
def test_the_example_of_each_kind_is_solved_and_its_plan_passes_the_check(client, kind):
    (listed,) = (
        entry for entry in client.get("/v1/kinds").json()["kinds"] if entry["kind"] == kind
    )

    job = client.solved(listed["example"], time_limit=PATIENCE / 2)

    assert (job["outcome"], job["sense"], job["warnings"]) == ("optimal", listed["sense"], [])
    problem = client.get(f"/v1/jobs/{job['id']}/problem").json()
    report = client.post("/v1/check", json={"problem": problem, "plan": job["plan"]}).json()
    assert (report["feasible"], report["objective"]) == (True, pytest.approx(job["objective"]))


def test_no_orders_give_an_empty_optimal_plan(client):
    answer = create(client, problem=EXAMPLE | {"orders": []})

    job = answer.json()
    assert (answer.status_code, job["outcome"], job["objective"]) == (200, "optimal", 0)
    assert job["plan"]["routes"] == []


def test_an_impossible_order_is_left_out_with_its_reason(client):
    problem = EXAMPLE | {"orders": [*EXAMPLE["orders"], {"id": 7, "location": "a", "demand": 101}]}

    job = client.solved(problem)

    assert (job["status"], job["outcome"]) == ("succeeded", "infeasible")
    assert [(left["order"], left["reason"]) for left in job["plan"]["unassigned"]] == [
        ("7", "capacity")
    ]


def test_the_services_own_plan_is_a_warm_start(client):
    first = client.solved(EXAMPLE)

    second = create(client, problem=EXAMPLE, initial_plan=first["plan"]).json()

    start = next(event for event in client.events(second["id"]) if event["type"] == "incumbent")
    assert (start["source"], start["objective"]) == ("initial_plan", first["objective"])


def test_a_stream_follows_a_job_and_closes_when_it_is_cancelled(client):
    job_id = client.submit(scattered(200), time_limit=LONG, threads=1)
    stream = client.follow(job_id)
    seen = [next(stream)]
    while seen[-1]["gap"] is None:
        seen.append(next(stream))

    job = client.cancel(job_id)

    assert (job["status"], job["stop_reason"]) == ("cancelled", "cancelled")
    assert job["plan"]["cost"]["total"] == job["objective"] <= seen[-1]["objective"]
    assert job["bound"] >= seen[-1]["bound"]
    seen += stream
    assert seen == client.events(job_id)
    assert statuses(seen) == ["queued", "running", "cancelled"]
    assert_coherent(seen)


def test_events_resume_where_the_client_left_off(client):
    job_id = client.solved(EXAMPLE)["id"]
    events = client.events(job_id)

    assert client.events(job_id, after=2) == events[2:]
    assert list(client.follow(job_id, last_seen=2)) == events[2:]
    assert list(client.follow(job_id, last_seen=len(events))) == []


def test_a_wait_that_runs_out_is_a_202_and_a_delete_ends_the_stream(client):
    body = {"problem": scattered(200), "options": {"time_limit": LONG, "threads": 1}}
    answer = client.post("/v1/jobs", params={"wait": 0.05}, json=body)
    job_id = answer.json()["id"]
    stream = client.follow(job_id)
    next(stream)

    assert answer.status_code == 202
    assert client.post(f"/v1/jobs/{job_id}/replan", json={"now": 0}).status_code == 409
    assert client.delete(f"/v1/jobs/{job_id}").status_code == 204
    assert set(statuses(list(stream))) <= {"running"}
    assert client.get(f"/v1/jobs/{job_id}").status_code == 404


def test_cancelling_an_ended_job_changes_nothing(client):
    job = client.solved(EXAMPLE)

    assert client.cancel(job["id"]) == job


def test_jobs_are_listed_newest_first_in_pages(client):
    ids = [client.solved(EXAMPLE)["id"] for _ in range(3)]

    first = client.get("/v1/jobs", params={"limit": 2}).json()
    second = client.get("/v1/jobs", params={"limit": 1, "cursor": first["next_cursor"]}).json()

    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert client.get("/v1/jobs?status=queued").json() == {"jobs": [], "next_cursor": None}


def test_an_idempotency_key_follows_the_meaning_of_a_body_not_its_bytes(client):
    key = {"Idempotency-Key": "monday"}
    first = create(client, key, problem=EXAMPLE).json()
    packed = gzip.compress(json.dumps({"problem": EXAMPLE}, indent=2, sort_keys=True).encode())

    again = client.post("/v1/jobs", content=packed, headers=key | {"Content-Encoding": "gzip"})

    assert again.json() == first
    assert create(client, key, problem=EXAMPLE, options={"seed": 1}).status_code == 409


def test_more_threads_than_the_operator_allows_are_cut_with_a_warning(client):
    job = client.solved(EXAMPLE, threads=100_000)

    assert (
        job["options"]["threads"] == client.get("/v1/kinds").json()["kinds"][0]["limits"]["threads"]
    )
    assert [warning["code"] for warning in job["warnings"]] == ["threads_capped"]


def test_a_plan_comes_as_json_geojson_or_csv(client):
    job = client.solved(EXAMPLE)

    plain, shapes, sheet = (
        client.get(f"/v1/jobs/{job['id']}/plan", params={"format": name})
        for name in ("json", "geojson", "csv")
    )

    assert plain.json() == job["plan"]
    assert shapes.json()["type"] == "FeatureCollection"
    assert sheet.headers["Content-Type"].startswith("text/csv")
    assert all(order["id"] in sheet.text for order in EXAMPLE["orders"])


def test_the_check_names_the_rule_that_a_plan_breaks(client):
    plan = {"routes": [{"vehicle": "van", "stops": [{"order": f"o{n}"} for n in (2, 1, 3)]}]}

    report = client.post("/v1/check", json={"problem": EXAMPLE, "plan": plan}).json()

    assert not report["feasible"]
    assert [(fault["rule"], fault["excess"]) for fault in report["violations"]] == [
        ("capacity", 35)
    ]


def test_an_event_source_that_reconnects_after_the_end_is_told_to_stop(client):
    job_id = client.solved(scattered(5))["id"]
    last = client.events(job_id)[-1]["seq"]

    def reconnect(seen):
        headers = {"Accept": "text/event-stream", "Last-Event-ID": str(seen)}
        return client.get(f"/v1/jobs/{job_id}/events", headers=headers).status_code

    assert (reconnect(last - 1), reconnect(last)) == (200, 204)


def test_jobs_are_found_by_id_metadata_and_time_page_by_page(client):
    def create(metadata):
        return client.post("/v1/jobs", json={"problem": scattered(2), "metadata": metadata}).json()

    def found(**query):
        page = client.get("/v1/jobs", params=query).raise_for_status().json()
        rest = found(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        return [job["id"] for job in page["jobs"]] + rest

    jobs = [create(data) for data in ({"name": "Zürich"}, {"zürich": 1}, {"tags": ["ZÜRICH 2"]})]
    first, second, third = (job["id"] for job in jobs)

    assert found(q="zürich", limit=1) == [third, first]
    assert found(q=second[2:]) == [second]
    assert found(created_after=jobs[1]["created_at"]) == [third, second]
    assert found(q="rich", created_before=jobs[2]["created_at"]) == [first]


def test_a_partial_job_and_its_events_carry_the_bound_on_what_it_serves(client):
    problem = scattered(4)
    problem["orders"][0]["demand"] = 99

    job = client.solved(problem, time_limit=60)

    assert (job["outcome"], job["bound"]) == ("infeasible", None)
    assert 0 < job["served_bound"] <= job["objective"] + 1e-6
    assert job["served_gap"] == pytest.approx(1 - job["served_bound"] / job["objective"], abs=1e-6)
    assert client.events(job["id"])[-2]["served_bound"] == job["served_bound"]

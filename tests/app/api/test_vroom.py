"""VROOM's protocol, as its clients meet it."""

import json
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import httpx
import polyline
import pytest

from app.intake.vroom_options import VroomOptions
from app.settings import Settings
from tests.support.equipped import API_KEY
from tests.support.loopback import Reply
from tests.support.service import Service, eventually

CASES = Path(__file__).with_name("vroom_cases")
COSTS = {
    **dict.fromkeys(("amount_and_pickup", "break_dropped", "costs_and_per_km", "diagonal"), 1800),
    **dict.fromkeys(("break_any_time", "start_description"), 1900),
    "max_distance": 1800,
    "mixed_per_km": 1938,
    "no_start": 1000,
    "priority": 1800,
    "same_vehicle_id": 20,
    "setup": 1200,
}
DURATIONS = [[0, 600, 900], [600, 0, 400], [900, 400, 0]]
ON_THE_MAP = {
    "vehicles": [{"id": 1, "profile": "driving-car", "start": [5, 52], "end": [5, 52]}],
    "jobs": [{"id": 2**64 - 1, "location": [5.01, 52.01]}],
}


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def small(*jobs, matrices=None, more=None, **vehicle):
    jobs = jobs or ({}, {})
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0} | vehicle],
        "jobs": [{"id": n, "location_index": n} | job for n, job in enumerate(jobs, start=1)],
        "matrices": {"car": {"durations": DURATIONS} | (matrices or {})},
    } | (more or {})


def job_steps(*ids):
    return [{"type": "job", "id": id_} for id_ in ids]


def solved(client, request, path="/vroom", **options):
    answer = client.post(path, json=request | {"options": options})
    assert answer.status_code == 200, answer.text
    return answer.json()


def column(answer, name):
    return [step.get(name) for route in answer["routes"] for step in route["steps"]]


@pytest.mark.parametrize(("name", "cost"), COSTS.items())
def test_cases_from_public_reports(client, name, cost):
    answer = solved(client, case(name))

    assert (answer["code"], answer["summary"]["cost"]) == (0, cost)
    assert [task["id"] for task in answer["unassigned"]] == ([1] if name == "priority" else [])
    assert ("break" in column(answer, "type")) == name.startswith("break")
    assert answer["summary"]["violations"] == []


def test_the_answer_has_vrooms_fields_and_times_and_adds_ours(client):
    lunch = {"id": 7, "service": 100, "time_windows": [[1300, 1400]], "description": "lunch"}
    early, late = {"time_windows": [[0, 1000]], "delivery": [2]}, {"time_windows": [[3000, 4000]]}
    request = small(early | {"setup": 10, "service": 20}, late, capacity=[3], breaks=[lunch])
    request["jobs"].append({"id": 3, "location_index": 1, "skills": [5], "description": "lift"})

    answer = solved(client, request)

    assert column(answer, "type") == ["start", "job", "break", "job", "end"]
    assert column(answer, "arrival") == [400, 1000, 1300, 1530, 3900]
    assert column(answer, "waiting_time") == [0, 0, 0, 1470, 0]
    assert column(answer, "duration") == [0, 600, 870, 1000, 1900]
    assert column(answer, "load") == [[2], [0], [0], [0], [0]]
    assert answer["summary"].pop("computing_times").keys() == {"loading", "solving", "routing"}
    assert answer["summary"] == {
        "cost": 1900,
        "routes": 1,
        "unassigned": 1,
        "delivery": [2],
        "amount": [2],
        "pickup": [0],
        "setup": 10,
        "service": 120,
        "duration": 1900,
        "waiting_time": 1470,
        "priority": 0,
        "violations": [],
    }
    (left_out,) = answer["unassigned"]
    assert left_out.items() >= {"id": 3, "description": "lift", "reason": "skills"}.items()
    assert client.job(answer["job_id"])["objective"] == 1900


@pytest.mark.parametrize("path", ["/vroom/", "/vroom/v0", "/vroom/optimization/"])
def test_every_path_gives_a_plan_with_its_bound(client, path):
    answer = solved(client, small(), path)

    assert (answer["summary"]["cost"], answer["bound"], answer["gap"]) == (1900, 1900, 0)


@pytest.mark.parametrize(("priority", "served"), [(0, "pickup"), (60, "pickup"), (100, "job")])
def test_a_shipment_counts_twice(client, priority, served):
    ends = {"pickup": {"id": 1, "location_index": 1}, "delivery": {"id": 1, "location_index": 2}}
    shipment = ends | {"priority": 40 if priority else 0}
    request = small({"priority": priority}, max_tasks=2, more={"shipments": [shipment]})

    assert column(solved(client, request), "type")[1] == served


def test_a_shipment_and_two_jobs_weigh_the_same_so_cost_decides(client):
    ends = {"pickup": {"id": 1, "location_index": 1}, "delivery": {"id": 1, "location_index": 1}}
    far, durations = {"location_index": 2}, {"durations": [[0, 1, 9], [1, 0, 9], [9, 9, 0]]}
    request = small(far, far, matrices=durations, max_tasks=2, more={"shipments": [ends]})

    assert column(solved(client, request), "type")[1] == "pickup"


def test_the_diagonal_is_driven_and_setup_is_still_paid_once(client):
    twice = {"location_index": 1, "setup": 500}
    durations = {"durations": [[0, 600], [600, 50]]}

    answer = solved(client, small(twice, twice, matrices=durations, time_window=[0, 1750]))

    assert (answer["summary"]["cost"], column(answer, "setup")) == (1250, [0, 500, 0, 0])


@pytest.mark.parametrize("timed", [{}, {"time_window": [0, 9000]}])
def test_max_distance_binds_beside_a_matrix_of_costs(client, timed):
    tables = {
        "costs": [[0, 1, 5], [5, 0, 1], [1, 5, 0]],
        "distances": [[0, 9, 1], [1, 0, 9], [9, 1, 0]],
    }

    answer = solved(client, small(matrices=tables, max_distance=5, **timed))

    assert (answer["summary"]["cost"], answer["summary"]["distance"]) == (15, 3)
    assert answer["summary"]["duration"] == 1900
    assert (answer["bound"] is None) == bool(timed)


@pytest.mark.parametrize(("timed", "cost"), [({}, 2714), ({"time_window": [0, 9000]}, 2717)])
def test_only_a_schedule_pays_for_the_rounding_of_speed_factor(client, timed, cost):
    answer = solved(client, small(speed_factor=0.7, **timed))

    assert (answer["summary"]["cost"], answer["summary"]["duration"]) == (cost, 2717)
    assert client.job(answer["job_id"])["objective"] == pytest.approx(cost, abs=1)


def test_steps_are_a_starting_plan(client):
    answer = solved(client, small(steps=job_steps(2, 1)))

    first = next(event for event in client.events(answer["job_id"]) if event["type"] == "incumbent")
    assert (first["source"], column(answer, "id")) == ("initial_plan", [None, 2, 1, None])


def test_plan_mode_begins_early_to_save_lateness_and_keeps_forced_times(client):
    jobs = {"time_windows": [[1000, 1100]], "skills": [1]}, {"time_windows": [[0, 1000]]}
    steps = [{"type": "start", "service_after": 100}, *job_steps(1, 2)]
    request = small(*jobs, steps=steps, breaks=[{"id": 1}], time_window=[0, 1900])

    answer = solved(client, request, c=True)

    assert column(answer, "arrival") == [100, 700, 1100, 2000]
    assert answer["summary"]["violations"] == [
        {"cause": "lead_time", "duration": 300},
        {"cause": "skills"},
        {"cause": "delay", "duration": 200},
        {"cause": "missing_break"},
    ]


@pytest.mark.parametrize(
    ("request_", "says"),
    [
        ([], "JSON object"),
        (small(more={"jobs": []}), "/jobs: Give at least one"),
        (small({"service": 1.5}), "/jobs/0/service"),
        (small(max_tasks=None), "/vehicles/0/max_tasks: This cannot be null"),
        (small({"id": "a"}), "/jobs/0/id"),
        (small({}, {"id": 1}), "Another job has the id 1"),
        (small({"delivery": [1]}), "/jobs/0/delivery"),
        (small({"location_index": 3}), "/jobs/0/location_index"),
        (small({"time_windows": []}), "at least one window"),
        (small({"time_windows": [[5, 9], [0, 5]]}), "overlap or touch"),
        (small(matrices={"durations": [[0, 1], [1]]}), "/matrices/car/durations"),
        (small(matrices={"costs": DURATIONS}, costs={"per_hour": 1}), "per_hour"),
        (small(steps=job_steps(1, 9)), "No job has the id 9"),
        (small(steps=job_steps(1, 1)), "listed twice"),
        (small(steps=job_steps(1, 2), max_tasks=1), "break a rule: max_tasks"),
        (small(more={"options": {"g": True}}), "[lon, lat]"),
        (
            small(
                steps=[{"type": "end", "service_at": 1, "service_after": 2}],
                more={"options": {"c": 1}},
            ),
            "No schedule",
        ),
        (ON_THE_MAP | {"vehicles": [{"id": 1}]}, "a start, an end or both"),
        (ON_THE_MAP | {"vehicles": [{"id": 1, "start": [5, 52], "profile": "ufo"}]}, "'ufo'"),
    ],
)
def test_bad_input_is_code_2(client, request_, says):
    answer = client.post("/vroom", json=request_)

    assert (answer.status_code, answer.json()["code"]) == (400, 2)
    assert answer.json().keys() == {"code", "error"}
    assert says in answer.json()["error"]


def test_without_a_road_server_legs_are_estimated_and_the_answer_says_so(client):
    answer = solved(client, ON_THE_MAP, g=True)

    assert [warning["code"] for warning in answer["warnings"]] == ["estimated"]
    assert column(answer, "id") == [None, 2**64 - 1, None]
    assert answer["summary"]["cost"] == pytest.approx(answer["summary"]["distance"] * 0.09, abs=1)
    assert polyline.decode(answer["routes"][0]["geometry"]) == [(52, 5), (52.01, 5.01), (52, 5)]


def test_legs_and_geometry_come_from_the_road_server_and_the_key_may_be_bare(equipped):
    assert equipped.client.post("/vroom", json=ON_THE_MAP).status_code == 401
    with httpx.Client(
        base_url=equipped.url, headers={"Authorization": API_KEY}, timeout=60
    ) as bare:
        answer = solved(bare, ON_THE_MAP, g=True)

    assert (answer["summary"]["distance"], answer["summary"]["cost"]) == (5000, 500)
    assert (52, 5.01) in polyline.decode(answer["routes"][0]["geometry"])
    assert answer["warnings"] == []
    assert equipped.keyed.job(answer["job_id"])["status"] == "succeeded"


def test_distances_that_the_matrices_lack_come_from_the_road_server(equipped):
    job, depot = {"location": [5.01, 52.01]}, {"start": [5, 52], "costs": {"per_km": 100}}

    answer = solved(equipped.keyed, small(job, **depot))

    assert (answer["summary"]["distance"], answer["summary"]["cost"]) == (5000, 1200 + 500)


def test_a_place_off_the_map_or_a_failing_road_server_is_code_3(equipped):
    def refusal(location):
        request = ON_THE_MAP | {"jobs": [{"id": 1, "location": location}]}
        answer = equipped.keyed.post("/vroom", json=request)
        return answer.status_code, answer.json()["code"]

    assert refusal([5, 61]) == (500, 3)
    equipped.roads.script.append(Reply(400, {"code": "InvalidQuery"}))
    assert refusal([5.5, 52.5]) == (500, 3)


def test_limits_cors_health_and_a_caller_who_leaves(tmp_path):
    origin = "https://planner.example"
    limits = {"max_delivery_orders": 2, "max_body_mb": 0.01, "max_queued_jobs": 1}
    with Service(tmp_path, workers=0, cors_origins=origin, **limits) as service:
        client = service.client
        asking = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        preflight = client.options("/vroom", headers=asking)
        too_many = client.post("/vroom", json=small({}, {}, {}), headers={"Origin": origin})
        too_long = client.post("/vroom", content=b" " * 20_000)
        health = client.get("/vroom/health")
        waiting = client.submit({"vehicles": [{"id": 1, "start": {"x": 0, "y": 0}}]})
        queue_full = client.post("/vroom", json=small())
        client.delete(f"/v1/jobs/{waiting}")
        with closing(HTTPConnection(service.url.removeprefix("http://"))) as caller:
            caller.request("POST", "/vroom", json.dumps(small()))
            (abandoned,) = eventually(lambda: client.get("/v1/jobs").json()["jobs"])
        assert client.ended(abandoned["id"])["status"] == "cancelled"

    for answer in (preflight, too_many):
        assert answer.headers["access-control-allow-origin"] == origin
    for answer in (too_many, too_long):
        assert (answer.status_code, answer.json()["code"]) == (413, 4)
    assert (queue_full.status_code, queue_full.json()["code"]) == (429, 1)
    assert "retry-after" in queue_full.headers
    assert (health.status_code, health.content) == (500, b"")


def test_cors_is_off_unless_switched_on(client):
    answer = client.get("/vroom/health", headers={"Origin": "https://planner.example"})

    assert (answer.status_code, answer.content) == (200, b"")
    assert "access-control-allow-origin" not in answer.headers


def test_options_become_the_jobs_limits():
    def options(tasks=1_000, **given):
        return VroomOptions.read(given).for_job(tasks, Settings(max_time_limit=50, max_threads=2))

    assert options(l="9", x=None, t=[]) == options(x=9) == options()
    assert options(x=0).time_limit < options().time_limit < 5
    assert (options(l=7.5).time_limit, options(l=900).time_limit) == (7.5, 50)
    assert options(20, x=1).iteration_limit < options(20).iteration_limit
    assert options(20, l=2).iteration_limit is None
    assert options(20, l=50).iteration_limit > options(20).iteration_limit
    assert (options(t=8).threads, options(t=1).method) == (2, "heuristic")

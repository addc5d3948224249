"""Jobs that come from files, and from other jobs."""

import json

import pytest

from solvers.registry import KINDS
from tests.support.service import PATIENCE, ROOT

EXAMPLE = KINDS["delivery"].example
VRPLIB = """\
NAME : square
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 3
3 4 3
4 4 0
DEMAND_SECTION
1 0
2 3
3 3
4 3
DEPOT_SECTION
1
-1
EOF
"""


def replanned(client, parent, **changes):
    answer = client.post(f"/v1/jobs/{parent['id']}/replan?wait={PATIENCE}", json=changes)
    assert answer.status_code == 200, answer.text
    return answer.json()


def order_stops(job):
    routes = job["plan"]["routes"]
    return {stop["order"]: stop for route in routes for stop in route["stops"] if "order" in stop}


def test_a_benchmark_file_is_solved_with_the_options_in_the_query(client):
    query = {"wait": PATIENCE, "time_limit": 25, "method": "branch_and_cut", "name": "square.vrp"}

    job = client.post("/v1/jobs/import", params=query, content=VRPLIB).json()

    assert (job["outcome"], job["objective"]) == ("optimal", 14)
    assert (job["options"]["time_limit"], job["options"]["method"]) == (25, "branch_and_cut")
    assert job["metadata"] == {"name": "square.vrp"}


def test_tables_of_orders_and_vehicles_are_solved(client):
    files = {name: (ROOT / f"examples/{name}.csv").read_bytes() for name in ("orders", "vehicles")}
    query = {"wait": PATIENCE, "method": "heuristic", "stall_limit": 0.2, "threads": 1}

    job = client.post("/v1/jobs/import", params=query, files=files).json()

    assert (job["status"], job["stop_reason"]) == ("succeeded", "stall_limit")
    assert (
        len(order_stops(job)) + len(job["plan"]["unassigned"]) == files["orders"].count(b"\n") - 1
    )


@pytest.mark.parametrize(
    ("query", "content", "at"),
    [
        ("", VRPLIB[: VRPLIB.index("4 4 0") + 3], "line "),
        ("", "", "line 1"),
        ("?time_limit=-1", VRPLIB, "/time_limit"),
        ("?timelimit=1", VRPLIB, "/timelimit"),
        ("?method=patching", VRPLIB, "/method"),
        ("?format=pdf", VRPLIB, "/format"),
    ],
)
def test_a_faulty_import_is_refused_with_the_place(client, query, content, at):
    answer = client.post(f"/v1/jobs/import{query}", content=content)

    assert answer.status_code == 422
    assert answer.json()["errors"][0]["pointer"].startswith(at)


def test_a_replan_keeps_the_past_and_can_be_replanned(client):
    parent = client.solved(EXAMPLE)
    served_first = min(order_stops(parent).values(), key=lambda stop: stop["start"])
    now = served_first["start"] + 1
    late = {"id": "late", "location": {"lat": 52.09, "lon": 5.1}}

    child = replanned(client, parent, now=now, orders={"add": [late]})
    grandchild = replanned(client, child, now=now + 1, orders={"remove": ["late"]})

    assert (child["parent"], grandchild["parent"]) == (parent["id"], child["id"])
    assert order_stops(child).keys() == {"o1", "o2", "o3", "late"}
    assert order_stops(grandchild).keys() == {"o1", "o2", "o3"}
    for job, change in ((child, "added"), (grandchild, "removed")):
        past = order_stops(job)[served_first["order"]]
        assert (past["done"], past["start"]) == (True, served_first["start"])
        assert ("late", change) in [(c["order"], c["type"]) for c in job["plan"]["changes"]]
        assert job["bound"] <= job["objective"]
    assert client.job(parent["id"]) == parent


def test_a_replan_starts_from_its_parents_plan_and_routes(cluster):
    client = cluster.client
    problem = json.loads((ROOT / "examples/city_day.json").read_text())
    parent = client.solved(problem, time_limit=1, threads=1, method="heuristic")
    before_the_day = problem["vehicles"][0]["shift"][0][:11] + "00:00:00+14:00"
    for worker in cluster.workers:
        worker.family()[1].suspend()

    try:
        child = client.post(f"/v1/jobs/{parent['id']}/replan", json={"now": before_the_day}).json()
        _, (kept,) = cluster.store.record_with(parent["id"], "routes")
        _, (given,) = cluster.store.record_with(child["id"], "routes")
    finally:
        for worker in cluster.workers:
            worker.family()[1].resume()

    assert json.loads(given) == json.loads(kept) != []
    assert client.ended(child["id"])["options"] == parent["options"]
    start = next(event for event in client.events(child["id"]) if event["type"] == "incumbent")
    assert (start["source"], start["objective"]) == (
        "initial_plan",
        pytest.approx(parent["objective"]),
    )


@pytest.mark.parametrize(
    ("changes", "at"),
    [
        ({"now": "soon"}, "/now"),
        ({"now": 0, "orders": {"remove": ["o9"]}}, "/orders/remove/0"),
        ({"now": 0, "options": {"method": "two_phase"}}, "/options/method"),
    ],
)
def test_a_faulty_replan_is_refused_with_the_place(client, changes, at):
    answer = client.post(f"/v1/jobs/{client.solved(EXAMPLE)['id']}/replan", json=changes)

    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, at)

"""Road matrices and shapes, from a stand-in for OSRM."""

import math

import numpy as np
import pytest
from redis import RedisError

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.registry import check, parse_problem
from tests.support.loopback import HANG, Reply, RoadServer
from workers.roads import (
    RoadProfiles,
    RoadsUnavailableError,
    load_roads,
    osrm,
    road_lines,
    roads_on_demand,
)
from workers.settings import WorkerSettings

HUB = (5, 52)
ISLAND = (-1, 52)
OFF_THE_MAP = (5, 61)
TOWN = [(5 + number % 7 / 100, 52 + number / 1000) for number in range(1, 41)]


class Cache(dict):
    def set(self, key, value, ex):
        self[key] = value


@pytest.fixture(autouse=True)
def _retry_at_once(monkeypatch):
    monkeypatch.setattr(osrm, "_RETRY_DELAYS", (0, 0))


@pytest.fixture
def server():
    with RoadServer() as server:
        yield server


def place(point):
    return {"lon": point[0], "lat": point[1]}


def by_road(*points, profile="car"):
    return {
        "travel": {"type": "road", "profile": profile},
        "locations": [{"id": "hub", **place(HUB)}],
        "vehicles": [{"id": "van", "start": "hub"}],
        "orders": [{"id": f"o{n}", "location": place(point)} for n, point in enumerate(points)],
    }


def matrices(server, document, cache=None, seconds=math.inf, **settings):
    problem = parse_problem(document)
    load_roads(problem, WorkerSettings(osrm_url=server.url, **settings), cache, seconds)
    return problem.network.matrices


def true_distances(*points):
    return np.array([[RoadServer.metres(a, b) for b in (HUB, *points)] for a in (HUB, *points)])


def lines(server, *routes):
    plan = {"routes": [{"vehicle": "van", "stops": stops} for stops in routes]}
    return road_lines(plan, RoadProfiles(None, {}), WorkerSettings(osrm_url=server.url))


@pytest.mark.parametrize("limit", [7, 100])
def test_tiles_keep_to_the_table_limit_and_ask_for_each_leg_once(server, limit):
    distances, durations = matrices(server, by_road(*TOWN), osrm_table_limit=limit)

    assert (distances == true_distances(*TOWN)).all()
    assert (durations == distances / server.SPEED).all()
    assert max(map(max, server.tables)) <= limit
    assert sum(map(math.prod, server.tables)) == distances.size


def test_tiles_are_halved_for_a_server_with_a_lower_limit_than_was_set(server):
    server.table_limit = 15

    assert (matrices(server, by_road(*TOWN))[0] == true_distances(*TOWN)).all()


def test_more_locations_at_one_point_than_fit_a_tile_are_all_reached(server):
    problem = by_road(TOWN[0])
    problem["locations"] += [{"id": f"dock {n}", **place(HUB)} for n in range(4)]

    distances, _ = matrices(server, problem, osrm_table_limit=2)

    assert (distances == true_distances(*[HUB] * 4, TOWN[0])).all()


def test_an_unroutable_pair_is_no_road(server):
    for matrix in matrices(server, by_road(TOWN[0], ISLAND)):
        assert np.argwhere(np.isinf(matrix)).tolist() == [[0, 2], [1, 2], [2, 0], [2, 1]]


def test_points_far_from_any_road_are_named_by_their_location_or_order(server):
    problem = by_road(TOWN[0], OFF_THE_MAP)
    problem["locations"].append({"id": "hut", "lat": 60.02, "lon": 5})

    with pytest.raises(InputError) as raised:
        matrices(server, problem)

    assert [(at, message.split(" from")[0]) for at, message in raised.value.faults] == [
        ("/locations/1", "'hut' is 2,000 m"),
        ("/orders/1/location", "'o1' is 100,000 m"),
    ]


@pytest.mark.parametrize("hiccup", [Reply(503), Reply(429, {"code": "Slow"}), Reply(200, "<html>")])
def test_a_failed_request_is_made_again(server, hiccup):
    server.script = [hiccup, hiccup]

    assert (matrices(server, by_road(TOWN[0]))[0] == true_distances(TOWN[0])).all()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([Reply(502)] * 3, "status 502"),
        ([Reply(400, {"code": "InvalidQuery"})], "answered 'InvalidQuery'"),
        ([Reply(200, {"code": "Ok", "durations": [[0, 1], [1, 0]]})], "incomplete"),
    ],
)
def test_a_server_that_cannot_help_is_given_up_on_with_the_cause(server, script, message):
    server.script = list(script)

    with pytest.raises(RoadsUnavailableError, match=message):
        matrices(server, by_road(TOWN[0]))
    assert len(server.requests) == len(script)


def test_a_silent_server_times_out(server):
    server.script = [HANG] * 3

    with pytest.raises(RoadsUnavailableError, match="does not answer"):
        matrices(server, by_road(TOWN[0]), osrm_timeout=0.05)


def test_the_wait_for_a_silent_server_ends_with_the_jobs_time(server):
    server.script = [HANG]

    with pytest.raises(RoadsUnavailableError, match="time_limit"):
        matrices(server, by_road(TOWN[0]), seconds=0, osrm_timeout=3_600)


def test_the_cache_serves_the_same_points_in_any_order_but_no_other_profile(server):
    cache = Cache()
    matrices(server, by_road(*TOWN), cache)

    distances, _ = matrices(server, by_road(*TOWN[::-1]), cache)
    matrices(server, by_road(*TOWN, profile="bike"), cache)

    assert (distances == true_distances(*TOWN[::-1])).all()
    assert [request.path.split("/")[3] for request in server.requests] == ["car", "bike"]


def test_dropping_the_first_order_leaves_most_legs_cached(server):
    cache = Cache()
    matrices(server, by_road(*TOWN), cache, osrm_table_limit=8)
    server.tables.clear()

    distances, _ = matrices(server, by_road(*TOWN[1:]), cache, osrm_table_limit=8)

    assert (distances == true_distances(*TOWN[1:])).all()
    assert sum(map(math.prod, server.tables)) < distances.size / 2


def test_a_cache_that_is_away_is_done_without(server):
    class Away:
        def get(self, *_, **__):
            raise RedisError

        set = get

    assert (matrices(server, by_road(TOWN[0]), Away())[0] == true_distances(TOWN[0])).all()


def test_road_travel_with_no_server_names_the_setting():
    with pytest.raises(InputError, match="ROUTEBOUND_OSRM_URL"):
        load_roads(parse_problem(by_road(TOWN[0])), WorkerSettings(osrm_url=None))


def test_a_long_route_is_traced_in_parts_that_join_up(server):
    stops = [HUB, *TOWN * 4]

    (line,) = lines(server, [place(stop) for stop in stops])

    assert np.allclose(line[::2], stops)
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    "stops",
    [[place(HUB), place(ISLAND)], [place(HUB), place(OFF_THE_MAP)], [{"x": 0, "y": 0}] * 2],
)
def test_a_route_that_the_server_cannot_trace_has_no_line(server, stops):
    assert lines(server, stops) == [None]


def test_each_profile_asks_its_own_server_for_legs_and_lines(server):
    document = by_road(TOWN[0]) | {"profiles": {"cargo": {"type": "road", "profile": "bike"}}}
    document["vehicles"].append({"id": "trike", "start": "hub", "profile": "cargo"})
    problem, stops = parse_problem(document), [place(HUB), place(TOWN[0])]
    plan = {"routes": [{"vehicle": name, "stops": stops} for name in ("trike", "trike", "van")]}

    with RoadServer() as paths:
        paths.SPEED = 4
        settings = WorkerSettings(osrm_url=server.url, osrm_profile_urls=f"bike={paths.url}")
        load_roads(problem, settings)
        assert all(road_lines(plan, RoadProfiles.of(problem), settings))

    assert [network.duration(0, 1) for network in problem.networks().values()] == [120, 300]
    assert (len(server.requests), len(paths.requests)) == (2, 3)
    with pytest.raises(InputError, match=r"/travel/type: .* 'car'. Use one of the profiles bike"):
        load_roads(problem, WorkerSettings(osrm_profile_urls=f"bike={server.url}"))


def checked_on_demand(server, document, plan, **settings):
    problem = parse_problem(document)
    with roads_on_demand(problem, WorkerSettings(osrm_url=server.url, **settings)):
        return check(problem, Plan.model_validate(plan))


def test_a_check_fetches_nothing_for_locations_that_nothing_names(server):
    document = by_road(TOWN[0])
    document["locations"] += [{"id": n, "lat": 50, "lon": n / 1_000} for n in range(2_000)]

    checked_on_demand(server, document, {})

    assert server.tables == [(2, 2)]


@pytest.mark.parametrize(("last", "sparse"), [((5.5, 52), True), (ISLAND, False)])
def test_a_check_that_fetches_leg_by_leg_reports_as_with_the_whole_matrix(server, last, sparse):
    document, stops = by_road(*TOWN, last), [{"order": f"o{n}"} for n in range(len(TOWN) + 1)]
    plan = {"routes": [{"vehicle": "van", "stops": stops if sparse else stops[:-1]}]}

    report = checked_on_demand(server, document, plan, osrm_table_limit=4)

    if sparse:
        assert sum(map(math.prod, server.tables)) <= 4 * (len(stops) + 1)
    load_roads(whole := parse_problem(document), WorkerSettings(osrm_url=server.url))
    assert report == check(whole, Plan.model_validate(plan))


class TestThroughTheApi:
    def test_a_job_its_check_and_its_geojson_go_by_road(self, equipped):
        client, (near, far) = equipped.keyed, [(5.01, 52.01), (5.02, 52.03)]
        problem = by_road(near, far, ISLAND)

        job = client.solved(problem, time_limit=30)
        report = client.post("/v1/check", json={"problem": problem, "plan": job["plan"]}).json()
        shapes = client.get(f"/v1/jobs/{job['id']}/plan?format=geojson").json()

        assert job["objective"] == report["objective"] == 2 * 2_000 + 3 * 3_000
        assert [entry["reason"] for entry in job["plan"]["unassigned"]] == ["unreachable"]
        line = np.array(shapes["features"][0]["geometry"]["coordinates"])
        assert len(line) == 7
        assert (np.diff(line, axis=0) == 0).any(axis=1).all()  # every piece lies along the grid

    def test_a_replan_gets_the_roads_to_its_new_order(self, equipped):
        client = equipped.keyed
        parent = client.solved(by_road((5.01, 52)), time_limit=30)
        rush = {"id": "rush", "location": place((5.01, 52.01))}

        answer = client.post(
            f"/v1/jobs/{parent['id']}/replan", json={"now": 50, "orders": {"add": [rush]}}
        )

        job = client.ended(answer.json()["id"])
        assert job["objective"] == 1_000 + 2_000 + 2_000

    def test_a_second_job_takes_its_matrix_from_the_cache(self, equipped):
        first = equipped.keyed.solved(by_road(*TOWN[:3]), time_limit=30)
        asked = len(equipped.roads.requests)

        second = equipped.keyed.solved(by_road(*TOWN[:3]), time_limit=30)

        assert first["objective"] == second["objective"] > 0
        assert len(equipped.roads.requests) == asked

    def test_a_point_off_the_map_is_a_fault_of_the_input(self, equipped):
        problem = by_road(OFF_THE_MAP)

        error = equipped.keyed.solved(problem)["error"]
        check = equipped.keyed.post("/v1/check", json={"problem": problem, "plan": {}})

        assert (error["code"], error["pointer"]) == ("invalid_input", "/orders/0/location")
        assert check.json()["errors"][0]["pointer"] == "/problem/orders/0/location"

    def test_a_broken_server_is_a_fault_of_the_service(self, equipped):
        problem = by_road((5.5, 52.5))
        equipped.roads.script = [Reply(400, {"code": "InvalidUrl"})] * 2

        error = equipped.keyed.solved(problem)["error"]
        check = equipped.keyed.post("/v1/check", json={"problem": problem, "plan": {}})

        assert (error["code"], check.status_code) == ("roads_unavailable", 503)

"""VROOM requests."""

import json

import pytest

from solvers.core.plan import Plan
from solvers.registry import check
from tests.support.files import read, refusal, sample
from tests.support.vroom import random_request

BY_COORDINATES = {
    "vehicles": [{"id": 1, "start": [5.12, 52.08], "end": [5.12, 52.08], "capacity": [4, 9]}],
    "jobs": [{"id": 7, "location": [5.09, 52.1], "pickup": [1, 2], "description": "Deli"}],
}


def changed(path, value):
    request = part = json.loads(sample("vroom.json"))
    *parents, last = path.strip("/").split("/")
    for key in parents:
        part = part[int(key) if key.isdigit() else key]
    part[last] = value
    return json.dumps(request)


def test_a_request_with_a_matrix():
    problem = read(sample("vroom.json")).document

    closed, open_ended = problem["vehicles"]
    assert closed["breaks"] == [
        {"id": "1", "duration": 30, "windows": [[400, 500]], "always": True}
    ]
    assert (closed["end"], closed["shift"], open_ended["open"]) == ("0", [0, 900], True)
    assert closed["cost"] == {"fixed": 50, "per_distance": 1}
    assert problem["travel"]["durations"][1] == [60, 0, 40]
    assert "distances" not in problem["travel"]  # VROOM pays for driving time
    assert problem["orders"] == [
        {"id": "1", "location": "1", "windows": [[10, 200]], "service": 20, "demand": 4}
        | {"skills": ["7"]}
    ]
    assert problem["shipments"] == [
        {"id": "2-3", "pickup": {"location": "1"}, "dropoff": {"location": "2"}, "amount": 3}
    ]


def test_coordinates_are_longitude_first_and_estimates_are_declared():
    imported = read(json.dumps(BY_COORDINATES))

    assert imported.document["orders"] == [
        {"id": "7", "location": {"lat": 52.1, "lon": 5.09}, "pickup": {"0": 1, "1": 2}}
        | {"details": {"description": "Deli"}}
    ]
    assert [warning.code for warning in imported.warnings] == ["assumed"]
    assert read(json.dumps(BY_COORDINATES), travel="road").document["travel"]["type"] == "road"


def test_time_and_distance_are_both_paid_for():
    request = {
        "vehicles": [{"id": 1, "start_index": 0, "costs": {"per_hour": 7200, "per_km": 10}}],
        "jobs": [{"id": 1, "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 60], [60, 0]], "distances": [[0, 500], [500, 0]]}},
    }

    plan = Plan.model_validate({"routes": [{"vehicle": "1", "stops": [{"order": "1"}]}]})

    assert check(read(json.dumps(request)).problem, plan).objective == 120 + 5


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("/jobs/0/priority", 101),
        ("/jobs/0/location_index", 3),
        ("/vehicles/0/speed_factor", 0),
        ("/matrices/car/durations", [[0, 1, 2], [0], [0, 1, 0]]),
    ],
)
def test_a_fault_is_refused_by_name(path, value):
    assert refusal(changed(path, value)).pointer == path


def test_an_unknown_key_is_a_warning():
    imported = read(changed("/jobs/0/servise", 1))

    assert imported.document == read(sample("vroom.json")).document
    assert ("unused_fields", "These keys are not used: 'servise'.") in imported.warnings


def test_a_file_may_have_fractions_and_ids_of_text():
    assert read(changed("/jobs/0/service", 1.5)).problem.orders[0].service == 1.5
    assert read(changed("/jobs/0/id", "deli")).problem.orders[0].id == "deli"


def test_a_repeated_vehicle_id_gets_a_number():
    vehicles = read(changed("/vehicles/1/id", 1)).problem.vehicles

    assert [vehicle.id for vehicle in vehicles] == ["1", "1#2"]


@pytest.mark.parametrize("seed", range(30))
def test_no_mixture_of_vrooms_rules_is_refused(seed):
    request = random_request(seed, tasks=9)

    assert read(json.dumps(request)).problem.size == len(request["jobs"] + request["shipments"])


def test_an_index_may_be_written_with_a_point():
    assert read(changed("/jobs/0/location_index", 2.0)).problem.orders[0].location == "2"

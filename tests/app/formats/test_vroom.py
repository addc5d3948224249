"""VROOM requests."""

import json

import pytest

from tests.support.files import read, refusal, sample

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
    assert closed["breaks"] == [{"id": "1", "duration": 30, "windows": [[400, 500]]}]
    assert (closed["end"], closed["shift"], open_ended["open"]) == ("0", [0, 900], True)
    assert closed["cost"] == {"fixed": 50, "per_distance": 1}
    assert problem["travel"]["distances"][1] == [60, 0, 40]  # VROOM pays for driving time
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
    ]
    assert [warning.code for warning in imported.warnings] == ["assumed", "unused_fields"]
    assert read(json.dumps(BY_COORDINATES), travel="road").document["travel"]["type"] == "road"


def test_time_and_distance_are_blended_into_what_a_leg_costs():
    request = {
        "vehicles": [{"id": 1, "start_index": 0, "costs": {"per_hour": 7200, "per_km": 10}}],
        "jobs": [{"id": 1, "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 60], [60, 0]], "distances": [[0, 500], [500, 0]]}},
    }

    assert read(json.dumps(request)).document["travel"]["distances"][0] == [0, 120 + 5]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("/jobs/0/priority", 10),
        ("/jobs/0/setup", 60),
        ("/jobs/0/location_index", 3),
        ("/jobs/0/servise", 1),
        ("/shipments/0/priority", 1),
        ("/vehicles/0/max_tasks", 5),
        ("/vehicles/0/speed_factor", 0.5),
        ("/vehicles/0/steps", [{"type": "start"}]),
        ("/vehicles/0/breaks/0/max_load", [1]),
        ("/vehicles/0/costs/per_task_hour", 10),
        ("/vehicles/1/profile", "bike"),
        ("/matrices/car/durations", [[0, 1, 2], [0], [0, 1, 0]]),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(path, value):
    assert refusal(changed(path, value)).pointer == path


def test_a_field_with_no_effect_is_accepted():
    assert read(changed("/jobs/0/priority", 0)).document == read(sample("vroom.json")).document

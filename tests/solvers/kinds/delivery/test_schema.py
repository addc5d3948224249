import copy

import pytest

from solvers.core.errors import InputError
from solvers.registry import KINDS, parse_problem

STAMP = "2026-03-02T08:00:00Z"
MATRIX = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]


def example_with(pointer, value):
    data = copy.deepcopy(KINDS["delivery"].example)
    *path, last = [int(part) if part.isdigit() else part for part in pointer.split("/")[1:]]
    target = data
    for part in path:
        target = target[part]
    target[last] = value
    return data


@pytest.mark.parametrize(
    ("changed", "value", "pointer", "advice"),
    [
        ("/vehicles/0/capacty", 1, None, "Did you mean 'capacity'?"),
        ("/vehicles", [], None, "at least one vehicle"),
        ("/orders/1/id", "o1", None, "taken by /orders/0"),
        ("/orders/0/location", "hubb", None, "Did you mean 'hub'?"),
        ("/orders/0/location", {"x": 1, "y": 2}, None, "`lat` and `lon`"),
        ("/orders/0/demand", -1, None, "greater than or equal to 0"),
        ("/orders/0/demand", float("nan"), None, "finite"),
        ("/orders/0/demand", "9", None, "number"),
        ("/orders/0/vehicles", ["truck"], "/orders/0/vehicles/0", "No vehicle"),
        ("/orders/0/windows", [[5, 1]], "/orders/0/windows/0", "ends before it begins"),
        ("/orders/2/release", STAMP, None, "one form of time"),
        ("/orders/2/release", STAMP[:-1], None, "offset"),
        ("/orders/0/places", [{"location": "a"}], "/orders/0/location", "in each place"),
        ("/locations/0/lat", 95, None, "less than or equal to 90"),
        ("/vehicles/0/capacity", {"kg": 1}, "/orders/0/demand", "Give a map"),
        ("/vehicles/0/max_trips", 2, "/vehicles/0/reload_at", "where this vehicle reloads"),
        ("/travel", {"type": "matrix", "distances": MATRIX}, "/travel/durations", "seconds"),
        (
            "/travel",
            {"type": "matrix", "durations": [*MATRIX[:3], [0]]},
            "/travel/durations/3",
            "4, not 1",
        ),
        ("/travel", {"type": "teleport"}, "/travel/type", "haversine"),
        ("/kind", "delivry", None, "Did you mean 'delivery'?"),
    ],
)
def test_a_fault_says_where_it_is_and_what_to_change(changed, value, pointer, advice):
    with pytest.raises(InputError) as raised:
        parse_problem(example_with(changed, value))
    first = raised.value.faults[0]
    assert first.pointer == (pointer or changed)
    assert advice in first.message


def test_integer_ids_are_read_as_text():
    assert parse_problem(example_with("/orders/0/id", 7)).orders[0].id == "7"


def test_a_problem_survives_being_written_and_read():
    problem = parse_problem(example_with("/orders/0/location", {"lat": 52, "lon": 5}))
    assert parse_problem(problem.to_json()).to_json() == problem.to_json()

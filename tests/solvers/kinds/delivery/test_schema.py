import copy
import json
from pathlib import Path

import pytest

from solvers.core.errors import InputError
from solvers.registry import KINDS, parse_problem
from tests.support.line import day, order, shipment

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


def relation(type_, *orders, **lock):
    return {"type": type_, "orders": list(orders)} | lock


def refusal(data):
    with pytest.raises(InputError) as raised:
        parse_problem(data)
    return raised.value.faults[0]


PERIODS = [{"from": 9, "speed_factor": 1}, {"from": 5, "speed_factor": 2}]
ALWAYS = {"id": "b", "duration": 1, "always": True}


@pytest.mark.parametrize(
    ("fields", "vehicle", "problem", "pointer", "advice"),
    [
        ({"priority": 1, "penalty": 1}, {}, {}, "/orders/0/priority", "`penalty`"),
        ({"service": {"vna": 1}}, {}, {}, "/orders/0/service/vna", "Did you mean 'van'?"),
        ({"vehicle_costs": {"x": 1}}, {}, {}, "/orders/0/vehicle_costs/x", "No vehicle"),
        ({}, {"profile": "bike"}, {}, "/vehicles/0/profile", "Add it to `profiles`"),
        ({}, {"start": None}, {}, "/vehicles/0/start", "`end` or `open`"),
        ({}, {"shifts": [[0, 9], [5, 20]]}, {}, "/vehicles/0/shifts/1", "overlaps shift 0"),
        ({}, {"shift": [0, 1], "shifts": [[0, 1]]}, {}, "/vehicles/0/shifts", "not both"),
        ({}, {"shift": [5, 9], "leave_by": 1}, {}, "/vehicles/0/leave_by", "before the `shift`"),
        ({}, {"end_empty": True}, {}, "/vehicles/0/reload_at", "unloads"),
        ({}, {"cost": {"per_overtime": 1}}, {}, "/vehicles/0/regular_duration", "overtime"),
        ({}, {"rest": {"duration": 1}}, {}, "/vehicles/0/rest", "`max_driving`"),
        (
            {},
            {"breaks": [{"id": "b", "duration": 1}]},
            {},
            "/vehicles/0/breaks/0/windows",
            "always",
        ),
        (
            {},
            {"breaks": [ALWAYS | {"max_load": {"kg": 1}}]},
            {},
            "/vehicles/0/breaks/0/max_load",
            "'kg'",
        ),
        (
            {},
            {},
            {"travel": {"type": "euclidean", "periods": PERIODS}},
            "/travel/periods/1/from",
            "out of order",
        ),
        ({}, {}, {"incompatible": [["x", "x"]]}, "/incompatible/0", "twice"),
        ({}, {}, {"timezone": "Europe/Amsterdm"}, "/timezone", "'Europe/Amsterdam'"),
        (
            {"max_visits": 2},
            {},
            {"relations": [relation("first", "a")]},
            "/relations/0/orders/0",
            "`max_visits`",
        ),
    ],
)
def test_nonsense_is_refused_by_name(fields, vehicle, problem, pointer, advice):
    fault = refusal(day([order("a", 1, **fields)], vehicle, **problem))
    assert fault.pointer == pointer
    assert advice in fault.message


def related(*relations):
    orders = [order(id_, 1) for id_ in "abc"]
    return day(orders, {"count": 2}, shipments=[shipment("s", 1, 2)], relations=list(relations))


@pytest.mark.parametrize(
    ("relations", "advice"),
    [
        ([relation("direct", "a", "z")], "No order or shipment"),
        ([relation("direct", "a", "a")], "repeated"),
        ([relation("direct", "s", "s", "s")], "repeated"),
        ([relation("direct", "a", unit=1)], "of which vehicle"),
        ([relation("direct", "a", vehicle="van", unit=n) for n in (1, 2)], "locks conflict"),
        ([relation("first", id_, vehicle="van", unit=1) for id_ in "ab"], "before and after"),
        ([relation("sequence", "a", "b"), relation("sequence", "b", "a")], "before and after"),
        ([relation("direct", "a", "b"), relation("direct", "a", "c")], "right after 'a'"),
        ([relation("direct", "a", "b"), relation("sequence", "a", "c", "b")], "before and after"),
        ([relation("whole_route", "a", "b"), relation("same_route", "a", "c")], "before and after"),
        ([relation("last", "a", "s")], "the dropoff of 's'"),
    ],
)
def test_relations_that_no_route_could_keep_are_refused(relations, advice):
    fault = refusal(related(*relations))
    assert fault.pointer.startswith("/relations/")
    assert advice in fault.message


def test_relations_that_share_an_order_form_one_group():
    data = related(
        relation("first", "s", "a"), relation("last", "b"), relation("sequence", "a", "b")
    )
    assert [sorted(group.orders) for group in parse_problem(data).groups] == [["a", "b", "s"]]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "delivery"])
def test_other_kinds_refuse_profiles_and_periods(kind):
    travel = {"type": "euclidean", "periods": PERIODS[:1]}
    for addition in ({"profiles": {}}, {"travel": travel}):
        with pytest.raises(InputError, match="Only the kind `delivery`"):
            parse_problem(KINDS[kind].example | addition)


def test_a_huge_leg_is_told_to_be_null_and_no_limit_is_named_that_a_service_would_refuse():
    fault = refusal(json.loads((Path(__file__).parent / "cases/huge_no_road.json").read_text()))
    assert (fault.pointer, "null" in fault.message) == ("/travel/distances/0/2", True)
    assert not any(character.isdigit() for character in fault.message)


def test_a_problem_without_the_new_fields_is_written_without_them():
    written = parse_problem(KINDS["delivery"].example).to_json()
    assert list(written) == ["kind", "locations", "vehicles", "orders", "shipments"]
    assert written["orders"][0].keys() == {
        "id",
        "location",
        "windows",
        "service",
        "skills",
        "demand",
        "pickup",
    }

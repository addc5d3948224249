"""A reason for leaving an order out gives figures, and is certain only if it holds for any plan."""

import pytest

from solvers.core.plan import Plan
from solvers.kinds.delivery.check.reasons import CERTAIN
from solvers.registry import check, parse_problem
from tests.support.delivery import ALL_RULES, binding_case
from tests.support.line import at, day, order, shipment

FAR = order("a", 100, windows=[[0, 60]])
FAST = {"type": "euclidean", "periods": [{"from": 0, "speed_factor": 2}]}


def left_out(orders, vehicle=(), **problem):
    return check(parse_problem(day(orders, vehicle, **problem)), Plan()).plan.unassigned


@pytest.mark.parametrize(
    ("fields", "vehicle", "reason", "words"),
    [
        ({"demand": {"kg": 1450}}, {"capacity": {"kg": 1100}}, "capacity", "1,450 kg; the largest"),
        ({"demand": 9, "max_visits": 2}, {"capacity": 4}, "capacity", "4.5 a visit at least"),
        ({"skills": ["crane"]}, {}, "skills", "needs crane"),
        ({"windows": [[0, 4]], "late": {"cost": 1, "max": 2}}, {}, "time_window", "4 too late"),
        ({"windows": [[40, 50]]}, {"shift": [0, 45]}, "time_window", "5 after its shift"),
        ({"release": 9}, {"leave_by": 2}, "time_window", "released 7 after"),
        ({}, {"max_stops": 0}, "route_limit", "limit on stops"),
        ({}, {"max_driving": 12}, "route_limit", "drives at least 8 too long"),
        ({}, {"max_distance": 19}, "route_limit", "1 too far"),
        ({"service": {"van": 9}}, {"shift": [0, 25]}, "route_limit", "4 after its shift"),
        ({"service": 9}, {"rest": {"duration": 1, "max_work": 6}}, "route_limit", "3 longer"),
    ],
)
def test_a_certain_reason_gives_its_figures(fields, vehicle, reason, words):
    (left,) = left_out([order("a", 10, **fields)], vehicle)
    assert left.reason == reason
    assert words in left.detail


@pytest.mark.parametrize(
    ("fields", "vehicle", "problem"),
    [
        ({"late": {"cost": 1}}, {}, {}),
        ({}, {"speed_factor": 2}, {}),
        ({}, {}, {"travel": FAST}),
        ({}, {"profile": "fast"}, {"profiles": {"fast": {"type": "euclidean", "speed": 2}}}),
        ({}, {"start": None, "open": True}, {}),
        ({"windows": [[300, 400]]}, {"shifts": [[0, 10], [250, 500]]}, {}),
        ({"windows": [], "demand": 8, "max_visits": 2}, {"capacity": 4, "count": 2}, {}),
    ],
)
def test_a_permission_takes_the_certainty_away(fields, vehicle, problem):
    assert left_out([FAR])[0].reason == "time_window"
    assert left_out([FAR | fields], vehicle, **problem)[0].reason == "no_room"


def test_rides_locks_and_ties_give_reasons_too():
    (left,) = left_out([], shipments=[shipment("s", 10, 30, max_ride=15)])
    assert (left.reason, "5 too long" in left.detail) == ("route_limit", True)
    vehicles = [{"id": "van", "start": at(0), "capacity": 1}, {"id": "truck", "start": at(0)}]
    lock = {"type": "same_route", "orders": ["a", "b"], "vehicle": "van"}
    heavy, tied = left_out(
        [order("a", 1, demand=2), order("b", 2)], vehicles=vehicles, relations=[lock]
    )
    assert (heavy.reason, tied.reason, "with 'a'" in tied.detail) == ("capacity", "capacity", True)


@pytest.mark.parametrize("rule", ALL_RULES)
def test_nothing_that_the_best_plan_serves_has_a_certain_reason(rule):
    data, best = binding_case(rule, 0)
    served = {stop.get("order") for route in best.plan["routes"] for stop in route["stops"]}
    unassigned = check(parse_problem(data), Plan()).plan.unassigned
    assert not served & {left.order for left in unassigned if left.reason in CERTAIN}

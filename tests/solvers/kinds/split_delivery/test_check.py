"""The checker and the schema, on a depot with two orders that no one truck can serve."""

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.registry import check, parse_problem
from tests.support.split_delivery import matrix_problem

LEGS = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]


def problem(demands=(12, 6), legs=LEGS, **changes):
    return matrix_problem(legs, list(demands), **({"count": 2, "capacity": 10} | changes))


def stop(order, quantity=None, **fields):
    return {"order": order, "quantity": quantity, **fields}


def report(data, *routes):
    plan = Plan(routes=[{"vehicle": "truck", "stops": stops} for stops in routes])
    return check(parse_problem(data), plan)


def rules(data, *routes):
    return [violation.rule for violation in report(data, *routes).violations]


def test_a_split_plan_is_filled_in_and_accepted_again():
    data = problem(cost={"fixed": 100, "per_distance": 2})
    checked = report(data, [stop(1, 10)], [stop(1), stop(2)])
    assert checked.feasible
    assert checked.objective == 2 * 100 + 2 * (6 + 12)
    shared = checked.plan.routes[1]
    assert [(call.type, call.arrival, call.quantity, call.load) for call in shared.stops] == [
        ("start", 0, None, 8),
        ("order", 3, 2, 6),
        ("order", 8, 6, 0),
        ("end", 12, None, 0),
    ]
    assert check(parse_problem(data), checked.plan) == checked


def test_an_open_route_ends_at_its_last_order():
    checked = report(problem(open=True), [stop(1, 10)], [stop(1), stop(2)])
    assert checked.objective == 3 + 8
    assert checked.plan.routes[1].stops[-1].order == "2"


@pytest.mark.parametrize(
    ("rule", "data", "routes"),
    [
        ("capacity", problem(), [[stop(1, 11)], [stop(1, 1), stop(2)]]),
        ("demand", problem(), [[stop(1, 10)], [stop(1, 1), stop(2)]]),
        ("demand", problem(), [[stop(1, 10)], [stop(1, 3), stop(2)]]),
        ("quantity", problem((10, 6)), [[stop(1, 10)], [stop(1, 0), stop(2)]]),
        ("repeat_visit", problem((4, 6)), [[stop(1, 2), stop(2), stop(1, 2)]]),
        ("max_visits", problem(max_visits=[1, 1]), [[stop(1, 10)], [stop(1), stop(2)]]),
        ("max_visits", problem((0, 6)), [[stop(1, 0)], [stop(1, 0), stop(2)]]),
        ("fleet", problem(), [[stop(1, 10)], [stop(1)], [stop(2)]]),
        ("timing", problem((4, 6)), [[stop(1, departure=10), stop(2, arrival=14)]]),
        ("location", problem((4, 6)), [[stop(1, location=2), stop(2)]]),
        ("sequence", problem((4, 6)), [[stop(1), {"type": "end"}, stop(2)]]),
        ("no_road", problem((4,), [[0, 3], [None, 0]]), [[stop(1)]]),
        ("unserved", problem(), [[stop(2)]]),
    ],
)
def test_each_rule_is_flagged_alone(rule, data, routes):
    assert rules(data, *routes) == [rule]


def test_quantities_are_whole_only_if_all_amounts_are():
    routes = [stop(1, 9.5)], [stop(1, 2.5), stop(2)]
    assert rules(problem(), *routes) == ["quantity", "quantity"]
    assert rules(problem(capacity=10.5), *routes) == []


def test_the_empty_plan_is_partial_and_says_why_each_order_is_out():
    one_way = [[0, 1, 1, 1], [1, 0, 1, 1], [None, None, 0, None], [1, 1, 1, 0]]
    checked = report(problem((21, 1, 20), one_way))
    assert checked.obeys_rules
    assert [out.reason for out in checked.plan.unassigned] == ["capacity", "unreachable", "no_room"]


@pytest.mark.parametrize(
    ("routes", "pointer"),
    [
        ([[stop(1)], [stop(1)]], "/routes/0/stops/0/quantity"),
        ([[stop(7)]], "/routes/0/stops/0/order"),
        ([[stop(1, {"kg": 1})]], "/routes/0/stops/0/quantity"),
        ([[{"type": "reload"}]], "/routes/0/stops/0/type"),
        ([[stop(2, arrival="2026-03-02T08:30:00Z")]], "/routes/0/stops/0/arrival"),
    ],
)
def test_a_plan_that_cannot_be_read_is_refused_with_its_place(routes, pointer):
    with pytest.raises(InputError) as error:
        report(problem(), *routes)
    assert error.value.faults[0].pointer == pointer


def test_a_second_vehicle_entry_is_refused():
    data = problem()
    data["vehicles"].append({"id": "van", "start": 0})
    with pytest.raises(InputError, match=r"/vehicles/1: .*`count`"):
        parse_problem(data)


def test_demand_for_a_million_routes_is_refused():
    with pytest.raises(InputError, match="same unit"):
        parse_problem(problem((1e7, 1), count=10**9))

"""The checker on hand-made plans."""

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.registry import check, parse_problem
from tests.support.multi_period import flexible, inventory, order, pattern, problem, window


def checked(data, *routes):
    """Each route is a period and its stops, and a stop is an order's id or all its fields."""
    plan = [
        {
            "vehicle": "van",
            "period": period,
            "stops": [{"order": stop} if isinstance(stop, str) else stop for stop in stops],
        }
        for period, *stops in routes
    ]
    return check(parse_problem(data), Plan.model_validate({"routes": plan}))


def gets(quantity):
    return {"order": "a", "quantity": quantity}


def test_a_plan_shows_cost_by_component_and_stock_by_period():
    data = problem(
        order("a", inventory(4, 10, [3, 5, 2])),
        order("waits", window(1, 3, 1.5), x=10, y=0, demand=2, service=5),
        order("postponed", window(2, 4, 2), penalty=7),
        cost={"fixed": 3},
    )
    report = checked(data, (2, gets(6), "waits"))
    assert report.feasible
    cost, (route,) = report.plan.cost, report.plan.routes
    assert (cost.distance, cost.fixed, cost.holding, cost.penalty) == (20, 3, 3.5, 7)
    assert report.objective == 33.5
    assert report.plan.stock == {"a": [1, 2, 0]}
    assert [(stop.departure, stop.load) for stop in route.stops] == [
        (0, 8),
        (10, 2),
        (15, 0),
        (25, 0),
    ]
    assert [(left.order, left.reason) for left in report.plan.unassigned] == [
        ("postponed", "postponed")
    ]
    assert check(parse_problem(data), report.plan) == report


@pytest.mark.parametrize(
    ("schedule", "routes", "rule"),
    [
        (window(2, 3), [(1, "a")], "period_window"),
        (window(1, 3), [(1, "a"), (2, "a")], "repeat_visit"),
        (window(1, 3), [(1, gets(5))], "demand"),
        (window(1, 3), [], "unserved"),
        (window(1, 3), [(1, {"order": "a", "arrival": 9})], "timing"),
        (window(1, 3), [(1, {"order": "a", "start": 30})], "max_duration"),
        (window(1, 3), [(1, {"order": "a", "location": "elsewhere"})], "location"),
        (window(1, 3), [(1, "a", {"type": "start"})], "sequence"),
        (window(1, 3), [(1, "a"), (1,)], "fleet"),
        (pattern([1, 3], [2]), [(1, "a")], "pattern"),
        (flexible(), [(1, gets(3), gets(3))], "repeat_visit"),
        (flexible(4), [(1, gets(5)), (2, gets(1))], "max_per_visit"),
        (flexible(), [(1, gets(5))], "demand"),
        (flexible(), [(1, gets(7)), (2, gets(-1))], "quantity"),
        (inventory(2, 6, 2), [(3, gets(4))], "stockout"),
        (inventory(2, 6, 2), [(1, gets(5))], "stock_capacity"),
        (inventory(0, 20, 2), [(1, gets(9))], "capacity"),
    ],
)
def test_each_broken_rule_is_reported_alone(schedule, routes, rule):
    demand = None if schedule["type"] == "inventory" else 6
    data = problem(order("a", schedule, demand=demand), capacity=8, max_duration=30)
    assert [violation.rule for violation in checked(data, *routes).violations] == [rule]


@pytest.mark.parametrize(
    ("left_out", "reason"),
    [
        (order("a", window(1, 3), demand=9), "capacity"),
        (order("a", flexible(), demand=25), "capacity"),
        (order("a", inventory(0, 20, [2, 15, 0])), "capacity"),
        (order("a", inventory(0, 20, [2, 14, 0])), "no_room"),
        (order("a", pattern([1]), service=11), "route_limit"),
        (order("a", pattern([1]), penalty=1), "not_worth_it"),
    ],
)
def test_an_order_left_out_has_its_reason(left_out, reason):
    (unassigned,) = checked(problem(left_out, capacity=8, max_duration=30)).plan.unassigned
    assert unassigned.reason == reason


def test_an_order_that_needs_nothing_is_served_with_no_visit():
    report = checked(problem(order("a", inventory(6, 6, 2), penalty=9), order("b", flexible())))
    assert (report.feasible, report.objective, report.plan.unassigned) == (True, 0, [])


@pytest.mark.parametrize(
    ("route", "pointer"),
    [
        ((None, gets(1)), "/routes/0/period"),
        ((4, gets(1)), "/routes/0/period"),
        ((1, "a"), "/routes/0/stops/0/quantity"),
        ((1, "b"), "/routes/0/stops/0/order"),
        ((1, {"type": "reload"}), "/routes/0/stops/0/type"),
    ],
)
def test_an_unreadable_plan_is_refused(route, pointer):
    with pytest.raises(InputError) as raised:
        checked(problem(order("a", flexible(), demand=1)), route)
    assert raised.value.faults[0].pointer == pointer

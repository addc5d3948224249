import json
import random
from pathlib import Path

import pytest

from solvers.core.errors import InputError
from solvers.core.schema import parse
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.solver import search
from solvers.registry import check, parse_problem
from tests.support.delivery import best_possible, random_problem
from tests.support.line import at
from tests.support.solving import run_alone, solved


def line_day(**vehicle):
    """One van that serves a, b and c at x = 10, 20 and 30, at the times 10, 25 and 40."""
    orders = [
        {"id": id_, "location": at(x), "demand": 2, "service": 5, "windows": [[0, closes]]}
        for id_, x, closes in [("a", 10, 10), ("b", 20, 100), ("c", 30, 100)]
    ]
    orders[1]["windows"] = [[0, 25]]
    return {"vehicles": [{"id": "van", "start": at(0), "capacity": 10} | vehicle], "orders": orders}


def replanned(data, plan=None, **body):
    """The child's problem and its best standing."""
    plan = plan or solved(data).plan
    child, initial = replan(parse_problem(data), plan, parse(ReplanRequest, body))
    return child.to_json(), solved(child.to_json(), initial_plan=initial, time_limit=3)


def story(route):
    return [(stop.order or stop.type, bool(stop.done)) for stop in route.stops]


def test_with_no_change_the_day_goes_on_as_planned():
    _, standing = replanned(line_day(), now=17)
    assert (standing.outcome, standing.objective, standing.plan.changes) == ("optimal", 60, [])
    (route,) = standing.plan.routes
    assert story(route) == [
        ("start", True),
        ("a", True),
        ("b", False),
        ("c", False),
        ("end", False),
    ]
    assert route.stops[2].arrival == 25


def test_a_vehicle_reaches_a_cancelled_order_before_it_turns_back():
    _, standing = replanned(line_day(), now=17, orders={"remove": ["b", "c"]})
    (route,) = standing.plan.routes
    assert story(route) == [("start", True), ("a", True), ("waypoint", True), ("end", False)]
    assert standing.objective == 40
    assert {(c.order, c.type) for c in standing.plan.changes} == {
        ("b", "removed"),
        ("c", "removed"),
    }


NEW_ORDER = {"add": [{"id": "d", "location": at(25), "demand": 2}]}


def test_a_new_orders_goods_must_come_from_a_depot():
    _, alone = replanned(line_day(), now=17, orders=NEW_ORDER)
    assert [(u.order, u.reason) for u in alone.plan.unassigned] == [("d", "capacity")]
    _, reloading = replanned(line_day(reload_at=[at(0)]), now=17, orders=NEW_ORDER)
    assert (reloading.outcome, reloading.objective) == ("optimal", 40 + 60)  # back after b
    _, helped = replanned(line_day(count=2), now=17, orders=NEW_ORDER)
    assert helped.objective == 60 + 50
    assert min(r.stops[0].departure for r in helped.plan.routes if r.unit == 2) >= 17


def test_shared_stock_serves_new_orders_from_what_is_left():
    _, standing = replanned(line_day(), now=17, orders=NEW_ORDER, shared_stock=True)
    assert (standing.outcome, standing.objective) == ("optimal", 60)
    too_much = {"add": [{"id": "d", "location": at(25), "demand": 5}]}
    _, standing = replanned(line_day(), now=17, orders=too_much, shared_stock=True)
    assert len(standing.plan.unassigned) == 1


def test_goods_aboard_a_broken_vehicle_are_stranded():
    broken = {"remove": [{"vehicle": "van", "unit": 1}]}
    _, standing = replanned(line_day(count=2), now=12, vehicles=broken)
    assert [(u.order, u.reason) for u in standing.plan.unassigned] == [
        ("b", "stranded"),
        ("c", "stranded"),
    ]
    assert (standing.outcome, standing.objective) == ("infeasible", 10)


def test_a_late_past_is_no_violation_and_what_it_costs_is_explained():
    late = {"vehicle": "van", "location": at(10), "time": 60, "completed": ["a"]}
    _, standing = replanned(line_day(shift=[0, 200]), now=60, positions=[late])
    assert [(u.order, u.reason) for u in standing.plan.unassigned] == [("b", "time_window")]
    changes = {change.order: change for change in standing.plan.changes}
    assert (changes["b"].type, changes["c"].type, changes["c"].delay) == ("dropped", "retimed", 40)


def test_a_vehicle_past_its_shift_may_still_drive_home():
    late = {"vehicle": "van", "location": at(30), "time": 500, "completed": ["a", "b", "c"]}
    _, standing = replanned(line_day(shift=[0, 100]), now=500, positions=[late])
    assert (standing.outcome, standing.plan.routes[0].stops[-1].arrival) == ("optimal", 530)


def test_a_replan_can_be_replanned():
    child, first = replanned(line_day(), now=12, orders={"remove": ["c"]})
    pickup = {"add": [{"id": "p", "location": at(15), "pickup": 9}]}
    _, second = replanned(child, first.plan, now=27, orders=pickup)
    # The cancelled order's two units are still aboard, so nine more do not fit.
    assert [u.order for u in second.plan.unassigned] == ["p"]
    assert story(second.plan.routes[0])[:3] == [("start", True), ("a", True), ("b", True)]


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"now": "2026-01-01T00:00:00Z"}, "/now"),
        ({"orders": {"remove": ["a"]}}, "/orders/remove/0"),
        ({"orders": {"remove": ["z"]}}, "/orders/remove/0"),
        ({"orders": {"add": [{"id": "b", "location": at(1)}]}}, "/orders/add/0/id"),
        ({"orders": {"update": [{"id": "c", "location": "x"}]}}, "/orders/update/0/location"),
        ({"vehicles": {"remove": [{"vehicle": "van", "unit": 2}]}}, "/vehicles/remove/0/unit"),
        ({"positions": [{"vehicle": "van", "location": "x", "time": 1}]}, "/positions/0/location"),
    ],
)
def test_faults_point_into_the_request(body, pointer):
    with pytest.raises(InputError) as raised:
        replanned(line_day(), **{"now": 17} | body)
    assert [fault.pointer for fault in raised.value.faults] == [pointer]


def random_replan(seed):
    rng, data = random.Random(seed), random_problem(seed)
    late_order = data["orders"].pop()
    plan = run_alone(search, data, time_limit=0.02).best.plan
    body = {"now": rng.uniform(0, 40), "orders": {"add": [late_order]}}
    body["shared_stock"] = rng.random() < 0.3
    child, initial = replan(parse_problem(data), plan, parse(ReplanRequest, body))
    return child.to_json(), initial, plan, body["now"]


@pytest.mark.parametrize("seed", range(15))
def test_bound_and_plan_agree_with_brute_force_given_the_past(seed):
    child, initial, old_plan, now = random_replan(seed)
    unserved, cost = best_possible(child)
    standing = solved(child, initial_plan=initial, time_limit=1)
    assert check(parse_problem(child), standing.plan).unserved == unserved
    assert standing.objective == pytest.approx(cost)
    assert standing.bound is None or unserved or standing.bound <= cost + 1e-6

    def begun(plan):
        stops = ((r.vehicle, r.unit, s) for r in plan.routes for s in r.stops if s.order)
        return {(*unit, s.order, s.start) for *unit, s in stops if s.start < now}

    assert begun(standing.plan) == begun(old_plan)


@pytest.mark.parametrize(
    ("name", "served"), [("shared_stock_plan_refused", 6), ("shared_stock_on_time", 2)]
)
def test_a_shipment_aboard_is_not_stock(name, served):
    case = json.loads((Path(__file__).parent / f"cases/{name}.json").read_text())
    new = {order["id"] for order in case["replan"]["orders"]["add"]}
    _, standing = replanned(case["problem"], **case["replan"])
    assert len(new - {left.order for left in standing.plan.unassigned}) == served


@pytest.mark.parametrize(
    ("name", "cost"), [("replan_drops_break", 243.2), ("replan_null_road", 12)]
)
def test_solving_an_unchanged_day_again_saves_nothing(name, cost):
    case = json.loads((Path(__file__).parent / f"cases/{name}.json").read_text())
    _, standing = replanned(case["problem"], **case["replan"])
    assert (standing.outcome, standing.objective) == ("optimal", pytest.approx(cost))

"""What the past uses up of each rule, and how a vehicle with nothing more to do gets home."""

import json
from pathlib import Path

import pytest

from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.usage import usage
from solvers.registry import check, parse_problem
from tests.support.line import BREAK, RELOAD, at, broken, day, order, plan_of, route, shipment

CASES = Path(__file__).parent / "cases"
A, B, NEW = order("a", 10, service=5), order("b", 20), order("new", 15)
TRIPS = {"reload_at": [at(0)]}


def child_of(data, routes, **request):
    problem = parse_problem(data)
    parent = check(problem, plan_of(*routes))
    assert parent.obeys_rules, parent.violations
    return parse_problem(replan(problem, parent.plan, parse(ReplanRequest, request))[0].to_json())


def case(name, stops):
    data = json.loads((CASES / f"{name}.json").read_text())
    return child_of(data["problem"], [route(stops)], **data["replan"])


def rules_broken(child, *routes):
    return [rule for rule, _ in broken(check(child, plan_of(*routes))) if rule != "unserved"]


def to_come(report):
    return [stop.id or stop.type for stop in report.plan.routes[0].stops if not stop.done]


def test_a_vehicle_that_is_sent_nothing_more_still_takes_its_break():
    report = check(case("replan_drops_break", ["o", BREAK]), Plan())
    assert (report.feasible, report.objective) == (True, pytest.approx(243.2))
    assert to_come(report) == ["lunch", "end"]


def test_it_drives_round_a_missing_road():
    child = case("replan_null_road", ["o1", "o2"])
    assert check(child, plan_of(route(["o2"]))).objective == pytest.approx(12)
    idle = check(child, Plan())
    assert (to_come(idle), idle.objective) == (["waypoint", "end"], pytest.approx(12 + 5))


def test_it_takes_the_longer_way_where_only_that_keeps_its_shift():
    travel = {"type": "matrix", "distances": [[0, 1, 9], [1, 0, 9], [9, 9, 0]]}
    travel["durations"] = [[0, 1, 1], [50, 0, 1], [1, 1, 0]]
    orders = [
        {"id": "a", "location": "a", "service": 2},
        {"id": "b", "location": "b", "penalty": 1},
    ]
    data = day(orders, {"start": "d", "shift": [0, 10]}, travel=travel)
    data["locations"] = [{"id": id_} for id_ in "dab"]
    child = child_of(data, [route(["a", "b"])], now=2)
    assert check(child, Plan()).objective == check(child, plan_of(route(["b"]))).objective + 1


def test_it_unloads_before_it_ends():
    data = day([A | {"pickup": 1}], {"reload_at": [at(30), at(12)], "end_empty": True})
    child = child_of(data, [route(["a", RELOAD | {"place": 1}])], now=12)
    report = check(child, Plan())
    assert (to_come(report), report.objective) == (["reload", "end"], 24)


def test_only_the_lateness_that_the_past_forces_is_forgiven():
    late = {"vehicle": "van", "location": at(10), "time": 95, "completed": ["a"]}
    lunch = {"id": "lunch", "duration": 5, "windows": [[0, 500]]}
    data = day([A], {"shift": [0, 100], "breaks": [lunch]})
    child = child_of(data, [route(["a"])], now=95, positions=[late])
    assert (rules_broken(child), rules_broken(child, route([BREAK]))) == ([], ["shift"])


def test_a_done_stop_keeps_its_place():
    child = case("done_stop_loses_place", [{"order": "o", "place": 1}])
    stop = check(child, Plan()).plan.routes[0].stops[1]
    assert (stop.done, stop.place) == (True, 1)


@pytest.mark.parametrize(
    ("first", "vehicle", "new", "problem", "rule"),
    [
        ({}, {"max_stops": 2}, {}, {}, "max_stops"),
        ({}, {"max_driving": 45}, {"location": at(25)}, {}, "max_driving"),
        ({"rank": 1}, {}, {"rank": 0}, {}, "rank"),
        (
            {"goods": "fish"},
            {},
            {"goods": "soap"},
            {"incompatible": [["fish", "soap"]]},
            "incompatible",
        ),
        ({}, {}, {}, {"relations": [{"type": "direct", "orders": ["a", "b"]}]}, "relation"),
    ],
)
def test_the_past_counts_toward_a_rule(first, vehicle, new, problem, rule):
    data = day([A | first, B | first], vehicle, **problem)
    child = child_of(data, [route(["a", "b"])], now=12, orders={"add": [NEW | new]})
    assert set(rules_broken(child, route(["new", "b"]))) == {rule}
    assert rules_broken(child, route(["b"])) == []


def test_nothing_follows_a_last_stop_and_no_other_route_finishes_a_group():
    last = [{"type": "last", "orders": ["a"]}]
    child = child_of(day([A], relations=last), [route(["a"])], now=12, orders={"add": [NEW]})
    assert rules_broken(child, route(["new"], unit=1)) == ["relation"]
    tied = day([A, B], {"count": 2}, relations=[{"type": "same_route", "orders": ["a", "b"]}])
    child = child_of(tied, [route(["a", "b"])], now=12)
    assert rules_broken(child, route(["b"], unit=2)) == ["relation"]


def test_a_ride_and_the_driving_since_the_last_rest_go_on_counting():
    ride = shipment("s", 10, 20, pickup={"service": 5}, max_ride=12)
    data = day([], {"rest": {"duration": 7, "max_driving": 25}}, shipments=[ride])
    child = child_of(data, [route(["s", "s"])], now=12, orders={"add": [NEW | {"service": 5}]})
    used = usage(child, child.past.routes[0])
    assert (used.driving_since_rest, used.rides, used.stops) == (10, {"s": 15}, 1)
    assert rules_broken(child, route(["new", {"type": "dropoff", "order": "s"}], unit=1)) == [
        "max_ride"
    ]
    assert to_come(check(child, plan_of(route(["s", "s"])))) == ["dropoff", "rest", "end"]


def test_a_split_order_is_finished_from_what_is_aboard_and_within_its_visits():
    data = day([A | {"demand": 10, "max_visits": 2}], {"count": 3, "capacity": 6})
    later = {"order": "a", "quantity": 4, "start": 100}
    child = child_of(data, [route([{"order": "a", "quantity": 6}]), route([later])], now=12)
    assert check(child, plan_of(route(["a"], unit=2))).feasible
    halves = [route([{"order": "a", "quantity": 2}], unit=unit) for unit in (2, 3)]
    assert rules_broken(child, *halves) == ["max_visits"]
    assert [left.order for left in check(child, Plan()).plan.unassigned] == ["a"]


def test_a_unit_that_has_driven_one_shift_is_free_in_the_next():
    data = day([A], {"shifts": [[0, 50], [100, 150]]})
    child = child_of(data, [route(["a"], shift=0)], now=60, orders={"add": [B | {"demand": 1}]})
    report = check(child, plan_of(route(["b"], shift=1)))
    assert (report.feasible, report.objective) == (True, 60)


def test_a_reason_says_that_all_vehicles_have_left():
    child = child_of(day([A]), [route(["a"])], now=12, orders={"add": [NEW | {"demand": 1}]})
    (left,) = check(child, Plan()).plan.unassigned
    assert "have left, and none reloads" in left.detail


def test_relations_are_replaced_or_else_lose_their_removed_orders():
    data = day([A, B], relations=[{"type": "sequence", "orders": ["a", "b"]}])
    assert child_of(data, [route(["a", "b"])], relations=[]).relations == []
    child = child_of(data, [route(["a", "b"])], orders={"remove": ["a"]})
    assert (child.relations[0].orders, child.past.routes, child.past.now) == (["b"], [], None)


ORDERS = [order(id_, 10) for id_ in "abcde"]
OLD = [route(["a", "b", "c"]), route(["d", "e"])]


def test_each_order_that_leaves_its_vehicle_pays_and_units_are_matched_to_move_fewest():
    child = child_of(day(ORDERS, {"count": 2}), OLD, change_cost=7)
    report = check(child, plan_of(route(["a", "d", "e"]), route(["b", "c"])))
    assert ([r.unit for r in report.plan.routes], report.plan.cost.change) == ([2, 1], 7)
    report = check(child, plan_of(route(["a"]), route(["b", "c"])))  # both had most on unit 1
    assert ([r.unit for r in report.plan.routes], report.plan.cost.change) == ([2, 1], 7)


def test_alike_vehicles_under_different_ids_get_their_old_routes_back():
    data = day(ORDERS) | {"vehicles": [{"id": id_, "start": at(0)} for id_ in ("van", "twin")]}
    checker = DeliveryChecker(child_of(data, [OLD[0], OLD[1] | {"vehicle": "twin"}]))
    swapped = checker.check(plan_of(OLD[1], OLD[0] | {"vehicle": "twin"})).plan
    assert (len(swapped.changes), checker.finalize(swapped).changes) == (5, [])

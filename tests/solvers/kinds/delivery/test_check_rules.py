"""Each rule of real fleets has its own violation or cost in the checker."""

import json
from pathlib import Path

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.registry import KINDS, check, parse_problem
from tests.support.line import (
    BREAK,
    RELOAD,
    at,
    broken,
    checked,
    day,
    departures,
    order,
    plan_of,
    route,
    shipment,
)

CASES = Path(__file__).parent / "cases"
A, B, C = order("a", 10), order("b", 20), order("c", 30)
TRIPS = {"reload_at": [at(0)]}
COFFEE = {"id": "coffee", "duration": 5, "always": True}
SPLIT = A | {"demand": 10, "max_visits": 2}
FISH_AND_SOAP = [A | {"goods": "fish"}, B | {"goods": "soap"}]


def part(quantity):
    return {"order": "a", "quantity": quantity}


@pytest.mark.parametrize(
    ("orders", "vehicle", "problem", "bad", "expected", "good"),
    [
        ([A, B], {"max_stops": 1}, {}, ["a", "b"], ("max_stops", 1), ["a"]),
        ([A, B], {"max_driving": 35}, {}, ["b"], ("max_driving", 5), ["a"]),
        ([A, B | {"release": 9}], {"leave_by": 5}, {}, ["b"], ("leave_by", 4), ["a"]),
        ([A, B | {"rank": -1}], {}, {}, ["a", "b"], ("rank", None), ["b", "a"]),
        ([A, B | {"rank": -1}], TRIPS, {}, ["a", "b"], ("rank", None), ["a", RELOAD, "b"]),
        (
            FISH_AND_SOAP,
            TRIPS,
            {"incompatible": [["soap", "fish"]]},
            ["a", "b"],
            ("incompatible", None),
            ["a", RELOAD, "b"],
        ),
        ([A], {"breaks": [COFFEE]}, {}, ["a"], ("break", None), ["a", BREAK]),
        (
            [A | {"demand": 3}],
            {"breaks": [COFFEE | {"max_load": 1}]},
            {},
            [BREAK, "a"],
            ("max_load", 2),
            ["a", BREAK],
        ),
        (
            [A | {"pickup": 1}],
            TRIPS | {"end_empty": True},
            {},
            ["a"],
            ("end_empty", None),
            ["a", RELOAD],
        ),
        ([A], TRIPS | {"end_empty": True}, {}, ["a", RELOAD], ("empty_trip", None), ["a"]),
        ([A, B | {"windows": [[0, 22]]}], {}, {"margin": 5}, ["b"], ("time_window", 3), ["a"]),
        (
            [A | {"service": 4}, B | {"windows": [[0, 15]], "late": {"cost": 1, "max": 6}}],
            {},
            {},
            ["a", "b"],
            ("time_window", 3),
            ["b", "a"],
        ),
        (
            [C],
            {},
            {"shipments": [shipment("s", 10, 20, max_ride=15)]},
            ["s", "c", "s"],
            ("max_ride", 15),
            ["s", "s", "c"],
        ),
        (
            [A, order("b", 0, service=12)],
            {"rest": {"duration": 5, "max_work": 10}},
            {},
            ["b"],
            ("rest", 2),
            ["a"],
        ),
        ([SPLIT], TRIPS, {}, [part(4), part(6)], ("max_visits", None), [part(4), RELOAD, part(6)]),
        ([SPLIT], TRIPS, {}, [part(4), RELOAD, part(3), RELOAD, part(3)], ("max_visits", 1), ["a"]),
        ([SPLIT], TRIPS, {}, [part(5)], ("split", 0.5), [part(10)]),
        ([SPLIT], TRIPS | {"capacity": 6}, {}, ["a"], ("capacity", 4), [part(4), RELOAD, part(6)]),
    ],
)
def test_a_rule_refuses_one_route_and_accepts_another(
    orders, vehicle, problem, bad, expected, good
):
    report = checked(orders, bad, vehicle, **problem)
    assert [found for found in broken(report) if found[0] != "unserved"] == [expected]
    assert checked(orders, good, vehicle, **problem).obeys_rules


@pytest.mark.parametrize(
    ("type_", "bad", "good"),
    [
        ("same_route", ["a", "c"], ["b", "c", "a"]),
        ("sequence", ["b", "a", "c"], ["a", "c", "b"]),
        ("direct", ["a", "c", "b"], ["c", "a", RELOAD, "b"]),
        ("first", ["c", "a", "b"], ["a", "b", "c"]),
        ("last", ["a", "b", "c"], ["c", "a", "b"]),
        ("whole_route", ["a", "b", "c"], ["a", "b"]),
    ],
)
def test_relations(type_, bad, good):
    relations = [{"type": type_, "orders": ["a", "b"]}]
    assert ("relation", None) in broken(checked([A, B, C], bad, TRIPS, relations=relations))
    assert checked([A, B, C], good, TRIPS, relations=relations).obeys_rules


def test_a_lock_names_its_unit_and_holds_its_orders_on_one_route():
    lock = {"type": "same_route", "orders": ["a", "b"], "vehicle": "van", "unit": 2}
    problem = parse_problem(day([A, B, C], {"count": 2}, relations=[lock]))
    report = check(problem, plan_of(route(["a", "b"]), route(["c"])))
    assert (report.feasible, [r.unit for r in report.plan.routes]) == (True, [2, 1])
    assert broken(check(problem, plan_of(route(["a", "b", "c"], unit=1)))) == [("lock", None)]
    assert broken(check(problem, plan_of(route(["a"]), route(["b", "c"])))) == [("relation", None)]


def test_a_whole_amount_splits_into_whole_ones_and_every_dimension_alike():
    assert ("split", None) in broken(checked([SPLIT], [part(4.5), RELOAD, part(5.5)], TRIPS))
    bulky = [SPLIT | {"demand": {"kg": 10, "m3": 2}}]
    halves = [part({"kg": 5, "m3": 1}), RELOAD, {"order": "a", "share": 0.5}]
    assert checked(bulky, halves, TRIPS).feasible
    assert ("split", None) in broken(checked(bulky, [part({"kg": 10, "m3": 1})], TRIPS))


def test_setup_is_paid_once_for_stops_at_one_location_and_service_follows_the_vehicle():
    work = {"setup": 7, "service": {"van": 2, "*": 50}}
    report = checked([A | work, order("a2", 10, **work)], ["a", "a2"])
    assert departures(report) == [0, 19, 21, 31]


def test_a_profile_and_a_speed_factor_change_the_times_but_not_the_distance():
    bike = {"bike": {"type": "euclidean", "speed": 0.25}}
    report = checked([A], ["a"], {"profile": "bike", "speed_factor": 2}, profiles=bike)
    assert (departures(report), report.objective) == ([0, 20, 40], 20)


def test_a_vehicle_with_no_start_begins_with_the_work_at_its_first_stop():
    vehicle = {"start": None, "end": at(0), "cost": {"per_departure_delay": 1}}
    report = checked([A | {"windows": [[30, 40]], "setup": 2}], ["a"], vehicle)
    (driven,) = report.plan.routes
    assert [stop.type for stop in driven.stops] == ["order", "end"]
    assert (driven.duration, report.objective) == (12, 10 + 30)


def test_a_unit_drives_one_route_in_each_shift_with_that_shifts_breaks():
    lunch = {"id": "lunch", "duration": 5, "windows": [[110, 120]], "always": True}
    week = {"shifts": [[0, 50], [100, 150]], "breaks": [lunch], "cost": {"fixed": 3}}
    problem = parse_problem(day([A, B], week))
    report = check(problem, plan_of(route(["a"], shift=0), route(["b", BREAK], shift=1)))
    assert (report.feasible, report.objective) == (True, 66)
    assert [(r.unit, r.shift) for r in report.plan.routes] == [(1, 0), (1, 1)]
    twice = plan_of(route(["a"], shift=0), route(["b"], shift=0))
    assert broken(check(problem, twice)) == [("fleet", 1)]
    with pytest.raises(InputError, match="/routes/0/shift: Say which shift"):
        check(problem, plan_of(route(["a"])))


def test_each_new_cost_is_a_part_of_the_total_and_is_left_out_unless_set():
    place = {"location": at(10), "windows": [[0, 6]], "late": {"cost": 2}, "service": 5, "cost": 3}
    orders = [{"id": "a", "places": [place], "vehicle_costs": {"*": 4}}]
    rates = {"per_driving": 0.5, "per_service": 3, "per_overtime": 6}
    report = checked(orders, ["a"], {"cost": rates, "regular_duration": 24}, longest_route_cost=2)
    new = {"driving": 10, "service": 15, "overtime": 6, "lateness": 8, "preference": 7}
    plain = checked([A], ["a"]).plan.cost.to_json()
    assert report.plan.cost.to_json() == plain | new | {"longest_route": 50, "total": 116}
    assert (report.plan.routes[0].stops[1].late, plain.keys() & new.keys()) == (4, set())


def test_plans_compare_by_the_priorities_left_out_and_then_by_their_number():
    orders = [A | {"priority": 5}, B | {"priority": 2}, C]
    assert [checked(orders, stops).shortfall for stops in (["a"], ["b", "c"])] == [(2, 2), (5, 1)]


@pytest.mark.parametrize("kind", KINDS)
def test_stops_and_routes_of_every_kind_carry_details(kind):
    data = json.loads(json.dumps(KINDS[kind].example)) | {"timezone": "Asia/Tokyo"}
    vehicle, first = data["vehicles"][0], data["orders"][0]
    vehicle["details"], first["details"] = {"driver": "Ana"}, {"name": "Shop"}
    for location in data.get("locations", ()):
        location["details"] = {"name": "?", "gate": "north"}
    sent = route([first["id"]], vehicle=vehicle["id"], period=1 if "periods" in data else None)
    sent["stops"][0]["quantity"] = 1
    (driven,) = check(parse_problem(data), plan_of(sent)).plan.routes
    gate = {"gate": "north"} if isinstance(first["location"], str) else {}
    assert (driven.details, driven.stops[1].details) == ({"driver": "Ana"}, {"name": "Shop"} | gate)


def test_timestamps_follow_the_time_zone_through_a_change_of_the_clocks():
    night = {"shift": ["2026-03-29T00:30:00Z", "2026-03-29T09:00:00Z"]}
    report = checked([order("a", 3600)], ["a"], night, timezone="Europe/Amsterdam")
    times = [stop["departure"][11:] for stop in report.plan.to_json()["routes"][0]["stops"]]
    assert times == ["01:30:00+01:00", "03:30:00+02:00", "04:30:00+02:00"]


@pytest.mark.parametrize("limit", [None, "max_duration", "shift"])
def test_a_plan_passes_again_though_its_timestamps_were_rounded(limit):
    data = json.loads((CASES / "own_plan_fails_check.json").read_text())["problem"]
    if limit is not None:
        data["orders"][0] = order("o", 1024.00000045)
        ends = ["2026-03-02T07:00:00+01:00", "2026-03-02T07:34:08+01:00"]
        data["vehicles"][0][limit] = ends if limit == "shift" else 2048
    problem = parse_problem(data)
    first = check(problem, plan_of(route(["o"])))
    assert (first.violations, check(problem, parse(Plan, first.plan.to_json())).violations) == (
        [],
        [],
    )


def test_the_last_unloading_is_driven_and_is_no_trip():
    data = json.loads((CASES / "waste_last_tip.json").read_text())
    data["vehicles"][0] |= {"end_empty": True, "max_trips": 2}
    report = check(parse_problem(data), plan_of(route(["a", RELOAD, "b", RELOAD], vehicle="truck")))
    assert (report.feasible, report.objective) == (True, 80)


@pytest.mark.parametrize(("per_duration", "warnings"), [(0, []), (1, ["break_avoided"])])
def test_a_break_is_not_avoided_for_nothing_nor_in_silence(per_duration, warnings):
    data = json.loads((CASES / "break_lunch.json").read_text())
    data["vehicles"][0]["cost"] = {"per_duration": per_duration}
    checker = DeliveryChecker(parse_problem(data))
    dodging = checker.check(plan_of(route(["o"]))).plan
    final = checker.finalize(dodging)
    assert final.cost.total == dodging.cost.total
    assert [code for code, _ in checker.warnings(final)] == warnings
    stops = final.routes[0].stops
    takes_lunch, leaves_early = any(s.id == "lunch" for s in stops), stops[0].departure < 39600
    assert takes_lunch == leaves_early == (not warnings)


def test_a_route_that_comes_again_is_remembered_and_a_changed_one_is_not():
    checker = DeliveryChecker(parse_problem(day([A, B | {"windows": [[0, 25]]}, C], {"count": 2})))
    first = checker.check(plan_of(route(["a"]), route(["b", "c"])))
    second = checker.check(plan_of(route(["c", "b"]), route(["a"])))
    assert second.plan.routes[1].stops is first.plan.routes[0].stops
    assert [r.unit for r in second.plan.routes] == [1, 2]
    assert [(v.rule, v.route) for v in second.violations] == [("time_window", 0)]

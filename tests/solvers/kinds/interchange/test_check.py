"""The checker and the schema, on the thesis's line: two depots, 100 apart, and a swap halfway."""

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.kinds.interchange import KIND
from solvers.registry import check, parse_problem
from tests.support.interchange import line_example

SWAP = {"type": "interchange"}
SWAPPING = [("a", ["o1", SWAP, "o2"]), ("b", ["o4", SWAP, "o3"])]
APART = [("a", ["o1"]), ("a", ["o2"]), ("b", ["o4", "o3"])]


def plan(routes):
    return Plan(
        routes=[
            {"vehicle": vehicle, "stops": [{"order": s} if isinstance(s, str) else s for s in day]}
            for vehicle, day in routes
        ]
    )


def report(data, routes):
    return check(parse_problem(data), plan(routes))


def rules(data, routes):
    return sorted({violation.rule for violation in report(data, routes).violations})


def changed(*path, to, data=None):
    part = data = data or line_example()
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = to
    return data


def test_a_swap_is_filled_in_with_its_place_time_and_partner():
    checked = report(line_example(), SWAPPING)
    assert checked.feasible
    assert checked.objective == 200
    [swap] = checked.plan.swaps
    assert (swap.location, swap.time) == ("middle", 50)
    assert [driver.vehicle for driver in swap.drivers] == ["a", "b"]
    assert [route.stops[2].partner.vehicle for route in checked.plan.routes] == ["b", "a"]
    assert check(parse_problem(line_example()), checked.plan) == checked


def test_loads_follow_the_vehicle_and_not_the_driver():
    routes = report(line_example(), SWAPPING).plan.routes
    assert [stop.load for stop in routes[0].stops] == [10, 1, 9, 0, 0]
    assert [stop.load for stop in routes[1].stops] == [10, 9, 1, 0, 0]


def test_a_day_may_consist_of_the_swap_alone():
    data = changed("orders", to=line_example()["orders"][:2])
    assert report(data, [("a", ["o1", SWAP, "o2"]), ("b", [SWAP])]).feasible


@pytest.mark.parametrize(
    ("starts", "departure", "broken"), [("staggered", 7, []), ("together", 0, ["max_duration"])]
)
def test_waiting_counts_only_if_drivers_start_together(starts, departure, broken):
    data = changed("orders", 0, "service", to=7) | {"starts": starts}
    changed("vehicles", 0, "max_duration", to=107, data=data)
    assert rules(data, SWAPPING) == broken
    assert report(data, SWAPPING).plan.routes[1].stops[0].departure == departure


@pytest.mark.parametrize(
    ("rule", "data", "routes"),
    [
        ("capacity", line_example(), [("a", ["o1", "o2"]), APART[2]]),
        ("capacity", line_example(), [("a", ["o1", "o2", SWAP]), ("b", [SWAP, "o3", "o4"])]),
        ("max_duration", line_example(), [("a", ["o1", "o3"]), ("a", ["o2"]), ("b", ["o4"])]),
        ("max_duration", changed("interchanges", 0, "duration", to=1), SWAPPING),
        ("fleet", changed("vehicles", 0, "count", to=1), APART),
        ("interchange", line_example(), [("a", ["o1", SWAP]), *APART[1:]]),
        ("interchange", line_example(), [("a", ["o1", SWAP]), ("a", ["o2", SWAP]), APART[2]]),
        ("interchange", line_example(), [("a", ["o1", SWAP, SWAP, "o2"]), SWAPPING[1]]),
        (
            "interchange",
            line_example(),
            [("a", ["o1", SWAP | {"with": {"vehicle": "a"}}, "o2"]), SWAPPING[1]],
        ),
        ("repeat_visit", line_example(), [*APART, ("b", ["o4"])]),
        ("demand", line_example(), [("a", [{"order": "o1", "quantity": 4}]), *APART[1:]]),
        ("timing", line_example(), [("a", ["o1", {"type": "end", "arrival": 9}]), *APART[1:]]),
        ("location", line_example(), [("a", [{"order": "o1", "location": "B"}]), *APART[1:]]),
        ("sequence", line_example(), [("a", [{"type": "end"}, "o1"]), *APART[1:]]),
        ("unserved", line_example(), APART[1:]),
    ],
)
def test_each_rule_is_flagged_alone(rule, data, routes):
    assert rules(data, routes) == [rule]


def test_the_saving_is_over_the_best_plan_seen_without_swaps():
    checker = KIND.checker(parse_problem(line_example()))
    swapping = checker.check(plan(SWAPPING)).plan
    checker.check(plan(APART[1:]))
    assert checker.finalize(swapping).saving is None
    checker.check(plan(APART))
    assert checker.finalize(swapping).saving == 92


def test_the_empty_plan_says_why_each_order_is_out():
    data = changed("orders", 1, "location", "y", to=30, data=changed("orders", 0, "demand", to=11))
    reasons = [out.reason for out in report(data, []).plan.unassigned]
    assert reasons == ["capacity", "route_limit", "no_room", "no_room"]


@pytest.mark.parametrize(
    ("stop", "field"),
    [
        ({"order": "o9"}, "order"),
        (SWAP | {"location": "A"}, "location"),
        ({"type": "reload"}, "type"),
        ({"order": "o1", "with": {"vehicle": "b"}}, "with"),
        ({"order": "o1", "arrival": "2026-03-02T08:30:00Z"}, "arrival"),
    ],
)
def test_a_plan_that_cannot_be_read_is_refused_with_its_place(stop, field):
    with pytest.raises(InputError) as error:
        report(line_example(), [("a", [stop])])
    assert error.value.faults[0].pointer == f"/routes/0/stops/0/{field}"


@pytest.mark.parametrize(
    ("data", "pointer"),
    [
        (changed("vehicles", 1, "capacity", to=11), "/vehicles/1/capacity"),
        (changed("vehicles", 1, "cost", to={"fixed": 5}), "/vehicles/1/cost"),
        (changed("vehicles", 1, "start", to="A"), "/vehicles/1/start"),
        (changed("interchanges", to=[{"location": "middle"}] * 2), "/interchanges/1/location"),
        (changed("interchanges", 0, "location", to="nowhere"), "/interchanges/0/location"),
    ],
)
def test_a_problem_that_contradicts_itself_is_refused_with_its_place(data, pointer):
    with pytest.raises(InputError) as error:
        parse_problem(data)
    assert [fault.pointer for fault in error.value.faults] == [pointer]

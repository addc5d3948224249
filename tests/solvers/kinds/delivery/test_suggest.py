"""Suggestions, against trying every position with the checker."""

import random
from itertools import combinations_with_replacement

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.replan.suggest import Advisor, SuggestRequest
from solvers.registry import check, parse_problem

VAN = {"id": "van", "count": 3, "start": {"x": 0, "y": 0}, "capacity": 12, "shift": [0, 900]}


def at(x, y=0):
    return {"x": x, "y": y}


def plan_of(*routes):
    def stops(route):
        return [{"order": stop} if isinstance(stop, str) else stop for stop in route]

    units = [{"vehicle": "van", "unit": n, "stops": stops(r)} for n, r in enumerate(routes, 1)]
    return Plan.model_validate({"routes": units})


def advice(document, routes, **request):
    problem = parse_problem(document)
    plan = check(problem, plan_of(*routes)).plan
    found = Advisor(problem, plan, parse(SuggestRequest, request)).suggestions().suggestions
    for suggestion in found if "slots" not in request else ():
        name = "order" if "order" in request else "shipment"
        changes = {"now": request.get("now"), f"{name}s": {"add": [request[name]]}}
        taken = check(
            *replan(problem, plan, parse(ReplanRequest, changes | {"routes": [suggestion.route]}))
        )
        assert taken.feasible, taken.violations
        assert taken.objective == pytest.approx(plan.cost.total + suggestion.extra_cost)
    return found


@pytest.mark.parametrize("name", ["order", "shipment"])
@pytest.mark.parametrize("seed", range(12))
def test_each_route_is_offered_at_its_cheapest_position(seed, name):
    chance = random.Random(seed)

    def place(opens, length):
        where = at(chance.randint(-40, 40), chance.randint(-40, 40))
        return {"location": where, "service": 5, "windows": [[opens, opens + length]]}

    orders = [{"id": f"o{n}", "demand": 2 + n // 4} | place(n % 4 * 130, 150) for n in range(8)]
    van = VAN | {"cost": {"fixed": 30, "per_duration": seed % 2}}
    document = {"vehicles": [van], "orders": orders}
    routes = [["o0", "o1", "o2", "o3"], ["o4", "o5", "o6", "o7"], []]
    new = {"id": "new", "demand": seed % 3} | place(chance.randrange(400), 90)
    if name == "shipment":
        new = {"id": "new", "amount": 4, "pickup": place(50, 300), "dropoff": place(200, 300)}
    larger = parse_problem(document | {f"{name}s": [*document.get(f"{name}s", ()), new]})
    before, cheapest = check(larger, plan_of(*routes)).objective, {}
    for unit, route in enumerate(routes, 1):
        for ends in combinations_with_replacement(range(len(route) + 1), 1 + (name == "shipment")):
            tried = list(route)
            for position in reversed(ends):
                tried.insert(position, "new")
            report = check(larger, plan_of(*routes[: unit - 1], tried, *routes[unit:]))
            if report.feasible:
                cheapest[unit] = min(cheapest.get(unit, 1e9), report.objective - before)

    found = advice(document, routes[:2], **{name: new})

    assert {each.unit: each.extra_cost for each in found} == pytest.approx(cheapest)
    assert [each.unit for each in found] == sorted(cheapest, key=cheapest.get)


LINE = {
    "vehicles": [VAN | {"count": 1}],
    "orders": [{"id": f"o{x}", "location": at(x), "demand": 3, "service": 50} for x in (10, 20)],
}
NEAR = {"id": "new", "location": at(15)}


def test_each_slot_that_can_be_kept_gets_its_best_place():
    found = advice(LINE, [["o10", "o20"]], order=NEAR, slots=[[0, 5], [60, 70], [0, 20]])

    assert [(s.slot, s.after, s.start, s.extra_cost) for s in found] == [
        (1, "o10", 65, 0),
        (2, None, 15, 10),
    ]


def test_a_van_that_has_left_brings_new_goods_only_after_reloading():
    reloading = LINE | {"vehicles": [VAN | {"count": 1, "reload_at": [at(0)]}]}
    trips = ["o10", {"type": "reload"}, "o20"]
    heavy = NEAR | {"demand": 1}

    assert advice(LINE, [["o10", "o20"]], order=heavy, now=5) == []
    assert [s.extra_cost for s in advice(reloading, [trips], order=heavy, now=5)] == [0]
    assert [s.extra_cost for s in advice(reloading, [trips], order=heavy, now=80)] == [30]


def test_a_locked_route_is_left_alone():
    lock = {"type": "whole_route", "orders": ["o10", "o20"], "vehicle": "van"}

    assert advice(LINE | {"relations": [lock]}, [["o10", "o20"]], order=NEAR) == []


def test_a_break_that_falls_due_is_added():
    lunch = {"id": "lunch", "duration": 30, "windows": [[150, 160]]}
    document = LINE | {"vehicles": [VAN | {"count": 1, "leave_by": 0, "breaks": [lunch]}]}

    (found,) = advice(document, [["o10", "o20"]], order=NEAR | {"service": 30})

    assert {"type": "break", "id": "lunch"} in found.route["stops"]


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({}, "/order"),
        ({"order": NEAR | {"id": "o10"}}, "/order/id"),
        ({"order": NEAR | {"location": "nowhere"}}, "/order/location"),
        ({"order": NEAR, "slots": [["2026-03-02T08:00:00Z"] * 2]}, "/slots/0"),
    ],
)
def test_faults_point_into_the_request(request_, pointer):
    with pytest.raises(InputError) as caught:
        advice(LINE, [["o10", "o20"]], **request_)

    assert caught.value.faults[0].pointer == pointer

"""What the schema refuses, and how the checker scores and explains a tour."""

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.registry import check, parse_problem
from tests.support.covering_tour import tour, village_line


def checked(data, plan):
    return check(parse_problem(data), plan)


def left_out(report):
    return [(left.order, left.reason, left.covered_by) for left in report.plan.unassigned]


def test_the_objective_is_the_demand_covered_and_the_cost_is_the_tours():
    data = village_line(40)
    data["vehicles"][0]["cost"] = {"fixed": 5, "per_distance": 2}
    report = checked(data, tour("middle"))
    assert (report.feasible, report.objective, report.plan.cost.total) == (True, 1 + 50, 85)


def test_each_unvisited_order_names_the_stop_that_covers_it():
    report = checked(village_line(40), tour("middle"))
    stop = report.plan.routes[0].stops[1]
    assert left_out(report) == [("near", "not_covered", None), ("far", "covered", stop.location)]


def test_the_depot_covers_even_when_the_vehicle_stays_there():
    data = village_line(0)
    data["orders"][0]["radius"] = 10
    report = checked(data, Plan())
    assert (report.objective, report.plan.routes, left_out(report)[0][1]) == (5, [], "covered")


def one_way_problem(to_stop, from_stop):
    return {
        "kind": "covering_tour",
        "partial_coverage": 0.5,
        "locations": [{"id": id_} for id_ in ("depot", "a", "b")],
        "travel": {
            "type": "matrix",
            "distances": [[0, 5, None], [5, 0, from_stop], [9, to_stop, 0]],
        },
        "vehicles": [{"id": "bus", "start": "depot", "max_distance": 99}],
        "orders": [{"id": id_, "location": id_, "demand": 10, "radius": 2} for id_ in "ab"],
    }


def test_the_radius_is_measured_from_the_order_to_the_stop():
    assert checked(one_way_problem(to_stop=2, from_stop=7), tour("a")).objective == 15
    assert checked(one_way_problem(to_stop=7, from_stop=2), tour("a")).objective == 10


@pytest.mark.parametrize(
    ("data", "plan", "rule"),
    [
        (village_line(39.999), tour("middle"), "max_distance"),
        (village_line(99), tour("near", "middle", "near"), "duplicate"),
        (village_line(99), Plan(routes=tour("near").routes + tour("far").routes), "fleet"),
        (one_way_problem(1, 1), tour("b"), "no_road"),
    ],
)
def test_each_broken_rule_is_named(data, plan, rule):
    assert [violation.rule for violation in checked(data, plan).violations] == [rule]


def test_a_checked_plan_passes_again_unchanged():
    first = checked(village_line(40), tour("near", "middle"))
    assert checked(village_line(40), first.plan) == first


def test_an_unknown_order_in_a_plan_is_pointed_at():
    with pytest.raises(InputError) as raised:
        checked(village_line(40), tour("nowhere"))
    assert raised.value.faults[0].pointer == "/routes/0/stops/0/order"


BUS = village_line(40)["vehicles"][0]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"partial_coverage": None}, "/partial_coverage"),
        ({"partial_coverage": 1.5}, "/partial_coverage"),
        ({"vehicles": []}, "/vehicles"),
        ({"vehicles": [BUS, BUS | {"id": "second"}]}, "/vehicles/1"),
        ({"vehicles": [BUS | {"count": 2}]}, "/vehicles/0/count"),
        ({"vehicles": [{"id": "bus", "start": BUS["start"]}]}, "/vehicles/0/max_distance"),
    ],
)
def test_a_fault_in_the_problem_is_pointed_at(change, pointer):
    with pytest.raises(InputError) as raised:
        parse_problem(village_line(40) | change)
    assert [fault.pointer for fault in raised.value.faults] == [pointer]

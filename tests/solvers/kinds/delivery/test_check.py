"""The checker against schedules and loads worked out by hand, on a line of unit speed."""

import random
from itertools import product

import pytest

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.registry import check, parse_problem
from tests.support.line import at, broken, checked, departures, order


def test_a_vehicle_leaves_late_rather_than_wait():
    report = checked([order("a", 10, windows=[[50, 60]], service=5)], ["a"])
    assert (departures(report), report.plan.routes[0].duration) == ([40, 55, 65], 25)


def test_it_leaves_early_where_delay_costs_more_than_waiting():
    cost = {"per_duration": 1, "per_departure_delay": 2}
    report = checked([order("a", 10, windows=[[50, 60]])], ["a"], {"cost": cost})
    assert (departures(report), report.objective) == ([0, 50, 60], 20 + 60)


def test_it_leaves_just_late_enough_for_its_duration_limit():
    vehicle = {"cost": {"per_departure_delay": 1}, "max_duration": 35}
    report = checked([order("a", 10, windows=[[50, 60]])], ["a"], vehicle)
    assert (departures(report), report.plan.cost.departure) == ([25, 50, 60], 25)


def test_a_later_window_is_used_where_it_saves_waiting():
    orders = [order("a", 10, windows=[[10, 12], [80, 95]]), order("b", 20, windows=[[100, 100]])]
    assert departures(checked(orders, ["a", "b"])) == [80, 90, 100, 120]


@pytest.mark.parametrize("seed", range(40))
def test_schedules_match_trying_every_departure(seed):
    rng = random.Random(seed)
    opens = [sorted(rng.sample(range(0, 90, 10), 2)) for _ in range(3)]
    orders = [
        order(f"o{n}", 5 * (n + 1), windows=[[t, t + rng.randint(0, 9)] for t in times], service=2)
        for n, times in enumerate(opens)
    ]
    per_duration, per_delay, limit = rng.randint(0, 2), rng.randint(0, 2), rng.randint(40, 90)
    options = []
    for left, *windows in product(range(100), *(o["windows"] for o in orders)):
        time = left
        for opening, closing in windows:
            time = max(time + 5, opening) + 2 if time + 5 <= closing else float("inf")
        if (duration := time + 15 - left) <= limit:
            options.append((per_duration * duration + per_delay * left, duration, left))

    cost = {"per_distance": 0, "per_duration": per_duration, "per_departure_delay": per_delay}
    report = checked(orders, ["o0", "o1", "o2"], {"cost": cost, "max_duration": limit})
    assert report.feasible == bool(options)
    if options:
        route = report.plan.routes[0]
        assert (report.objective, route.duration, route.stops[0].departure) == min(options)


def test_limits_hold_to_a_millionth():
    assert checked([order("a", 1, demand=1.0000009)], ["a"], {"capacity": 1}).feasible
    assert not checked([order("a", 1, demand=1.000002)], ["a"], {"capacity": 1}).feasible


@pytest.mark.parametrize(
    ("fields", "vehicle", "expected"),
    [
        ({"demand": 7}, {"capacity": 5}, ("capacity", 2)),
        ({"pickup": {"kg": 7}}, {"capacity": {"kg": 4, "boxes": 1}}, ("capacity", 3)),
        ({"windows": [[0, 6]]}, {}, ("time_window", 4)),
        ({"release": 30, "windows": [[0, 35]]}, {}, ("time_window", 5)),
        ({}, {"shift": [5, 20]}, ("shift", 5)),
        ({"service": 3}, {"max_duration": 20}, ("max_duration", 3)),
        ({}, {"max_distance": 19}, ("max_distance", 1)),
        ({"skills": ["cold"]}, {}, ("skills", None)),
        (
            {},
            {"shift": [0, 20], "breaks": [{"id": "b", "duration": 1, "windows": [[5, 9]]}]},
            ("break", None),
        ),
    ],
)
def test_each_rule_is_named_with_its_excess(fields, vehicle, expected):
    assert broken(checked([order("a", 10, **fields)], ["a"], vehicle)) == [expected]


def test_pickups_need_room_beside_what_is_still_to_be_delivered():
    orders = [order("a", 1, pickup=4), order("b", 2, demand=4)]
    assert broken(checked(orders, ["a", "b"], {"capacity": 5})) == [("capacity", 3)]
    assert checked(orders, ["b", "a"], {"capacity": 5}).feasible


def test_reloading_begins_once_the_next_trip_is_released():
    orders = [order("a", 10, demand=5, windows=[[0, 10]]), order("b", 10, demand=5, release=50)]
    vehicle = {"capacity": 5, "reload_at": [at(0)], "reload_time": 7}
    report = checked(orders, ["a", {"type": "reload"}, "b"], vehicle)
    assert (report.feasible, departures(report)) == (True, [0, 10, 57, 67, 77])
    assert broken(checked(orders, [{"type": "reload"}, "b"], vehicle))[0][0] == "empty_trip"


def test_a_break_interrupts_a_leg_or_fills_a_wait():
    rest = {"breaks": [{"id": "lunch", "duration": 30, "windows": [[40, 45]]}], "shift": [0, 300]}
    driving = checked([order("a", 100, windows=[[0, 130]])], [{"type": "break"}, "a"], rest)
    assert (departures(driving), driving.plan.routes[0].stops[1].location) == (
        [0, 70, 130, 230],
        None,
    )
    orders = [order("a", 5, windows=[[5, 5]]), order("b", 10, windows=[[75, 80]])]
    assert departures(checked(orders, ["a", {"type": "break"}, "b"], rest)) == [0, 5, 70, 75, 85]


def test_a_break_is_not_due_for_a_route_that_leaves_after_it():
    rest = {"breaks": [{"id": "coffee", "duration": 30, "windows": [[0, 15]]}]}
    assert departures(checked([order("a", 10)], ["a"], rest)) == [15, 25, 35]


def test_a_shipment_rides_one_trip_pickup_first():
    shipments = [{"id": "s", "pickup": {"location": at(1)}, "dropoff": {"location": at(2)}}]
    assert checked([], ["s", "s"], shipments=shipments).feasible
    backwards = [{"type": "dropoff", "order": "s"}, {"type": "pickup", "order": "s"}]
    assert {rule for rule, _ in broken(checked([], backwards, shipments=shipments))} == {"shipment"}


def test_given_times_are_verified_and_kept():
    assert departures(checked([order("a", 10)], [{"order": "a", "start": 25}])) == [15, 25, 35]
    assert broken(checked([order("a", 10)], [{"order": "a", "start": 4}])) == [("timing", 6)]


def test_timestamps_come_back_in_the_first_shifts_offset_and_pass_again():
    vehicle = {
        "id": "van",
        "start": at(0),
        "shift": ["2026-03-02T08:00:00+01:00", "2026-03-02T17:00:00+01:00"],
    }
    window = ["2026-03-02T09:00:00Z", "2026-03-02T10:00:00Z"]
    problem = parse_problem(
        {"vehicles": [vehicle], "orders": [order("a", 2**0.5, windows=[window])]}
    )
    report = check(
        problem, parse(Plan, {"routes": [{"vehicle": "van", "stops": [{"order": "a"}]}]})
    )
    assert report.plan.to_json()["routes"][0]["stops"][1]["start"] == "2026-03-02T10:00:00+01:00"
    assert check(problem, parse(Plan, report.plan.to_json())).feasible


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"demand": 6}, "capacity"),
        ({"skills": ["cold"]}, "skills"),
        ({"windows": [[0, 9]]}, "time_window"),
        ({"service": 31}, "route_limit"),
        ({}, "no_room"),
        ({"penalty": 1}, "not_worth_it"),
    ],
)
def test_an_order_left_out_has_its_reason(fields, reason):
    report = checked([order("a", 10, **fields)], [], {"capacity": 5, "max_duration": 50})
    assert [left.reason for left in report.plan.unassigned] == [reason]


def test_a_reason_is_not_certain_where_a_detour_might_do():
    def reason(first_row):
        data = {
            "locations": [{"id": id_} for id_ in "dab"],
            "travel": {"type": "matrix", "distances": [first_row, [1, 0, 1], [1, 1, 0]]},
            "vehicles": [{"id": "van", "start": "d"}],
            "orders": [{"id": "b", "location": "b", "windows": [[0, 5]]}],
        }
        return check(parse_problem(data), Plan()).plan.unassigned[0].reason

    assert reason([0, 1, 99]) == reason([0, 1, None]) == "no_room"
    assert (reason([0, 9, 99]), reason([0, None, None])) == ("time_window", "unreachable")


def test_a_plan_that_names_an_unknown_order_is_bad_input():
    with pytest.raises(InputError, match=r"/routes/0/stops/0/order: .* Did you mean 'north'"):
        checked([order("north", 1)], ["nort"])

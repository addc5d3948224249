"""The times that the checker gives a route under lateness, rides, rests and periods."""

import random

import pytest

from solvers.kinds.delivery.check import schedule
from solvers.registry import check, parse_problem
from tests.support.line import (
    BREAK,
    broken,
    checked,
    day,
    departures,
    order,
    plan_of,
    route,
    shipment,
)

REST = {"rest": {"duration": 10, "max_driving": 60}}


def story(report):
    return [(s.order or s.id or s.type, s.departure) for s in report.plan.routes[0].stops]


def test_a_leg_that_runs_into_a_period_covers_the_rest_at_the_new_pace():
    travel = {"type": "euclidean", "periods": [{"from": 4, "speed_factor": 0.5}]}
    report = checked([order("a", 10)], ["a"], {"leave_by": 0}, travel=travel)
    assert departures(report) == pytest.approx([0, 16, 36])


def test_a_route_is_timed_to_reach_the_end_of_the_rush_hour():
    periods = [{"from": 0, "speed_factor": 0.5}, {"from": 50, "speed_factor": 1}]
    travel, paid = {"type": "euclidean", "periods": periods}, {"cost": {"per_driving": 1}}
    report = checked([order("a", 10, windows=[[0, 45]], service=5)], ["a"], paid, travel=travel)
    assert (report.plan.cost.driving, report.exact) == (pytest.approx(30), True)


def test_a_pickup_is_put_off_to_keep_its_ride_short():
    ride = shipment("s", 10, 20, dropoff={"windows": [[80, 90]]}, max_ride=15)
    report = checked([], ["s", "s"], {"leave_by": 0}, shipments=[ride])
    assert (report.feasible, departures(report)) == (True, [0, 65, 80, 100])


@pytest.mark.parametrize(("per_late", "leaves"), [(3, 0), (0.5, 80)])
def test_lateness_is_traded_against_waiting(per_late, leaves):
    orders = [order("a", 10, windows=[[0, 10]], late={"cost": per_late})]
    orders.append(order("b", 20, windows=[[100, 110]]))
    assert departures(checked(orders, ["a", "b"], {"cost": {"per_duration": 1}}))[0] == leaves


def test_a_route_leaves_just_late_enough_to_need_no_overtime():
    vehicle = {"regular_duration": 35, "cost": {"per_departure_delay": 1, "per_overtime": 2}}
    assert departures(checked([order("a", 10, windows=[[50, 60]])], ["a"], vehicle))[0] == 25


def test_a_rest_cuts_a_leg_and_a_long_wait_or_break_counts_as_one():
    assert story(checked([order("a", 50)], ["a"], REST))[1:] == [
        ("a", 50),
        ("rest", 70),
        ("end", 110),
    ]
    waits = checked([order("a", 50, windows=[[60, 60]])], ["a"], REST | {"leave_by": 0})
    assert story(waits)[1:] == [("a", 60), ("end", 110)]
    lunch = {"breaks": [{"id": "lunch", "duration": 10, "windows": [[55, 55]], "always": True}]}
    lunches = checked([order("a", 50)], ["a", BREAK], REST | lunch)
    assert story(lunches)[1:] == [("a", 50), ("lunch", 65), ("end", 110)]


def test_given_times_must_hold_the_rests_that_are_due():
    timed = [{"type": "start", "departure": 0}, {"order": "a", "start": 50}]
    assert broken(checked([order("a", 50)], timed, REST)) == [("rest", 40)]
    rest = {"type": "break", "id": "rest", "start": 55}
    assert checked([order("a", 50)], [*timed, rest | {"departure": 65}], REST).feasible
    assert ("rest", 2) in broken(
        checked([order("a", 50)], [*timed, rest | {"departure": 63}], REST)
    )


def test_the_longest_routes_are_shortened_together():
    orders = [order(id_, 10, windows=[[50, 60]]) for id_ in "ab"]
    vehicle = {"count": 2, "cost": {"per_departure_delay": 1}}
    for rate, leaves in ((1.5, 0), (3, 40)):  # shortening both costs 2 a unit
        problem = parse_problem(day(orders, vehicle, longest_route_cost=rate))
        report = check(problem, plan_of(route(["a"]), route(["b"])))
        assert ([r.stops[0].departure for r in report.plan.routes], report.exact) == (
            [leaves] * 2,
            True,
        )


def everything_at_once(seed, stops):
    """A problem with every rule of time, in seconds, and a route for it."""
    rng, hour = random.Random(seed), 3600
    orders = []
    for number in range(stops - 2):
        opens = [
            rng.uniform(0.4, 0.8) * hour * number + k * 2 * hour for k in range(rng.randint(1, 2))
        ]
        fields = {"windows": [[t, t + hour] for t in opens], "late": {"cost": 0.01}, "service": 400}
        orders.append(order(f"o{number}", rng.uniform(0, 2500), **fields))
    vehicle = {
        "rest": {"duration": 1800, "max_driving": 2 * hour, "max_work": 4 * hour},
        "breaks": [{"id": "tea", "duration": 900, "always": True}],
        "regular_duration": 4 * hour,
        "cost": {"per_duration": 0.004, "per_overtime": 0.002},
    }
    periods = [{"from": hour, "speed_factor": 0.6}, {"from": 2 * hour, "speed_factor": 1}]
    data = day(orders, vehicle, travel={"type": "euclidean", "periods": periods})
    data["shipments"] = [shipment("s", 900, 1500, max_ride=2 * hour)]
    ids = [each["id"] for each in orders]
    return parse_problem(data), plan_of(route([ids[0], "s", ids[1], "s", BREAK, *ids[2:]]))


@pytest.mark.parametrize("seed", range(2))
def test_a_short_routes_schedule_is_exact_and_no_worse_than_the_fast_one(seed, monkeypatch):
    monkeypatch.setattr(schedule, "_SECONDS_PER_PROGRAM", 30)
    problem, plan = everything_at_once(seed, stops=6)
    exact = check(problem, plan)
    again = check(problem, exact.plan)
    assert (exact.feasible, exact.exact, again.violations) == (True, True, [])
    assert again.objective == pytest.approx(exact.objective)
    monkeypatch.setattr(schedule, "_MOST_EVENTS", 0)
    fast = check(problem, plan)
    assert (fast.feasible, fast.exact) == (True, False)
    assert fast.objective >= exact.objective - 1e-6


def test_a_long_route_gets_a_feasible_schedule_that_is_not_called_exact():
    problem, plan = everything_at_once(0, stops=80)
    report = check(problem, plan)
    assert (report.violations, report.exact) == ([], False)
    assert check(problem, report.plan).violations == []

"""A gate on the quality of plans. It counts iterations, so a busy machine changes nothing.

Each problem comes with the lowest cost that any run has found, and the excess over it that is
allowed: a little more than the worst of three seeds had.
"""

import random

import pytest

from benchmarks.days import day
from tests.support.delivery import loaded_vans
from tests.support.solving import solved

_ITERATIONS = 20_000


def scattered(count, seed):
    rng = random.Random(seed)
    return rng, [{"x": rng.uniform(0, 100), "y": rng.uniform(0, 100)} for _ in range(count)]


def one_tour():
    _, places = scattered(301, "tour")
    orders = [{"id": n, "location": place} for n, place in enumerate(places[1:])]
    return {"vehicles": [{"id": "van", "start": places[0]}], "orders": orders}


def tight_windows():
    rng, places = scattered(150, "windows")
    orders = [
        {"id": n, "location": place, "service": 10, "windows": [[opens, opens + 30]]}
        for n, place in enumerate(places)
        for opens in [rng.uniform(70, 400)]
    ]
    van = {"id": "van", "start": {"x": 50, "y": 50}, "count": 40}
    return {"vehicles": [van], "orders": orders}


def unlike_vehicles():
    data = loaded_vans(120)
    sizes = ((30, 20, 1), (70, 60, 1.3), (160, 190, 1.8))
    data["vehicles"] = [
        data["vehicles"][0]
        | {"id": f"for {size}", "capacity": size, "cost": {"fixed": fixed, "per_distance": rate}}
        for size, fixed, rate in sizes
    ]
    return data


def split_loads():
    data = loaded_vans(60)
    for order in data["orders"]:
        order |= {"demand": 25 + order["demand"], "max_visits": 3}
    return data


def prizes_far_away():
    """No order pays for a route of its own."""
    rng, places = scattered(300, "prizes")
    orders = [
        {"id": n, "location": place, "service": 5, "windows": [[opens, opens + 120]], "penalty": 9}
        for n, place in enumerate(places)
        for opens in [rng.uniform(70, 700)]
    ]
    van = {"id": "van", "start": {"x": 50, "y": 50}, "count": 20}
    return {"vehicles": [van], "orders": orders}


def rides_in_rush_hour():
    data = day("courier", 60, 2)
    data["travel"] |= {
        "periods": [{"from": 32_400, "speed_factor": 0.6}, {"from": 39_600, "speed_factor": 1}]
    }
    data["shipments"] = [shipment | {"max_ride": 5_400} for shipment in data["shipments"]]
    return data


PROBLEMS = {
    "parcels": (lambda: day("parcels", 200, 2), 673.2, 0.035),
    "grocery": (lambda: day("grocery", 150, 2), 1729.96, 0.03),
    "technicians": (lambda: day("technicians", 150, 2), 4113.08, 0.08),
    "courier": (lambda: day("courier", 150, 2), 1352.0, 0.05),
    "wholesale": (lambda: day("wholesale", 100, 2), 2187.8, 0.06),
    "waste": (lambda: day("waste", 150, 2), 1857.18, 0.025),
    "capacity alone": (lambda: loaded_vans(150), 2349.91, 0.04),
    "one tour": (one_tour, 1304.3, 0.005),
    "tight windows": (tight_windows, 2284.21, 0.015),
    "unlike vehicles": (unlike_vehicles, 3244.09, 0.03),
    "split loads": (split_loads, 2872.57, 0.02),
    "prizes": (prizes_far_away, 2339.99, 0.03),
    "rides in rush hour": (rides_in_rush_hour, 609.84, 0.025),
}


def plan_for(data, iterations=_ITERATIONS, **options):
    limits = {"iteration_limit": iterations, "time_limit": 600}
    return solved(data, method="heuristic", threads=1, **limits, **options)


@pytest.mark.parametrize("name", PROBLEMS)
def test_plans_stay_close_to_the_best_known(name):
    generate, best_known, allowed = PROBLEMS[name]
    standing = plan_for(generate(), _ITERATIONS // (10 if name == "one tour" else 1))

    assert standing.outcome == "feasible"
    assert standing.objective <= best_known * (1 + allowed)


@pytest.mark.parametrize("trade", ["parcels", "wholesale", "courier"])
def test_a_seed_and_an_iteration_limit_give_one_plan(trade):
    first, again, other = (plan_for(day(trade, 80, 3), 600, seed=seed).plan for seed in (5, 5, 6))

    assert first == again
    assert first != other

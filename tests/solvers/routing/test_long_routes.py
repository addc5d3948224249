"""2-opt chains and or-opt on one long route, with no ruin and recreate beside them."""

import math
import random

import numpy as np
import pytest

from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.registry import check, parse_problem
from solvers.routing.long_routes.resequence import resequence
from solvers.routing.long_routes.tour import new_tour
from solvers.routing.workspace import SiteRoute

STOPS = 60


def resequenced(data, order, kicks):
    problem = parse_problem(data)
    annealer = DeliveryAnnealer(build_instance(problem), 0)
    annealer.start_from([SiteRoute(0, np.array(order), np.ones(len(order)))])
    before = check(problem, annealer.best_plan())
    route = int(np.argmax(annealer.search.routes["size"]))
    resequence(*annealer.workspace, new_tour(STOPS), route, kicks)
    after = check(problem, annealer.best_plan())
    assert before.feasible
    assert after.feasible, after.violations
    return before.objective, after.objective


def shuffled():
    return random.Random(0).sample(range(STOPS), STOPS)


def circle():
    angles = (math.tau * n / (STOPS + 1) for n in range(STOPS + 1))
    *places, depot = ({"x": 100 * math.cos(a), "y": 100 * math.sin(a)} for a in angles)
    orders = [{"id": n, "location": place} for n, place in enumerate(places)]
    return {"vehicles": [{"id": "van", "start": depot}], "orders": orders}


def test_a_tangled_tour_of_a_circle_becomes_the_circle():
    _, length = resequenced(circle(), shuffled(), kicks=1)
    assert length == pytest.approx((STOPS + 1) * 200 * math.sin(math.pi / (STOPS + 1)))


def test_a_short_one_way_ring_is_found_among_long_asymmetric_legs():
    size = STOPS + 1
    rng = random.Random(0)
    distances = [[rng.randint(10, 99) * (to != at) for to in range(size)] for at in range(size)]
    for at in range(size):
        distances[at][(at + 1) % size] = 1
    data = {
        "locations": [{"id": n} for n in range(size)],
        "travel": {"type": "matrix", "distances": distances},
        "vehicles": [{"id": "van", "start": STOPS}],
        "orders": [{"id": n, "location": n} for n in range(STOPS)],
    }
    assert resequenced(data, shuffled(), kicks=300)[1] == size


def test_windows_that_forbid_the_shortest_tour_are_kept():
    data, order = circle(), shuffled()
    for due, number in zip((210, 420, 630), order, strict=False):
        data["orders"][number]["windows"] = [[0, due]]
    data["orders"][STOPS // 2]["windows"] = [[0, 200]]
    order.insert(0, order.pop(order.index(STOPS // 2)))
    for number in order[1:4]:
        data["orders"][number]["windows"] = [[0, 800]]
    before, after = resequenced(data, order, kicks=100)

    assert 200 * math.pi < after < before / 3

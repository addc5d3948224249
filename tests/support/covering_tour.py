"""Tiny random `covering_tour` problems, and their optimum by trying every tour."""

import math
import random
from itertools import combinations, pairwise, permutations

from solvers.core.plan import Plan, Route, Stop


def random_problem(seed, orders=6):
    """Any mixture of asymmetry, shortcuts, missing roads, fractions and shared locations."""
    rng = random.Random(seed)
    asymmetric, non_metric, gaps, fractions, shared = (rng.random() < 0.4 for _ in range(5))

    def number(low, high):
        return round(rng.uniform(low, high), 3 if fractions else 0)

    size = orders + 1
    points = [(number(0, 15), number(0, 15)) for _ in range(size)]
    distances = [[abs(a[0] - b[0]) + abs(a[1] - b[1]) for b in points] for a in points]
    for a, b in permutations(range(size), 2):
        distances[a][b] += asymmetric * max(0, points[b][1] - points[a][1])
        if non_metric and rng.random() < 0.4:
            distances[a][b] = number(0, 40)
        if gaps and rng.random() < 0.3:
            distances[a][b] = None
    if not asymmetric:
        for a, b in combinations(range(size), 2):
            distances[b][a] = distances[a][b]
    return {
        "kind": "covering_tour",
        "partial_coverage": rng.choice([0, 0.3, 0.5, 0.75, 1]),
        "locations": [{"id": n} for n in range(size)],
        "travel": {"type": "matrix", "distances": distances},
        "vehicles": [{"id": "bus", "start": 0, "max_distance": number(0, 60)}],
        "orders": [
            {
                "id": f"o{n}",
                "location": rng.randrange(size) if shared else n,
                "demand": number(1, 20) if rng.random() < 0.8 else 0,
                "radius": number(0, 9),
            }
            for n in range(1, size)
        ],
    }


def optimum(data):
    """Uses nothing of the product, its checker included."""
    rows, orders = data["travel"]["distances"], data["orders"]
    distances = [[math.inf if leg is None else leg for leg in row] for row in rows]

    def fits(tour):
        stops = [0, *(order["location"] for order in tour), 0]
        length = sum(distances[a][b] for a, b in pairwise(stops))
        return length <= data["vehicles"][0]["max_distance"] + 1e-6

    def share(order, visited):
        stops = [0, *(stop["location"] for stop in visited)]
        near = any(distances[order["location"]][stop] <= order["radius"] + 1e-6 for stop in stops)
        return 1 if order in visited else data["partial_coverage"] * near

    return max(
        sum(order["demand"] * share(order, visited) for order in orders)
        for size in range(len(orders) + 1)
        for visited in combinations(orders, size)
        if any(map(fits, permutations(visited)))
    )


def village_line(max_distance):
    """Villages at x = 10, 20 and 24. The last is large, and within its radius of the middle one."""
    villages = [("near", 10, 10, 0), ("middle", 20, 1, 0), ("far", 24, 100, 4)]
    return {
        "kind": "covering_tour",
        "partial_coverage": 0.5,
        "vehicles": [{"id": "bus", "start": {"x": 0, "y": 0}, "max_distance": max_distance}],
        "orders": [
            {"id": id_, "location": {"x": x, "y": 0}, "demand": demand, "radius": radius}
            for id_, x, demand, radius in villages
        ],
    }


def tour(*orders):
    return Plan(routes=[Route(vehicle="bus", stops=[Stop(order=order) for order in orders])])

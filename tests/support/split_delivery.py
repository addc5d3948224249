"""Tiny `split_delivery` problems, and their optimum by trying every set of routes."""

import math
import random
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise, permutations


def matrix_problem(distances, demands, max_visits=None, **vehicle):
    """Location 0 is the depot, and order k lies at location k."""
    limits = max_visits or [None] * len(demands)
    return {
        "kind": "split_delivery",
        "locations": [{"id": node} for node in range(len(distances))],
        "travel": {"type": "matrix", "distances": distances},
        "vehicles": [{"id": "truck", "start": 0, **vehicle}],
        "orders": [
            {"id": node, "location": node, "demand": demand, "max_visits": limit}
            for node, (demand, limit) in enumerate(zip(demands, limits, strict=True), start=1)
        ],
    }


def random_problem(seed, most_orders=4):
    chance = random.Random(seed)
    size, count = chance.randint(1, most_orders), chance.randint(1, 4)
    demands = [chance.choice([0, 1, 1, 2, 3, 4, 5, 6, 7, 12]) for _ in range(size)]
    capacity = max(0, math.ceil(sum(demands) / count) + chance.choice([-1, 0, 0, 0, 0, 1, 1, 2, 9]))
    unit = chance.choice([1, 1, 10])
    data = matrix_problem(
        _random_distances(chance, size + 1),
        [demand / unit for demand in demands],
        [chance.choice([None, None, None, None, 1, 2, 2]) for _ in demands],
        count=count,
        capacity=None if chance.random() < 0.05 else capacity / unit,
        open=chance.random() < 0.25,
        cost={
            "fixed": chance.choice([0, 0, 7.5]),
            "per_distance": chance.choice([1] * 8 + [0.3, 0]),
        },
    )
    if chance.random() < 0.2:
        data["orders"][0]["location"] = chance.randint(0, size)
    return data


def _random_distances(chance, size):
    shape = chance.choice(["plane", "plane", "closed", "symmetric", "arbitrary", "gaps"])
    points = [(chance.uniform(0, 20), chance.uniform(0, 20)) for _ in range(size)]
    legs = [[chance.choice([1, 2, 3, 5, 8, 30]) for _ in points] for _ in points]
    mirrored = shape == "symmetric" or (shape == "gaps" and chance.random() < 0.5)
    for origin, destination in permutations(range(size), 2):
        if shape == "plane":
            legs[origin][destination] = math.dist(points[origin], points[destination])
        elif mirrored and origin > destination:
            legs[origin][destination] = legs[destination][origin]
        elif shape == "gaps" and chance.random() < 0.25:
            legs[origin][destination] = None
    for node in range(size):
        legs[node][node] = 0
    for via in range(size if shape == "closed" else 0):
        for origin, destination in permutations(range(size), 2):
            through = legs[origin][via] + legs[via][destination]
            legs[origin][destination] = min(legs[origin][destination], through)
    return legs


def optimum(data):
    """The cost of the best complete plan, or None."""
    unserved, cost = best_possible(data, complete=True)
    return None if unserved else cost


def best_possible(data, complete=False):
    """The fewest orders that a plan can leave out, and the least cost of such a plan."""
    size, tours = len(data["orders"]), _cheapest_tours(data)
    best = size, 0.0
    for count in range(1, data["vehicles"][0].get("count", 1) + 1):
        for routes in combinations_with_replacement(tours, count):
            standing = size - len(frozenset().union(*routes)), sum(map(tours.get, routes))
            if standing < best and not (complete and standing[0]) and _can_carry(data, routes):
                best = standing
    return best


def _cheapest_tours(data):
    vehicle, distances, tours = data["vehicles"][0], data["travel"]["distances"], {}
    rates = {"fixed": 0, "per_distance": 1} | vehicle.get("cost", {})
    for length in range(1, len(data["orders"]) + 1):
        for tour in permutations(range(len(data["orders"])), length):
            stops = [0, *(data["orders"][order]["location"] for order in tour)]
            stops += [] if vehicle.get("open") else [0]
            legs = [distances[origin][destination] for origin, destination in pairwise(stops)]
            if None not in legs:
                cost = rates["fixed"] + rates["per_distance"] * sum(legs)
                tours[frozenset(tour)] = min(cost, tours.get(frozenset(tour), math.inf))
    return tours


def _can_carry(data, routes):
    """Hall's condition, once every visit has its one unit. With fractions that is next to none."""
    orders, capacity = data["orders"], data["vehicles"][0].get("capacity")
    whole = all(amount % 1 == 0 for amount in [capacity or 0, *(o["demand"] for o in orders)])
    least = [int(whole and order["demand"] > 0) for order in orders]
    rest = {}
    for number in frozenset().union(*routes):
        order, visits = orders[number], sum(number in route for route in routes)
        rest[number] = Fraction(str(order["demand"])) - least[number] * visits
        if rest[number] < 0 or visits > ((order["max_visits"] or visits) if order["demand"] else 1):
            return False
    if capacity is None:
        return True
    room = [Fraction(str(capacity)) - sum(least[number] for number in route) for route in routes]
    return min(room) >= 0 and all(
        sum(rest[number] for number in group)
        <= sum(free for free, route in zip(room, routes, strict=True) if route & set(group))
        for length in range(1, len(rest) + 1)
        for group in combinations(rest, length)
    )


def hub_problem(seed):
    """Heavy orders around a light one, with a tight fleet: it pays to pass load on at the hub."""
    chance = random.Random(seed)
    count = chance.choice([2, 2, 3])
    spokes = [chance.randint(1, 4) for _ in range(chance.choice([3, 4]))]
    demands = [chance.randint(2, 3), *(chance.randint(4, 9) for _ in spokes)]
    reach, slopes = [0, *spokes], [0, *(chance.choice([0, 0, seed % 2]) for _ in spokes)]
    legs = [[0, *(10 for _ in reach)]]
    legs += [
        [10, *(here + there + slope for there in reach)]
        for here, slope in zip(reach, slopes, strict=True)
    ]
    for node in range(len(legs)):
        legs[node][node] = 0
    capacity = math.ceil(sum(demands) / count) + chance.choice([0, 0, 1])
    return matrix_problem(legs, demands, count=count, capacity=capacity, open=seed % 3 == 0)

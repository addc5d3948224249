"""Tiny `interchange` problems, and their optimum by trying every plan."""

import math
import random
from itertools import combinations, pairwise, permutations

TOLERANCE = 1e-6


def line_example(day=100, margin=1):
    """Figure 3.1 of the thesis: a swap halfway between two depots that are a day's drive apart."""
    middle = day / 2
    spots = [(-2, 9), (-1, 9), (1, 1), (2, 1)]
    return {
        "kind": "interchange",
        "locations": [
            {"id": id_, "x": x, "y": 0} for id_, x in (("A", 0), ("B", day), ("middle", middle))
        ],
        "vehicles": [
            {"id": depot.lower(), "count": 2, "start": depot, "capacity": 10, "max_duration": day}
            for depot in "AB"
        ],
        "orders": [
            {"id": f"o{n}", "location": {"x": middle + steps * margin, "y": 0}, "demand": demand}
            for n, (steps, demand) in enumerate(spots, 1)
        ],
        "interchanges": [{"location": "middle"}],
    }


def random_problem(seed):
    """Heavy orders lie near the first depot and light ones near the others, so swaps often pay."""
    chance = random.Random(seed)
    depots, places = chance.choice([1, 2, 2, 2, 3]), chance.choice([0, 1, 1, 1, 2, 2])
    count = chance.randint(3, 5)
    points = [(0, 0), (100, 0), (60, 45)][:depots]
    points += [(chance.uniform(44, 56), chance.uniform(-5, 10)) for _ in range(places)]
    points += [(chance.uniform(30, 70), chance.uniform(-10, 10)) for _ in range(count)]
    unit, capacity = chance.choice([1, 0.37]), chance.choice([10, 10, 10, 12, None])
    orders = []
    for number in range(count):
        own = depots + places + number
        spot = own if chance.random() < 0.85 else chance.randrange(len(points))
        demand = chance.choice([5, 7, 8, 9] if points[spot][0] < 50 else [0, 1, 1, 2])
        service = chance.choice([0, 0, 1.5])
        orders.append({"id": number, "location": spot, "demand": demand * unit, "service": service})
    day = chance.choice([105, 115, 125, 145, None])
    cost = {"fixed": chance.choice([0, 0, 25.5]), "per_distance": chance.choice([1, 1, 1, 0.3, 0])}
    vehicles = [
        {
            "id": f"v{depot}",
            "start": depot,
            "count": chance.randint(1, 2),
            "capacity": capacity and capacity * unit,
            "max_duration": day and chance.choice([day, day, day, day + 15, None]),
            "cost": cost,
        }
        for depot in range(depots)
    ]
    return {
        "kind": "interchange",
        "locations": [{"id": number} for number in range(len(points))],
        "travel": _random_travel(chance, points),
        "vehicles": vehicles,
        "orders": orders,
        "interchanges": [
            {"location": depots + number, "duration": chance.choice([0, 3])}
            for number in range(places)
        ],
        "starts": chance.choice(["staggered", "together"]),
    }


def _random_travel(chance, points):
    noise, gaps = chance.choice([0, 0, 0.5]), chance.choice([0, 0, 0.2])
    symmetric, size = chance.random() < 0.6, len(points)

    def matrix():
        rows = [[0.0] * size for _ in points]
        for one, other in permutations(range(size), 2):
            length = math.dist(points[one], points[other]) * chance.uniform(1 - noise, 1 + noise)
            rows[one][other] = None if chance.random() < gaps / 2 else round(length, 3)
            if symmetric:
                rows[other][one] = rows[one][other]
        return rows

    distances = matrix()
    durations = matrix() if chance.random() < 0.5 else distances
    return {"type": "matrix", "distances": distances, "durations": durations}


def optimum(data, swaps=True):
    """The cost of the best complete plan, or None if there is none."""
    unserved, cost = best_possible(data, swaps)
    return None if unserved else cost


def best_possible(data, swaps=True):
    """The fewest orders that a plan can leave out, and the least cost of such a plan."""
    fleets, places = data["vehicles"], range(len(data["interchanges"]) if swaps else 0)
    crews = {}
    for orders, resources, cost in _crews(data, places):
        crews[orders, resources] = min(cost, crews.get((orders, resources), math.inf))

    limits = [fleet["count"] for fleet in fleets] + [1] * len(places)
    plans = {(frozenset(), (0,) * len(limits)): 0.0}
    for (orders, resources), cost in crews.items():
        for (served, used), so_far in list(plans.items()):
            after = tuple(count + (number in resources) for number, count in enumerate(used))
            if not served & orders and all(map(int.__le__, after, limits)):
                key = served | orders, after
                plans[key] = min(so_far + cost, plans.get(key, math.inf))
    return min((len(data["orders"]) - len(served), cost) for (served, _), cost in plans.items())


def _crews(data, places):
    """Every legal day of one driver, and of two who swap: its orders, resources and cost."""
    fleets, count = data["vehicles"], len(data["orders"])
    capacity = (fleets[0]["capacity"] or math.inf) + TOLERANCE
    limits = [(fleet["max_duration"] or math.inf) + TOLERANCE for fleet in fleets]
    fixed = fleets[0]["cost"]["fixed"]
    sequences = [ones for size in range(count + 1) for ones in permutations(range(count), size)]

    def legs(origin, destination):
        found = (_leg(data, origin, orders, destination) for orders in sequences)
        return [leg for leg in found if leg and leg[1] <= capacity]

    def days(depot, place):
        home, spot = fleets[depot]["start"], data["interchanges"][place]
        homeward = legs(spot["location"], home)
        return [
            (out[0] | back[0], out, back)
            for out in legs(home, spot["location"])
            for back in homeward
            if not out[0] & back[0] and out[2] + spot["duration"] + back[2] <= limits[depot]
        ]

    for depot, fleet in enumerate(fleets):
        for orders, _, time, cost in legs(fleet["start"], fleet["start"]):
            if orders and time <= limits[depot]:
                yield orders, (depot,), fixed + cost
    for place in places:
        options = [days(depot, place) for depot in range(len(fleets))]
        for one, other in combinations(range(len(fleets)), 2):
            for orders, out, back in options[one]:
                for theirs, their_out, their_back in options[other]:
                    if (
                        orders & theirs
                        or max(out[1] + their_back[1], their_out[1] + back[1]) > capacity
                    ):
                        continue
                    parting = max(out[2], their_out[2]) + data["interchanges"][place]["duration"]
                    late = (
                        parting + back[2] > limits[one] or parting + their_back[2] > limits[other]
                    )
                    if not (late and data["starts"] == "together"):
                        cost = 2 * fixed + out[3] + back[3] + their_out[3] + their_back[3]
                        yield orders | theirs, (one, other, len(fleets) + place), cost


def _leg(data, origin, numbers, destination):
    """Its orders, load, time and cost, or None if a road is missing."""
    orders = [data["orders"][number] for number in numbers]
    hops = list(pairwise([origin, *(order["location"] for order in orders), destination]))
    lengths = [data["travel"]["distances"][tail][head] for tail, head in hops]
    times = [data["travel"]["durations"][tail][head] for tail, head in hops]
    if None in lengths + times:
        return None
    return (
        frozenset(numbers),
        sum(order["demand"] for order in orders),
        sum(times) + sum(order["service"] for order in orders),
        sum(lengths) * data["vehicles"][0]["cost"]["per_distance"],
    )

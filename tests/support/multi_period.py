"""Tiny `multi_period` problems, and their optimum by trying everything."""

import math
import random
from functools import cache
from itertools import combinations, pairwise, permutations, product

SCHEDULES = ("window", "pattern", "flexible", "inventory")


def window(release, due, holding_cost=0):
    return {"type": "window", "release": release, "due": due, "holding_cost": holding_cost}


def pattern(*patterns):
    return {"type": "pattern", "patterns": list(patterns)}


def flexible(max_per_visit=None):
    return {"type": "flexible", "max_per_visit": max_per_visit}


def inventory(initial, capacity, consumption):
    stock = {"initial": initial, "capacity": capacity, "consumption": consumption}
    return {"type": "inventory", **stock}


def order(name, schedule, x=10, y=0, **fields):
    return {"id": name, "location": {"x": x, "y": y}, "schedule": schedule, **fields}


def problem(*orders, periods=3, **vehicle):
    van = {"id": "van", "start": {"x": 0, "y": 0}, **vehicle}
    return {"kind": "multi_period", "periods": periods, "vehicles": [van], "orders": list(orders)}


def random_problem(seed, schedules=SCHEDULES, plain=False):
    """Unless `plain`: maybe asymmetric, non-metric, with missing roads and shared locations."""
    chance = random.Random(f"{seed} {schedules}")
    size, horizon = chance.choice([(3, 3), (4, 2), (4, 2), (4, 1)])
    unit = chance.choice([1, 1, 0.1])
    vehicle = {
        "id": "van",
        "start": "0",
        "count": chance.randint(1, 3),
        "capacity": chance.choice([None, *(unit * amount for amount in (3, 4, 5, 6, 8))]),
        "max_duration": chance.choice([None, None, chance.randint(20, 45)]),
        "cost": {"fixed": chance.choice([0, 0, 7.5]), "per_distance": chance.choice([1, 1, 0.3])},
    }
    orders = [
        {
            "id": f"o{number}",
            "location": str(chance.randint(0, size) if chance.random() < 0.15 else number + 1),
            "service": chance.choice([0, 2, 5]),
            **_random_needs(chance, chance.choice(schedules), horizon, unit),
        }
        for number in range(size)
    ]
    return {
        "kind": "multi_period",
        "periods": horizon,
        "locations": [{"id": str(number)} for number in range(size + 1)],
        "travel": _random_travel(chance, size + 1, plain),
        "vehicles": [vehicle],
        "orders": orders,
    }


def _random_needs(chance, schedule, horizon, unit):
    penalty = chance.choice([None, None, None, chance.randint(0, 40)])
    demand = chance.randint(0, 4)
    if schedule == "window":
        release = chance.randint(1, horizon)
        due = release + chance.randint(0, 2)
        penalty = chance.randint(0, 40) if due > horizon else None
        rules = window(release, due, chance.choice([0, 1, 2.5]))
    elif schedule == "pattern":
        periods = range(1, horizon + 1)
        rules = pattern(*(chance.sample(periods, chance.choice(periods)) for _ in range(2)))
    elif schedule == "flexible":
        demand = chance.randint(0, 7)
        most = math.ceil(demand / horizon) + chance.randint(0, 2)
        rules = flexible(chance.choice([None, most * unit]))
    else:
        capacity = chance.randint(2, 5)
        consumption = [chance.randint(0, min(3, capacity)) * unit for _ in range(horizon)]
        rules = inventory(chance.randint(0, capacity) * unit, capacity * unit, consumption)
        return {"schedule": rules, "penalty": penalty}
    return {"schedule": rules, "penalty": penalty, "demand": demand * unit}


def _random_travel(chance, size, plain):
    points = [(chance.uniform(0, 12), chance.uniform(0, 12)) for _ in range(size)]
    distances = [[math.dist(origin, target) for target in points] for origin in points]
    durations = [list(row) for row in distances]
    form = "metric" if plain else chance.choice(["metric", "symmetric", "asymmetric", "one-way"])
    for a, b in combinations(range(size), 2):
        if form == "one-way":
            durations[a][b] = chance.randint(0, 20)
        elif form != "metric":
            for matrix in (distances, durations):
                there, back = (chance.choice([None, *range(20)]) for _ in range(2))
                matrix[a][b], matrix[b][a] = there, there if form == "symmetric" else back
    return {"type": "matrix", "distances": distances, "durations": durations}


def optimum(data):
    """The least cost of a complete plan, or None. Amounts are whole, or else whole tenths."""
    orders = data["orders"]
    days = list(_days(data))
    priced = []
    for plan in product(days, repeat=data["periods"]):
        visits = [
            tuple(t for t, (_, routes) in enumerate(plan, 1) if any(n in r for r in routes))
            for n in range(len(orders))
        ]
        cost = sum(cost for cost, _ in plan)
        cost += sum(_order_cost(o, at, len(plan)) for o, at in zip(orders, visits, strict=True))
        if cost < math.inf:
            priced.append((cost, [routes for _, routes in plan], visits))
    can_load = _loader(data)
    for cost, routes, visits in sorted(priced, key=lambda entry: entry[0]):
        if can_load(routes, visits):
            return cost
    return None


def _days(data):
    """Every way to drive one period, as its cost and the sets of orders on its routes."""
    numbers = range(len(data["orders"]))
    subsets = [subset for size in numbers for subset in combinations(numbers, size + 1)]
    costs = {s: min(_route_cost(data, route) for route in permutations(s)) for s in subsets}
    for count in range(data["vehicles"][0]["count"] + 1):
        for routes in combinations([s for s in subsets if costs[s] < math.inf], count):
            if len(set().union(*routes)) == sum(map(len, routes)):
                yield sum(costs[route] for route in routes), routes


def _route_cost(data, route):
    vehicle, orders = data["vehicles"][0], [data["orders"][number] for number in route]
    legs = list(pairwise([0, *(int(each["location"]) for each in orders), 0]))
    distances = [data["travel"]["distances"][a][b] for a, b in legs]
    durations = [data["travel"]["durations"][a][b] for a, b in legs]
    if None in distances + durations:
        return math.inf
    duration = sum(durations) + sum(each["service"] for each in orders)
    if duration > (vehicle["max_duration"] or math.inf) + 1e-6:
        return math.inf
    return vehicle["cost"]["fixed"] + vehicle["cost"]["per_distance"] * sum(distances)


def _order_cost(order, periods, horizon):
    schedule = order["schedule"]
    penalty = math.inf if order["penalty"] is None else order["penalty"]
    if schedule["type"] == "window":
        if not periods:
            return penalty + schedule["holding_cost"] * (horizon - schedule["release"])
        fine = len(periods) == 1 and schedule["release"] <= periods[0] <= schedule["due"]
        return schedule["holding_cost"] * (periods[0] - schedule["release"]) if fine else math.inf
    if schedule["type"] == "pattern" and periods:
        return 0 if list(periods) in map(sorted, schedule["patterns"]) else math.inf
    if schedule["type"] == "pattern":
        return penalty
    return 0 if periods or _is_supplied(order, [0] * horizon) else penalty


def _is_supplied(order, quantities):
    schedule = order["schedule"]
    if schedule["type"] == "flexible":
        most = math.inf if schedule["max_per_visit"] is None else schedule["max_per_visit"]
        return abs(sum(quantities) - order["demand"]) < 1e-6 and max(quantities) < most + 1e-6
    stock = schedule["initial"]
    for quantity, consumption in zip(quantities, schedule["consumption"], strict=True):
        if not consumption - 1e-6 < stock + quantity < schedule["capacity"] + 1e-6:
            return False
        stock += quantity - consumption
    return True


def _loader(data):
    """Tells whether some quantities suit given routes. They are a flow, so steps will do."""
    capacity, horizon = data["vehicles"][0]["capacity"] or math.inf, data["periods"]
    steps = [*range(8), *(tenths / 10 for tenths in range(1, 8))]

    @cache
    def choices(number, periods):
        order = data["orders"][number]
        if not periods or order["schedule"]["type"] in ("window", "pattern"):
            return [[order["demand"] if t in periods else 0 for t in range(1, horizon + 1)]]
        amounts = [order.get("demand", 0), order["schedule"].get("capacity", 0)]
        own = [step for step in steps if step == 0 or (step < 1) == (max(amounts) < 1)]
        options = product(*(own if t in periods else [0] for t in range(1, horizon + 1)))
        return [quantities for quantities in options if _is_supplied(order, quantities)]

    def can_load(routes, visits):
        return any(
            all(
                sum(quantities[number][period] for number in route) < capacity + 1e-6
                for period, day in enumerate(routes)
                for route in day
            )
            for quantities in product(*(choices(*entry) for entry in enumerate(visits)))
        )

    return can_load

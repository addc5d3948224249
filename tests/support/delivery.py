"""Tiny random `delivery` problems, and their optimum by trying everything."""

import math
import random
from functools import cache
from itertools import combinations, permutations, product

from solvers.core.plan import Plan, Route, Stop
from solvers.registry import KINDS, parse_problem

TRAVEL_TRAITS = ("asymmetric", "non_metric", "missing_roads", "fractions", "shared_locations")
RULES = (
    "tight_fleet",
    "depots",
    "mixed_fleet",
    "dimensions",
    "pickups",
    "windows",
    "several_windows",
    "shifts",
    "max_duration",
    "max_distance",
    "duration_cost",
    "skills",
    "optional",
    "open",
    "release",
    "departure_cost",
    "places",
    "reloads",
    "shipments",
    "breaks",
)


def random_problem(seed, rules=None, orders=4):
    """Problem JSON with the given rules, or a few at random, and random travel traits.

    Zero demands always occur. Traits may be named among the rules to force them.
    """
    rng = random.Random(seed)
    rules = set(rng.sample(RULES, rng.randint(1, 5)) if rules is None else rules)
    rules |= {trait for trait in TRAVEL_TRAITS if rng.random() < 0.35}
    return _Generator(rng, rules).problem(orders)


class _Generator:
    def __init__(self, rng, rules):
        self.rng, self.rules = rng, rules

    def number(self, low, high):
        if "fractions" in self.rules:
            return round(self.rng.uniform(low, high), 3)
        return self.rng.randint(low, high)

    def sometimes(self, rule, chance=0.6):
        return rule in self.rules and self.rng.random() < chance

    def amount(self, low, high):
        if "dimensions" in self.rules:
            return {"kg": self.number(low, high), "boxes": self.number(low, high)}
        return self.number(low, high)

    def problem(self, size):
        self.sites = [f"p{n}" for n in range(size + 2)]
        self.unused = list(self.sites)
        self.depots = ["d0", "d1"] if "depots" in self.rules else ["d0"]
        types = 2 if self.rules & {"depots", "mixed_fleet", "skills"} else 1
        shipments = 1 if "shipments" in self.rules else 0
        ids = self.depots + self.sites
        return {
            "locations": [{"id": id_} for id_ in ids],
            "travel": self.travel(len(ids)),
            "vehicles": [self.vehicle(n, types) for n in range(types)],
            "orders": [self.order(n) for n in range(max(0, size - 2 * shipments))],
            "shipments": [self.shipment(n) for n in range(shipments)],
        }

    def travel(self, size):
        points = [(self.number(0, 15), self.number(0, 15)) for _ in range(size)]
        distances = [[abs(a[0] - b[0]) + abs(a[1] - b[1]) for b in points] for a in points]
        durations = [row.copy() for row in distances]
        for a, b in permutations(range(size), 2):
            if "asymmetric" in self.rules:  # uphill costs more, which keeps the triangle inequality
                distances[a][b] += max(0, points[b][1] - points[a][1])
            if self.sometimes("non_metric", 0.4):
                distances[a][b], durations[a][b] = self.number(0, 40), self.number(0, 30)
            if self.sometimes("missing_roads", 0.15):
                distances[a][b] = durations[a][b] = None
        if "asymmetric" not in self.rules:
            for a, b in combinations(range(size), 2):
                distances[b][a], durations[b][a] = distances[a][b], durations[a][b]
        return {"type": "matrix", "distances": distances, "durations": durations}

    def vehicle(self, number, types):
        few = types > 1 or self.rules & {"tight_fleet", "reloads"}
        vehicle = {
            "id": f"v{number}",
            "start": self.depots[number % len(self.depots)],
            "count": self.rng.randint(1, 2) if few else 3,
            "capacity": self.amount(6, 12),
            "cost": {},
        }
        if "mixed_fleet" in self.rules:
            vehicle["cost"] = {"fixed": self.number(0, 20), "per_distance": self.number(1, 3)}
        if self.sometimes("duration_cost", 0.9):
            vehicle["cost"]["per_duration"] = self.number(1, 2)
        if self.sometimes("departure_cost", 0.9):
            vehicle["cost"]["per_departure_delay"] = self.number(1, 3)
        if self.sometimes("open", 0.8):
            vehicle["open"] = True
        elif self.sometimes("depots", 0.3):
            vehicle["end"] = self.rng.choice(self.depots)
        if self.sometimes("shifts", 0.9):
            vehicle["shift"] = [self.number(0, 20), self.number(60, 120)]
        for limit in ("max_duration", "max_distance"):
            if self.sometimes(limit, 0.9):
                vehicle[limit] = self.number(35, 70)
        if self.sometimes("skills"):
            vehicle["skills"] = ["cold"]
        if self.sometimes("reloads", 0.9):
            vehicle["reload_at"] = self.rng.sample(
                self.depots, self.rng.randint(1, len(self.depots))
            )
            vehicle["reload_time"] = self.number(0, 5)
            if self.rng.random() < 0.4:
                vehicle["max_trips"] = 2
        if self.sometimes("breaks", 0.9):
            opens = self.number(5, 40)
            windows = [[opens, opens + self.number(0, 10)]]
            vehicle["breaks"] = [{"id": "rest", "duration": self.number(2, 12), "windows": windows}]
        return vehicle

    def place(self):
        shared = self.sometimes("shared_locations", 0.5) or not self.unused
        location = self.rng.choice(self.sites + self.depots) if shared else self.unused.pop()
        place = {"location": location, "service": self.number(0, 4)}
        if self.sometimes("several_windows", 0.8):
            opens = [self.number(0, 30), self.number(45, 80)]
            place["windows"] = [[time, time + self.number(0, 12)] for time in opens]
        elif self.sometimes("windows", 0.8):
            opens = self.number(0, 50)
            place["windows"] = [[opens, opens + self.number(10, 35)]]
        return place

    def request(self, id_):
        request = {"id": id_}
        if self.sometimes("optional"):
            request["penalty"] = self.number(0, 40)
        if self.sometimes("skills", 0.25):
            request["skills"] = ["cold"]
        if self.sometimes("skills", 0.2):
            request["vehicles"] = [self.rng.choice(["v0", "v1"])]
        return request

    def order(self, number):
        order = self.request(f"o{number}")
        order |= (
            {"places": [self.place(), self.place()]} if self.sometimes("places") else self.place()
        )
        if self.rng.random() < 0.8:
            order["demand"] = self.amount(1, 6)
        if self.sometimes("pickups"):
            order["pickup"] = self.amount(1, 6)
        if self.sometimes("release"):
            order["release"] = self.number(0, 35)
        return order

    def shipment(self, number):
        ends = {"pickup": self.place(), "dropoff": self.place()}
        return self.request(f"s{number}") | ends | {"amount": self.amount(0, 6)}


def optimum(data):
    """The least cost of a complete plan, or None if there is none."""
    unserved, cost = best_possible(data)
    return None if unserved else cost


def best_possible(data):
    """The fewest required orders left out, and the least cost of a plan that leaves out so few.

    Every route is priced by the checker, so this shares nothing with the search or the models.
    """
    problem = parse_problem(data)
    checker = KINDS["delivery"].checker(problem)
    idle = checker.check(Plan())
    requests = {r.id: r for r in (*problem.orders, *problem.shipments)}
    pending = [left.order for left in idle.plan.unassigned]
    groups = [frozenset(g) for n in range(len(pending)) for g in combinations(pending, n + 1)]

    @cache
    def extra_cost(vehicle_number, unit, group):
        """What the best route for just this group adds to the cost of the plan with no routes."""
        vehicle = problem.vehicles[vehicle_number]
        reports = (
            checker.check(Plan(routes=[Route(vehicle=vehicle.id, unit=unit, stops=stops)]))
            for stops in _routes(problem, vehicle, [requests[id_] for id_ in sorted(group)])
        )
        costs = (report.objective for report in reports if report.obeys_rules)
        return min(costs, default=math.inf) - idle.objective

    best = {frozenset(): idle.objective}
    for number, vehicle in enumerate(problem.vehicles):
        for unit in range(1, vehicle.count + 1):
            for served, cost in list(best.items()):
                for group in groups:
                    if not group & served:
                        total = cost + extra_cost(number, unit if problem.past else 1, group)
                        if total < best.get(served | group, math.inf):
                            best[served | group] = total
    required = {id_ for id_ in pending if requests[id_].penalty is None}
    return min((len(required - served), cost) for served, cost in best.items())


def _routes(problem, vehicle, requests):
    done = problem.past.done if problem.past else {}
    choices = []
    for request in requests:
        if request in problem.orders:
            places = range(len(request.alternatives))
            choices.append([Stop(order=request.id, place=place) for place in places])
        else:
            ends = [end for end in ("pickup", "dropoff") if (request.id, end) not in done]
            choices += [[Stop(type=end, order=request.id)] for end in ends]
    network = problem.network
    reloads = [[]] + [
        [Stop(type="reload", location=network.ids[network.index(depot)])]
        for depot in vehicle.reload_at
    ]
    for sequence in permutations(choices):
        gaps = [reloads if problem.past else [[]]] + [reloads] * (len(sequence) - 1)
        for visits, before in product(product(*sequence), product(*gaps)):
            stops = [s for gap, visit in zip(before, visits, strict=True) for s in (*gap, visit)]
            yield from _with_breaks(stops, vehicle.breaks)


def _with_breaks(stops, breaks):
    if not breaks:
        yield stops
        return
    yield from _with_breaks(stops, breaks[1:])
    for position in range(len(stops) + 1):
        rested = [*stops[:position], Stop(type="break", id=breaks[0].id), *stops[position:]]
        yield from _with_breaks(rested, breaks[1:])


def spread_problem(rules, vehicles, penalty=None):
    """Enough orders for a plan to have areas. With a `penalty`, every plan is complete."""
    data = random_problem(0, rules, orders=80)
    for vehicle in data["vehicles"]:
        vehicle["count"] = vehicles
    for request in [*data["orders"], *data["shipments"]]:
        request.setdefault("penalty", penalty)
    return parse_problem(data)


def loaded_vans(orders):
    """Problem JSON with capacity as its only rule, and about six orders to a van."""
    rng = random.Random(0)
    places = [{"x": rng.randrange(100), "y": rng.randrange(100)} for _ in range(orders)]
    return {
        "vehicles": [{"id": "van", "start": {"x": 50, "y": 50}, "count": orders, "capacity": 60}],
        "orders": [
            {"id": n, "location": place, "demand": rng.randint(1, 19)}
            for n, place in enumerate(places)
        ],
    }


def first_solution(annealer, iterations=1):
    """Have an annealer start from nothing, without a driver."""
    annealer.load(Plan())
    annealer.search.orders["unassigned_penalty"], annealer.search.state["constructing"] = 1e6, True
    annealer.advance(iterations)

"""Random `delivery` problems, and the best plans of tiny ones."""

import random
from functools import cache
from itertools import combinations, permutations

import pytest

from solvers.core.plan import Plan
from tests.support.brute_force import best_by_checker
from tests.support.oracle import best_plan
from tests.support.rules import ALL_RULES, CLASSIC_RULES, TABLE, without

TRAVEL_TRAITS = ("asymmetric", "non_metric", "missing_roads", "fractions", "shared_locations")
RULES = ALL_RULES
"""Those that the search is tested on."""
CHECKED_RULES = ALL_RULES

_TWO_VEHICLE_TYPES = {"depots", "mixed_fleet", "skills", "profiles", "locks", "vehicle_costs"}
_FEW_VEHICLES = {"tight_fleet", "reloads", "shifts", "priority"}
_MANY_ROUTES = {"reloads", "splits", "rest"}
_MOSTLY_COSTS = {
    *("duration_cost", "departure_cost", "driving_cost", "service_cost", "overtime", "no_start"),
    *("setup", "service_by_vehicle", "place_cost", "vehicle_costs", "longest_route", "leave_by"),
}
"""These change the cost of most plans, so they bind only if they change the best plan's routes."""
_MOST_DRAWS = 400


def random_problem(seed, rules=None, orders=4):
    """Problem JSON with `orders` stops, the given rules or a few classic ones, and random travel.

    Zero demands always occur. Travel traits may be named among the rules to force them.
    """
    rng = random.Random(seed)
    rules = set(rng.sample(CLASSIC_RULES, rng.randint(1, 5)) if rules is None else rules)
    rules = _with_needs(rules) | {trait for trait in TRAVEL_TRAITS if rng.random() < 0.35}
    if "splits" in rules:  # the oracle splits only whole amounts
        rules -= {"dimensions", "fractions"}
    draft = Draft(rng, rules, orders)
    for name in ALL_RULES:
        if name in rules:
            TABLE[name].add(draft)
    return draft.data


@cache
def binding_case(rule, seed=0):
    """A problem whose best plan costs something else without the rule, and that best plan.

    The plan is complete, unless the rule is about what to leave out.
    """
    for draw in range(_MOST_DRAWS):
        data = random_problem(f"{rule} {seed} {draw}", [rule], _size_for([rule]))
        best = best_plan(data)
        if (best.optimum is None) == (rule == "priority"):
            other = best_plan(without(rule, data))
            differs = other.shortfall[1] != best.shortfall[1] or other.cost != pytest.approx(
                best.cost
            )
            if differs and (rule not in _MOSTLY_COSTS or _calls(other) != _calls(best)):
                return data, best
    raise AssertionError(f"{rule} never changes the best plan")


@cache
def mixed_case(seed, rules=None):
    """A problem with a few of the rules, and its best plan. Three in four plans are complete."""
    rng = random.Random(seed)
    chosen = rng.sample(rules or RULES, rng.randint(2, 5))
    for draw in range(10):
        data = random_problem(f"{seed} {draw}", chosen, _size_for(chosen))
        best = best_plan(data)
        if best.optimum is not None or seed % 4 == 3:
            break
    return data, best


def optimum(data):
    """The least cost of a complete plan, or None if there is none."""
    unserved, cost = best_possible(data)
    return None if unserved else cost


def best_possible(data):
    """How many required orders the best plan leaves out, and its cost."""
    if "past" in data or data["travel"]["type"] != "matrix":
        return best_by_checker(data)
    best = best_plan(data)
    return best.shortfall[1], best.cost


def _calls(best):
    """By route: its vehicle and what it serves where, in any order."""
    return sorted(
        (route["vehicle"], sorted((s["order"], s["place"]) for s in route["stops"] if "order" in s))
        for route in best.plan["routes"]
    )


def _with_needs(rules):
    needed = {other for rule in rules if rule in TABLE for other in TABLE[rule].needs}
    return {*rules} | (_with_needs(needed) if needed else set())


def _size_for(rules):
    rules = _with_needs(rules)
    if len(rules & {*_MANY_ROUTES, "places"}) > 1 or "splits" in rules:
        return 3
    return 5 if "shipments" in rules and not rules & _MANY_ROUTES else 4


class Draft:
    """A problem with capacity as its only limit, and the dice with which rules are added to it."""

    def __init__(self, rng, rules, stops):
        self.rng, self.rules, self.depots = rng, rules, ["d0", "d1"]
        self._sites = [f"p{n}" for n in range(stops + 2)]
        self._unused = list(self._sites)
        self._tick = 2 if rules & {"periods", "speed_factor"} else 1  # so that halves are whole
        types = 2 if rules & _TWO_VEHICLE_TYPES else 1
        shipments = max(1 + (stops > 4), stops // 4) if "shipments" in rules else 0
        self.data = {
            "locations": [{"id": id_} for id_ in self.depots + self._sites],
            "travel": self.travel(),
            "vehicles": [self._vehicle(n, types) for n in range(types)],
            "orders": [self._order(n) for n in range(stops - 2 * shipments)],
            "shipments": [self._shipment(n) for n in range(shipments)],
        }

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, low, high):
        if "fractions" in self.rules:
            return round(self.rng.uniform(low, high), 3)
        return self.rng.randint(low, high)

    def time(self, low, high):
        return self._tick * self.rng.randint(-(-low // self._tick), high // self._tick)

    def window(self, opens, shortest, longest):
        return [opens, opens + self.time(shortest, longest)]

    def amount(self, low, high):
        if "dimensions" in self.rules:
            return {"kg": self.number(low, high), "boxes": self.number(low, high)}
        return self.number(low, high)

    def vehicle_id(self):
        return self.rng.choice(self.data["vehicles"])["id"]

    def travel(self):
        size, tick = len(self.depots) + len(self._sites), self._tick
        points = [(self.number(0, 15), self.number(0, 15)) for _ in range(size)]
        distances = [[abs(a[0] - b[0]) + abs(a[1] - b[1]) for b in points] for a in points]
        durations = [[tick * int(-(-leg // (3 * tick))) for leg in row] for row in distances]
        for a, b in permutations(range(size), 2):
            if "asymmetric" in self.rules:  # uphill costs more, which keeps the triangle inequality
                distances[a][b] += max(0, points[b][1] - points[a][1])
            if "non_metric" in self.rules and self.chance(0.4):
                distances[a][b], durations[a][b] = self.number(0, 40), self.time(0, 12)
            if "missing_roads" in self.rules and self.chance(0.15):
                distances[a][b] = durations[a][b] = None
        if "asymmetric" not in self.rules:
            for a, b in combinations(range(size), 2):
                distances[b][a], durations[b][a] = distances[a][b], durations[a][b]
        return {"type": "matrix", "distances": distances, "durations": durations}

    def _vehicle(self, number, types):
        few = types > 1 or self.rules & _FEW_VEHICLES
        count = self.rng.choice((1, 1, 2)) if few else 3
        capacity = self.amount(6, 14)
        return {"id": f"v{number}", "start": "d0", "count": count, "capacity": capacity, "cost": {}}

    def _place(self):
        crowded = {"shared_locations", "setup"} & self.rules
        if not self._unused or (crowded and self.chance(0.5)):
            location = self.rng.choice([*self._sites[-2:], "d0"] if crowded else self._sites)
        else:
            location = self._unused.pop()
        return {"location": location, "service": self.time(0, 3)}

    def _order(self, number):
        choice = "places" in self.rules and self.chance(0.6)
        order = {"places": [self._place(), self._place()]} if choice else self._place()
        demand = {"demand": self.amount(1, 6)} if self.chance(0.8) else {}
        return {"id": f"o{number}"} | order | demand

    def _shipment(self, number):
        ends = {"pickup": self._place(), "dropoff": self._place()}
        return {"id": f"s{number}"} | ends | {"amount": self.amount(0, 8)}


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

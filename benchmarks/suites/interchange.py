"""Vehicle interchanges. The thesis of Rebillas Loredo publishes no instances, so these are drawn
in its sizes from the customers of Cordeau's multi-depot files.

A swap only moves load, so it pays where vehicles are full and another one costs something. Without
a fixed cost it wins on hardly any draw, however tight the limits are.
"""

import math
import random
from collections.abc import Iterator
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.suite import Case, Data, Json, Suite
from solvers.core.network import Floats
from solvers.core.options import Options
from solvers.core.plan import Plan, Report
from solvers.kinds.interchange.check import InterchangeChecker
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.schema import InterchangeProblem
from solvers.kinds.interchange.search import DayAnnealer

_FILES = ("p01", "p04", "p09", "pr01", "pr02", "pr04")
_SEEDS = range(1, 13)
_DRIVERS = 2
_DURATION_MARGIN = 1.15
_CENTRAL = 0.2  # of the way from the region's centre to its edges
_RESTARTS, _STEPS, _ITERATIONS_PER_STEP = 4, 20, 500


class Size(NamedTuple):
    customers: int
    depots: int
    interchanges: int
    capacity_margin: float
    """Tightened from 1.05 where a swap would win on under a quarter of the seeds."""


def generate(source: Json, size: Size, seed: int) -> Json:
    """The first problem drawn from this seed for which the search finds a complete plan."""
    chance = random.Random(seed)
    while True:
        problem = _draw(source, size, chance)
        lengths = [route.distance or 0 for route in _searched(problem).plan.routes]
        for vehicle in problem["vehicles"]:
            vehicle["max_duration"] = round(_DURATION_MARGIN * fmean(lengths), 1)
        if _searched(problem).feasible:
            return problem


def _draw(source: Json, size: Size, chance: random.Random) -> Json:
    """Customers of `source`, with depots at their edges and interchanges near their centre."""
    customers = chance.sample(source["orders"], size.customers)
    located = {place["id"]: (place["x"], place["y"]) for place in source["locations"]}
    points = np.array([located[customer["location"]] for customer in customers])
    centre, reach = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0) / 2

    angles = math.tau * (chance.random() + np.arange(size.depots) / size.depots)
    bearings = np.column_stack([np.cos(angles), np.sin(angles)])
    depots = centre + reach * bearings / np.abs(bearings).max(axis=1, keepdims=True)
    offsets = [
        [chance.uniform(-_CENTRAL, _CENTRAL) for _ in "xy"] for _ in range(size.interchanges)
    ]
    total = sum(customer["demand"] for customer in customers)
    capacity, fixed = math.ceil(size.capacity_margin * total / size.depots), round(reach.sum())
    fleet = {"count": _DRIVERS, "capacity": capacity, "cost": {"fixed": fixed}}
    return {
        "kind": "interchange",
        "vehicles": [
            {"id": f"depot-{number}", "start": _place(depot), **fleet}
            for number, depot in enumerate(depots, 1)
        ],
        "orders": [
            {"id": customer["id"], "location": _place(point), "demand": customer["demand"]}
            for customer, point in zip(customers, points, strict=True)
        ],
        "interchanges": [{"location": _place(centre + reach * offset)} for offset in offsets],
    }


def _place(point: Floats) -> Json:
    return dict(zip("xy", point.round(3).tolist(), strict=True))


def _searched(document: Json) -> Report:
    """The best plan found in a set number of iterations, so that no clock has a say."""
    problem = InterchangeProblem.model_validate(document)
    instance, checker, reports = Instance(problem), InterchangeChecker(problem), []
    for seed in range(_RESTARTS):
        annealer = DayAnnealer(instance, seed)
        annealer.load(Plan())
        search, state = annealer.search, annealer.search.state[0]
        search.orders["unassigned_penalty"] = 4 * search.orders["single_route_cost"].max()
        state["constructing"] = True
        annealer.advance(1)
        for share in np.geomspace(*annealer.cooling(), _STEPS):
            state["temperature"] = share * annealer.cost_scale()
            annealer.advance(_ITERATIONS_PER_STEP)
        reports.append(checker.check(annealer.best_plan()))
    return min(reports, key=lambda report: (report.unserved, report.objective))


def _cases(size: Size, data: Data) -> Iterator[Case]:
    def load(name: str, seed: int) -> Json:
        return generate(data.read(f"mdvrp/{name}.txt"), size, seed)

    for seed in _SEEDS:
        name = _FILES[(seed - 1) % len(_FILES)]
        yield Case(f"{name}-n{size.customers}-s{seed}", partial(load, name, seed))


SUITES = [
    Suite(
        "interchange-18",
        "Twelve drawn problems with 18 customers, 2 depots and 1 interchange.",
        partial(_cases, Size(customers=18, depots=2, interchanges=1, capacity_margin=1.05)),
        Options(time_limit=60),
    ),
    Suite(
        "interchange-40",
        "Twelve drawn problems with 40 customers, 3 depots and 2 interchanges.",
        partial(_cases, Size(customers=40, depots=3, interchanges=2, capacity_margin=1.0)),
        Options(time_limit=60),
    ),
]

"""Replanning against solving the same day from nothing: `python -m benchmarks.replanning DATA`.

Itineraries change by the scheme of Ozbaygin, "Exact solution approaches for non-Hamiltonian
vehicle routing problems", section 6.3.1. As there, all goods are alike and the changed order may be
turned down, at a price above that of any route.
"""

import copy
import math
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.suite import Data, Json
from solvers.core.options import Options
from solvers.core.plan import Plan, Route, Stop
from solvers.core.progress import Listener, Standing
from solvers.core.schema import parse
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.solve import Result, Start, solve
from solvers.warm_up import load_kernels

_SHRINKAGE = 0.75
_REJECTION_COST = 10_000
_ROAMING_CUSTOMERS = 60
_UPDATES_PER_FILE = 3


class Run(NamedTuple):
    first_plan: float
    seconds: float
    proven: bool


class _Stopwatch(Listener):
    def __init__(self) -> None:
        self.began = time.monotonic()
        self.first_plan = math.inf

    def incumbent(self, standing: Standing, source: str) -> None:
        # The old plan with its changed orders cut out would be a first plan for free.
        if source != "initial_plan" or standing.outcome != "partial":
            self.first_plan = min(self.first_plan, time.monotonic() - self.began)


def compare(problem: DeliveryProblem, parent: Result, body: Json, seconds: float) -> list[Run]:
    """With the parent's plan and routes, then without. Building the new problem is timed too."""
    assert parent.standing.plan is not None
    runs = []
    for reuse in (True, False):
        watch = _Stopwatch()
        child, initial = replan(problem, parent.standing.plan, parse(ReplanRequest, body))
        start = Start(plan=initial, routes=parent.routes) if reuse else None
        result = solve(child, Options(time_limit=seconds), watch, start=start)
        proven = result.standing.outcome == "optimal"
        runs.append(Run(watch.first_plan, time.monotonic() - watch.began, proven))
    return runs


def itinerary_update(problem: DeliveryProblem, plan: Plan, rng: random.Random) -> Json | None:
    """A customer leaves early or arrives late, so that the planned visit no longer works."""
    horizon = max(_number(vehicle.shift[1]) for vehicle in problem.vehicles if vehicle.shift)
    now, orders = rng.uniform(0, horizon), {order.id: order for order in problem.orders}
    pending = [
        (route, stop)
        for route in plan.routes
        for stop in route.stops
        if stop.order and _number(stop.start) > now and len(orders[stop.order].alternatives) > 1
    ]
    if not pending:
        return None
    route, stop = rng.choice(pending)
    order, visited = orders[stop.order or ""].to_json(), stop.place or 0
    windows = [place["windows"][0] for place in order["places"]]
    earliest, latest = _number(stop.arrival), _latest_departure(problem, route, stop)
    if windows[visited][1] - earliest <= latest - windows[visited][0]:
        _leave_early(windows, visited, earliest)
    else:  # the same in mirrored time
        mirrored = [[-closes, -opens] for opens, closes in reversed(windows)]
        _leave_early(mirrored, len(windows) - 1 - visited, -latest)
        for window, (opens, closes) in zip(windows, reversed(mirrored), strict=True):
            window[:] = -closes, -opens
    order["penalty"] = _REJECTION_COST
    return {"now": now, "orders": {"update": [order]}, "shared_stock": True}


def _leave_early(windows: list[list[float]], visited: int, arrival: float) -> None:
    for shrunk in range(visited, -1, -1):
        loss = math.floor(_SHRINKAGE * (windows[shrunk][1] - windows[shrunk][0]))
        windows[shrunk][1] -= loss
        for later in windows[shrunk + 1 :]:
            later[0] -= loss
            later[1] -= 0 if later is windows[-1] else loss
        if windows[visited][1] < arrival:
            return


def _latest_departure(problem: DeliveryProblem, route: Route, stop: Stop) -> float:
    network, orders = problem.network, {order.id: order for order in problem.orders}
    shift = next(vehicle.shift for vehicle in problem.vehicles if vehicle.id == route.vehicle)
    rest = route.stops[route.stops.index(stop) :]
    latest = _number(shift[1]) if shift else math.inf
    for here, there in zip(rest[-2::-1], rest[::-1], strict=False):
        if there.order is not None:
            place = orders[there.order].alternatives[there.place or 0]
            latest = min(latest - _number(place.service), _number(place.windows[-1][1]))
        way = (network.index(end.location or "") for end in (here, there))
        latest -= float(network.duration(*way))
    return latest


def _number(time: object) -> float:
    assert isinstance(time, int | float), "benchmark files count time in numbers"
    return time


def roaming_runs(data: Data) -> Iterator[list[Run]]:
    for path in data.files("vrprdl/instance_*.vrp"):
        problem = parse(DeliveryProblem, data.read(path))
        if problem.size == _ROAMING_CUSTOMERS:
            parent, rng = solve(problem, Options(time_limit=20)), random.Random(path.stem)
            assert parent.standing.plan is not None
            for _ in range(_UPDATES_PER_FILE):
                if body := itinerary_update(problem, parent.standing.plan, rng):
                    yield compare(problem, parent, body, seconds=20)


def large_runs(data: Data) -> Iterator[list[Run]]:
    """Four windows moved, three orders cancelled and three added, a fifth into the day."""
    for path in data.files("vrptw/gh1000/*.vrp")[::4]:
        document, rng = data.read(path), random.Random(path.stem)
        problem = parse(DeliveryProblem, document)
        parent = solve(problem, Options(time_limit=3, method="heuristic"))
        now = document["vehicles"][0]["shift"][1] / 5
        later = [order for order in document["orders"] if order["windows"][0][0] > 1.5 * now]
        changed = copy.deepcopy(rng.sample(later, 10))
        for order in changed[:4]:
            order["windows"] = [[time - now / 4 for time in order["windows"][0]]]
        orders = {
            "update": changed[:4],
            "remove": [order["id"] for order in changed[4:7]],
            "add": [order | {"id": f"new {order['id']}"} for order in changed[7:]],
        }
        yield compare(problem, parent, {"now": now, "orders": orders}, seconds=2)


def main(folder: str) -> None:
    load_kernels("delivery")
    print("| Day | Start | Replans | First plan, s | End, s | Proven |\n|" + " --- |" * 6)
    for day, pairs in (("60 roaming customers", roaming_runs), ("1,000 orders", large_runs)):
        columns = zip(*pairs(Data(Path(folder))), strict=True)
        for start, runs in zip(("from the parent", "from nothing"), columns, strict=True):
            first, end = mean(run.first_plan for run in runs), mean(run.seconds for run in runs)
            proven = sum(run.proven for run in runs)
            print(f"| {day} | {start} | {len(runs)} | {first:.2f} | {end:.2f} | {proven} |")


if __name__ == "__main__":
    main(sys.argv[1])

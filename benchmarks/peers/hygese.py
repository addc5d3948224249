"""Vidal's hybrid genetic search, HGS-CVRP. It knows only alike vehicles with one capacity."""

from pathlib import Path

import hygese  # type: ignore[import-untyped, import-not-found, unused-ignore]
import numpy as np

from benchmarks.peers import Note, Search, UnsupportedError
from benchmarks.peers.integral import Integral, Tour
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem

ONE_RUN_PER_CORE = True


def prepare(problem: BaseProblem, options: Options, file: Path | None) -> Search:
    model = Integral(problem)
    fleet, *others = model.fleets
    if others or model.timed or model.shipments or fleet.fixed or not fleet.capacity:
        raise UnsupportedError("only alike vehicles with a capacity can be passed on")
    places = [fleet.start, *(order.location for order in model.orders)]
    points = model.points[places]
    x, y = (points - points.min(axis=0)).T  # its SWAP* needs them, and none may be negative
    data = {
        "x_coordinates": x,
        "y_coordinates": y,
        "distance_matrix": model.distances[np.ix_(places, places)],
        "demands": [0, *(order.load[0] for order in model.orders)],
        "vehicle_capacity": fleet.capacity[0],
    }
    parameters = hygese.AlgorithmParameters(timeLimit=options.time_limit, seed=options.seed)

    def search(note: Note) -> Plan:
        routes = hygese.Solver(parameters, verbose=False).solve_cvrp(data).routes
        return model.plan(Tour(fleet, [model.orders[n - 1].stop for n in each]) for each in routes)

    return search

"""OR-Tools' guided local search. Legs are given as matrices, so it never calls back for them."""

from pathlib import Path
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.peers import Note, Search
from benchmarks.peers.integral import Integral, Tour
from solvers.core.options import Options
from solvers.core.problem import BaseProblem

ONE_RUN_PER_CORE = False  # it takes no seed, so further runs would repeat the first

_FOREVER = 2**40


def prepare(problem: BaseProblem, options: Options, file: Path | None) -> Search:
    model = Integral(problem)
    routing = _Routing(model)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    starts = routing_enums_pb2.FirstSolutionStrategy
    is_plain = len(model.fleets) == 1 and not (model.timed or model.shipments)
    parameters.first_solution_strategy = (  # savings start better, but run out of vehicles
        starts.PARALLEL_SAVINGS if is_plain else starts.LOCAL_CHEAPEST_INSERTION
    )
    guided = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.local_search_metaheuristic = guided
    parameters.time_limit.FromMilliseconds(round(1000 * options.time_limit))
    return lambda note: model.plan(
        routing.solve(parameters, lambda cost: note(cost / model.cost_scale))
    )


class _Routing:
    """Its nodes are the visits, and then each fleet's depot."""

    def __init__(self, model: Integral) -> None:
        self._visits = model.visits
        self._units = [fleet for fleet in model.fleets for _ in range(fleet.size)]
        homes = [len(model.visits) + model.fleets.index(fleet) for fleet in self._units]
        places = [visit.location for visit in model.visits] + [each.start for each in model.fleets]
        self._nodes = pywrapcp.RoutingIndexManager(len(places), len(homes), homes, homes)
        self._routing = pywrapcp.RoutingModel(self._nodes)
        legs = np.ix_(places, places)
        self._add_costs(model.distances[legs])
        self._add_loads(model)
        if model.timed or model.shipments:
            services = [visit.service for visit in model.visits] + [0] * len(model.fleets)
            self._add_times(model.durations[legs] + np.array(services)[:, None])
        for pickup in range(len(model.orders), len(model.visits), 2):
            self._add_shipment(self._nodes.NodeToIndex(pickup), self._nodes.NodeToIndex(pickup + 1))

    def solve(self, parameters: Any, note: Note) -> list[Tour]:
        self._routing.AddAtSolutionCallback(lambda: note(self._routing.CostVar().Value()))
        solution = self._routing.SolveWithParameters(parameters)
        tours = [Tour(fleet, []) for fleet in self._units] if solution else []
        for unit, tour in enumerate(tours):
            index = self._routing.Start(unit)
            while not self._routing.IsEnd(index := solution.Value(self._routing.NextVar(index))):
                tour.stops.append(self._visits[self._nodes.IndexToNode(index)].stop)
        return tours

    def _add_costs(self, distances: Any) -> None:
        costs = {
            rate: self._routing.RegisterTransitMatrix((distances * rate).tolist())
            for rate in {fleet.rate for fleet in self._units}
        }
        for unit, fleet in enumerate(self._units):
            self._routing.SetArcCostEvaluatorOfVehicle(costs[fleet.rate], unit)
            self._routing.SetFixedCostOfVehicle(fleet.fixed, unit)

    def _add_loads(self, model: Integral) -> None:
        loads = [each.load[0] * (-1 if each.stop.type == "dropoff" else 1) for each in model.visits]
        changes = self._routing.RegisterUnaryTransitVector(loads + [0] * len(model.fleets))
        capacities = [fleet.capacity[0] for fleet in self._units]
        self._routing.AddDimensionWithVehicleCapacity(changes, 0, capacities, True, "load")

    def _add_times(self, durations: Any) -> None:
        legs = self._routing.RegisterTransitMatrix(durations.tolist())
        self._routing.AddDimension(legs, _FOREVER, _FOREVER, False, "time")
        time_at = self._routing.GetDimensionOrDie("time").CumulVar
        for node, visit in enumerate(self._visits):
            if visit.windows:
                time_at(self._nodes.NodeToIndex(node)).SetRange(*visit.windows[0])
        for unit, fleet in enumerate(self._units):
            if fleet.shift:
                time_at(self._routing.Start(unit)).SetRange(*fleet.shift)
                time_at(self._routing.End(unit)).SetRange(*fleet.shift)

    def _add_shipment(self, pickup: int, dropoff: int) -> None:
        routing, time_at = self._routing, self._routing.GetDimensionOrDie("time").CumulVar
        routing.AddPickupAndDelivery(pickup, dropoff)
        routing.solver().Add(routing.VehicleVar(pickup) == routing.VehicleVar(dropoff))
        routing.solver().Add(time_at(pickup) <= time_at(dropoff))

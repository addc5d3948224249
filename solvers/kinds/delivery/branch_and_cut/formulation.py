"""The two-index model of `delivery`: a layer for each class of vehicles, and their sum.

What its rows do not state is left to the checker: a route that it refuses is cut off, and one that
it finds dearer is charged the difference.
"""

import math
from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from solvers.core.checking import Checker
from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.kinds.delivery.branch_and_cut.cuts import (
    cargo_cuts,
    infeasible_path_cuts,
    reload_cuts,
    shipment_cuts,
)
from solvers.kinds.delivery.branch_and_cut.layer import Layer, Steps, trips
from solvers.kinds.delivery.branch_and_cut.neighborhoods import Neighborhoods
from solvers.kinds.delivery.branch_and_cut.reachability import Nodes, Reachability
from solvers.kinds.delivery.branch_and_cut.route_costs import RouteCostOracle
from solvers.kinds.delivery.branch_and_cut.timing import Timing
from solvers.kinds.delivery.instance import IndexedRoute, Instance
from solvers.mip.cuts import connectivity_cuts
from solvers.mip.formulation import Formulation, Neighborhood
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Model, Row, at_least, exactly

_ENOUGH_CUTS = 5


class DeliveryFormulation(Formulation):
    def __init__(self, instance: Instance, classes: list[list[int]], checker: Checker) -> None:
        self.model = Model(instance.offset)
        self._instance, self._nodes = instance, Nodes(instance)
        self._route_costs = RouteCostOracle(instance, checker)
        reaches = [Reachability(instance, self._nodes, vehicle_types) for vehicle_types in classes]
        directed = not all(reach.reversible for reach in reaches)
        self._skips = self.model.variables([task.penalty for task in instance.tasks], priority=2)
        visits = self._serve_each_task_once()
        self._layers = [
            Layer(self.model, reach, visits if len(reaches) == 1 else self._visits(reach), directed)
            for reach in reaches
        ]
        self._trips = self._layers[0].graph if len(reaches) == 1 else self._sum(visits, directed)
        self._keep_shipments_in_one_layer()
        pays_for_time = any(
            vehicle_type.per_duration or vehicle_type.per_delay
            for vehicle_type in instance.vehicle_types
        )
        self._excess_cost = self.model.variables(
            1,
            upper=np.inf,
            integer=False,
            where=self._trips.is_customer & (directed and pays_for_time),
        )
        """By a route's first node: what it costs beyond its arcs."""
        self._timing = (
            Timing(self._trips, self._layers, self._excess_cost) if directed and reaches else None
        )

    def separate(self, values: Floats, integral: bool) -> list[Row]:
        cuts: list[Row] = []
        for family in self._families(values):
            cuts += family
            if len(cuts) >= _ENOUGH_CUTS and not integral:
                break
        return cuts

    def plan(self, values: Floats) -> Plan:
        routes = (route for _, route in self._routes(values))
        return self._instance.plan(self._with_breaks(route) for route in routes)

    def reject(self, values: Floats, report: Report | None) -> Iterator[Row]:
        for layer, route in self._routes(values):
            if paths := list(infeasible_path_cuts(layer, route.steps)):
                yield from paths
            elif (costed := self._route_costs.evaluate(route)).certain:
                yield self._price_route(layer, route.steps, costed.cost)

    def values(self, plan: Plan) -> Floats | None:
        values = self.model.zeros()
        values[self._skips[self._skips != ABSENT]] = 1
        for route in self._instance.routes(plan):
            layer = next(
                layer for layer in self._layers if route.vehicle_type in layer.reach.vehicle_types
            )
            layer.drive(values, route.steps)
            for trip in trips(route.steps):
                skips, visits = (
                    self._skips[self._nodes.task[np.subtract(trip, 1)]],
                    self._trips.visits[trip],
                )
                values[skips[skips != ABSENT]], values[visits[visits != ABSENT]] = 0, 1
                if layer.graph is not self._trips:
                    self._trips.drive(values, [0, *trip, 0])
        return values

    def deferred_variables(self) -> Ints:
        """Rows tie the links of several layers together, so that none is priced in alone."""
        if len(self._layers) != 1 or self._layers[0].reloads:
            return self._trips.variables[:0]
        return self._trips.remote(self._layers[0].reach.direct.distance)

    def neighborhoods(self) -> list[Neighborhood]:
        return Neighborhoods(self._trips, self._layers).all() if self._layers else []

    def _serve_each_task_once(self) -> Ints:
        """By site: its visit variable, `ABSENT` where there is no choice."""
        tasks = self._instance.tasks
        choice = np.array([len(t.places) > 1 or math.isfinite(t.penalty) for t in tasks], bool)
        visits = self.model.variables(0, where=choice[self._nodes.task], priority=2)
        for number in np.flatnonzero(choice):
            self.model.add(exactly(1, (visits[tasks[number].places], 1), (self._skips[number], 1)))
        return visits

    def _visits(self, reach: Reachability) -> Ints:
        return self.model.variables(0, upper=reach.serves[1:])

    def _sum(self, visits: Ints, directed: bool) -> Graph:
        """The graph of all trips, on which a cut need not name every layer."""
        size = len(self._nodes)
        links = np.array([layer.graph.link for layer in self._layers], np.int64).reshape(
            -1, size, size
        )
        graph = Graph(
            self.model, np.where((links != ABSENT).any(axis=0), 0, np.inf), directed=directed
        )
        graph.require_degrees(visits)
        parts = links[:, graph.tails, graph.heads].T
        self.model.add_rows((graph.variables, -1), (parts, 1), lower=0, upper=0)
        return graph

    def _keep_shipments_in_one_layer(self) -> None:
        for layer in self._layers:
            for ends in self._nodes.shipments:
                self.model.add(exactly(0, (layer.graph.visits[list(ends)], [1, -1])))

    def _families(self, values: Floats) -> Iterator[list[Row]]:
        """The cuts that tend to help most come first."""
        nodes, layers = self._nodes, self._layers
        if layers:
            largest = np.max([layer.reach.capacity for layer in layers], axis=0)
            yield list(cargo_cuts(self._trips, values, nodes, largest))
        yield connectivity_cuts(self._trips, values)
        yield list(shipment_cuts(self._trips, values, nodes))
        yield self._timing.cuts(values) if self._timing else []
        for layer in layers:
            yield list(reload_cuts(layer, values))
            if layer.graph is not self._trips:
                yield connectivity_cuts(layer.graph, values)
                yield list(cargo_cuts(layer.graph, values, nodes, layer.reach.capacity))

    def _routes(self, values: Floats) -> Iterator[tuple[Layer, IndexedRoute]]:
        for layer in self._layers:
            vehicle_types = layer.reach.vehicle_types
            units = chain.from_iterable(
                repeat(n, self._instance.vehicle_types[n].count) for n in vehicle_types
            )
            for vehicle_type, steps in zip(units, layer.walk(values), strict=False):
                yield layer, IndexedRoute(vehicle_type, steps)

    def _with_breaks(self, route: IndexedRoute) -> IndexedRoute:
        has_breaks = self._instance.vehicle_types[route.vehicle_type].breaks
        return self._route_costs.evaluate(route).route if has_breaks else route

    def _price_route(self, layer: Layer, steps: Steps, cost: float) -> Row:
        """Forbid a route of infinite cost, or charge what its arcs leave out while it is driven."""
        constant, (variables, weights) = layer.absence(steps)
        if math.isinf(cost):
            return at_least(1 - constant, (variables, weights))
        excess_cost = self._excess_cost[trips(steps)[0][0]]
        extra = cost - layer.vehicle_type.fixed - self.model.cost[layer.along(steps)].sum()
        extra = max(0, extra) if excess_cost != ABSENT else 0
        return at_least(
            extra * (1 - constant), (excess_cost, 1), (variables, np.multiply(weights, extra))
        )

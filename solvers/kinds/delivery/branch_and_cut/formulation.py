"""The two-index model of `delivery`: a layer for each fleet, and their sum.

What its rows do not state is left to the checker: a route that it refuses is cut off, and one that
it finds dearer is charged the difference.
"""

import math
from collections.abc import Iterator
from itertools import chain, pairwise, repeat

import numpy as np

from solvers.core.checking import Checker
from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.kinds.delivery.branch_and_cut.cuts import (
    cargo_cuts,
    relation_cuts,
    reload_cuts,
    shipment_cuts,
    split_cuts,
)
from solvers.kinds.delivery.branch_and_cut.layer import Layer, trips
from solvers.kinds.delivery.branch_and_cut.neighborhoods import Neighborhoods
from solvers.kinds.delivery.branch_and_cut.reachability import Reachability
from solvers.kinds.delivery.branch_and_cut.rejection import Rejection
from solvers.kinds.delivery.branch_and_cut.splits import Splitting
from solvers.kinds.delivery.branch_and_cut.timing import Timing
from solvers.kinds.delivery.instance import IndexedRoute
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.relaxed.precedence import Precedence
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.kinds.delivery.rules.time import DURATION_COST
from solvers.mip.cuts import connectivity_cuts
from solvers.mip.formulation import Formulation, Neighborhood
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Model, Row, exactly

_ENOUGH_CUTS = 5


class DeliveryFormulation(Formulation):
    def __init__(self, day: Day, used: UsedRules, splitting: Splitting, checker: Checker) -> None:
        """`day` is that of `splitting.problem()`, and `checker` that of the posted problem."""
        self.model = Model(day.instance.offset)
        self._day, self._instance, self._nodes, self._splitting = (
            day,
            day.instance,
            day.nodes,
            splitting,
        )
        tasks = day.instance.tasks
        orders = [splitting.origin.get(task.id, task.id) + task.type for task in tasks]
        precedence = Precedence(day.instance, day.nodes, orders)
        reaches = [Reachability(fleet, precedence) for fleet in day.fleets]
        # Only arcs can be charged for what they leave out. Without windows, nobody waits.
        charged = [rule for rule in used.inexact(Bound.BRANCH_AND_CUT) if rule in used.costs]
        symmetric = used.reversible and all(reach.is_symmetric for reach in reaches)
        directed = not symmetric or any(rule is not DURATION_COST for rule in charged)
        self._skips = self.model.variables([task.penalty for task in tasks], priority=2)
        visits = self._serve_each_task_once()
        self._layers = [
            Layer(self.model, reach, visits if len(reaches) == 1 else self._visits(reach), directed)
            for reach in reaches
        ]
        self._trips = self._layers[0].graph if len(reaches) == 1 else self._sum(visits, directed)
        self._keep_groups_in_one_layer()
        self._make_visits_in_turn()
        dearer = bool(charged) or _pays_by_time_or_way(day)
        self._rejection = Rejection(
            self.model,
            day.instance,
            used,
            splitting,
            checker,
            self._trips.is_customer & (directed and dearer),
        )
        for layer in self._layers:
            self._rejection.spread_the_work(layer)
        timed = directed and reaches
        self._timing = (
            Timing(self._trips, self._layers, self._rejection.excess_cost) if timed else None
        )

    def separate(self, values: Floats, integral: bool) -> list[Row]:
        cuts: list[Row] = []
        for family in self._families(values):
            cuts += family
            if len(cuts) >= _ENOUGH_CUTS and not integral:
                break
        return cuts

    def plan(self, values: Floats) -> Plan | None:
        routes = (self._rejection.route_costs.completed(route) for _, route in self._routes(values))
        return self._splitting.with_shares(self._instance.plan(routes))

    def reject(self, values: Floats, report: Report | None) -> list[Row]:
        return self._rejection.cuts(values, list(self._routes(values)), self._skips)

    def values(self, plan: Plan) -> Floats | None:
        values = self.model.zeros()
        values[self._skips[self._skips != ABSENT]] = 1
        for route in self._instance.routes(self._splitting.with_visits(plan)):
            layer = next(
                layer for layer in self._layers if route.vehicle_type in layer.fleet.numbers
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

    def _keep_groups_in_one_layer(self) -> None:
        """A layer serves all tasks of a shipment or of a group, or none."""
        tasks = self._instance.tasks
        pairs = [
            (number, task.partner) for number, task in enumerate(tasks) if task.partner > number
        ]
        pairs += [pair for group in self._instance.groups for pair in pairwise(group.tasks)]
        for layer in self._layers:
            for pair in pairs:
                one, other = (layer.graph.visits[1:][tasks[task].places] for task in pair)
                certain = int((other == ABSENT).sum() - (one == ABSENT).sum())
                self.model.add(exactly(certain, (one, 1), (other, -1)))

    def _make_visits_in_turn(self) -> None:
        for visits in self._splitting.in_turn():
            skips = self._skips[[self._instance.task_numbers[id_, "order"] for id_ in visits]]
            self.model.add_rows((skips[1:], 1), (skips[:-1], -1), lower=0)

    def _split_cuts(self, values: Floats) -> Iterator[Row]:
        day, splitting = self._day, self._splitting
        ids = [splitting.origin.get(task.id, task.id) + task.type for task in self._instance.tasks]
        _, firsts, order = np.unique(ids, return_index=True, return_inverse=True)
        cargo = day.cargo[firsts] * day.required[firsts, None]
        for number, first in enumerate(firsts):
            posted = splitting.orders.get(splitting.origin.get(self._instance.tasks[first].id, ""))
            if posted is not None and posted.penalty is None:
                cargo[number] = [
                    *day.problem.vector(posted.demand),
                    *day.problem.vector(posted.pickup),
                ]
        by_node = np.append(0, order[self._nodes.task] + 1)
        return split_cuts(
            self._trips, values, by_node, np.pad(cargo, ((1, 0), (0, 0))), day.largest_capacity
        )

    def _families(self, values: Floats) -> Iterator[list[Row]]:
        """The cuts that tend to help most come first."""
        nodes, layers = self._nodes, self._layers
        if layers:
            yield list(cargo_cuts(self._trips, values, nodes, self._day.largest_capacity))
        if layers and self._splitting.orders:
            yield list(self._split_cuts(values))
        yield connectivity_cuts(self._trips, values)
        yield list(shipment_cuts(self._trips, values, nodes))
        yield self._timing.cuts(values) if self._timing else []
        for layer in layers:
            yield list(reload_cuts(layer, values))
            yield list(relation_cuts(layer, values, self._instance))
            if layer.graph is not self._trips:
                yield connectivity_cuts(layer.graph, values)
                yield list(cargo_cuts(layer.graph, values, nodes, layer.fleet.capacity))

    def _routes(self, values: Floats) -> Iterator[tuple[Layer, IndexedRoute]]:
        types = self._instance.vehicle_types
        for layer in self._layers:
            units = chain.from_iterable(repeat(n, types[n].count) for n in layer.fleet.numbers)
            for vehicle_type, steps in zip(units, layer.walk(values), strict=False):
                yield layer, IndexedRoute(vehicle_type, steps)


def _pays_by_time_or_way(day: Day) -> bool:
    """A slow hour or a last unloading adds to costs that the arcs otherwise state exactly."""
    return any(fleet.type.per_driving or fleet.type.unload_at for fleet in day.fleets)

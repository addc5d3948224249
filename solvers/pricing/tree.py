"""The search tree, best bound first, with set-partitioning passes over the good routes."""

import heapq
import math
import time
from itertools import count

import numpy as np

from solvers.core.network import Floats
from solvers.pricing.bound_tracker import BoundTracker
from solvers.pricing.labelling import PricingContext
from solvers.pricing.master import Snapshot
from solvers.pricing.model import TooHardError
from solvers.pricing.node import Node, NodeSolver, Parameters
from solvers.pricing.partition import best_partition
from solvers.pricing.pricers import EnumeratedPricer, GraphPricer, Pricer
from solvers.pricing.routes import Routes, feasible_routes
from solvers.pricing.rows import Prices, Rows
from solvers.pricing.separation import fleet_rows

TINY = 8
"""With so few tasks, enumerating every route is the quickest way."""

_SEEDS_PER_TASK = 5
_COMBINED_ROUTES = 2_500
_SHARED_ROUTES = 600
_COMBINING_SHARE = 0.1


class Tree:
    def __init__(self, tracker: BoundTracker, parameters: Parameters) -> None:
        self._tracker, self._parameters, self._model = tracker, parameters, tracker.model
        self._open: list[tuple[float, int, Node]] = []
        self._numbers = count()
        self._unresolved = math.inf  # the least bound of a node that could not be branched on
        self._fleet_rows = Rows(self._model, fleet_rows(self._model))
        self._good_routes = Routes.none()
        self._began, self._combining = time.monotonic(), 0.0

    def search(self, guess: Floats | None = None) -> None:
        """Until the model is solved or proves too hard. `guess` is near the duals of the tasks."""
        try:
            self._solve(self._root(guess))
            while self._open and self._least_bound() < min(self._tracker.target, self._unresolved):
                self._solve(heapq.heappop(self._open)[2])
        except TooHardError:
            return

    def _root(self, guess: Floats | None) -> Node:
        model, tracker = self._model, self._tracker
        context = PricingContext(model, self._parameters.ng_size, tracker.progress)
        graph = GraphPricer(context, [vehicles.arcs for vehicles in model.classes])
        pricer: Pricer = graph
        if model.tasks <= TINY and self._parameters.enumerated_labels and model.is_enumerable:
            free = Prices(self._fleet_rows, np.zeros(len(self._fleet_rows.sides)))
            pricer = graph.narrowed(free, np.inf, self._parameters.enumerated_labels, np.inf)
        if isinstance(pricer, EnumeratedPricer):
            return Node(Snapshot(self._fleet_rows.rows, pricer.routes[:_COMBINED_ROUTES]), pricer)
        self._good_routes = tracker.new_routes()
        singles = [
            (vehicle_class, [vertex])
            for vehicle_class, vehicles in enumerate(model.classes)
            for vertex in np.flatnonzero(vehicles.arcs[0]).tolist()
        ]
        singles += [
            (vehicle_class, [first, second])
            for vehicle_class in range(len(model.classes))
            for pickup, dropoff in zip(model.pairs.pickups, model.pairs.dropoffs, strict=True)
            for first in np.flatnonzero(model.task == pickup).tolist()
            for second in np.flatnonzero(model.task == dropoff).tolist()
        ]
        seeds = [
            feasible_routes(model, singles),
            self._good_routes[-_SEEDS_PER_TASK * model.tasks :],
        ]
        return Node(Snapshot(self._fleet_rows.rows, Routes.joined(seeds)), pricer, guess)

    def _solve(self, node: Node) -> None:
        self._parameters.usage["nodes"] += 1
        solver = NodeSolver(
            self._tracker, self._parameters, node, lambda: self._state_bound(node.bound)
        )
        solver.generate()
        if node.depth == 0 and isinstance(node.pricer, GraphPricer):
            self._tracker.share(self._promising(solver, solver.master.routes, _SHARED_ROUTES))
            self._combine(solver)
        solver.tighten()
        self._combine(solver)
        children = solver.children()
        if children is None:
            self._unresolved = min(self._unresolved, node.bound)
        for child in children or ():
            heapq.heappush(self._open, (child.bound, -next(self._numbers), child))
        self._state_bound(math.inf)

    def _least_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def _state_bound(self, current: float) -> None:
        self._tracker.state_bound(min(current, self._least_bound(), self._unresolved))

    def _combine(self, solver: NodeSolver) -> None:
        """Look for a better plan among the search's routes and the master's."""
        tracker, began = self._tracker, time.monotonic()
        allowance = _COMBINING_SHARE * (began - self._began) - self._combining
        if solver.closed or allowance < (0.1 * self._combining if tracker.upper < math.inf else 0):
            return
        routes = Routes.joined([self._good_routes, tracker.new_routes(), solver.master.routes])
        self._good_routes = self._promising(solver, routes, 4 * _COMBINED_ROUTES)
        routes = self._promising(solver, self._good_routes, _COMBINED_ROUTES)
        seconds = min(max(allowance, 0.3), tracker.progress.remaining)
        self._parameters.usage["set_partitionings"] += 1
        best, _ = best_partition(self._fleet_rows, routes, tracker.target, seconds)
        if best is not None:
            tracker.offer(best, "set_partitioning")
        self._combining += time.monotonic() - began

    def _promising(self, solver: NodeSolver, routes: Routes, most: int) -> Routes:
        """The elementary routes of least reduced cost."""
        routes, prices = routes[routes.elementary(self._model)].distinct(), solver.generation.prices
        if prices is None:
            return routes[:most]
        reduced = prices.reduced_costs(routes)
        return routes[np.argsort(reduced)[:most]]

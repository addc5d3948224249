"""Why an order is left out."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from solvers.core.network import Floats
from solvers.core.plan import Unassigned
from solvers.core.schema import TOLERANCE
from solvers.kinds.interchange.schema import InterchangeOrder, InterchangeProblem


class Reasons:
    def __init__(self, problem: InterchangeProblem) -> None:
        self._problem = problem
        self._network = network = problem.network
        self._depots = [network.index(vehicle.start) for vehicle in problem.vehicles]
        limits = [vehicle.max_duration for vehicle in problem.vehicles]
        self._limits = np.array([math.inf if limit is None else limit for limit in limits])

    def explain(self, order: InterchangeOrder) -> Unassigned:
        capacity = self._problem.vehicles[0].capacity
        if capacity is not None and order.demand > capacity + TOLERANCE:
            detail = f"Its demand is {order.demand:.10g}, and a vehicle carries {capacity:.10g}."
            return Unassigned(order=order.id, reason="capacity", detail=detail)

        network, location = self._network, self._network.index(order.location)
        trips = network.duration(self._depots, location) + network.duration(location, self._depots)
        if not network.surely_metric and not self._in_time(trips + order.service):
            trips = self._quickest_trips[location]
        if np.isinf(trips).all():
            detail = "No roads lead to it from a depot and back."
            return Unassigned(order=order.id, reason="unreachable", detail=detail)
        if not self._in_time(trips + order.service):
            detail = "No driver can serve it and be home within `max_duration`."
            return Unassigned(order=order.id, reason="route_limit", detail=detail)
        return Unassigned(order=order.id, reason="no_room", detail="It did not fit in this plan.")

    def _in_time(self, days: Floats) -> bool:
        return bool((np.isfinite(days) & (days <= self._limits + TOLERANCE)).any())

    @cached_property
    def _quickest_trips(self) -> dict[int, Floats]:
        """By location: the round trip from each depot, through any other stops."""
        used = sorted({self._network.index(use) for _, use in self._problem.location_uses()})
        roads = csgraph_from_dense(self._network.duration_matrix(used), null_value=math.inf)
        depots = np.searchsorted(used, self._depots)
        trips = dijkstra(roads, indices=depots) + dijkstra(roads.T, indices=depots)
        return dict(zip(used, trips.T, strict=True))

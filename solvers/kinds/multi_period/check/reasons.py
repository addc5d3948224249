"""Why an order is left out."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from solvers.core.plan import Reason, Unassigned
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.schema import InventorySchedule, MultiPeriodProblem, PeriodOrder


class Reasons:
    def __init__(self, problem: MultiPeriodProblem) -> None:
        self._problem = problem

    def explain(self, order: PeriodOrder) -> Unassigned:
        reason, detail = self._reason(order)
        return Unassigned(order=order.id, reason=reason, detail=detail)

    def _reason(self, order: PeriodOrder) -> tuple[Reason, str]:
        vehicle, round_trip = self._problem.vehicle, self._round_trips[order.id]
        if vehicle.capacity is not None and not self._fits(order, vehicle.capacity + TOLERANCE):
            detail = f"One visit a period, with at most {vehicle.capacity:.10g}, cannot supply it."
            return "capacity", detail
        if math.isinf(round_trip):
            return "unreachable", "No roads lead to it and back."
        shortest = round_trip + order.service
        if vehicle.max_duration is not None and shortest > vehicle.max_duration + TOLERANCE:
            return "route_limit", f"A route with it takes at least {shortest:.10g}."
        if order.penalty is None:
            return "no_room", "It did not fit in this plan."
        if order.schedule.type == "window":
            return "postponed", "It is left for after the last period."
        return "not_worth_it", "This plan pays its penalty instead."

    def _fits(self, order: PeriodOrder, capacity: float) -> bool:
        schedule, horizon = order.schedule, self._problem.periods
        if not isinstance(schedule, InventorySchedule):
            visits = horizon if schedule.type == "flexible" else 1
            return (order.demand or 0) - TOLERANCE <= visits * capacity
        stock = schedule.initial
        for consumption in schedule.consumptions(horizon):
            stock = min(stock + capacity, schedule.capacity + TOLERANCE) - consumption
            if stock < -TOLERANCE:
                return False
        return True

    @cached_property
    def _round_trips(self) -> dict[str, float]:
        """The least time to each order and back, by way of any others."""
        problem, network = self._problem, self._problem.network
        places = [problem.vehicle.start, *(order.location for order in problem.orders)]
        locations = [network.index(place) for place in places]
        if network.surely_metric:
            times = 2 * network.duration(locations[0], locations)
        elif network.matrices is None and problem.vehicle.max_duration is None:
            times = np.zeros(len(locations))
        else:
            roads = csgraph_from_dense(network.duration_matrix(locations), null_value=np.inf)
            times = dijkstra(roads, indices=0) + dijkstra(roads.T, indices=0)
        return {order.id: time for order, time in zip(problem.orders, times[1:], strict=True)}

"""Split orders, stated as one order for each visit.

Each such visit carries the least that it can. How much it really carries is settled afterwards, by
a small LP over the trips of a whole plan.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from solvers.core.network import Floats
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.core.served import revised
from solvers.kinds.delivery.schema import DeliveryProblem, Order

_LEAST_NOTICED = 10 * TOLERANCE  # a pickup that makes a vehicle unload
_LEAST_SHARE = 1e-9


class Splitting:
    def __init__(self, posted: DeliveryProblem) -> None:
        self._posted = posted
        self.orders = {order.id: order for order in posted.orders if order.max_visits > 1}
        self._visits = {id_: self._visit_ids(order) for id_, order in self.orders.items()}
        self.origin = {visit: id_ for id_, visits in self._visits.items() for visit in visits}
        """By a visit's id: its order's."""

    def problem(self) -> DeliveryProblem:
        orders = [visit for order in self._posted.orders for visit in self._as_visits(order)]
        return revised(self._posted, orders=orders) if self.orders else self._posted

    def in_turn(self) -> Iterator[list[str]]:
        """Each order's visits. One is made only if those before it are."""
        return iter(self._visits.values())

    def with_visits(self, plan: Plan) -> Plan:
        """A posted plan, with each call at a split order under the id of a visit."""
        made: Counter[str] = Counter()

        def renamed(stop: Stop) -> Stop:
            if stop.order not in self.orders:
                return stop
            made[stop.order] += 1
            return stop.model_copy(update={"order": self._visits[stop.order][made[stop.order] - 1]})

        return Plan(routes=[_with_stops(route, map(renamed, route.stops)) for route in plan.routes])

    def with_shares(self, plan: Plan) -> Plan | None:
        """The reverse. None if no shares fit the vehicles."""
        calls = [s.order for route in plan.routes for s in route.stops if s.order in self.origin]
        if not calls:
            return plan
        shares = self._shares(plan, calls, 0) or self._shares(plan, calls, TOLERANCE)
        if shares is None:
            return None

        def shared(stop: Stop) -> Stop:
            if stop.order not in shares:
                return stop
            return stop.model_copy(
                update={"order": self.origin[stop.order], "share": shares[stop.order]}
            )

        return Plan(routes=[_with_stops(route, map(shared, route.stops)) for route in plan.routes])

    def _visit_ids(self, order: Order) -> list[str]:
        trips = sum(
            v.count * len(v.shifts or [None]) * ((v.max_trips or math.inf) if v.reload_at else 1)
            for v in self._posted.vehicles
        )
        count = int(min(order.max_visits, trips, self._posted.whole_amount(order) or math.inf))
        return [f"{order.id}\n{number}" for number in range(count)]

    def _as_visits(self, order: Order) -> Iterator[Order]:
        if order.id not in self.orders:
            yield order
            return
        problem, units = self._posted, self._posted.whole_amount(order)
        demand, pickup = (
            np.array(problem.vector(order.demand)),
            np.array(problem.vector(order.pickup)),
        )
        largest = np.max([problem.capacity_of(vehicle) for vehicle in problem.vehicles], axis=0)
        needed = (np.maximum(demand, pickup) / (largest + TOLERANCE) * (1 - 1e-12)).max()
        if units:
            demand, pickup = demand / units, pickup / units
        else:
            unloads = any(vehicle.end_empty for vehicle in problem.vehicles)
            demand, pickup = 0 * demand, np.minimum(pickup, _LEAST_NOTICED * unloads)
        least = {
            "demand": problem.amount(demand.tolist()),
            "pickup": problem.amount(pickup.tolist()),
        }
        for number, id_ in enumerate(self._visits[order.id]):
            is_needed = number == 0 or (order.penalty is None and number < needed)
            penalty = order.penalty if is_needed else 0.0
            yield order.model_copy(update=least | {"id": id_, "max_visits": 1, "penalty": penalty})

    def _shares(self, plan: Plan, calls: list[str], slack: float) -> dict[str, float] | None:
        """By visit. The smallest share is made as large as it can be."""
        orders = [self.orders[self.origin[call]] for call in calls]
        units = np.array([self._posted.whole_amount(order) or 0 for order in orders], float)
        size = np.where(units > 0, units, 1.0)
        rows = [
            (np.append([own is order for own in orders] / size, 0), 1.0, 1.0) for order in orders
        ]
        rows += [(np.append(line, -1), 0.0, math.inf) for line in np.diag(1 / size)]
        for route in plan.routes:
            capacity = self._posted.capacity_of(self._posted.vehicles_by_id[route.vehicle])
            for load in self._loads(route, calls):
                rows += [
                    (np.append(line[:-1] / size, 0), -math.inf, most + slack - line[-1])
                    for line, most in zip(load.T, capacity, strict=True)
                ]
        found = milp(
            np.append(0 * size, -1),
            constraints=LinearConstraint(*map(np.array, zip(*rows, strict=True))),
            integrality=np.append(units > 0, False),
            bounds=Bounds(np.append(units > 0, 0), np.append(size, 1)),
        )
        if found.x is None or not (slack or found.x[-1] > _LEAST_SHARE):
            return None
        shares = np.where(units > 0, found.x[:-1].round() / size, found.x[:-1])
        return dict(zip(calls, np.clip(shares, _LEAST_SHARE, 1).tolist(), strict=True))

    def _loads(self, route: Route, calls: list[str]) -> Iterator[Floats]:
        """On each leg, by dimension: what each call's whole order adds, and last the rest."""
        problem, trips = self._posted, [list[Stop]()]
        for stop in route.stops:
            if stop.type == "reload":
                trips.append([])
            elif stop.order is not None:
                trips[-1].append(stop)
        for trip in trips:
            changes = np.zeros((1 + len(trip), len(calls) + 1, len(problem.dimensions)))
            for position, stop in enumerate(trip, start=1):
                id_ = stop.order or ""
                request = problem.request(self.origin.get(id_, id_))
                row = calls.index(id_) if id_ in self.origin else -1
                if isinstance(request, Order):
                    changes[0, row] += problem.vector(request.demand)
                    changes[position, row] = problem.vector(request.pickup)
                    changes[position, row] -= problem.vector(request.demand)
                else:
                    sign = 1 if stop.type == "pickup" else -1
                    changes[position, row] = sign * np.array(problem.vector(request.amount))
            yield from changes.cumsum(axis=0)


def _with_stops(route: Route, stops: Iterator[Stop]) -> Route:
    return route.model_copy(update={"stops": list(stops)})
